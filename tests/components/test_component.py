"""TrussComp: its variables, its derivatives and its behaviour under OpenMDAO's solvers."""

import gc
import weakref

import numpy as np
import openmdao.api as om
import pytest
from trusses import CODES, assert_close, double_layer_grid, full_truss, problem_of, random_design

import om_truss as ot
from om_truss.analysis import assembly, stiffness

INPUTS = ["area", "radius", "layout", "coordinates", "loads", "modulus"]

pytestmark = pytest.mark.filterwarnings("ignore:The following groups have a nonlinear solver")


def outputs_of(problem):
    return list(problem.model.truss.get_io_metadata("output"))


def complex_step(problem, outputs, wrt):
    """The columns of d(outputs)/d(wrt), from nothing but runs of the model."""
    start, columns = problem.get_val(wrt).copy(), []
    problem.set_complex_step_mode(True)
    for step in 1e-30j * np.eye(start.size):
        problem.set_val(wrt, start + step)
        problem.model.run_solve_nonlinear()
        columns.append([problem[name].imag.ravel() / 1e-30 for name in outputs])
    problem.set_val(wrt, start)
    problem.set_complex_step_mode(False)
    return [np.transpose(block) for block in zip(*columns, strict=True)]


def driven_problem(truss, seed, **options):
    """Away from the start in every input."""
    problem = problem_of(truss, random_design(truss, seed), **options)
    random = np.random.default_rng(seed)
    for name in ("coordinates", "loads", "modulus"):
        problem[name] *= random.uniform(0.95, 1.05, problem[name].shape)
    problem.run_model()
    return problem


@pytest.mark.parametrize(
    ("seed", "dimension", "mass_matrix", "stability"),
    [(0, 3, "consistent", 10), (1, 2, "coupled", 2), (2, 3, "coupled", 1.5), (3, 2, "lumped", 20)],
)
def test_derivatives_agree_with_complex_step(seed, dimension, mass_matrix, stability):
    model = full_truss(seed, dimension, CODES[seed], mass_matrix)
    model["limits"]["stability"] = stability
    truss = ot.Truss.from_dict(model)
    reference = driven_problem(truss, seed, matrix_free=True)
    outputs = outputs_of(reference)
    assert len(outputs) == 19 + (stability < 10)
    expected = {wrt: complex_step(reference, outputs, wrt) for wrt in INPUTS}

    for matrix_free in (False, True):
        problem = driven_problem(truss, seed, mode="fwd", matrix_free=matrix_free)
        totals = problem.compute_totals(outputs, INPUTS)
        for wrt in INPUTS:
            for of, block in zip(outputs, expected[wrt], strict=True):
                # Where a derivative is zero, both sides hold only the rounding of its terms.
                noise = 1e-12 * np.abs(problem[of]).max() / np.abs(problem[wrt]).max()
                error = np.abs(totals[of, wrt] - block).max()
                assert error <= 1e-8 * np.abs(block).max() + noise, (of, wrt, matrix_free)

        problem = driven_problem(truss, seed, mode="rev", matrix_free=matrix_free)
        random = np.random.default_rng(seed)
        weights = [random.normal(size=problem[of].shape) / abs(problem[of]).max() for of in outputs]
        seeds = dict(zip(outputs, weights, strict=True))
        products = problem.compute_jacvec_product(outputs, INPUTS, "rev", seeds, linearize=True)
        for wrt in INPUTS:
            parts = [w.ravel() @ block for w, block in zip(weights, expected[wrt], strict=True)]
            assert_close(products[wrt], sum(parts), 1e-8, wrt)


@pytest.mark.parametrize("matrix_free", [False, True])
def test_check_partials_is_clean_after_totals_that_needed_only_some(matrix_free):
    truss = ot.load("fifteen_bar")
    problem = problem_of(truss, random_design(truss, 0), matrix_free=matrix_free)
    problem.compute_totals("mass", "area")
    checked = problem.check_partials(method="cs", out_stream=None)["truss"]
    assert ("reaction", "loads") in checked
    for key, found in checked.items():
        for side in found.keys() & {"J_fwd", "J_rev"}:
            np.testing.assert_allclose(found[side], found["J_fd"], 1e-7, 1e-9, err_msg=str(key))


