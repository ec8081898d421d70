"""The sections that each group may take, and what each could carry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..analysis import checks
from ..analysis.response import Analyser
from ..drivers.continuous.relaxation import upper_chain
from ..drivers.problem.evaluator import Flags, Floats, Ints

GRID = 96  # rows that stand for a continuous area: time against accuracy where two checks meet


@dataclass(frozen=True, eq=False)
class Menu:
    """Tables of rows by rising area, padded with their last row to one length."""

    table: Ints  # (groups,): which table each group takes
    areas: Floats  # (tables, rows)
    radii: Floats
    counts: Ints  # (tables,)
    smooth: Flags  # (tables,): any area between the rows is allowed too

    @classmethod
    def of(cls, table: Ints, tables: Sequence[Floats], smooth: Sequence[bool]) -> Menu:
        """Each table is (rows, 2): area and radius. A smooth one gives only its ends."""
        tables = [
            np.geomspace(rows[0], rows[-1], GRID) if between else rows
            for rows, between in zip(tables, smooth, strict=True)
        ]
        counts = np.array([len(rows) for rows in tables])
        places = np.arange(max(counts.max(), 2))
        padded = np.array([rows[np.minimum(places, len(rows) - 1)] for rows in tables])
        return cls(table, padded[..., 0], padded[..., 1], counts, np.array(smooth, bool))

    @cached_property
    def area(self) -> Floats:
        """(groups, rows)."""
        return self.areas[self.table]

    @cached_property
    def offered(self) -> Flags:
        """(groups, rows): False in the padding."""
        return np.arange(self.areas.shape[1]) < self.counts[self.table, None]

    @cached_property
    def continuous(self) -> Flags:
        return self.smooth[self.table]

    def sections(self, rows: Ints) -> tuple[Floats, Floats]:
        """Each group's area and radius; row -1 removes it."""
        return self.areas[self.table, rows] * (rows >= 0), self.radii[self.table, rows]

    def nearest(self, area: Floats, radius: Floats) -> Ints:
        apart = abs(self.area - area[:, None]) / self.area
        apart += 0.1 * abs(radius[:, None] / self.radii[self.table] - 1)
        return np.where(area > 0, apart.argmin(axis=1), -1)

    def relaxed(self) -> Menu:
        """Every area between the rows, with the best radius that a mix of rows could give it."""
        radii = np.empty_like(self.radii)
        for k, (areas, own) in enumerate(zip(np.log(self.areas), np.log(self.radii), strict=True)):
            outline = np.transpose(upper_chain(areas, np.maximum.accumulate(own)))
            radii[k] = np.exp(np.interp(areas, *outline))
        radii[self.smooth] = self.radii[self.smooth]
        return replace(self, radii=radii, smooth=self.counts > 1)

    def radius_at(self, area: Floats) -> Floats:
        """Between the rows of a smooth menu."""
        above = np.clip((self.area < area[:, None]).sum(axis=1), 1, self.areas.shape[1] - 1)
        (low, first), (high, second) = self.sections(above - 1), self.sections(above)
        share = np.log(np.maximum(area, low) / low) / np.maximum(np.log(high / low), 1e-300)
        return first * (second / first) ** np.minimum(share, 1.0)


@dataclass(frozen=True, eq=False)
class Strength:
    """The member checks' ratios on every row: (kinds of member, rows)."""

    kind: Ints  # (members,)
    tension: Floats  # for each unit of force
    compression: Floats
    strut: Floats  # of slenderness, whatever the force
    tie: Floats


class MemberChecks:
    """Applies the member checks to all rows at once, with the forces held."""

    def __init__(self, analyser: Analyser, menu: Menu, modulus: Floats) -> None:
        s, self._menu = analyser.structure, menu
        group, self._to_force = s.truss.member_group, s.force_per_stress_area
        self._forms, columns = [], [menu.table[group], modulus[s.material]]
        for rows in (rows for limit in analyser.limits.values() for rows in limit):
            if rows.form <= checks.AISC_BUCKLING or rows.form == checks.SLENDERNESS:
                both = np.zeros((2, s.members))
                both[:, rows.index] = rows.scale, rows.squash
                self._forms.append(rows.form)
                columns += [*both]
        columns.append(analyser.curves.usual[group])
        self._traits, first, self._trait = np.unique(columns, True, True, axis=1)
        self._curves = analyser.curves.of_rows(
            group[first], menu.area[group[first]], menu.radii[menu.table[group[first]]]
        )
        self._order = np.argsort(group, kind="stable")
        self._starts = np.searchsorted(group[self._order], np.arange(len(menu.table)))
        self._kept: tuple[Floats, Strength] | None = None

    def by_group(self, values: Floats) -> Floats:
        """The largest over each group's members, along the first axis."""
        ordered = values[self._order]
        return (
            ordered
            if len(ordered) == len(self._starts)
            else np.maximum.reduceat(ordered, self._starts)
        )

    def strength(self, length: Floats) -> Strength:
        if self._kept is None or not np.array_equal(self._kept[0], length):
            self._kept = length, self._strength(length)
        return self._kept[1]

    def _strength(self, length: Floats) -> Strength:
        # Equal members, of which roofs have thousands, are worked out once.
        key = self._trait.ravel() + 1j * np.round(np.log(length), 12)
        _, first, kind = np.unique(key, return_index=True, return_inverse=True)
        trait = self._trait.ravel()[first]
        table, modulus, *rest = self._traits[:, trait, None]
        area, radius = (
            rows[table[:, 0].astype(int)] for rows in (self._menu.areas, self._menu.radii)
        )
        found = np.zeros((4, *area.shape))
        for form, scale, squash in zip(self._forms, rest[::2], rest[1::2], strict=False):
            factor = checks.member_factor(
                form, length[first, None], area, radius, modulus, squash, self._curves[trait]
            )[0]
            if form == checks.SLENDERNESS:
                found[2], found[3] = scale * factor, squash * factor
            else:
                side = found[int(scale.min() < 0)]
                np.maximum(side, abs(scale) * factor / (area * self._to_force), out=side)
        return Strength(kind, *found)

    def usage(self, length: Floats, force: Floats, struts: Flags) -> Floats:
        """(groups, rows): the highest ratio under forces (strength combinations, members)."""
        can = self.strength(length)
        pull, push = force.max(axis=0, initial=0.0), -force.min(axis=0, initial=0.0)
        usage = np.maximum(
            can.tension[can.kind] * pull[:, None], can.compression[can.kind] * push[:, None]
        )
        if can.strut.any():
            slender = np.stack([can.tie, can.strut])[struts.astype(int), can.kind]
            np.maximum(usage, slender, out=usage)
        return self.by_group(usage)
