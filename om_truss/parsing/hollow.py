"""Built-in tables of hollow sections, computed from outside width and wall thickness."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import pi, sqrt
from typing import Any

from ..model.truss import DesignCode

TABLE_NAMES = ("CHS", "SHS", "SHS-cold", "HSS-round", "HSS-square")

_MM, _INCH = 1e-3, 0.0254
_DESIGN_WALL = 0.93  # of the nominal wall, for welded HSS under AISC 360

# Each outside width takes the walls of its series from the thinnest to the thickest given.
_CHS_WALLS = (2.6, 3.2, 4, 5, 6.3, 8, 10, 12.5, 16)
_CHS = {
    21.3: (2.6, 3.2), 26.9: (2.6, 3.2), 33.7: (2.6, 4), 42.4: (2.6, 4), 48.3: (2.6, 5),
    60.3: (2.6, 5), 76.1: (2.6, 5), 88.9: (3.2, 6.3), 101.6: (3.2, 8), 114.3: (3.2, 8),
    139.7: (4, 10), 168.3: (4, 12.5), 193.7: (5, 12.5), 219.1: (5, 16), 244.5: (5, 16),
    273: (5, 16), 323.9: (5, 16), 355.6: (6.3, 16), 406.4: (6.3, 16), 457: (6.3, 16),
    508: (6.3, 16),
}  # fmt: skip
_SHS_WALLS = (3.2, 4, 5, 6.3, 8, 10, 12.5, 16)
_SHS = {
    40: (3.2, 5), 50: (3.2, 6.3), 60: (3.2, 8), 70: (3.2, 8), 80: (3.2, 8), 90: (4, 8),
    100: (4, 10), 120: (5, 12.5), 140: (5, 12.5), 150: (5, 12.5), 160: (5, 16), 180: (5, 16),
    200: (5, 16), 250: (6.3, 16), 300: (6.3, 16), 350: (8, 16), 400: (10, 16),
}  # fmt: skip
_COLD_WALLS = (2, 2.5, 3, 4, 5, 6, 8, 10, 12.5)
_COLD = {
    25: (2, 3), 30: (2, 3), 40: (2, 4), 50: (2, 5), 60: (2, 5), 70: (2.5, 5), 80: (3, 6),
    90: (3, 6), 100: (3, 8), 120: (3, 8), 140: (4, 10), 150: (4, 10), 160: (4, 10),
    180: (5, 12.5), 200: (5, 12.5), 250: (6, 12.5), 300: (6, 12.5),
}  # fmt: skip
# Inch walls are in sixteenths.
_HSS_WALLS = (2, 3, 4, 5, 6, 8, 10)
_HSS_ROUND = {
    1.66: (2, 2), 1.9: (2, 3), 2.375: (2, 4), 2.875: (2, 4), 3.5: (2, 5), 4: (2, 5), 4.5: (2, 6),
    5: (2, 8), 5.563: (2, 8), 6.625: (2, 8), 7.5: (3, 8), 8.625: (3, 10), 10.75: (4, 8),
    12.75: (4, 8), 14: (4, 10), 16: (4, 10),
}  # fmt: skip
_HSS_SQUARE = {
    1.5: (2, 4), 2: (2, 4), 2.5: (2, 5), 3: (2, 6), 3.5: (2, 6), 4: (2, 8), 4.5: (2, 8),
    5: (2, 8), 6: (2, 10), 7: (2, 10), 8: (2, 10), 10: (3, 10), 12: (3, 10), 14: (5, 10),
    16: (5, 10),
}  # fmt: skip


@dataclass(frozen=True)
class Tube:
    """Dimensions are in metres."""

    name: str
    width: float
    wall: float
    corners: tuple[float, float] | None = None  # outer and inner radius; None for a round tube

    def area_and_radius(self) -> tuple[float, float]:
        bore = self.width - 2 * self.wall
        outer, inner = self.corners or (self.width / 2, bore / 2)
        solid, hole = _rounded_square(self.width, outer), _rounded_square(bore, inner)
        area = solid[0] - hole[0]
        return area, sqrt((solid[1] - hole[1]) / area)

    def is_slender(self, code: DesignCode, modulus: float, yield_stress: float) -> bool:
        """Whether the wall buckles in compression before it yields. Stresses are in Pa."""
        if code.name == "EN1993-1-1":  # class 4
            round_limit, flat_limit = 90 * 235e6 / yield_stress, 42 * sqrt(235e6 / yield_stress)
        else:
            ratio = modulus / yield_stress
            round_limit, flat_limit = 0.11 * ratio, 1.40 * sqrt(ratio)
        if self.corners is None:
            return self.width / self.wall > round_limit
        return (self.width - 3 * self.wall) / self.wall > flat_limit


_Series = tuple[Mapping[Any, tuple[float, float]], Sequence[float], Callable[[float, float], Tube]]


def _rounded_square(width: float, corner: float) -> tuple[float, float]:
    """Area and second moment of a cross of rectangles and four quarter discs."""
    flat = width - 2 * corner
    disc, offset = pi * corner**2, flat / 2
    area = width**2 - 4 * corner**2 + disc
    cross = (flat * width**3 + 2 * corner * flat**3) / 12
    return area, cross + disc * (corner**2 / 4 + offset**2) + 8 / 3 * offset * corner**3


@cache
def tubes(table: str) -> tuple[Tube, ...]:
    """The rows of one of TABLE_NAMES."""
    series: dict[str, _Series] = {
        "CHS": (_CHS, _CHS_WALLS, _circular),
        "SHS": (_SHS, _SHS_WALLS, _hot_finished),
        "SHS-cold": (_COLD, _COLD_WALLS, _cold_formed),
        "HSS-round": (_HSS_ROUND, _HSS_WALLS, _round_hss),
        "HSS-square": (_HSS_SQUARE, _HSS_WALLS, _square_hss),
    }
    sizes, walls, make = series[table]
    return tuple(
        make(width, wall)
        for width, (thinnest, thickest) in sizes.items()
        for wall in walls
        if thinnest <= wall <= thickest
    )


def _circular(width: float, wall: float) -> Tube:
    return Tube(f"CHS {width:g}x{wall:g}", width * _MM, wall * _MM)


def _hot_finished(width: float, wall: float) -> Tube:
    name = f"SHS {width:g}x{width:g}x{wall:g}"
    return Tube(name, width * _MM, wall * _MM, (1.5 * wall * _MM, wall * _MM))


def _cold_formed(width: float, wall: float) -> Tube:
    outer = wall * (2 if wall <= 6 else 2.5 if wall <= 10 else 3)
    name = f"SHS {width:g}x{width:g}x{wall:g} cold"
    return Tube(name, width * _MM, wall * _MM, (outer * _MM, (outer - wall) * _MM))


def _round_hss(width: float, sixteenths: float) -> Tube:
    name = f"HSS {width:.3f}x{sixteenths / 16 + 1e-9:.3f}"  # so that 5/16 rounds up
    return Tube(name, width * _INCH, _DESIGN_WALL * sixteenths / 16 * _INCH)


def _square_hss(width: float, sixteenths: float) -> Tube:
    wall = _DESIGN_WALL * sixteenths / 16 * _INCH
    name = f"HSS {width:g}x{width:g}x{Fraction(sixteenths / 16)}"
    return Tube(name, width * _INCH, wall, (2 * wall, wall))