class Follow(om.ExplicitComponent):
    def setup(self):
        truss = ot.load("ten_bar")
        self.dead = truss.loads.ravel()
        self.add_input("displacement", shape=truss.loads.shape, units="inch")
        self.add_output("loads", shape=self.dead.shape, units=truss.units.force.openmdao)
        self.declare_partials("loads", "displacement")

    def compute(self, inputs, outputs):
        outputs["loads"] = self.dead * (1 + 0.01 * inputs["displacement"].ravel() ** 2)

    def compute_partials(self, inputs, partials):
        partials["loads", "displacement"] = np.diag(
            0.02 * self.dead * inputs["displacement"].real.ravel()
        )


def follower(matrix_free, nonlinear, linear, mode):
    """Loads that grow with the deflection: a cycle through the truss."""
    truss = ot.load("ten_bar")
    problem = om.Problem(reports=False)
    cycle = problem.model.add_subsystem("cycle", om.Group(), promotes=["*"])
    cycle.add_subsystem("follow", Follow(), promotes=["*"])
    cycle.add_subsystem("truss", ot.TrussComp(truss=truss, matrix_free=matrix_free), promotes=["*"])
    cycle.nonlinear_solver, cycle.linear_solver = nonlinear, linear
    nonlinear.options.set(atol=1e-10, rtol=1e-14, maxiter=30, iprint=-1, err_on_non_converge=True)
    problem.setup(mode=mode, force_alloc_complex=True)
    return problem


LINEAR_SOLVERS = {
    "assembled": (False, lambda: om.DirectSolver(assemble_jac=True)),
    "direct": (False, lambda: om.DirectSolver(assemble_jac=False)),
    "direct, matrix-free": (True, lambda: om.DirectSolver(assemble_jac=False)),
    "blocks": (False, lambda: om.LinearBlockGS(maxiter=40, atol=1e-13, rtol=1e-13, iprint=-1)),
    "blocks, matrix-free": (
        True,
        lambda: om.LinearBlockGS(maxiter=40, atol=1e-13, rtol=1e-13, iprint=-1),
    ),
    "krylov, matrix-free": (
        True,
        lambda: om.ScipyKrylov(atol=1e-14, rtol=1e-13, restart=99, iprint=-1),
    ),
}


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("solver", LINEAR_SOLVERS)
def test_newton_and_totals_that_ask_for_different_derivatives_in_turn(solver, mode):
    matrix_free, linear = LINEAR_SOLVERS[solver]
    problem = follower(matrix_free, om.NewtonSolver(solve_subsystems=True), linear(), mode)
    reference = follower(False, om.NonlinearBlockGS(), om.LinearRunOnce(), mode)
    for area, of, wrt in (
        (30, "mass", "area"),
        (20, "compliance", "modulus"),
        (25, "compliance", "area"),
    ):
        for each in (problem, reference):
            each["area"] = area
            each.run_model()
        assert problem.model.cycle.nonlinear_solver._iter_count <= 5
        assert_close(problem["stress"], reference["stress"])
        step = np.linspace(1, 2, reference[wrt].size) * reference[wrt] * 1e-5
        ends = []
        for change in (step, -2 * step, step):
            reference[wrt] += change
            reference.run_model()
            ends.append(reference[of].copy())
        slope = problem.compute_totals(of, wrt, return_format="array")
        assert_close(slope @ step, (ends[0] - ends[1]) / 2, 1e-6)


