"""Straight chains of bars, and what basis exchange predicts of global buckling."""

from itertools import combinations, product
from math import gcd

import numpy as np
import pytest
from optimise.test_stages import posed
from trusses import UNITS

import om_truss as ot
from om_truss.optimise.topology.basis.chains import straight_chains
from om_truss.optimise.topology.basis.exchange import BasisExchange


@pytest.mark.parametrize("shape", [(5, 4), (4, 3, 3)])
def test_chains_join_the_nodes_that_have_others_between_them(shape):
    points = np.array(list(product(*map(range, shape))))
    steps = {(a, b): gcd(*points[b] - points[a]) for a, b in combinations(range(len(points)), 2)}
    ends = np.array([pair for pair, count in steps.items() if count == 1])
    ends = np.random.default_rng(0).permuted(ends, axis=1)
    span = points[ends[:, 1]] - points[ends[:, 0]]
    length = np.linalg.norm(span, axis=1)
    given = ends, span / length[:, None], length, np.zeros(len(ends), int)

    chains = straight_chains(*given, np.ones(len(points), bool))
    pairs = [*map(tuple, chains.ends.tolist())]
    assert sorted(pairs) == [pair for pair, count in steps.items() if count > 1]
    assert (chains.inner >= 0).sum(axis=1).tolist() == [steps[pair] - 1 for pair in pairs]
    reach = np.linalg.norm(np.diff(points[chains.ends], axis=1)[:, 0], axis=1)
    assert chains.total(length) == pytest.approx(reach)
    assert len(straight_chains(*given, np.zeros(len(points), bool)).ends) == 0


def braced_strut(spans, dimension, **limits):
    """A strut of 1 m spans under 100 kN, with a wall 1 m from each node on each side."""
    nodes = {f"s{i}": [i, 0, 0][:dimension] for i in range(spans + 1)}
    for i, way in product(range(1, spans), range(1, dimension)):
        nodes[f"w{i}_{way}"] = [i, way == 1, way == 2][:dimension]
    axes = "xyz"[:dimension]
    return {
        "units": UNITS,
        "material": {"E": 200_000, "density": 1000},
        "nodes": {name: [*map(float, point)] for name, point in nodes.items()},
        "supports": {"w*": axes, "s0": axes, f"s{spans}": axes[1:]},
        "load_cases": {"push": {f"s{spans}": [-100, 0, 0][:dimension]}},
        "catalogs": {"rods": [0.01, 0.05, 0.1, 0.15, 0.2, 10, 20]},
        "candidates": {"web": {"max_length": 1.1, "catalog": "rods"}},
        "limits": {"tension": 100, "compression": 100, **limits},
    }


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(("spans", "brace"), [(2, 0.1), (3, 0.15)])
def test_a_chain_gets_the_braces_of_the_closed_form(dimension, spans, brace):
    """Two spans need springs of 2 N / l, and three need 3 N / l, at ten times the load."""
    evaluator, start = posed(braced_strut(spans, dimension, stability=9.99))
    full = evaluator.analyse(start)
    best = BasisExchange(full, [full]).search(np.random.default_rng(0), 2000, 0.5, None)[0]
    assert np.count_nonzero(best.area) == spans + (spans - 1) * (dimension - 1)
    assert best.cost == pytest.approx(spans + 0.1 * brace * (spans - 1) * (dimension - 1), rel=2e-3)


def test_the_search_builds_a_long_braced_strut():
    """Eight spans need springs of 2 (1 + cos(pi / 8)) N / l, which 0.2 cm**2 gives."""
    result = ot.optimize(ot.Truss.from_dict(braced_strut(8, 2, stability=10)))
    assert result.feasible and result.mass <= 8 + 7 * 0.1 * 0.2 + 1e-9
