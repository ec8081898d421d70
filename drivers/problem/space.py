"""The discrete choices of a problem, beside its continuous variables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .evaluator import Floats, Ints, Program


@dataclass(frozen=True, eq=False)
class Choice:
    """One discrete variable: a choice among catalogue rows, each of which sets these `columns`."""

    columns: Ints
    rows: Floats  # (choices, columns), sorted and distinct

    def nearest(self, point: Floats) -> int:
        return int(_nearest(self.rows, point[self.columns]))


def _nearest(rows: Floats, values: Floats) -> Ints:
    spread = np.ptp(rows, axis=0)
    apart = ((rows[:, k] - values[..., k, None]) / (unit or 1.0) for k, unit in enumerate(spread))
    return np.argmin(sum(each * each for each in apart), axis=-1)


def _by_table(choices: Iterable[Choice]) -> Iterator[tuple[Floats, Ints]]:
    """Each array of rows, with the columns of all the choices that share it."""
    sharing: dict[int, list[Choice]] = {}
    for choice in choices:
        sharing.setdefault(id(choice.rows), []).append(choice)
    for alike in sharing.values():
        yield alike[0].rows, np.array([choice.columns for choice in alike])


@dataclass(frozen=True, eq=False)
class Space:
    """A program and its discrete variables.

    The searches pick a row for each of the `choices`. `grids` are variables in fine steps, which
    are solved as continuous and then rounded.
    """

    program: Program
    start: Floats
    choices: tuple[Choice, ...] = ()
    grids: tuple[Choice, ...] = ()

    @classmethod
    def of(
        cls, program: Program, start: Floats, choices: Iterable[Choice], grids: Iterable[Choice]
    ) -> Space:
        """With the bounds drawn in to the rows, and the start moved onto them."""
        choices, grids = tuple(choices), tuple(grids)
        lower, upper = program.lower.copy(), program.upper.copy()
        for rows, columns in _by_table(choices + grids):
            lower[columns], upper[columns] = rows.min(axis=0), rows.max(axis=0)
        space = cls(replace(program, lower=lower, upper=upper), start, choices, grids)
        return replace(space, start=space.snap(start))

    def listed(self) -> Space:
        """With the grids as catalogues, so that no value between their steps is ever tried."""
        return replace(self, choices=self.choices + self.grids, grids=())

    def holding(self, columns: Ints, point: Floats) -> Space:
        """Some variables fixed as the point has them, which becomes the start."""
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        lower[columns] = upper[columns] = point[columns]
        held = np.isin(np.arange(len(point)), columns)
        choices, grids = (
            [choice for choice in kind if not held[choice.columns].any()]
            for kind in (self.choices, self.grids)
        )
        return Space.of(replace(self.program, lower=lower, upper=upper), point, choices, grids)

    @cached_property
    def sizes(self) -> Ints:
        return np.array([len(choice.rows) for choice in self.choices], dtype=np.int64)

    @cached_property
    def continuous(self) -> Ints:
        """The variables of the inner problem, with those on grids."""
        return self._free_beside(self.choices)

    @cached_property
    def off_grid(self) -> Ints:
        return self._free_beside(self.choices + self.grids)

    def _free_beside(self, choices: tuple[Choice, ...]) -> Ints:
        free = self.program.lower < self.program.upper
        for choice in choices:
            free[choice.columns] = False
        return np.flatnonzero(free)

    def with_rows(self, indices: Ints, points: Floats) -> Floats:
        """Copies of the points with these rows set. `indices` is (batch, choices)."""
        points = np.array(np.broadcast_to(points, (len(indices), len(self.start))))
        for choice, chosen in zip(self.choices, indices.T, strict=True):
            points[:, choice.columns] = choice.rows[chosen]
        return points

    def nearest_rows(self, point: Floats) -> Ints:
        return np.array([choice.nearest(point) for choice in self.choices], dtype=np.int64)

    def snap(self, point: Floats) -> Floats:
        """The nearest point that the bounds, catalogues and grids allow."""
        point = np.clip(point, self.program.lower, self.program.upper)
        for rows, columns in _by_table(self.choices + self.grids):
            point[columns] = rows[_nearest(rows, point[columns])]
        return point