@pytest.mark.parametrize("matrix_free", [False, True])
def test_check_totals_by_complex_step_through_newton(matrix_free):
    linear = om.DirectSolver(assemble_jac=not matrix_free)
    problem = follower(matrix_free, om.NewtonSolver(solve_subsystems=True), linear, "fwd")
    problem.run_model()
    checked = problem.check_totals(["stress"], ["area", "modulus"], method="cs", out_stream=None)
    for found in checked.values():
        assert_close(found["J_fwd"], found["J_fd"], 1e-8)


@pytest.mark.parametrize("matrix_free", [False, True])
def test_one_factorisation_serves_all_cases_and_derivatives(monkeypatch, matrix_free):
    calls, factorise = [], assembly.dpbtrf
    monkeypatch.setattr(assembly, "dpbtrf", lambda *a, **k: calls.append(1) or factorise(*a, **k))
    problem = problem_of(ot.Truss.from_dict(full_truss(0)), matrix_free=matrix_free)
    problem.compute_totals(["stress", "reaction"], ["area", "layout"])
    assert len(calls) == 1


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("matrix_free", [False, True])
def test_the_derivative_of_mass_needs_no_solve(monkeypatch, matrix_free, mode):
    problem = problem_of(ot.load("fifteen_bar"), mode=mode, matrix_free=matrix_free)
    monkeypatch.setattr(stiffness.Stiffness, "solve", None)
    slope = problem.compute_totals("mass", "area", return_format="array")
    assert_close(slope[0], 0.1 * problem["length"])


@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_a_factorisation_is_freed_without_the_garbage_collector(mode):
    problem = problem_of(ot.Truss.from_dict(full_truss(0)), mode=mode, matrix_free=True)
    gc.disable()
    try:
        problem.compute_totals(["compliance", "frequency"], "area")
        first = weakref.ref(problem.model.truss._response.stiffness)
        problem["area"] *= 2
        problem.run_model()
        assert first() is None
    finally:
        gc.enable()


def test_a_large_truss_is_matrix_free_unless_told_otherwise():
    assert problem_of(ot.Truss.from_dict(double_layer_grid(10))).model.truss.matrix_free
    assert not problem_of(ot.load("fifteen_bar")).model.truss.matrix_free


def test_the_modulus_and_the_loads_scale_the_response():
    problem = problem_of(ot.load("ten_bar"))
    before = {name: problem[name].copy() for name in ("displacement", "stress", "compliance")}
    problem["modulus"] *= 4
    problem["loads"] *= 2
    problem.run_model()
    for name, factor in (("displacement", 0.5), ("stress", 2), ("compliance", 1)):
        assert_close(problem[name], factor * before[name])


def test_compliance_is_twice_the_strain_energy():
    problem = problem_of(ot.load("ten_bar"))
    force, stress = problem.get_val("force", "N"), problem.get_val("stress", "Pa")
    work = (force * stress) @ problem.get_val("length", "m") / problem.get_val("modulus", "Pa")
    assert_close(problem.get_val("compliance", "J"), work)


def test_a_failed_analysis_is_an_analysis_error_and_leaves_nothing_stale():
    problem = problem_of(ot.load("ten_bar"))
    stress, area = problem["stress"].copy(), problem["area"].copy()
    problem["area"] = 0.0
    for _ in range(2):
        with pytest.raises(om.AnalysisError, match="must be positive"):
            problem.run_model()
    problem["area"] = 2 * area
    problem.run_model()
    assert_close(problem["stress"], stress / 2)


def test_a_second_setup_takes_another_truss():
    problem = problem_of(ot.load("ten_bar"))
    problem.model.truss.options["truss"] = ot.load("twenty_five_bar")
    problem.setup()
    problem.run_model()
    assert problem.compute_totals("stress", "area", return_format="array").shape == (25, 8)


def test_a_subclass_that_changes_the_outputs_is_not_answered_by_the_kernel():
    class Heavier(ot.TrussComp):
        def compute(self, inputs, outputs):
            super().compute(inputs, outputs)
            outputs["mass"] *= 1.1

    assert Heavier(truss=ot.load("ten_bar")).batch_function({}, [], []) is None
