"""Steel problems of any size, for the benchmarks of the search."""

import sys
from itertools import product
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from trusses import STEEL, UNITS, double_layer_grid

CODE = {"name": "EN1993-1-1", "curve": "a"}
TUBES = {"tubes": {"table": "CHS", "width": [0.02, 0.28]}}


def open_roof(bays, **limits):
    """A double-layer grid of 8 * bays**2 bars, each its own group, under even and drifted snow."""
    model, depth = double_layer_grid(bays), max(bays / 9, 1.4)
    model["nodes"] = {name: [x, y, z / 2 * depth] for name, (x, y, z) in model["nodes"].items()}
    top = {name: point for name, point in model["nodes"].items() if name[0] == "t"}
    model["load_cases"] = {
        "dead": {name: [0, 0, -1.6] for name in top},
        "snow": {name: [0, 0, -3.2] for name in top},
        "drift": {name: [0, 0, -3.2 * point[0] / bays] for name, point in top.items()},
    }
    model["combinations"] = {
        f"{checks} {case}": {"factors": {"dead": dead, case: live}, "checks": checks}
        for checks, dead, live in (("strength", 1.35, 1.5), ("service", 1, 1))
        for case in ("snow", "drift")
    }
    sag = {"nodes": "all", "axes": "z", "max": 2 * bays / 400}
    return model | {
        "self_weight": {"dead": [0, 0, -1]},
        "catalogs": TUBES,
        "sizing": {"bars": {"members": "all", "each": True, "catalog": "tubes"}},
        "limits": {"code": CODE, "slenderness": 200, "displacement": [sag], **limits},
    }


def bracket(columns, rows, reach):
    """8 m by 4 m from a wall, with two load cases, and every bar up to `reach` metres on offer."""
    places = product(range(columns + 1), range(rows + 1))
    nodes = {f"n{i}_{j}": [8 * i / columns, 4 * j / rows] for i, j in places}
    tip, middle = f"n{columns}_0", f"n{columns // 2}_0"
    return {
        "units": dict(UNITS),
        "material": dict(STEEL),
        "nodes": nodes,
        "supports": {"n0_*": "xy"},
        "load_cases": {"tip": {tip: [0, -200]}, "middle": {middle: [60, -300]}},
        "catalogs": TUBES,
        "candidates": {"web": {"max_length": reach, "catalog": "tubes"}},
        "limits": {"code": CODE, "displacement": [{"nodes": [tip], "axes": "y", "max": 0.032}]},
    }
