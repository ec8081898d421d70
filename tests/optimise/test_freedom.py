"""More freedom must not cost mass, whichever search it leads to."""

from functools import cache

import numpy as np
import pytest
from optimise.generated import FREEDOMS, bridge, tower
from optimise.girder import AREAS, DEPTH, girder, mass_on, statics
from optimise.test_stages import posed

import om_truss as ot
from om_truss.analysis import buckling
from om_truss.optimise import strategy
from om_truss.optimise.sizing.annealing import Annealer
from om_truss.optimise.sizing.search import rounded

TRUSSES = {
    "bridge": lambda **freedom: bridge(2, seed=1, **freedom),
    "lopsided": lambda **freedom: bridge(2, seed=2, lopsided=True, tubes=True, **freedom),
    "tower": lambda **freedom: tower(2, seed=3, **freedom),
}


def mass(name, **freedom):
    result = ot.optimize(ot.Truss.from_dict(TRUSSES[name](**freedom)))
    assert result.feasible
    return result.mass


plain = cache(mass)


@pytest.mark.parametrize(
    ("name", "freedom"),
    [
        *(("bridge", freedom) for freedom in list(FREEDOMS)[1:] if freedom != "optional members"),
        pytest.param("bridge", "optional members", marks=pytest.mark.slow),
        pytest.param("lopsided", "all groups split", marks=pytest.mark.slow),
        pytest.param("tower", "two groups split", marks=pytest.mark.slow),
    ],
)
def test_more_freedom_costs_no_mass(monkeypatch, name, freedom):
    before = plain(name)
    monkeypatch.setattr(strategy, "FEW_GROUPS", 8)  # finer groups then change the search
    monkeypatch.setattr(strategy, "MAX_GROUND", 8)
    assert mass(name, **FREEDOMS[freedom]) <= 1.002 * before


@pytest.mark.parametrize("step", [None, 0.05])
def test_annealing_finds_the_depth_that_suits_the_catalogue(step):
    layout = {name: each | ({"step": step} if step else {}) for name, each in DEPTH.items()}
    evaluator, start = posed(girder() | {"layout": layout})
    found = rounded(evaluator, start)
    for seed in range(2):
        found = Annealer(evaluator, np.random.default_rng(seed)).run(found, 12)
    depths = np.arange(1, 6, step or 0.002)
    assert found.admissible
    assert found.cost <= 1.0005 * min(mass_on(AREAS, *statics(depth=depth)) for depth in depths)


def test_annealing_keeps_to_a_rule_that_leaves_no_room():
    model = bridge(13, seed=0, shapes=2)
    model["rules"] = {"step": {"sum": {"h0": 1, "h1": -1}, "min": 0, "max": 0}}
    evaluator, start = posed(model)
    before = rounded(evaluator, evaluator.catalogues.design(start.rows, np.array([9.0, 9.0])))
    found = Annealer(evaluator, np.random.default_rng(0)).run(before, 8)
    assert found.admissible and found.cost < before.cost
    assert found.layout[0] == pytest.approx(found.layout[1], rel=1e-4) != 9


def test_combinations_that_cannot_govern_get_no_eigenproblem(monkeypatch):
    calls, solve = [], buckling.softest_shapes
    monkeypatch.setattr(buckling, "softest_shapes", lambda *a: calls.append(1) or solve(*a))
    model = bridge(2, seed=1, mixes=200)
    model["limits"]["stability"] = 10
    ot.optimize(ot.Truss.from_dict(model), max_analyses=3)
    assert 0 < len(calls) < 50
