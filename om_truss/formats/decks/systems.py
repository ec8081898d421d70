"""The consistent systems of units in which a deck can be."""

from dataclasses import replace

from ...errors import InputError
from ...model import Unit, Units
from ...parsing.mistakes import brief
from ...parsing.units import parse_unit

CHOICES = "si (m, N, kg), mm (mm, N, t) or inch (inch, lbf, lbf*s**2/inch)"

_NEAREST = {"mm": "mm", "inch": "inch", "ft": "inch"}  # by unit of length; otherwise si
_KINDS = ("length", "area", "force", "stress", "density", "mass")
_SYSTEMS = {
    "si": ("m", "m2", "N", "Pa", "kg/m3", "kg"),
    "mm": ("mm", "mm2", "N", "MPa", "t/mm3", "t"),
    "inch": ("inch", "inch2", "lbf", "psi", "slinch/inch3", "slinch"),
}


def system_name(typed: str) -> str:
    name = typed.strip().lower()
    name = {"m": "si", "in": "inch"}.get(name, name)
    if name not in _SYSTEMS:
        raise InputError(f"{brief(typed)} is not a system of units; use {CHOICES}")
    return name


def system_units(name: str) -> Units:
    return Units(*map(parse_unit, _KINDS, _SYSTEMS[name]))


def nearest_system(units: Units) -> str:
    return _NEAREST.get(units.length.name, "si")


def deck_system(typed: str | None, stated: str | None, kind: str) -> str:
    """The system that the user names, or that a comment of our writer states."""
    if not (name := typed or stated):
        raise InputError(f"{kind} carries no units; name them with --units {CHOICES}")
    if stated and system_name(stated) != system_name(name):
        raise InputError(f"its comments say that its units are {stated}, not {name}")
    return system_name(name)


def units_around(length: Unit) -> Units:
    """The system with this unit of length, or the nearest one with its length changed."""
    return replace(system_units(_NEAREST.get(length.name, "si")), length=length)


def steel(units: Units) -> dict[str, float]:
    """A placeholder, for a file that names no material."""
    values = {"E": 210e9 / units.stress.si, "density": 7850 / units.density.si}
    return {key: float(f"{value:.4g}") for key, value in values.items()}
