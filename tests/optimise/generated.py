"""Generated bridges and towers, and the ways of giving one more freedom."""

from itertools import pairwise

import numpy as np
from trusses import CODES, STEEL, UNITS

# Each is a change to the keywords of `bridge` or `tower`, after which every design is still there.
FREEDOMS = {
    "two groups split": {"split": 2},
    "all groups split": {"split": 999},
    "another layout variable": {"freer": True},
    "more rows": {"rows": 24},
    "a looser sag": {"sag": 0.95},
    "optional members": {"optional": True},
    "idle combinations": {"mixes": 60},
}


def bridge(half, seed, lopsided=False, optional=False, freer=False, shapes=1, **options):
    """A Pratt bridge of 4 * half - 1 groups, each a mirrored pair. Its top chord has some `shapes`
    as variables. Unless it is `lopsided`, its panels and loads are symmetric.
    """
    random, spots = np.random.default_rng(seed), range(-half, half + 1)
    load, depth = random.uniform(30, 60), 1 + half / 2
    x = {i: 3.0 * i + lopsided * random.uniform(-0.5, 0.5) for i in spots}
    nodes = {f"b{i}": [x[i], 0.0] for i in spots} | {f"t{i}": [x[i], depth] for i in spots[1:-1]}
    groups = {"post0": [("b0", "t0")]}
    for i, j in pairwise(range(half + 1)):
        ends = {"bottom": "bb", "top": "tt", "web": "bt", "post": "bt"}
        for name, (a, b) in (ends if j < half else {"bottom": "bb", "end": "tb"}).items():
            start = j if name == "post" else i
            groups[f"{name}{j}"] = [(f"{a}{s * start}", f"{b}{s * j}") for s in (1, -1)]
    if optional:
        groups["counter"] = [("t0", f"b{s}") for s in (1, -1)]
    loaded = {"left": spots[1 : half + 1], "right": spots[half:-1]}
    cases = {
        case: {f"b{i}": [0, -load * (1 + lopsided * random.uniform(-0.4, 0.4))] for i in on}
        for case, on in loaded.items()
    }
    layout = {
        f"h{k}": {
            "bounds": [depth / 2, 2 * depth],
            "moves": {f"t{s * i}.y": 1 for i in part for s in (1, -1)},
        }
        for k, part in enumerate(_parts(range(half), shapes, freer))
    }
    return _model(
        nodes,
        groups,
        {f"b{-half}": "xy", f"b{half}": "y"},
        cases,
        layout,
        {"nodes": ["b0"], "axes": "y", "max": half / 100},
        ["counter", "web1"] * optional,
        8 * half + 30,
        **options,
    )


def tower(levels, seed, optional=False, freer=False, shapes=1, **options):
    """A square, cross-braced tower of 4 * levels groups, whose widths are some `shapes`."""
    random, corners = np.random.default_rng(seed), [(1, 1), (-1, 1), (-1, -1), (1, -1)]
    width = 0.6 + levels / 10
    nodes = {
        f"n{k}_{c}": [width * x, width * y, 2.5 * k]
        for k in range(levels + 1)
        for c, (x, y) in enumerate(corners)
    }
    groups = {
        f"{name}{k}": [(f"n{k - down}_{c}", f"n{k}_{(c + turn) % 4}") for c in range(4)]
        for k in range(1, levels + 1)
        for name, down, turn in (("leg", 1, 0), ("up", 1, 1), ("down", 1, -1), ("ring", 0, 1))
    }
    cases = {
        case: {
            f"n{k}_{random.integers(4)}": (np.array(wind) * random.uniform(0.5, 1.5)).tolist()
            for k in range(1, levels + 1)
        }
        for case, wind in (("east", [14, 0, -20]), ("north", [-4, 12, -20]))
    }
    layout = {
        f"w{number}": {
            "bounds": [width / 2, 2 * width],
            "start": width,
            "moves": {
                f"n{k}_{c}.{axis}": sign
                for k in part
                for c, corner in enumerate(corners)
                for axis, sign in zip("xy", corner, strict=True)
            },
        }
        for number, part in enumerate(_parts(range(levels + 1), shapes, freer))
    }
    return _model(
        nodes,
        groups,
        {f"n0_{c}": "xyz" for c in range(4)},
        cases,
        layout,
        {"nodes": [f"n{levels}_0"], "axes": "xy", "max": levels / 100},
        [f"ring{k}" for k in (1, 2)] * optional,
        6 * levels + 20,
        **options,
    )


def _parts(places, count, freer):
    """If `freer`, the last part is split in two, or the first is made."""
    parts = [part.tolist() for part in np.array_split(places, count)] if count else []
    if freer:
        parts[-1:] = map(list, np.array_split(parts[-1], 2)) if parts else [list(places)]
    return parts


def _model(
    nodes,
    groups,
    supports,
    cases,
    layout,
    displacement,
    optional,
    largest,
    split=0,
    rows=12,
    sag=1.0,
    mixes=0,
    turns=0,
    tubes=False,
    continuous=False,
    frequency=None,
):
    """`split` groups are halved. 12 `rows` are every second of 24. `sag` divides its limit.

    The `mixes` are further combinations, which lie between the others and so cannot govern.
    With `turns`, there are so many that can.
    """
    factors = [(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, np.pi / 2, turns)]
    factors = factors or [(1, 0), (0, 1), (1, 1)]
    factors += [*np.random.default_rng(0).dirichlet(np.ones(len(factors)), mixes) @ factors]
    areas = np.geomspace(2, largest, 25)[:: -(24 // rows)][::-1].round(3).tolist()
    # The walls of the tubes vary from row to row, as in a real catalogue.
    radii = {a: 0.008 * np.sqrt(a) * (1 + 0.15 * np.sin(1e3 * a)) for a in areas}
    sizes = {"bounds": [areas[0], areas[-1]]} if continuous else {"catalog": "rows"}
    halved = list(groups)[::-1][:split]
    limits = {"code": CODES[0], "slenderness": 200} if tubes else {}
    limits = limits or {"tension": 200, "compression": 120}
    return {
        "units": dict(UNITS),
        "material": dict(STEEL),
        "nodes": nodes,
        "members": {"-".join(pair): list(pair) for pairs in groups.values() for pair in pairs},
        "supports": supports,
        "load_cases": cases,
        "combinations": {
            f"c{k}": {"factors": dict(zip(cases, map(float, mix), strict=True))}
            for k, mix in enumerate(factors)
        },
        "catalogs": {
            "rows": [{"name": f"{a}", "area": a, "r": r} for a, r in radii.items()]
            if tubes
            else areas
        },
        "sizing": {
            name + "'" * k: {"members": ["-".join(pair) for pair in part], **sizes}
            | ({"optional": True} if name in optional else {})
            for name, pairs in groups.items()
            for k, part in enumerate([pairs[::2], pairs[1::2]] if name in halved else [pairs])
            if part
        },
        "layout": layout,
        "limits": limits
        | {"displacement": [displacement | {"max": displacement["max"] / sag}]}
        | ({"frequency": [{"mode": 1, "min": frequency}]} if frequency else {}),
    }
