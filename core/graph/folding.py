"""Splits a network into its forest, its chains, and the core that is left."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np

from ..model import Array


@dataclass(frozen=True)
class Folding:
    """Links in the order: first link of each branch, the rest of the chains, the forest.

    A branch is a chain of one or more links between two nodes of the core. A link after the first
    of its chain, or in the forest, stands for the node that it leaves; that node is folded away.
    """

    link: Array  # rows of the links
    tail: Array  # the node that each leaves, following its chain or heading for the core
    tip: Array  # the node that it reaches
    branch: Array  # [link outside the forest]
    previous: Array  # likewise: the position of the link before it in its chain, or its own
    branch_end: Array  # [branch]; a branch starts at the tail of its first link

    @property
    def branches(self) -> int:
        return len(self.branch_end)

    @property
    def core_links(self) -> int:
        return len(self.branch)

    @property
    def branch_start(self) -> Array:
        return self.tail[: self.branches]


def fold(start: Array, end: Array, is_pinned: Array, leading: Array | None = None) -> Folding:
    """Pinned nodes stay in the core; there must be one in each connected part.

    `leading` links, whose ends must be pinned, become the first branches. Links between nodes of
    the core keep their direction.
    """
    rows = np.arange(len(start))
    degree = np.bincount(np.concatenate([start, end]), minlength=len(is_pinned))
    # The XOR of a node's links gives its last link, or its other one, without an adjacency list.
    touching = np.zeros(len(is_pinned), np.int64)
    np.bitwise_xor.at(touching, start, rows)
    np.bitwise_xor.at(touching, end, rows)
    walker = _Walker((start ^ end).tolist(), touching.tolist(), degree.tolist())

    forest, leaves = walker.peel(np.flatnonzero((degree == 1) & ~is_pinned), is_pinned)
    is_inside = (np.array(walker.degree) == 2) & ~is_pinned
    is_core_link = np.ones(len(start), bool)
    is_core_link[forest] = False
    is_whole = is_core_link & ~is_inside[start] & ~is_inside[end]
    leading = rows[:0] if leading is None else leading
    is_whole[leading] = False
    whole = np.concatenate([leading, np.flatnonzero(is_whole)])
    openers = np.flatnonzero(is_core_link & (is_inside[start] != is_inside[end]))
    origins = np.where(is_inside[start[openers]], end[openers], start[openers])
    chained, tails, rank, ends = walker.follow(openers, origins, is_inside)

    # Second links of all chains, then third links: neighbours then do not wait for each other.
    by_rank = np.argsort(rank, kind="stable")
    position = len(whole) + np.argsort(by_rank)
    previous = np.where(rank == 0, position, np.roll(position, 1))
    link = np.concatenate([whole, chained[by_rank], forest[::-1]])
    tail = np.concatenate([start[whole], tails[by_rank], leaves[::-1]])
    own = np.arange(len(whole))
    return Folding(
        link=link,
        tail=tail,
        tip=start[link] ^ end[link] ^ tail,
        branch=np.concatenate([own, len(whole) - 1 + np.cumsum(rank == 0)[by_rank]]),
        previous=np.concatenate([own, previous[by_rank]]),
        branch_end=np.concatenate([end[whole], ends]),
    )


@dataclass
class _Walker:
    both_ends: list[int]  # [link], XORed
    touching: list[int]  # [node]
    degree: list[int]

    def peel(self, first_leaves: Array, is_pinned: Array) -> tuple[Array, Array]:
        """Removes leaves until none is left; gives the links and the leaves in that order."""
        waiting, pinned = deque(first_leaves.tolist()), is_pinned.tolist()
        links, leaves = [], []
        while waiting:
            leaf = waiting.popleft()
            if self.degree[leaf] != 1:  # the last node of a tree with no pinned node
                continue
            link = self.touching[leaf]
            parent = self.both_ends[link] ^ leaf
            links.append(link)
            leaves.append(leaf)
            self.degree[leaf] = 0
            self.degree[parent] -= 1
            self.touching[parent] ^= link
            if self.degree[parent] == 1 and not pinned[parent]:
                waiting.append(parent)
        return np.array(links, np.int64), np.array(leaves, np.int64)

    def follow(self, openers: Array, origins: Array, is_inside: Array) -> tuple[Array, ...]:
        """Walks each chain once; gives its links, their tails and ranks, and where it ends."""
        inside, closers = is_inside.tolist(), set()
        links, tails, ranks, ends = [], [], [], []
        for link, node in zip(openers.tolist(), origins.tolist(), strict=True):
            if link in closers:
                continue
            rank = 0
            while True:
                links.append(link)
                tails.append(node)
                ranks.append(rank)
                node ^= self.both_ends[link]
                if not inside[node]:
                    break
                link ^= self.touching[node]
                rank += 1
            closers.add(link)
            ends.append(node)
        return tuple(np.array(values, np.int64) for values in (links, tails, ranks, ends))
