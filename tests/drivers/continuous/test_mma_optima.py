"""MMA alone, without its fallback, on problems with known optima."""

import numpy as np
import openmdao.api as om
import pytest
from function_models import known_problem, problem_of, solve
from harder_optima import HARDER
from known_optima import KNOWN, Known
from openmdao.test_suite.components.sellar import SellarDerivatives, SellarNoDerivatives
from openmdao.test_suite.test_examples.beam_optimization.beam_group import BeamGroup

import om_truss as ot


def mma(**options):
    return ot.MMADriver(fallback=None, **options)


@pytest.mark.parametrize("method", ["mma", "gcmma"])
@pytest.mark.parametrize("name", KNOWN)
def test_known_optimum(name, method):
    problem = known_problem(KNOWN[name], mma(method=method))
    result = solve(problem)
    assert (result.success, result.status, result.solver) == (True, "converged", "MMA")
    assert problem["f"][0] == pytest.approx(KNOWN[name].optimum, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("name", HARDER)
def test_harder_optimum(name):
    creeps = name in ("hs26", "hs27")  # along a curved valley, and must say so
    problem = known_problem(HARDER[name], mma())
    assert solve(problem).success != creeps
    if creeps:
        problem.driver.options["fallback"] = "scipy"
        assert solve(problem).success
    assert problem["f"][0] == pytest.approx(HARDER[name].optimum, rel=1e-5, abs=1e-6)


def test_sellar():
    model = SellarDerivatives(
        nonlinear_solver=om.NonlinearBlockGS(rtol=1e-12, iprint=-1), linear_solver=om.DirectSolver
    )
    model.add_design_var("z", lower=[-10, 0], upper=[10, 10])
    model.add_design_var("x", lower=0, upper=10)
    model.add_objective("obj")
    model.add_constraint("con1", upper=0)
    model.add_constraint("con2", upper=0)
    problem = om.Problem(model, mma(), reports=False)
    assert solve(problem).success
    assert problem["obj"][0] == pytest.approx(3.18339, abs=1e-5)  # Sellar, Batill, Renaud 1996
    assert problem["z"] == pytest.approx([1.9776, 0], abs=1e-4)


def test_differences_through_an_unconverged_cycle_give_no_false_success():
    model = SellarNoDerivatives()
    model.approx_totals()
    model.add_design_var("z", lower=[-10, 0], upper=[10, 10])
    model.add_design_var("x", lower=0, upper=10)
    model.add_objective("obj")
    model.add_constraint("con1", upper=0)
    model.add_constraint("con2", upper=0)
    problem = om.Problem(model, mma(maxiter=30), reports=False)
    assert solve(problem).success == (abs(problem["obj"][0] - 3.18339) < 1e-3)


def test_beam_takes_the_depth_that_theory_gives():
    elements = 50
    beam = BeamGroup(E=1.0, L=1.0, b=0.1, volume=0.01, num_elements=elements)
    problem = om.Problem(beam, mma(), reports=False)
    assert solve(problem).success
    # The compliance is the sum of c / h**3, with c each element's integral of the moment squared.
    depth = (-np.diff(np.linspace(1, 0, elements + 1) ** 3)) ** 0.25
    assert problem["h"] == pytest.approx(0.1 * depth / depth.mean(), rel=1e-3)


@pytest.mark.parametrize("size", [1e-8, 1e8])
def test_the_scale_of_variables_and_objective_does_not_matter(size):
    base = KNOWN["cantilever"]
    scaled = Known(
        lambda x: base.objective(x / size) / size,
        np.multiply(base.start, size),
        base.optimum / size,
        below=lambda x: base.below(x / size),
        lower=size,
        upper=10 * size,
    )
    problem = known_problem(scaled, mma())
    assert solve(problem).success
    assert problem["f"][0] == pytest.approx(scaled.optimum, rel=1e-5)


@pytest.mark.parametrize("bound", [np.inf, 1e30, 1e12])
def test_far_optimum_within_missing_or_huge_bounds(bound):
    far = Known(lambda x: (x[0] - 3e5) ** 2 + (x[1] + 4) ** 2, (0, 0), 0, lower=-bound, upper=bound)
    problem = known_problem(far, mma())
    assert solve(problem).success
    assert problem["x"] == pytest.approx([3e5, -4], abs=1e-3)


def test_dependent_constraints():
    repeated = Known(
        lambda x: x @ x,
        (3, -1),
        0.5,
        below=lambda x: [1 - x.sum(), 1 - x.sum(), 2 - 2 * x.sum()],
        zero=lambda x: [x[0] - x[1], 3 * (x[1] - x[0])],
    )
    problem = known_problem(repeated, mma())
    assert solve(problem).success
    assert problem["x"] == pytest.approx([0.5, 0.5], abs=1e-6)


@pytest.mark.parametrize("power", [2, 4])
def test_an_interior_minimum_is_reached_and_not_hopped_across(power):
    bowl = Known(lambda x: ((x - 0.3) ** power).sum(), (1,), 0, lower=-1, upper=1)
    problem = known_problem(bowl, mma())
    assert solve(problem).success
    assert problem["f"][0] < 1e-8


def test_a_nearly_constant_objective_does_not_stop_it():
    flat = Known(lambda x: 1e9 + (x[0] - 2) ** 2, (0,), 1e9, lower=-5, upper=5)
    problem = known_problem(flat, mma())
    assert solve(problem).success
    assert problem["x"][0] == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize(("violation", "expected"), [("sum", -0.5), ("max", 0.0)])
def test_contradictory_limits_end_at_the_least_violation(violation, expected):
    clash = Known(lambda x: x @ x, (3,), 0, below=lambda x: [1 - x[0], 2 * x[0] + 1])
    problem = known_problem(clash, mma(violation=violation))
    result = solve(problem)
    assert (result.success, result.status) == (False, "infeasible")
    assert "no admissible design" in result.exit_status
    assert problem["x"][0] == pytest.approx(expected, abs=1e-3)


def test_gcmma_never_accepts_a_worse_point():
    problem = known_problem(KNOWN["hs5"], mma(method="gcmma"))
    values = []
    for maxiter in range(1, 8):
        problem.driver.options["maxiter"] = maxiter
        solve(problem)
        values.append(problem["f"][0])
    assert values == sorted(values, reverse=True)
    assert values[-1] < values[0]


class ManyVariables(om.ExplicitComponent):
    weights = np.linspace(1, 4, 20_000)

    def setup(self):
        self.add_input("x", np.ones(len(self.weights)))
        self.add_output("mean")
        self.add_output("flexibility")
        self.declare_partials("mean", "x", val=1 / len(self.weights))
        self.declare_partials("flexibility", "x")

    def compute(self, inputs, outputs):
        outputs["mean"] = inputs["x"].mean()
        outputs["flexibility"] = (self.weights / inputs["x"]).mean()

    def compute_partials(self, inputs, partials):
        partials["flexibility", "x"] = -self.weights / inputs["x"] ** 2 / len(self.weights)


def test_many_variables():
    problem = om.Problem(reports=False, driver=ot.MMADriver())
    problem.model.add_subsystem("c", ManyVariables(), promotes=["*"])
    problem.model.add_design_var("x", lower=0.1, upper=10)
    problem.model.add_objective("mean")
    problem.model.add_constraint("flexibility", upper=1)
    assert solve(problem).success
    roots = np.sqrt(ManyVariables.weights)
    assert problem["x"] == pytest.approx(roots * roots.mean(), rel=1e-3)


def test_many_constraints():
    angles = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    normals = np.c_[np.cos(angles), np.sin(angles)]
    outputs = {"f": lambda x: x.sum(), "sides": lambda x: normals @ x}
    problem = problem_of({"x": [3.0, 0.0]}, outputs, mma())
    problem.model.add_design_var("x", lower=-5, upper=5)
    problem.model.add_objective("f")
    problem.model.add_constraint("sides", upper=1)
    assert solve(problem).success
    assert problem["f"][0] == pytest.approx(-np.sqrt(2), abs=1e-5)
