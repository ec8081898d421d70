"""One answer to a truss problem: a section for each group and a value for each variable."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from .mistakes import Mistakes
from .truss import SLACK, Floats, Group, Section, Truss, same
from .units import parse_unit


@dataclass(frozen=True, eq=False)
class Design:
    """Its arrays are read-only copies, in the model's units."""

    area: Floats  # (groups,)
    radius: Floats  # (groups,); 1 where a group has no radius
    layout: Floats  # (layout variables,)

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
        return cls._of([group.start for group in truss.groups], starts)

    @classmethod
    def from_dict(cls, truss: Truss, data: Mapping[str, Any]) -> Design:
        """The design in a result's `sizing`, `sections` and `layout`. Raises InputError."""
        from .schema import DesignFile
        from .validation import fold, plain, validate

        if not isinstance(data, Mapping):
            raise InputError(f"a design is a table of keys and values, not a {type(data).__name__}")
        if "nodes" in data and "members" in data:
            raise InputError("this is a model, not a design such as a run's result.json")
        wanted = {k: v for k, v in data.items() if fold(str(k)) in DesignFile.model_fields}
        if not wanted.keys() - {"units"}:
            raise InputError("a design needs `sizing`, `sections` or `layout`")
        file = validate(DesignFile, plain({k: v for k, v in wanted.items() if v is not None}))

        mistakes = Mistakes()
        _check_units(truss, file.units, mistakes)
        groups = {group.name: group for group in truss.groups}
        for key, names in (("sizing", file.sizing), ("sections", file.sections)):
            for name in names:
                mistakes.find(key, "group", name, groups)
        variables = {variable.name: variable for variable in truss.layout}
        for name in file.layout:
            mistakes.find("layout", "layout variable", name, variables)
        for name, variable in variables.items():
            if name not in file.layout and variable.bounds[0] < variable.bounds[1]:
                mistakes.add(f"layout.{name}", "is missing")
        sections = [
            _choose(truss, group, file.sizing.get(name), file.sections.get(name), mistakes)
            for name, group in groups.items()
        ]
        mistakes.raise_any()
        return cls._of(sections, [file.layout.get(v.name, v.bounds[0]) for v in truss.layout])

    @classmethod
    def _of(cls, sections: list[Section], layout: list[float]) -> Design:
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
        return tuple(
            next((s for s in _rows(group, area) if any_radius or same(s.radius or 0, radius)), None)
            for group, area, radius in zip(truss.groups, self.area, self.radius, strict=True)
        )

    def faults(self, truss: Truss) -> list[str]:
        """Why the model does not allow these values, whatever the limit ratios are."""
        faults = []
        for group, area, section in zip(truss.groups, self.area, self.sections(truss), strict=True):
            if group.catalog is None and not group.fixed:
                if not _within(area, group.bounds):
                    faults.append(_outside(f"area of {group.name}", area, group.bounds))
            elif section is None:
                rule = "differs from its fixed section" if group.fixed else "is off the catalogue"
                what = "radius" if _rows(group, area) else f"area {area:.10g}"
                faults.append(f"{what} of {group.name} {rule}")
        for variable, value in zip(truss.layout, self.layout, strict=True):
            if not _within(value, variable.bounds):
                faults.append(_outside(variable.name, value, variable.bounds))
            elif step := variable.step:
                steps = value / step
                if abs(steps - round(steps)) > SLACK * max(1, abs(steps)):
                    faults.append(f"{variable.name} = {value:.10g} is off the grid of {step:g}")
        return faults

    def positions(self, truss: Truss) -> Floats:
        """(nodes, dimension): the coordinates after the layout variables have moved them."""
        positions = truss.coordinates.copy()
        for variable, value in zip(truss.layout, self.layout, strict=True):
            for move in variable.moves:
                positions[move.node, move.axis] += move.factor * (value - variable.start)
        return positions


def _allowed(group: Group) -> tuple[Section, ...]:
    return group.catalog or ((group.start,) if group.fixed else ())


def _rows(group: Group, area: float) -> tuple[Section, ...]:
    """The group's sections of this area, smallest radius first."""
    rows = _allowed(group)
    first = last = bisect_left(rows, area * (1 - 2 * SLACK), key=lambda row: row.area)
    while last < len(rows) and rows[last].area <= area * (1 + 2 * SLACK):
        last += 1
    matches = (row for row in rows[first:last] if same(row.area, area))
    return tuple(sorted(matches, key=lambda row: row.radius or 0))


def _choose(
    truss: Truss, group: Group, area: float | None, name: str | None, mistakes: Mistakes
) -> Section:
    if name is not None:
        named = {row.name: row for row in _allowed(group) if row.name}
        row = mistakes.find(f"sections.{group.name}", "section", name, named)
        if row and area is not None and not same(area, row.area):
            mistakes.add(f"sizing.{group.name}", f"is {area}, but {name!r} has area {row.area}")
        return row or group.start
    if area is None:
        if not group.fixed:
            mistakes.add(f"sizing.{group.name}", "is missing")
        return group.start
    if rows := _rows(group, area):
        return rows[0]
    if group.catalog is None:
        return Section(area, group.start.radius)
    if truss.limits.need_radius:
        cause = f"{area} is not in the catalogue, so the radius that the limits need is unknown"
        mistakes.add(f"sizing.{group.name}", cause)
    return Section(area)


def _check_units(truss: Truss, units: Mapping[str, str], mistakes: Mistakes) -> None:
    ours = truss.units.to_dict()
    for kind, text in units.items():
        if name := mistakes.find("units", "kind of unit", kind.lower(), ours):
            try:
                if parse_unit(kind.lower(), text).name != name:
                    raise InputError(f"is {text}, but the model's is {name}")
            except InputError as error:
                mistakes.add(f"units.{kind}", str(error))


def _within(value: float, bounds: tuple[float, float]) -> bool:
    low, high = bounds
    # A bound of zero has no size of its own, so the range lends it one.
    return bool(low - SLACK * (abs(low) or high) <= value <= high + SLACK * (abs(high) or -low))


def _outside(name: str, value: float, bounds: tuple[float, float]) -> str:
    return f"{name} = {value:.10g} is outside its bounds, {bounds[0]:g} to {bounds[1]:g}"
