"""The discrete choices of a problem, beside its continuous variables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .evaluator import Floats, Ints, Program


@dataclass(frozen=True, eq=False)
class Slot:
    """One choice among rows; a row sets one variable or several."""

    columns: Ints
    rows: Floats  # (choices, columns), sorted and distinct

    def nearest(self, point: Floats) -> int:
        spread = np.ptp(self.rows, axis=0)
        distance = (self.rows - point[self.columns]) / np.where(spread > 0, spread, 1.0)
        return int(np.argmin((distance**2).sum(axis=1)))


@dataclass(frozen=True, eq=False)
class Space:
    """The swarm chooses the `slots`. `grids` are solved as continuous and then rounded."""

    program: Program
    start: Floats
    slots: tuple[Slot, ...] = ()
    grids: tuple[Slot, ...] = ()

    @cached_property
    def sizes(self) -> Ints:
        return np.array([len(slot.rows) for slot in self.slots], dtype=np.int64)

    @cached_property
    def continuous(self) -> Ints:
        """The variables of the inner problem, with those on grids."""
        return self._free_beside(self.slots)

    @cached_property
    def off_grid(self) -> Ints:
        return self._free_beside(self.slots + self.grids)

    def _free_beside(self, slots: tuple[Slot, ...]) -> Ints:
        free = self.program.lower < self.program.upper
        for slot in slots:
            free[slot.columns] = False
        return np.flatnonzero(free)

    def place(self, choices: Ints, points: Floats) -> Floats:
        """Copies of the points with these choices, (batch, slots), set."""
        points = np.array(np.broadcast_to(points, (len(choices), len(self.start))))
        for slot, chosen in zip(self.slots, choices.T, strict=True):
            points[:, slot.columns] = slot.rows[chosen]
        return points

    def choices(self, point: Floats) -> Ints:
        return np.array([slot.nearest(point) for slot in self.slots], dtype=np.int64)

    def snap(self, point: Floats) -> Floats:
        """The nearest point that the bounds, catalogues and grids allow."""
        point = np.clip(point, self.program.lower, self.program.upper)
        for slot in self.slots + self.grids:
            point[slot.columns] = slot.rows[slot.nearest(point)]
        return point
