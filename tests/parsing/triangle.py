"""A 3-4-5 triangle whose statics fit in a line, in the form of a model file."""

from trusses import UNITS

import om_truss as ot

# 60 kN at the apex, 3 m above a tie of 8 m.
RAFTER_FORCE, TIE_FORCE = -50.0, 40.0


def model(**changes):
    return {
        "units": dict(UNITS),
        "material": {"E": 200_000, "density": 8000, "fy": 355},
        "nodes": {"left": [0, 0], "right": [8, 0], "apex": [4, 3]},
        "members": {"up": ["left", "apex"], "down": ["apex", "right"], "tie": ["left", "right"]},
        "supports": {"left": "xy", "right": "y"},
        "load_cases": {"snow": {"apex": [0, -60]}},
        "catalogs": {"stock": [5, 10, 2]},
        "sizing": {
            "rafters": {"members": ["up", "down"], "catalog": "stock"},
            "tie": {"members": ["tie"], "area": 4},
        },
        "layout": {"rise": {"bounds": [1, 5], "moves": {"apex.y": 1}}},
        "limits": {"tension": 200, "compression": 100},
    } | changes


def changed(path, value, data=None):
    """The model with one entry set; `path` is its keys joined by slashes."""
    table = data = data or model()
    *parents, key = path.split("/")
    for parent in parents:
        table = table[parent]
    table[key] = value
    return data


def truss(**changes):
    return ot.Truss.from_dict(model(**changes))
