"""Runs the default search on generated trusses, on which none of its settings were chosen.

Run: python tests/benchmarks/unseen.py [FIRST_SEED]. Of six runs on each, three get the truss with
its nodes, members and groups shuffled, and in other units. Masses are relative to the best of all.
"""

import sys
from itertools import pairwise

import numpy as np

import om_truss as ot

UNITS = {"length": "m", "area": "cm2", "force": "kN", "stress": "MPa", "density": "kg/m3"}


def bridge(random):
    half = int(random.integers(3, 7))
    spots = range(-half, half + 1)
    nodes = {f"b{i}": [3.0 * i, 0.0] for i in spots}
    nodes |= {f"t{i}": [3.0 * i, 3.0] for i in spots[1:-1]}
    groups, layout = {"post0": [("b0", "t0")]}, {}
    for i, j in pairwise(range(half + 1)):
        ends = {"bottom": "bb", "top": "tt", "web": "bt", "post": "bt"}
        for name, (first, second) in (ends if j < half else {"bottom": "bb", "end": "tb"}).items():
            start = j if name == "post" else i
            groups[f"{name}{j}"] = [(f"{first}{s * start}", f"{second}{s * j}") for s in (1, -1)]
        layout[f"h{i}"] = {"bounds": [1, 6], "moves": {f"t{i}.y": 1, f"t{-i}.y": 1}}
    cases = {
        name: {f"b{i}": [0, -random.uniform(40, 90)] for i in loaded}
        for name, loaded in (("all", spots[1:-1]), ("left", spots[1:half]), ("middle", [0]))
    }
    return nodes, groups, {f"b{-half}": "xy", f"b{half}": "y"}, cases, layout, 6 * half / 500


def cantilever(random):
    bays = int(random.integers(2, 7))
    nodes = {f"{c}{i}": [2.5 * i, y] for i in range(bays + 1) for c, y in (("b", 0), ("t", 2.5))}
    pairs = [(f"{a}{i}", f"{b}{i + 1}") for i in range(bays) for a in "bt" for b in "bt"]
    pairs += [(f"b{i}", f"t{i}") for i in range(1, bays + 1)]
    layout = {f"h{i}": {"bounds": [0.5, 4], "moves": {f"t{i}.y": 1}} for i in range(bays + 1)}
    cases = {
        f"case{k}": {f"b{i}": random.uniform((-40, -90), (40, 30)).tolist() for i in (bays, k + 1)}
        for k in range(2)
    }
    groups = {a + b: [(a, b)] for a, b in pairs}
    return nodes, groups, {"b0": "xy", "t0": "xy"}, cases, layout, 2.5 * bays / 300


def tower(random):
    storeys, corners = int(random.integers(3, 8)), ((1, 1), (-1, 1), (-1, -1), (1, -1))
    nodes, groups, layout = {}, {}, {}
    for i in range(storeys + 1):
        nodes |= {f"n{i}_{c}": [x, y, 2.5 * i] for c, (x, y) in enumerate(corners)}
        moves = {f"n{i}_{c}.{'xy'[k]}": corners[c][k] for c in range(4) for k in (0, 1)}
        layout[f"w{i}"] = {"bounds": [0.4, 3], "moves": moves}
    for i in range(1, storeys + 1):
        ring = [(f"n{i}_{c}", c) for c in range(4)]
        groups[f"leg{i}"] = [(top, f"n{i - 1}_{c}") for top, c in ring]
        groups[f"brace{i}"] = [(t, f"n{i - 1}_{(c + s) % 4}") for t, c in ring for s in (1, -1)]
        groups[f"ring{i}"] = [(top, f"n{i}_{(c + 1) % 4}") for top, c in ring]
        groups[f"plan{i}"] = [(f"n{i}_0", f"n{i}_2")]
    cases = {
        f"case{k}": {
            f"n{storeys}_{c}": random.uniform((-40, -40, -150), (40, 40, 0)).tolist()
            for c in range(k + 1)
        }
        for k in range(3)
    }
    return nodes, groups, {f"n0_{c}": "xyz" for c in range(4)}, cases, layout, 2.5 * storeys / 400


def generate(seed):
    random, shape = np.random.default_rng(seed), (bridge, cantilever, tower)[seed % 3]
    nodes, groups, supports, cases, layout, sag = shape(random)
    areas = np.r_[np.exp(random.uniform(0, np.log(120), random.integers(8, 30))), 150]
    model = {
        "name": f"{shape.__name__} {seed}",
        "units": {**UNITS, "mass": "kg"},
        "material": {"E": 210_000, "density": 7850},
        "nodes": nodes,
        "members": {f"{a}-{b}": [a, b] for bars in groups.values() for a, b in bars},
        "supports": supports,
        "load_cases": cases,
        "catalogs": {"stock": np.unique(areas.round(2)).tolist()},
        "sizing": {
            name: {"members": [f"{a}-{b}" for a, b in bars], "catalog": "stock"}
            for name, bars in groups.items()
        },
        "layout": layout,
        "limits": {
            "tension": 180,
            "compression": 140,
            **({"euler": 4.0} if seed % 2 else {}),
            "displacement": [{"nodes": "all", "axes": "xy", "max": sag}],
        },
    }
    if seed % 4 == 3:  # tubes to a steel code, in place of bare areas
        model["catalogs"] = {"stock": str(random.choice(["CHS", "SHS"]))}
        model["material"]["fy"] = 355
        code = {"name": "EN1993-1-1", "curve": "a"}
        model["limits"] = {"code": code, "displacement": model["limits"]["displacement"]}
    return model


def disguised(model, random):
    model = {**model, "units": {**model["units"], "area": "mm2"}}
    for key in ("nodes", "members", "sizing", "layout"):
        model[key] = {str(name): model[key][name] for name in random.permutation(list(model[key]))}
    if isinstance(stock := model["catalogs"]["stock"], list):
        model["catalogs"] = {"stock": [100 * area for area in stock]}
    return model


def main(first):
    print("| truss | groups | relaxed | as drawn | disguised | idpso | analyses | seconds |")
    for seed in range(first, first + 12):
        model, random = generate(seed), np.random.default_rng(seed)
        models = [model] * 3 + [disguised(model, random) for _ in range(3)]
        runs = [ot.optimize(ot.Truss.from_dict(m), seed=k) for k, m in enumerate(models)]
        paper = ot.optimize(ot.Truss.from_dict(model), method="idpso")
        masses = np.array([run.mass if run.feasible else np.inf for run in (*runs, paper)])
        over = [f"{mass / masses.min() - 1:.2%}" for mass in masses]
        print(
            f"| {model['name']} | {len(model['sizing'])} "
            f"| {runs[0].relaxed_mass / masses.min() - 1:.1%} "
            f"| {' '.join(over[:3])} | {' '.join(over[3:6])} | {over[6]} "
            f"| {np.median([run.analyses for run in runs]):,.0f} "
            f"| {np.median([run.seconds for run in runs]):.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
