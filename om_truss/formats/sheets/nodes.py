"""Reads the nodes, and the supports, loads and masses on them, wherever their columns stand."""

import re
from math import cos, radians, sin
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.truss import AXES, Floats
from ...parsing.loading import check_size
from ...parsing.mistakes import brief, hint, some
from ..tables.cells import Row
from ..tables.numerals import is_missing
from .finding import AT_NODES, NODES, Table
from .values import Values

_PINS = ("pin", "pinned", "hinge", "hinged", "fixed", "fix", "all", "fest", "festlager")
_FREE = ("free", "none", "no", "0", "false", "released", "unrestrained")
_HELD = ("fixed", "fix", "held", "restrained", "constrained", "locked", "pinned")
_INVERTED = re.compile(r"0\W*(for )?(fix|restr|constr|held)|1\W*(for )?free", re.IGNORECASE)
_DEFAULT_CASE = "1"


class Nodes:
    def __init__(self, tables: list[Table], values: Values, notices: list[str]) -> None:
        self._values, self._notices = values, notices
        self._tables = [table for table in tables if table.kind in (NODES, AT_NODES)]
        placed = [table for table in tables if table.kind == NODES]
        self.axes = [axis for axis in AXES if any(axis in table.columns for table in placed)]
        self.points: dict[str, list[float]] = {}
        self.numbered = False  # the nodes have no names, so others refer to them by their order
        self._rows: dict[int, list[tuple[str, Row]]] = {}
        for table in placed:
            self._read_points(table, only=len(placed) == 1)
        self._folded = {_folded(name): name for name in self.points}
        self.supports: dict[str, Any] = {}
        self.masses: dict[str, float] = {}
        self.cases: dict[str, dict[str, Floats]] = {}

    def find(self, table: Table, row: Row, role: str) -> str:
        name = self._values.name(table, row, role)
        if name in self.points:
            return name
        if len(self._folded) == len(self.points) and _folded(name) in self._folded:
            return self._folded[_folded(name)]
        raise table.error(f"there is no node {brief(name)}{hint(name, self.points)}", row)

    def count_from(self, used: set[str]) -> None:
        """Nodes without names count from 0 or 1, as the members show."""
        used, count = set(map(_folded, used)), len(self.points)
        if ("0" in used) == (str(count) in used):
            raise InputError("the nodes need a column of names: they could count from 0 or from 1")
        names = [str(k + ("0" not in used)) for k in range(count)]
        self.points = dict(zip(names, self.points.values(), strict=True))
        self._folded = {name: name for name in names}
        for key, rows in self._rows.items():
            self._rows[key] = [(name, row) for name, (_, row) in zip(names, rows, strict=True)]
        self._notices.append(f"the nodes have no names, so they count from {names[0]}")

    def read_attached(self) -> None:
        unnamed = []
        for table in self._tables:
            if table.kind == NODES:
                rows = self._rows[id(table)]
            else:
                data = self._values.rows(table, self.points)
                rows = [(self.find(table, row, table.key), row) for row in data]
            self._read_supports(table, rows)
            for node, row in rows if "mass" in table.columns else ():
                if mass := self._values.number(table, row, "mass"):
                    self.masses[node] = self.masses.get(node, 0.0) + mass
            if loads := self._read_loads(table, rows):
                unnamed.append((table.name, loads))
        if unnamed and self.cases:
            raise InputError(f"{unnamed[0][0]}: its loads need a column `case`, as the others have")
        if len(unnamed) == 1:
            self.cases[_DEFAULT_CASE] = unnamed[0][1]
        elif unnamed:
            self._separate_and_together(unnamed)
        self._check_switches()

    def _check_switches(self) -> None:
        """Where 1 means free, a truss would be held wherever it is loaded, and pass any check."""
        borne = [
            isinstance(held := self.supports.get(node, ""), str) and axis in held
            for loads in self.cases.values()
            for node, force in loads.items()
            for axis, size in zip(self.axes, force, strict=True)
            if size
        ]
        if borne and all(borne):
            raise InputError("every load acts straight on a support; 1 must mean held, and 0 free")

    def _read_points(self, table: Table, only: bool) -> None:
        self.numbered = table.key not in table.columns
        if self.numbered and not only:
            raise table.error("its nodes need a column of names")
        rows = self._rows[id(table)] = []
        for row in self._values.rows(table):
            name = str(len(rows)) if self.numbered else self._values.name(table, row, table.key)
            if not name or name in self.points:
                raise table.error(
                    f"node {brief(name)} is given twice" if name else "has no name", row
                )
            point = [self._values.number(table, row, axis) for axis in self.axes]
            if None in point[:2]:
                raise table.error(f"node {brief(name)} lacks a coordinate", row)
            self.points[name] = [value or 0.0 for value in point]
            rows.append((name, row))

    def _read_supports(self, table: Table, rows: list[tuple[str, Row]]) -> None:
        switches = {axis: self._switch_column(table, axis, rows) for axis in self.axes}
        for node, row in rows:
            held = [
                axis
                for axis, column in switches.items()
                if column and self._holds(table, row, *column)
            ]
            held = held or self._type(table, row)
            normal = [
                self._values.number(table, row, f"normal {axis}") or 0.0 for axis in self.axes
            ]
            earlier = self.supports.get(node, "")
            if (any(normal) and (held or (earlier and isinstance(earlier, str)))) or (
                held and not isinstance(earlier, str)
            ):
                raise table.error(f"node {brief(node)} is held both along axes and normals", row)
            if any(normal):
                self.supports.setdefault(node, {"normals": []})["normals"].append(normal)
            elif held:
                self.supports[node] = "".join(a for a in self.axes if a in (*held, *earlier))

    def _switch_column(
        self, table: Table, axis: str, rows: list[tuple[str, Row]]
    ) -> tuple[str, str] | None:
        """The role of the column that says whether this axis is held, and how it says so."""
        styles = ("fix", "free", "motion", "r")
        used = next((s for s in styles if any(f"{s} {a}" in table.columns for a in AXES)), None)
        if (role := f"{used} {axis}") not in table.columns:
            return None
        heading = table.headings[table.columns[role]]
        if used == "free" or _INVERTED.search(heading.remark):
            return role, "inverted"
        if used in ("motion", "r"):
            roles = [f"{used} {a}" for a in AXES]
            cells = {_folded(self._values.name(table, row, r)) for _, row in rows for r in roles}
            if used == "motion" and "0" in cells and all(c == "0" or _is_blank(c) for c in cells):
                self._notices.append(f"{table.sheet}: a {heading.text} of 0 is a support")
                return role, "zero"
            if heading.remark and re.fullmatch(r"[a-zA-Z]+", heading.remark):
                raise table.error(f"{heading.text}: an enforced displacement is not supported")
            self._notices.append(f"{table.sheet}: 1 under {heading.text} means held, and 0 free")
        return role, "plain"

    def _holds(self, table: Table, row: Row, role: str, style: str) -> bool:
        text = self._values.name(table, row, role).casefold()
        if style == "zero" or is_missing(text):
            return not _is_blank(text)
        if text in _HELD or text in ("free", "released"):
            return text in _HELD
        return self._values.switch(table, row, role) != (style == "inverted")

    def _type(self, table: Table, row: Row) -> list[str]:
        typed = self._values.name(table, row, "support")
        word = re.sub(r"[\W_]|support", "", typed.casefold())
        if not word or word in _FREE or is_missing(typed):
            return []
        if word in _PINS:
            return self.axes
        if set(word) <= set(AXES):
            return list(word)
        flat = len(self.axes) == 2 or not any(point[2] for point in self.points.values())
        if word in ("roller", "loslager") and flat:
            if (notice := f"a roller holds its node in {self.axes[1]}") not in self._notices:
                self._notices.append(notice)
            return [self.axes[1]]
        raise table.error(f"{brief(typed)} must be pin, or the held axes, such as y or xy", row)

    def _read_loads(self, table: Table, rows: list[tuple[str, Row]]) -> dict[str, Floats]:
        """Adds to the named cases, and returns the loads that name none. Rows add up."""
        unnamed: dict[str, Floats] = {}
        if not any(role.startswith(("force ", "size")) for role in table.columns):
            return unnamed
        if re.search(r"(?i)down", table.title):
            raise table.error("a load is positive along its axis; give downward ones a minus sign")
        for node, row in rows:
            force = np.array([self._values.number(table, row, f"force {a}") or 0.0 for a in AXES])
            if size := self._values.number(table, row, "size"):
                if force.any():
                    raise table.error("gives a load both by its components and by its size", row)
                force = size * self._direction(table, row)
            if outside := [a for a, f in zip(AXES, force, strict=True) if f and a not in self.axes]:
                raise table.error(
                    f"has a load along {outside[0]}, but the nodes have no {outside[0]}", row
                )
            case = self._values.name(table, row, "case")
            if "case" in table.columns and not case and force.any():
                raise table.error("names no load case", row)
            if force.any() or case:
                loads = self.cases.setdefault(case, {}) if case else unnamed
                loads[node] = loads.get(node, 0.0) + force[[AXES.index(a) for a in self.axes]]
                check_size(len(self.cases), len(self.points))
        return unnamed

    def _direction(self, table: Table, row: Row) -> Floats:
        word = re.sub(r"[\sf+]", "", self._values.name(table, row, "direction").casefold())
        if re.fullmatch(r"-?[xyz]", word):
            return np.eye(3)[AXES.index(word[-1])] * (-1 if word[0] == "-" else 1)
        angle = None if word else self._values.number(table, row, "angle")
        if (
            angle is None
            or self.axes != ["x", "y"]
            or "rad" in table.headings[table.columns["angle"]].remark
        ):
            raise table.error(
                "a load needs Fx and Fy, or a direction such as -y, or in 2D degrees", row
            )
        if (notice := "the angle of a load is in degrees from x towards y") not in self._notices:
            self._notices.append(notice)
        return np.array([cos(radians(angle % 360)), sin(radians(angle % 360)), 0]).round(15)

    def _separate_and_together(self, tables: list[tuple[str, dict[str, Floats]]]) -> None:
        together: dict[str, Floats] = {}
        for title, loads in tables:
            name = re.sub(r"(?i)\.[ct]sv$", "", title)
            while name in self.cases or name == "together":
                name += "'"
            self.cases[name] = loads
            for node, force in loads.items():
                together[node] = together.get(node, 0.0) + force
        self._notices.append(
            f"each table of loads is a case, and so is their sum: {some(self.cases)}"
        )
        self.cases["together"] = together


def _is_blank(text: str) -> bool:
    return is_missing(text) or text in ("nan", "free", "none")


def _folded(name: str) -> str:
    """A name without its letter case, or a number without the zeros that programs add."""
    return re.sub(r"^0*(\d+?)(?:[.,]0+)?$", r"\1", name[:100].casefold())
