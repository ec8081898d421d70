"""MMA on many variables and many rows."""

import numpy as np
import openmdao.api as om
import pytest
from chain import chain_problem
from scipy.optimize import brentq
from simp import Beam, simp_problem

import om_truss as ot
from om_truss.drivers.continuous.mma import large
from om_truss.drivers.continuous.mma.solver import Mma, Settings
from om_truss.drivers.problem.evaluator import Program


def test_sparse_equalities_end_where_slsqp_does():
    slsqp = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, tol=1e-10)
    ours, theirs = chain_problem(60, ot.MMADriver(fallback=None)), chain_problem(60, slsqp)
    assert ours.run_driver().success and theirs.run_driver().success
    assert ours["f"] == pytest.approx(theirs["f"], rel=1e-6)
    assert np.abs(ours["defect"]).max() < 1e-10


@pytest.mark.parametrize("options", [{}, {"conservative": True}, {"minimax": True}])
@pytest.mark.parametrize(("size", "count", "density"), [(80, 30, 0.02), (40, 30, 1), (12, 40, 1)])
def test_both_solvers_take_the_same_step(size, count, density, options, monkeypatch):
    random = np.random.default_rng(size)
    slopes = random.normal(size=(count, size)) * (random.random((count, size)) < density)
    slopes[0], values = random.normal(size=size), random.uniform(-1, 0.3, count)
    slopes[2], values[2] = -slopes[1], -values[1]
    ones, row = np.ones(size), np.arange(count - 1)
    program = Program(-ones, ones, ones, (row == 0) * 1 - (row == 1), row % 3 == 0)
    steps = []
    for threshold in (np.inf, 1):
        monkeypatch.setattr(large, "LARGE", threshold)
        mma = Mma(program, 0 * ones[None], np.arange(size), Settings(**options))
        mma.step(values[None], slopes[None])
        steps.append(mma.points[0])
    assert np.abs(steps[0]).max() > 0.1
    assert steps[1] == pytest.approx(steps[0], abs=1e-3)


def test_a_creeping_topology_ends_in_success():
    problem = simp_problem(Beam(60, 20, radius=2.4), ot.MMADriver(fallback=None))
    result = problem.run_driver()
    assert (result.success, result.model_evals < 150) == (True, True)
    assert problem["volume"] == pytest.approx(0.5, rel=1e-5)
    # The optimality criteria method finds next to nothing more.
    beam, x = problem.model.beam.beam, problem["x"].copy()
    for _ in range(10):
        wish = x * np.sqrt(np.abs(beam(x)[1]) / beam.share)
        price = brentq(lambda p, wish=wish: beam.share @ np.minimum(wish / p, 1) - 0.5, 1e-6, 1e6)
        x = np.minimum(wish / price, 1)
    assert problem["compliance"] == pytest.approx(beam(x)[0], rel=1e-3)
