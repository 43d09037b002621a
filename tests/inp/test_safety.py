import random
from contextlib import suppress

import numpy as np
import pytest

import mainstem
from mainstem.core import limits
from mainstem.core.errors import CancelledError, LimitError, MainstemError
from mainstem.core.inp import format_inp, format_settings, inspect_text, parse_inp, read_inp
from mainstem.core.progress import Progress
from support.inp_text import epanet_opens, saved, village

RICH = village(
    "[DEMANDS]\nJ1 4 day ;homes\n[STATUS]\nV 20\n[EMITTERS]\nJ3 0.2\n[LEAKAGE]\nP1 2 0.1\n"
    "[RULES]\nRULE a\nIF TANK T LEVEL > 3.5\n"
    "AND SYSTEM CLOCKTIME < 6 PM\nTHEN VALVE V SETTING IS 9\n"
    "ELSE PUMP U STATUS IS OPEN\nPRIORITY 1\n[CONTROLS]\nLINK P4 CLOSED AT TIME 3:30\n"
    "[QUALITY]\nJ1 1\n[SOURCES]\nR CONCEN 1 day\n[MIXING]\nT 2COMP 0.4\n[REACTIONS]\nBULK P2 -1\n"
    '[ENERGY]\nPUMP U PATTERN day\n[REPORT]\nNODES J1\n[LABELS]\n1 2 "a b" J1\n[TAGS]\nNODE J1 x\n'
    "[CURVES]\nc 0 50\nc 9 40\nc 20 10\n[PUMPS]\nU2 R J2 HEAD c SPEED 1\n[TIMES]\nPATT START 1\n"
    "[OPTIONS]\nDEMAND MODEL PDA\nREQUIRED PRESSURE 20\nEMITTER EXPONENT 0.5\nTRIALS 40\n"
    "UNBALANCED CONTINUE 3\nQUALITY TRACE R\nVISCOSITY 1\nSPECIFIC GRAVITY 1"
)
ODD_WORDS = [
    *(
        "nan",
        "inf",
        "-inf",
        "1e999",
        "1e308",
        "1e-320",
        "1e25",
        "1e-25",
        "-1",
        "0",
        "9" * 40,
        "1:2:3:4",
    ),
    *(
        '"',
        '""',
        '"a b"',
        ";",
        "[",
        "[PIPES]",
        "[END]",
        "*",
        "\0",
        "é",
        "\u00a0",
        "\x0c",
        "x" * 2000,
    ),
    *("GPV", "PCV", "FCV", "PSV", "CV", "ACTIVE", "DISABLED"),
]


def mutated(seed):
    dice = random.Random(seed)
    lines = [line.split(" ") for line in RICH.split("\n")]
    for _ in range(dice.choice([1, 1, 2, 5])):
        line, other = dice.choice(lines), dice.choice(lines)
        place = dice.randrange(len(line) + 1)
        change = dice.randrange(6)
        if change < 3:
            line[place : place + 1] = [dice.choice(ODD_WORDS if change else other or ODD_WORDS)]
        elif change == 3:
            del line[place:]
        elif change == 4:
            line.insert(place, dice.choice(ODD_WORDS))
        else:
            lines.insert(dice.randrange(len(lines)), list(line))
    return "\n".join(map(" ".join, lines))


def check_mutation(seed, folder):
    """Whether the mutated text was a whole model."""
    text = mutated(seed)
    try:
        reading = inspect_text(text)
        format_settings(reading.network)
        written = format_inp(parse_inp(text))
    except MainstemError:
        return False
    assert epanet_opens(saved(folder, written)), seed
    assert list(parse_inp(written).links.id) == list(reading.network.links.id), seed
    with suppress(MainstemError):
        assert np.isfinite(mainstem.simulate(reading.network, duration=7200).head).all(), seed
    return True


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_mutated_text_gives_a_model_or_a_clear_error(tmp_path):
    whole = sum(check_mutation(seed, tmp_path) for seed in range(400))
    assert 80 < whole < 320


def test_too_large_a_file_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "huge.inp").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1024**2)
    with pytest.raises(LimitError, match="501 MB"):
        read_inp(tmp_path / "huge.inp")


def test_too_many_elements_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ELEMENTS", 14)
    assert len(parse_inp(village("[PIPES]\n" + ";note\n" * 20)).links) == 7
    with pytest.raises(LimitError, match="15 nodes and links"):
        parse_inp(village("[JUNCTIONS]\nJ6 1"))


def test_too_many_ranges_of_ids_are_refused():
    junctions = "[JUNCTIONS]\n" + "".join(f"{number} 0\n" for number in range(4000))
    with pytest.raises(LimitError, match="3,000 lines that name a range"):
        parse_inp(village(junctions + "[QUALITY]\n" + "1 4000 0.5\n" * 3000))


def test_reading_can_be_cancelled(tmp_path):
    with pytest.raises(CancelledError):
        read_inp(saved(tmp_path, village()), progress=Progress(is_cancelled=lambda: True))
