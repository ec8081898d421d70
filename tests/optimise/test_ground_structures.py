"""The plastic start, the trial of every subset, and what is said when nothing passes."""

import re
from itertools import combinations, product
from math import gcd

import numpy as np
import pytest
from parsing.strut import strut
from scipy.optimize import linprog
from trusses import UNITS

import om_truss as ot


def cantilever(shape):
    """Every bar among a grid of nodes, and its least volume by a plain linear program."""
    points = list(product(*map(range, shape)))
    pairs = [(a, b) for a, b in combinations(points, 2) if gcd(*np.subtract(a, b).tolist()) == 1]
    name = {point: "n" + "_".join(map(str, point)) for point in points}
    tip, load = (shape[0] - 1, *[1] * (len(shape) - 1)), [0, -100, 30][: len(shape)]
    model = {
        "units": UNITS,
        "material": {"E": 200_000, "density": 1000},
        "nodes": {name[point]: list(point) for point in points},
        "supports": {name[point]: "xyz"[: len(shape)] for point in points if point[0] == 0},
        "load_cases": {"tip": {name[tip]: load}},
        "candidates": {"web": {"bounds": [0.001, 80]}},
        "limits": {"tension": 100, "compression": 100},
    }
    balance, loads = (
        np.zeros((len(points), len(shape), len(pairs))),
        np.zeros((len(points), len(shape))),
    )
    lengths = np.array([np.linalg.norm(np.subtract(a, b)) for a, b in pairs])
    for k, (a, b) in enumerate(pairs):
        balance[points.index(b), :, k] = np.subtract(b, a) / lengths[k]
        balance[points.index(a), :, k] = np.subtract(a, b) / lengths[k]
    loads[points.index(tip)], free = load, [point[0] > 0 for point in points]
    matrix = balance[free].reshape(-1, len(pairs))
    plastic = linprog(
        np.r_[lengths, lengths], A_eq=np.c_[matrix, -matrix], b_eq=loads[free].ravel()
    )
    return model, plastic.fun / 100  # kg, at 100 MPa and 1000 kg/m**3


@pytest.mark.parametrize("shape", [(7, 4), (4, 3, 2)], ids=["2D", "3D"])
def test_a_ground_structure_reaches_its_plastic_volume_at_once(shape):
    model, least = cantilever(shape)
    result = ot.optimize(ot.Truss.from_dict(model))
    assert result.feasible
    assert result.mass == pytest.approx(least, rel=1e-3)
    assert 0.999 * least <= result.lower_bound <= least
    assert result.analyses < 30


def test_a_conflict_is_named_with_a_remedy_that_is_enough():
    model = strut(catalog="stock", rows=[{"area": 5, "r": 0.03}, {"area": 10, "r": 0.04}])
    model["limits"]["displacement"] = [{"nodes": ["head"], "axes": "y", "max": 0.0005}]
    result = ot.optimize(ot.Truss.from_dict(model))
    text = " ".join(result.to_dict()["remedies"])
    assert not result.feasible
    assert "displacement of node head in y" in text
    assert "offer larger sections to strut" in text
    # The largest row shortens by 50 kN * 3 m / (210 GPa * 10 cm**2), which is 0.714 mm.
    assert re.search(r"allow (\S+) times the displacement", text)[1] == "1.43"
    model["limits"]["displacement"][0]["max"] *= 1.43
    assert ot.optimize(ot.Truss.from_dict(model)).remedies == ()


@pytest.mark.slow
@pytest.mark.parametrize(("bays", "published"), [(4, 253.07), (6, 457.32)])
def test_michell_cantilevers_reach_the_published_masses(bays, published):
    """Shahabsafa et al., Truss topology design optimization with guaranteed kinematic stability,
    table 2. On six bays the best truss has a redundant bar, and is unlike the best without."""
    model = {
        "units": UNITS,
        "material": {"E": 69_000, "density": 2700},
        "nodes": {f"n{i}_{j}": [i, j] for j in range(5) for i in range(bays + 1)},
        "supports": {"n0_1": "xy", "n0_3": "xy"},
        "load_cases": {"tip": {f"n{bays}_2": [0, -800]}},
        "catalogs": {"rounds": [3.14 * (k / 2) ** 2 for k in range(4, 17)]},
        "candidates": {"web": {"max_length": 1.5, "catalog": "rounds"}},
        "limits": {"tension": 172.36, "compression": 172.36, "euler": np.pi / 4},
    }
    result = ot.optimize(ot.Truss.from_dict(model))
    assert result.feasible and result.mass <= published + 0.005
