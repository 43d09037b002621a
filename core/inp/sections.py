"""Splitting a file's text into sections, and those into rows of words."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..errors import Problem
from ..model import Array, CarriedLine
from .words import BadLine, not_a_number, numbers

NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
# In the order of writing: EPANET must meet each element before any line that names it.
SECTIONS = (
    *("TITLE", *NODE_SECTIONS, *LINK_SECTIONS, "TAGS", "DEMANDS", "STATUS", "PATTERNS", "CURVES"),
    *("CONTROLS", "RULES", "ENERGY", "EMITTERS", "LEAKAGE", "QUALITY", "SOURCES", "REACTIONS"),
    *("MIXING", "ROUGHNESS", "TIMES", "REPORT", "OPTIONS", "COORDINATES", "VERTICES", "LABELS"),
    "BACKDROP",
)
HEADER = re.compile(r"\n[ \t]*\[([^\]\n]*\]?)[^\n]*")
WORD = re.compile(r'"([^"]*)"?|([^ \t]+)')
# Python splits at these, and EPANET does not.
ODD_SPACE = re.compile(r"[^\S \t\n]")
MOST_WORDS = 40  # EPANET ignores the rest of a line


@dataclass
class Rows:
    """The lines of a section that hold data, as parallel lists."""

    section: str
    lines: list[int] = field(default_factory=list)
    words: list[list[str]] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[tuple[int, list[str], str]]:
        return zip(self.lines, self.words, self.comments, strict=True)

    def column(self, index: int, default: str = "") -> list[str]:
        return [words[index] if len(words) > index else default for words in self.words]

    def where(self, keep: list[bool]) -> Rows:
        if all(keep):
            return self
        rows = [row for row, is_kept in enumerate(keep) if is_kept]
        lines, words, comments = self.lines, self.words, self.comments
        return Rows(
            self.section,
            [lines[row] for row in rows],
            [words[row] for row in rows],
            [comments[row] for row in rows],
        )


class Source:
    """The sections of one file, and the problems met while reading them."""

    def __init__(self) -> None:
        self.blocks: dict[str, list[tuple[int, str]]] = {}  # first line number and text
        self.problems: list[Problem] = []
        self.carried: list[CarriedLine] = []

    @classmethod
    def of_file(cls, text: str) -> Source:
        source = cls()
        parts = HEADER.split("\n" + _plain(text))
        line = parts[0].count("\n")
        for header, body in zip(parts[1::2], parts[2::2], strict=True):
            line += 1
            name = header.upper().removesuffix("]").strip()
            if name == "END":
                break
            if name in SECTIONS:
                source.blocks.setdefault(name, []).append((line, body))
            else:
                message = f"EPANET has no section [{header[:40]}."
                source.error(line, f"{message} Correct the name, or delete the section.")
            line += body.count("\n")
        return source

    @classmethod
    def of_sections(cls, sections: Mapping[str, str]) -> Source:
        source = cls()
        source.blocks = {name.upper(): [(1, _plain(text))] for name, text in sections.items()}
        return source

    def text_lines(self, section: str) -> Iterator[tuple[int, str]]:
        for first, body in self.blocks.get(section, ()):
            yield from enumerate(body.split("\n"), first)

    def rows(self, section: str) -> Rows:
        rows = Rows(section)
        add_line, add_words, add_comment = (
            rows.lines.append,
            rows.words.append,
            rows.comments.append,
        )
        for first, body in self.blocks.get(section, ()):
            is_simple = '"' not in body and (body.isascii() or not ODD_SPACE.search(body))
            split: Callable[[str], list[str]] = str.split if is_simple else split_words
            for line, text in enumerate(body.split("\n"), first):
                data, _, comment = text.partition(";")
                if words := split(data):
                    add_line(line)
                    add_words(words)
                    add_comment(comment.strip())
        return rows

    def each(self, section: str, read: Callable[[list[str], str], object]) -> None:
        """Call `read(words, comment)` on each row, and set aside those that it rejects."""
        for line, words, comment in self.rows(section):
            try:
                read(words, comment)
            except BadLine as fault:
                self.reject(section, line, join_words(words, comment), str(fault))

    def numbers(self, rows: Rows, index: int, default: str = "0") -> Array:
        """One column, with NaN and a problem for each word that is not a number."""
        words = rows.column(index, default)
        values = numbers(words)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            about = f"[{rows.section}] {rows.words[row][0]}"
            self.error(rows.lines[row], f"{about}: {not_a_number(words[row])}")
        return values

    def reject(self, section: str, line: int, text: str, fault: str) -> None:
        self.error(line, f"[{section}] {fault}")
        self.carried.append(CarriedLine(section, text, fault=fault))

    def error(self, line: int | None, message: str) -> None:
        self.problems.append(Problem("bad-line", message, line=line))

    def warn(self, line: int | None, message: str) -> None:
        self.problems.append(Problem("odd-line", message, line=line, is_error=False))


def split_words(data: str) -> list[str]:
    return [inside or bare for inside, bare in WORD.findall(data)]


def join_words(words: list[str], comment: str = "") -> str:
    text = " ".join(
        f'"{word}"' if not word or " " in word or "\t" in word else word for word in words
    )
    return f"{text} ;{comment}" if comment else text


def need(words: list[str], count: int, form: str) -> None:
    if len(words) < count:
        raise BadLine(f"The line is incomplete. Write it as: {form}.")


def _plain(text: str) -> str:
    """With one kind of line end, and without marks and padding."""
    text = text.removeprefix("\xef\xbb\xbf").replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text or "\x1a" in text:
        text = re.sub("[\0\x1a][^\n]*", "", text)
    return text
