"""Reads the usual spellings of units. The kind of quantity settles what `lb` means."""

import re
import unicodedata
from functools import cache

from ..errors import InputError
from ..model.truss import STANDARD_GRAVITY, Unit
from .mistakes import brief

_INCH, _FOOT, _POUND = 0.0254, 0.3048, 0.45359237
_POUND_FORCE = 4.4482216152605
_PSI = 6894.757293168361
_INCH_MASS = "lbf*s**2/inch"

# kind: (canonical name, size in SI, OpenMDAO's name if it differs, other spellings).
# OpenMDAO rounds lbf and slug to nine digits. They keep their names all the same, so that
# a value in lbf passes unchanged to a user's component in lbf.
_NAMED: dict[str, list[tuple[str, float, str, str]]] = {
    "length": [
        ("m", 1.0, "", "meter meters metre metres"),
        ("cm", 1e-2, "", "centimeter centimeters centimetre centimetres"),
        ("mm", 1e-3, "", "millimeter millimeters millimetre millimetres"),
        ("inch", _INCH, "", 'in inches "'),
        ("ft", _FOOT, "", "foot feet '"),
    ],
    "force": [
        ("N", 1.0, "", "newton newtons"),
        ("daN", 10.0, "", ""),
        ("kN", 1e3, "", "kilonewton kilonewtons"),
        ("MN", 1e6, "", "meganewton meganewtons"),
        ("lbf", _POUND_FORCE, "", "lb lbs pound pounds"),
        ("kip", 4448.2216152605, "klbf", "kips klbf klb"),
        ("kgf", STANDARD_GRAVITY, "9.80665*N", "kp"),
        ("tf", 1e3 * STANDARD_GRAVITY, "9806.65*N", "tonnef"),
    ],
    "stress": [
        ("Pa", 1.0, "", "pascal"),
        ("kPa", 1e3, "", ""),
        ("MPa", 1e6, "", "megapascal"),
        ("GPa", 1e9, "", "gigapascal"),
        ("psi", _PSI, "", ""),
        ("ksi", 6894757.293168361, "kpsi", "kpsi"),
        ("psf", _PSI / 144, "", ""),
        ("ksf", 1e3 * _PSI / 144, "kpsf", ""),
    ],
    "mass": [
        ("kg", 1.0, "", "kgs kilogram kilograms"),
        ("g", 1e-3, "", "gram grams"),
        ("t", 1e3, "", "tonne tonnes"),
        ("lbm", _POUND, "", "lb lbs pound pounds"),
        ("slug", _POUND_FORCE / _FOOT, "", "slugs"),
        (_INCH_MASS, _POUND_FORCE / _INCH, "", "slinch"),
    ],
}
_EXAMPLES = {
    "length": "m, cm, mm, inch or ft",
    "area": "m**2, cm**2, mm**2, inch**2 or ft**2",
    "force": "N, kN, MN, lbf or kip",
    "stress": "Pa, MPa, GPa, psi, ksi or a force over an area",
    "density": "a mass over a volume, such as kg/m**3 or lbm/inch**3",
    "mass": "kg, t, lbm or slug",
}
_DENSITY_NAMES = {"pcf": "lbm/ft3", "pci": "lbm/in3"}
_POUND_SECONDS = re.compile(r"lbf?s(?:ec)?2/in(?:ch)?(4?)")


def parse_unit(kind: str, text: str) -> Unit:
    """The unit of length, area, force, stress, density or mass that `text` spells."""
    spelling = re.sub(r"[\s*^.·⋅_-]", "", unicodedata.normalize("NFKC", text))
    if spelling.casefold() in ("ton", "tons"):
        raise InputError(f"{text!r} could be a short, long or metric ton; use {_EXAMPLES[kind]}")
    unit = None if spelling.startswith("mN") else _parse(kind, spelling.casefold())
    if unit is None:
        raise InputError(f"{brief(text)} is not a known unit of {kind}; use {_EXAMPLES[kind]}")
    return unit


def _parse(kind: str, spelling: str) -> Unit | None:
    if kind == "area":
        return _power(spelling, 2, "sq(?:uare)?")
    if inch_system := _POUND_SECONDS.fullmatch(spelling):
        spelling = "slinch/in3" if inch_system[1] else "slinch"
    if kind == "density":
        above, _, below = _DENSITY_NAMES.get(spelling, spelling).partition("/")
        return _quotient(_spellings("mass").get(above), _power(below, 3, "cu(?:bic)?"))
    if kind == "stress" and "/" in spelling:
        above, _, below = spelling.partition("/")
        unit = _quotient(_spellings("force").get(above), _parse("area", below))
        named = _spellings("stress").values()
        return unit and next((same for same in named if abs(same.si / unit.si - 1) < 1e-12), unit)
    return _spellings(kind).get(spelling)


@cache
def _spellings(kind: str) -> dict[str, Unit]:
    return {
        spelling.casefold(): Unit(name, si, openmdao or name)
        for name, si, openmdao, others in _NAMED[kind]
        for spelling in (name, *others.split())
    }


def _power(spelling: str, exponent: int, prefix: str) -> Unit | None:
    match = re.fullmatch(rf"(.+){exponent}|{prefix}(.+)", spelling)
    length = _spellings("length").get(match[1] or match[2]) if match else None
    if length is None:
        return None
    name = f"{length.name}**{exponent}"
    return Unit(name, length.si**exponent, name)


def _quotient(above: Unit | None, below: Unit | None) -> Unit | None:
    if above is None or below is None:
        return None
    name, openmdao = (
        text.replace("/inch/inch**3", "/inch**4")
        for text in (f"{above.name}/{below.name}", f"{above.openmdao}/{below.openmdao}")
    )
    return Unit(name, above.si / below.si, openmdao)
