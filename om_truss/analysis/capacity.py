"""What each member could carry with each section on offer, for sizing with the forces held."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..codes.check import Members
from ..drivers.jit import compiled
from ..model.truss import Floats, Ints
from .constraints.girder import BendingConstraint
from .constraints.members import SlendernessConstraint, StressConstraint
from .response import Analyser
from .state import IDLE, STRUT, TIE, State
from .structure import Array


@dataclass(frozen=True, eq=False)
class Capacity:
    """The member checks' ratios on every row: (kinds of member, rows)."""

    kind: Ints  # (members,); equal members are of one kind
    tension: Floats  # for each unit of force
    compression: Floats
    slenderness: Floats  # (3, kinds, rows), by STRUT, IDLE or TIE, whatever the force

    @property
    def strut(self) -> Floats:
        return self.slenderness[STRUT]

    @property
    def tie(self) -> Floats:
        return self.slenderness[TIE]

    def ratios(self, members: Ints | slice, force: Floats, sense: Ints) -> Floats:
        """(members, rows): the highest, under forces (strength combinations, members)."""
        pull, push = force.max(axis=0, initial=0.0), -force.min(axis=0, initial=0.0)
        kind, sense = (np.array(part, np.int64) for part in (self.kind[members], sense))
        ratios = np.empty((len(kind), self.tension.shape[1]))
        tables = self.tension, self.compression, self.slenderness
        _fill_ratios(*tables, kind, sense, pull, push, ratios)
        return ratios


@partial(compiled, _nrt=False)
def _fill_ratios(
    tension: Floats,
    compression: Floats,
    slenderness: Floats,
    kind: Ints,
    sense: Ints,
    pull: Floats,
    push: Floats,
    ratios: Floats,
) -> None:
    for m in range(len(kind)):
        pulled, pushed, slender = (
            tension[kind[m]],
            compression[kind[m]],
            slenderness[sense[m], kind[m]],
        )
        for row in range(len(pulled)):
            ratios[m, row] = max(pulled[row] * pull[m], pushed[row] * push[m], slender[row])


class Capacities:
    """Applies the member checks to all the sections on offer at once."""

    def __init__(
        self, analyser: Analyser, modulus: Floats, table: Ints, offered: Sequence[Array]
    ) -> None:
        """Each group takes a `table`. `offered` has their section rows, areas and radii."""
        self._structure = s = analyser.structure
        group, self._offered = s.truss.member_group, offered
        self._table, self._modulus = table[group], modulus[s.material]
        self._checks: list[tuple[StressConstraint | SlendernessConstraint, Floats]] = []
        self._bending: BendingConstraint | None = None
        for constraint in analyser.constraints:
            if isinstance(constraint, BendingConstraint):
                self._bending = constraint
            if isinstance(constraint, StressConstraint | SlendernessConstraint):
                scale = np.zeros(s.members)
                scale[constraint.index] = abs(constraint.scale)
                self._checks.append((constraint, scale))
        values = np.nan_to_num([*s.member_values.values()], nan=-1.0)
        traits = [self._table, self._modulus, *values, *(scale for _, scale in self._checks)]
        self._trait = np.unique(traits, return_inverse=True, axis=1)[1].ravel()
        self._order = np.argsort(group, kind="stable")
        self._starts = np.searchsorted(group[self._order], np.arange(len(table)))
        self._kept: tuple[Floats, Capacity] | None = None

    def by_group(self, values: Floats) -> Floats:
        """The largest over each group's members, along the first axis."""
        ordered = values[self._order]
        if len(ordered) == len(self._starts):
            return ordered
        return np.maximum.reduceat(ordered, self._starts)

    def with_bending(self, state: State, ratios: Floats) -> Floats:
        """Raises (members, rows) of axial ratios to those with the moments between the nodes."""
        if (constraint := self._bending) is None:
            return ratios
        bars = constraint.checks.of(state).bars
        row, area, radius = (part[self._table].T[:, None] for part in self._offered)
        members = replace(bars.members, row=row, area=area, radius=radius)
        loaded, bending = constraint.checks.span_ratios(bars, members)
        bending = (bending[:, 0] * constraint.scale_by_place()[loaded]).T
        ratios[loaded] = np.maximum(ratios[loaded], bending)
        return ratios

    def at(self, length: Floats) -> Capacity:
        if self._kept is None or not np.array_equal(self._kept[0], length):
            self._kept = length, self._capacity(length)
        return self._kept[1]

    def _capacity(self, length: Floats) -> Capacity:
        # Equal members, of which roofs have thousands, are worked out once.
        s, key = self._structure, self._trait + 1j * np.round(np.log(length), 12)
        if (lateral := s.lateral_length(length)) is not None:
            key = np.unique(key, return_inverse=True)[1] + 1j * np.round(np.log(lateral), 12)
        _, first, kind = np.unique(key, return_index=True, return_inverse=True)
        row, area, radius = (np.take(part, self._table[first], axis=0) for part in self._offered)
        values = {name: by_member[first, None] for name, by_member in s.member_values.items()}
        members = Members(
            s.truss, values, row, length[first, None], area, radius, self._modulus[first, None]
        )
        if lateral is not None:
            members = replace(members, lateral=lateral[first, None])
        per_force, slenderness = np.zeros((2, *area.shape)), np.zeros((3, *area.shape))
        for constraint, scale in self._checks:
            applied = scale[first, None]
            factor = np.where(applied > 0, applied * constraint.check.factor(members), 0.0)
            if isinstance(constraint, SlendernessConstraint):
                for sense in (STRUT, IDLE, TIE):
                    own = factor / constraint.check.limit(np.array(sense))
                    np.maximum(slenderness[sense], own, out=slenderness[sense])
            else:
                side = per_force[int(constraint.sign < 0)]
                np.maximum(side, factor / (area * s.force_per_stress_area), out=side)
        return Capacity(kind, per_force[0], per_force[1], slenderness)
