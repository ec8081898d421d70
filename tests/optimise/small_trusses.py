"""Random trusses that are small enough to enumerate, with all kinds of load and limit."""

from functools import partial

import numpy as np
from girders import warren
from optimise.test_girders import ROUND, SQUARE, offered
from trusses import CODES, STEEL, UNITS

SIZES = [(34, 3), (48, 3), (42, 6), (60, 4), (76, 3), (89, 5), (114, 6)]
TUBES = [
    {"name": f"CHS {d}x{t}", "area": np.pi * t * (d - t) / 100, "r": np.hypot(d, d - 2 * t) / 4e3}
    for d, t in SIZES
]


def plane(seed):
    """Two bays, with a random half of all kinds of load and limit."""
    random = np.random.default_rng(seed)
    sometimes = partial(_sometimes, random)
    redundant = seed % 2
    groups = {
        "deck": "A-B, B-C",
        "rafters": "A-D, C-E",
        "web": "B-D, B-E, D-E" + ", A-E" * redundant,
    }
    rows = [TUBES[k] for k in sorted({6, *random.choice(6, 4, replace=False)})]
    sizing = {name: {"members": members, "catalog": "tubes"} for name, members in groups.items()}
    if redundant:
        sizing["rod"] = {"members": "C-D", "catalog": "rods"}
        sizing["rod"] |= sometimes(0.5, {"optional": True}) | sometimes(0.4, {"tension_only": True})
    sizing["deck"] |= sometimes(0.3, {"utilisation": 0.8})
    places = {"A": [0, 0], "B": [3, 0], "C": [6, 0], "D": [1.5, 1.4], "E": [4.5, 1.4]}
    on_members = [
        {"members": "A-D, D-E", "load": [0, -1.5], "per": "plan"},
        {"members": "A-D, B-E", "load": [4, 0], "per": "width"},
    ]
    sag = {"nodes": "all", "axes": "xy", "max": random.uniform(0.004, 0.02)}
    model = {
        "units": UNITS,
        "material": STEEL | {"expansion": 12e-6},
        "nodes": {name: (at + random.normal(0, 0.1, 2)).tolist() for name, at in places.items()},
        "supports": {"A": "xy", "C": "y"},
        "load_cases": {
            "dead": {"B": [0, -random.uniform(5, 60)]},
            "live": {node: random.normal(0, 25, 2).tolist() for node in "DE"},
        },
        "combinations": {
            "down": {"factors": {"dead": 1.35, "live": 1.5}, "checks": "strength"},
            "up": {"factors": {"dead": 0.3, "live": -1.0}},
        },
        "catalogs": {"tubes": rows, "rods": TUBES[:2]},
        "sizing": sizing,
        "limits": {"code": CODES[seed % 3], "stability": False}
        | sometimes(0.6, {"displacement": [sag]})
        | sometimes(0.4, {"slenderness": {"compression": 120, "tension": 250}})
        | sometimes(0.2, {"frequency": [{"mode": 1, "min": 70}]})
        | sometimes(0.2, {"stability": 300})
        | sometimes(0.2, {"euler": 8})
        | sometimes(0.3, {"sections": 2}),
    }
    for chance, entries in (
        (0.6, {"self_weight": {"dead": [0, -9]}}),
        (0.4, {"line_loads": {"live": on_members}}),
        (0.3, {"temperature": {"live": {"D-E": 40}}}),
        (0.3, {"elongation": {"dead": {"B-D": -0.001}}}),
        (0.3, {"settlement": {"dead": {"C": [0, -0.003]}}}),
        (0.15, {"springs": {"B": [0, 3000]}}),
        (0.2, {"moving_loads": {"live": {"path": "A, B, C", "axles": [[0, [0, -20]]]}}}),
        (0.4, {"cost": {"mass": 2, "surface": 20, "member": 9, "size": 25}}),
    ):
        model |= sometimes(chance, entries)
    if "cost" in model:
        model["catalogs"]["tubes"] = [row | sometimes(0.4, {"price": 1}) for row in rows]
    return model


