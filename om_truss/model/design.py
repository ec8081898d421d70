"""One answer to a truss problem: a section for each group and a value for each variable."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .section import CURVES, PLAUSIBLE, Section, thinnest_tube
from .truss import SLACK, Floats, Group, Truss, same


@dataclass(frozen=True, eq=False)
class Design:
    """Its arrays are read-only copies, in the model's units."""

    area: Floats  # (groups,); 0 where an optional group is removed
    radius: Floats  # (groups,); 1 where a group has no radius
    layout: Floats  # (layout variables,)

    _read: ClassVar[Callable[[Truss, Mapping[str, Any]], Design]]  # set by `parsing`

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            array = np.array(values, float)
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def __reduce__(self) -> tuple[Any, ...]:
        return Design, (self.area, self.radius, self.layout)

    @classmethod
    def start(cls, truss: Truss) -> Design:
        """Each group's starting section, on the geometry as drawn."""
        starts = [variable.start for variable in truss.layout]
        return cls.of([group.start for group in truss.groups], starts)

    @classmethod
    def from_dict(cls, truss: Truss, data: Mapping[str, Any]) -> Design:
        """The design in a result's `sizing`, `sections` and `layout`. Raises InputError."""
        return cls._read(truss, data)

    @classmethod
    def of(cls, sections: list[Section], layout: list[float]) -> Design:
        return cls(
            np.array([section.area for section in sections]),
            np.array([section.radius or 1.0 for section in sections]),
            np.array(layout),
        )

    def to_dict(self, truss: Truss) -> dict[str, Any]:
        groups = [group.name for group in truss.groups]
        sections = zip(groups, self.sections(truss), strict=True)
        variables = [variable.name for variable in truss.layout]
        return {
            "sizing": dict(zip(groups, self.area.tolist(), strict=True)),
            "sections": {group: row.name for group, row in sections if row and row.name},
            "layout": dict(zip(variables, self.layout.tolist(), strict=True)),
        }

    def sections(self, truss: Truss) -> tuple[Section | None, ...]:
        """Each group's catalogue row or fixed section; None if it is continuous or has no match."""
        any_radius = not truss.limits.need_radius
        found: dict[tuple[int, float, float], Section | None] = {}  # thousands share a catalogue
        sections = []
        for group, area, radius in zip(
            truss.groups, self.area.tolist(), self.radius.tolist(), strict=True
        ):
            if (key := (id(group.catalog or group), area, radius)) not in found:
                rows = rows_of_area(group, area)
                found[key] = next(
                    (s for s in rows if any_radius or same(s.radius or 0, radius)), None
                )
            sections.append(found[key])
        return tuple(sections)

    def faults(self, truss: Truss, struts: NDArray[np.bool_] | None = None) -> list[str]:
        """Why the model does not allow these values, whatever the limit ratios are.

        `struts` says which groups a strength combination compresses; by default, any may be.
        """
        faults = []
        compressed = [True] * len(truss.groups) if struts is None else struts.tolist()
        for group, area, radius, section, strut in zip(
            truss.groups,
            self.area.tolist(),
            self.radius.tolist(),
            self.sections(truss),
            compressed,
            strict=True,
        ):
            if area == 0 and group.optional:
                continue
            if group.catalog is None and not group.fixed:
                if not _within(area, group.bounds):
                    faults.append(_outside(f"area of {group.name}", area, group.bounds))
                if strut and truss.limits.need_radius:
                    faults += _too_thin(truss, group, area, radius)
            elif section is None:
                rule = "differs from its fixed section" if group.fixed else "is off the catalogue"
                what = "radius" if rows_of_area(group, area) else f"area {area:.10g}"
                faults.append(f"{what} of {group.name} {rule}")
            elif section.flaw:
                faults.append(f"section of {group.name}: {section.flaw}")
            elif section.slender and strut:
                faults.append(
                    f"local buckling would govern {section.name or section.shape} in {group.name}: "
                    "its walls are too slender"
                )
        for variable, value in zip(truss.layout, self.layout, strict=True):
            if not _within(value, variable.bounds):
                faults.append(_outside(variable.name, value, variable.bounds))
            elif step := variable.step:
                steps = value / step
                if abs(steps - round(steps)) > SLACK * max(1, abs(steps)):
                    faults.append(f"{variable.name} = {value:.10g} is off the grid of {step:g}")
        return faults

    def present(self, truss: Truss) -> NDArray[np.bool_]:
        """(members,): False where a member is removed."""
        return (self.area > 0)[truss.member_group]

    def positions(self, truss: Truss) -> Floats:
        """(nodes, dimension): the coordinates after the layout variables have moved them."""
        positions = truss.coordinates.copy()
        for variable, value in zip(truss.layout, self.layout, strict=True):
            for move in variable.moves:
                positions[move.node, move.axis] += move.factor * (value - variable.start)
        return positions


def rows_of_area(group: Group, area: float) -> tuple[Section, ...]:
    """The group's sections of this area, the weakest first: by radius, and then by curve."""
    matches = []
    for rows in (group.sections, group.unfit):
        first = last = bisect_left(rows, area * (1 - 2 * SLACK), key=lambda row: row.area)
        while last < len(rows) and rows[last].area <= area * (1 + 2 * SLACK):
            last += 1
        found = (row for row in rows[first:last] if same(row.area, area))
        matches += sorted(found, key=lambda row: -CURVES.index(row.curve or "a0"))
    return tuple(sorted(matches, key=lambda row: row.radius or 0))


def _too_thin(truss: Truss, group: Group, area: float, radius: float) -> list[str]:
    """A continuous area keeps its radius, so a search can thin it beyond any real section."""
    units = truss.units
    area_si, radius_si = area * units.area.si, radius * units.length.si
    if area <= 0 or radius_si**2 <= PLAUSIBLE[1] ** 2 * area_si:
        return []
    diameter, wall = thinnest_tube(area_si, radius_si)
    return [
        f"no section has the area and radius of gyration of {group.name}: {area:.3g} "
        f"{units.area.name} with r = {radius:g} {units.length.name} is a tube "
        f"{diameter * 1e3:.0f} mm wide with a wall of {wall * 1e3:.2g} mm; use a catalogue, or "
        "raise its bounds"
    ]


def _within(value: float, bounds: tuple[float, float]) -> bool:
    low, high = bounds
    # A bound of zero has no size of its own, so the range lends it one.
    return bool(low - SLACK * (abs(low) or high) <= value <= high + SLACK * (abs(high) or -low))


def _outside(name: str, value: float, bounds: tuple[float, float]) -> str:
    return f"{name} = {value:.10g} is outside its bounds, {bounds[0]:g} to {bounds[1]:g}"
