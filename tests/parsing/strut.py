"""One strut under a steel code, and its ratio in closed form."""

from math import pi, sqrt

from trusses import UNITS

import om_truss as ot

EN, AISC = {"name": "EN1993-1-1", "curve": "a"}, {"name": "AISC360-LRFD"}
ALPHA = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}


def strut(rows=None, fy=355, code=EN, push=50, length=3, **group):
    """With `rows`, the group takes them as its catalogue."""
    return {
        "units": dict(UNITS),
        "material": {"E": 210_000, "density": 7850, "fy": fy},
        "nodes": {"foot": [0, 0], "head": [0, length]},
        "members": {"strut": ["foot", "head"]},
        "supports": {"foot": "xy", "head": "x"},
        "load_cases": {"roof": {"head": [0, -push]}},
        "catalogs": {"stock": rows} if rows else {},
        "sizing": {
            "strut": {"members": ["strut"], **({"catalog": "stock"} if rows else {}), **group}
        },
        "limits": {"code": code},
    }


def judge(data):
    return ot.analyze(ot.Truss.from_dict(data))


def eurocode_ratio(area, radius, curve, fy=355, push=50, length=3):
    """Area in cm**2, radius in m."""
    slenderness = length / radius / (pi * sqrt(210_000 / fy))
    phi = (1 + ALPHA[curve] * (slenderness - 0.2) + slenderness**2) / 2
    return push * (phi + sqrt(phi**2 - slenderness**2)) / (area * fy / 10)
