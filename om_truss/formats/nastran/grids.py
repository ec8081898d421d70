"""Coordinate systems, and the grid points in the basic system."""

from dataclasses import dataclass
from math import atan2, cos, hypot, radians, sin

import numpy as np

from ...model.truss import Floats
from ...parsing.mistakes import Mistakes
from .bulk import Bulk
from .cards import Card, noting

_MAX_CHAIN = 50  # of systems defined in one another


@dataclass(frozen=True)
class Frame:
    shape: str  # R, C or S: rectangular, cylindrical or spherical
    origin: Floats
    axes: Floats  # rows, in the basic system

    def point(self, coordinates: list[float]) -> Floats:
        first, second, third = coordinates
        local = np.array(coordinates)
        if self.shape == "C":
            local = first * _turned(radians(second))[0] + [0, 0, third]
        elif self.shape == "S":
            local = first * _tilted(radians(second), radians(third))[0]
        return self.origin + local @ self.axes

    def directions(self, point: Floats) -> Floats:
        """Rows: where components 1, 2 and 3 point at this place."""
        if self.shape == "R":
            return self.axes
        local = self.axes @ (point - self.origin)
        # On the axis, rounding must not choose the radial direction.
        x, y, z = np.where(np.abs(local) > 1e-13 * np.abs(point).max(), local, 0.0)
        if self.shape == "C":
            return _turned(atan2(y, x)) @ self.axes
        return _tilted(atan2(hypot(x, y), z), atan2(y, x)) @ self.axes


BASIC = Frame("R", np.zeros(3), np.eye(3))


def _turned(angle: float) -> Floats:
    c, s = _cos_sin(angle)
    return np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])


def _tilted(polar: float, azimuth: float) -> Floats:
    c, s = _cos_sin(polar)
    return np.array([[s, 0, c], [c, 0, -s], [0, 1, 0]]) @ _turned(azimuth)


def _cos_sin(angle: float) -> list[float]:
    """Exact at right angles."""
    return [value if abs(value) > 1e-15 else 0.0 for value in (cos(angle), sin(angle))]


class Grids:
    def __init__(self, bulk: Bulk, mistakes: Mistakes) -> None:
        self._bulk = bulk
        self._frames = {0: BASIC}
        self._chain: list[int] = []
        self.numbers = list(bulk.numbered["GRID"])
        self.index = {number: index for index, number in enumerate(self.numbers)}
        self.points = np.zeros((len(self.numbers), 3))
        self.turned: dict[int, Floats] = {}  # node: its directions, where CD is not basic
        self.held: dict[int, set[int]] = {}  # node: the components in PS
        for node, card in enumerate(bulk.numbered["GRID"].values()):
            with noting(mistakes):
                self.points[node] = self._point(card)
                if (frame := self.frame(self._giver(card, 5), 5, "CD")) is not BASIC:
                    self.turned[node] = frame.directions(self.points[node])
                if components := self._giver(card, 6).components(6, "PS"):
                    self.held[node] = components
                if self._giver(card, 7).integer(7, "SEID", 0):
                    raise card.error("superelements are not supported")

    def node(self, card: Card, field: int, label: str) -> int:
        """The index of the grid point that a card names."""
        number = card.integer(field, label)
        if number not in self.index:
            raise card.error(f"there is no GRID {number}")
        return self.index[number]

    def directions(self, node: int) -> Floats:
        return self.turned.get(node, BASIC.axes)

    def frame(self, card: Card, field: int, label: str) -> Frame:
        """The coordinate system that a card names."""
        number = card.integer(field, label, 0)
        if number not in self._frames:
            definition = self._bulk.find("coordinate system", number, card)
            if number in self._chain:
                raise definition.error("is defined in terms of itself")
            if len(self._chain) > _MAX_CHAIN:
                raise definition.error(f"coordinate systems nest more than {_MAX_CHAIN} deep")
            self._chain.append(number)
            try:
                self._frames[number] = self._define(definition)
            finally:
                self._chain.pop()
        return self._frames[number]

    def _giver(self, grid: Card, field: int) -> Card:
        """GRDSET fills the fields that a GRID leaves blank."""
        return grid if grid.text(field) else self._bulk.settings.get("GRDSET", grid)

    def _point(self, grid: Card) -> Floats | list[float]:
        frame, coordinates = self.frame(self._giver(grid, 1), 1, "CP"), grid.vector(2, "X")
        return coordinates if frame is BASIC else frame.point(coordinates)

    def _define(self, card: Card) -> Frame:
        if card.name.startswith("CORD1"):
            numbers = [card.integer(field, f"G{field}") for field in (1, 2, 3)]
            points = [self._point(self._bulk.find("GRID", number, card)) for number in numbers]
        else:
            if not card.filled(8):
                raise card.error("point C, on its continuation, is missing")
            parent = self.frame(card, 1, "RID")
            points = [parent.point(card.vector(2 + 3 * i, name)) for i, name in enumerate("ABC")]
        origin, on_z, in_xz = np.array(points)
        z, x = on_z - origin, in_xz - origin
        y = np.cross(z, x)
        if not np.linalg.norm(y) > 1e-10 * np.linalg.norm(z) * np.linalg.norm(x):
            raise card.error("its three points lie on one line")
        y, z = y / np.linalg.norm(y), z / np.linalg.norm(z)
        return Frame(card.name[-1], origin, np.array([np.cross(y, z), y, z]))
