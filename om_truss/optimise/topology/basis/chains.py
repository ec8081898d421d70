"""Straight chains of optional bars, which basis exchange takes as one long bar.

A fine ground structure has a long chord only as many short bars, with a brace at each node between.
Bar by bar, no search builds one: it carries nothing until it is whole.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....drivers.problem.evaluator import Flags, Floats, Ints

MAX_BARS = 24  # in a chain: the longest chord against memory


@dataclass(frozen=True, eq=False)
class Chains:
    """Rows are padded with -1."""

    ends: Ints  # (chains, 2)
    bars: Ints  # (chains, most bars)
    inner: Ints  # (chains, most bars - 1): the nodes between

    def total(self, by_bar: Floats) -> Floats:
        return (by_bar[self.bars] * (self.bars >= 0)).sum(axis=1)


def straight_chains(
    ends: Ints, direction: Floats, length: Floats, family: Ints, passable: Flags
) -> Chains:
    """Every chain between two nodes that no bar joins.

    Its bars are of one `family`, where -1 is none, and its inner nodes are `passable`.
    """
    count = len(ends)
    tail, head = np.concatenate([ends, ends[:, ::-1]]).T  # each bar, in both directions
    way = np.c_[np.round(np.r_[direction, -direction], 9) + 0.0, np.tile(family, 2)]
    way = np.unique(way, axis=0, return_inverse=True)[1].ravel()
    leaving, arriving = (way * len(passable) + node for node in (tail, head))
    order = np.lexsort((np.tile(length, 2), leaving))  # of bars that overlap, the shortest goes on
    after = order[np.minimum(np.searchsorted(leaving[order], arriving), 2 * count - 1)]
    after[(leaving[after] != arriving) | ~passable[head]] = -1

    first = order[np.unique(leaving[order], return_index=True)[1]]
    paths, found = first[np.tile(family, 2)[first] >= 0, None], []
    while paths.shape[1] < MAX_BARS and len(paths := paths[after[paths[:, -1]] >= 0]):
        paths = np.c_[paths, after[paths[:, -1]]]
        pairs = np.c_[tail[paths[:, 0]], head[paths[:, -1]]]
        joined = np.isin(pairs @ [len(passable), 1], tail * len(passable) + head)
        found.append((pairs, paths, ~joined & (pairs[:, 0] < pairs[:, 1])))
    most = len(found) + 1

    def padded(rows: list[Ints], width: int) -> Ints:
        wide = (
            np.pad(row, ((0, 0), (0, width - row.shape[1])), constant_values=-1) for row in rows
        )
        return np.concatenate([np.empty((0, width), np.int64), *wide])

    return Chains(
        padded([pairs[kept] for pairs, _, kept in found], 2),
        padded([paths[kept] % count for _, paths, kept in found], most),
        padded([head[paths[kept, :-1]] for _, paths, kept in found], most - 1),
    )