def space(seed):
    """Two free nodes on three feet. Every third truss has no steel code, but plain limits."""
    random = np.random.default_rng(seed)
    sometimes = partial(_sometimes, random)
    places = {"A": [0, 0, 0], "B": [3, 0, 0], "C": [1, 3, 0], "D": [1, 1, 2], "E": [2.5, 2, 2.5]}
    groups = {"legs": "A-D, B-D, C-E", "arms": "D-E, B-E", "stay": "C-D" + ", A-E" * (seed % 2)}
    rows = [TUBES[k] for k in sorted({6, *random.choice(6, 4, replace=False)})]
    sizing = {name: {"members": members, "catalog": "tubes"} for name, members in groups.items()}
    sizing["arms"] |= sometimes(0.4, {"material": "alloy"}) | sometimes(0.3, {"k": 0.7})
    sizing["legs"] |= sometimes(0.3, {"tension": 90, "compression": 60})
    sizing["stay"] |= sometimes(0.3, {"optional": True})
    supports = dict.fromkeys("ABC", "xyz")
    if random.random() < 0.5:  # one foot slides on a slope, and a bar of fixed section holds it
        supports["B"] = {"normals": [[0.2, 0, 1], [0, 1, 0]]}
        sizing["ground"] = {"members": "A-B", "section": "CHS 88.9x5"}
    curve = {"slenderness": [0, 60, 200], "compression": [150, 110, 25], "tension": 150}
    code = (CODES[random.integers(4)], {"name": "table", **curve}, None)[seed % 3]
    sag = {"nodes": "D, E", "axes": "xyz", "max": random.uniform(0.002, 0.012)}
    tune = [{"axis": "z", "min": 90}, {"avoid": [30, 45]}, {"mode": 1, "max": 60}]
    on_members = [
        {"members": "D-E", "force": [1, 0, -2], "at": [0.3]},
        {"members": "A-D, D-E", "load": [0, 0.5, -0.5]},
        {"members": "B-E, C-D", "load": [3, 2, 0], "per": "width"},
    ]
    model = {
        "units": UNITS,
        "material": STEEL | {"expansion": 12e-6},
        "materials": {"alloy": {"E": 70_000, "density": 2700, "fy": 240, "expansion": 23e-6}},
        "nodes": {name: (at + random.normal(0, 0.1, 3)).tolist() for name, at in places.items()},
        "supports": supports,
        "load_cases": {
            "dead": {"E": [0, 0, -random.uniform(5, 40)]},
            "live": {node: random.normal(0, 15, 3).tolist() for node in "DE"},
        },
        "combinations": {
            "down": {"factors": {"dead": 1.35, "live": 1.5}, "checks": "strength"},
            "up": {"factors": {"dead": 0.3, "live": -1.0}},
            "use": {"factors": {"dead": 2, "live": 2}, "checks": "service"},
        },
        "catalogs": {"tubes": rows},
        "sizing": sizing,
        "limits": ({"code": code} if code else {"tension": 160, "compression": 140, "euler": 9})
        | {"stability": False}
        | sometimes(0.7, {"displacement": [sag | sometimes(0.3, {"combinations": ["up"]})]})
        | sometimes(0.3, {"slenderness": 150})
        | sometimes(0.3, {"frequency": [tune[random.integers(3)]]})
        | sometimes(0.2, {"stability": 200})
        | sometimes(0.2, {"min_length": 1, "crossing": False})
        | sometimes(0.2, {"sections": 2}),
    }
    for chance, entries in (
        (0.6, {"self_weight": {"dead": [0, 0, -9], "live": [3, 0, 0]}}),
        (0.4, {"masses": {"D": 60}}),
        (0.4, {"line_loads": {"live": on_members[: 2 + random.integers(2)]}}),
        (0.3, {"temperature": {"live": {"D-E": 30}}}),
        (0.3, {"settlement": {"dead": {"C": [0.001, 0, -0.002]}}}),
        (0.15, {"springs": {"E": [500, 0, 2000]}}),
        (0.2, {"moving_loads": {"live": {"path": "A, D, E", "axles": [[0, [0, 0, -12]]]}}}),
        (0.3, {"cost": {"mass": 2, "member": 9, "size": 25}}),
    ):
        model |= sometimes(chance, entries)
    return model


def girder(seed):
    """Welded or, every third, bolted. It may bend, and buckle out of its plane."""
    random = np.random.default_rng(seed)
    sometimes = partial(_sometimes, random)
    model = warren(
        depth=random.uniform(1.3, 1.7), load=random.uniform(10, 40), code=CODES[seed % 2]
    )
    model = offered(model, *(("CHS", *ROUND) if random.random() < 0.5 else ("SHS", *SQUARE)))
    if seed % 3 == 0:
        del model["limits"]["joints"]
        model["material"]["fu"] = 470
        model["sizing"]["web"]["connection"] = {
            "bolts": 2,
            "hole": 0.018,
            "pitch": 0.06,
            "by": "all",
        }
    if random.random() < 0.3:
        model["sizing"]["strut"] = {"members": ["T0-B2"], "catalog": "braces", "optional": True}
    model["sizing"]["web"] |= sometimes(0.4, {"k": 0.75, "k_out": 0.9})
    sag = {"nodes": "all", "axes": "y", "max": random.uniform(0.008, 0.03)}
    model["limits"] |= sometimes(0.5, {"displacement": [sag]}) | sometimes(0.2, {"sections": 2})
    for chance, entries in (
        (0.5, {"braced": "T0, T2, B1"}),
        (0.3 * (seed % 3 > 0), {"stiffened": ["B0", "B3"]}),
        (0.5, {"self_weight": {"snow": [0, -3]}}),
        (0.5, {"line_loads": {"snow": [{"members": "T0-T1, T1-T2", "load": [0, -2]}]}}),
        (0.4, {"cost": {"mass": 1, "surface": 9, "size": 25}}),
    ):
        model |= sometimes(chance, entries)
    return model


def continuous(seed):
    """A `plane` or `space` truss whose areas may be anything, mostly a determinate one."""
    model = (plane, space)[seed % 2](seed // 2 * 2 + (seed % 5 == 0))
    model.pop("cost", None)
    model["limits"].pop("sections", None)
    for group in model["sizing"].values():
        if group.pop("catalog", None):
            group |= {"bounds": [0.5, 60], "r": 0.03}
    if seed % 3:
        model["limits"].pop("code", None)
        model["limits"] |= {"tension": 160, "compression": 140, "euler": 2}
    else:  # a code would ask for the shape of what bends
        model.pop("line_loads", None)
    for loads in model.get("line_loads", {}).values():
        loads[:] = [load for load in loads if load.get("per") != "width"]
    return model


def _sometimes(random, chance, entries):
    return entries if random.random() < chance else {}
