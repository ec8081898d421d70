"""Both drivers honour what a user can declare.

The problem is to minimise (x - 3)**2 + (y - 2)**2 with x + y <= 4, whose optimum is (2.5, 1.5).
"""

import numpy as np
import openmdao.api as om
import pytest
from function_models import problem_of, recorded_cases, solve

import om_truss as ot

CATALOG = np.arange(0, 5.1, 0.5)
OUTPUTS = {
    "f": lambda x, y: (x - 3) ** 2 + (y - 2) ** 2,
    "gain": lambda x, y: -((x - 3) ** 2) - (y - 2) ** 2,
    "g": lambda x, y: x + y,
    "pair": lambda x, y: np.concatenate([x - y, x + y]),
}


@pytest.fixture(params=["mma", "hybrid", "idpso"])
def make_driver(request):
    def make(catalog=CATALOG, **options):
        if request.param == "mma":
            return ot.MMADriver(fallback=None, **options)
        swarm = {"method": request.param, "particles": 12, "maxiter": 12}
        return ot.IDPSODriver(catalogs={"x": catalog}, **swarm, **options)

    return make


def build(driver, x=None, y=None, f=None, constraints=None, units=None):
    problem = problem_of({"x": 1.0, "y": 1.0}, OUTPUTS, driver, units=units)
    problem.model.add_design_var("x", **{"lower": 0, "upper": 5, **(x or {})})
    problem.model.add_design_var("y", **{"lower": -5, "upper": 5, **(y or {})})
    problem.model.add_objective(**(f or {"name": "f"}))
    for constraint in [{"name": "g", "upper": 4}] if constraints is None else constraints:
        problem.model.add_constraint(**constraint)
    return problem


def check(problem, expected=(2.5, 1.5), **setup):
    result = solve(problem, **setup)
    assert (result.success, result.exit_status) == (True, "SUCCESS")
    assert (problem["x"][0], problem["y"][0]) == pytest.approx(expected, abs=1e-4)
    return result


SCALINGS = [
    {"ref": 100.0},
    {"ref": -3.0},
    {"ref0": 7.0, "ref": 2.0},
    {"scaler": -0.01, "adder": 3.0},
    {"adder": -4.0},
]


@pytest.mark.parametrize("scaling", SCALINGS)
def test_scaling(make_driver, scaling):
    constraints = [{"name": "g", "upper": 4, **scaling}]
    check(build(make_driver(), scaling, scaling, {"name": "f", "ref": 50.0}, constraints))


def test_a_negative_scaler_maximises(make_driver):
    check(build(make_driver(), f={"name": "gain", "scaler": -1}))


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ([], (3, 2)),
        ([{"name": "g", "equals": 6}], (3.5, 2.5)),
        ([{"name": "g", "equals": 4, "linear": True, "scaler": -2}], (2.5, 1.5)),
        ([{"name": "g", "lower": 6, "upper": 8}], (3.5, 2.5)),
        ([{"name": "pair", "lower": [2, -np.inf], "upper": [np.inf, 4]}], (3, 1)),
        ([{"name": "pair", "indices": [-1], "upper": 4}], (2.5, 1.5)),
        (
            [
                {"name": "pair", "indices": [1], "upper": 4, "linear": True},
                {"name": "pair", "indices": [0], "equals": 0, "alias": "level"},
            ],
            (2, 2),
        ),
    ],
)
def test_constraints(make_driver, constraints, expected):
    check(build(make_driver(), constraints=constraints), expected)


@pytest.mark.parametrize("linear", [False, True])
def test_units(make_driver, linear):
    problem = build(
        make_driver(CATALOG * 100),
        x={"units": "cm", "upper": 500},
        y={"units": "km", "lower": -0.005, "upper": 0.005},
        f={"name": "f", "units": "cm**2"},
        constraints=[{"name": "g", "units": "mm", "upper": 4000, "linear": linear}],
        units={"x": "m", "y": "m", "g": "m", "f": "m**2"},
    )
    check(problem)


def test_units_with_an_offset(make_driver):
    problem = build(
        make_driver(),
        y={"units": "degF", "lower": 23, "upper": 41},
        constraints=[
            {"name": "g", "units": "degK", "upper": 277.15, "ref0": 273.15, "ref": 277.15}
        ],
        units={"y": "degC", "g": "degC"},
    )
    check(problem)


@pytest.mark.parametrize(
    "indices", [{"indices": [1, -1], "flat_indices": True}, {"indices": om.slicer[:, 1]}]
)
def test_indices_into_a_matrix(make_driver, indices):
    target = np.array([[9.0, 2.0], [9.0, 3.5]])
    outputs = {"f": lambda x: ((x - target) ** 2).sum()}
    problem = problem_of({"x": np.ones((2, 2))}, outputs, make_driver())
    problem.model.add_design_var("x", lower=0, upper=5, **indices)
    problem.model.add_objective("f")
    assert solve(problem).success
    assert problem["x"] == pytest.approx(np.array([[1, 2], [1, 3.5]]), abs=1e-4)


@pytest.mark.filterwarnings("ignore:.*Inefficient choice")
@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_mode(make_driver, mode):
    check(build(make_driver()), mode=mode)


def test_approximated_totals(make_driver):
    problem = build(make_driver())
    problem.model.approx_totals(method="fd", form="central")
    check(problem)


def test_grouping_into_pre_and_post(make_driver):
    problem = build(make_driver())
    problem.options["group_by_pre_opt_post"] = True
    problem.model.add_subsystem("post", om.ExecComp("twice = 2 * g"), promotes=["*"])
    check(problem)
    assert problem["twice"][0] == pytest.approx(8, abs=1e-4)


def test_total_colouring_saves_solves(make_driver):
    size = 8
    problem = om.Problem(reports=False, driver=make_driver([1.0, 2.0, 3.0]))
    shapes = {"x": {"val": np.ones(size), "units": "m"}, "y": np.ones(size), "g": np.ones(size)}
    problem.model.add_subsystem(
        "c", om.ExecComp("g = x + y**2", has_diag_partials=True, **shapes), promotes=["*"]
    )
    problem.model.add_subsystem("o", om.ExecComp("f = -sum(y)", y=np.ones(size)), promotes=["*"])
    problem.model.add_design_var("x", lower=1, upper=3)
    problem.model.add_design_var("y", lower=0, upper=5, ref=3)
    problem.model.add_objective("f")
    problem.model.add_constraint("g", upper=5, ref=2)
    problem.driver.declare_coloring(show_summary=False)
    assert solve(problem).success
    assert problem.driver._coloring_info.coloring.total_solves() == 2
    if problem.driver.options["method"] != "idpso":  # too small a swarm for 3**8 sizings
        assert problem["y"] == pytest.approx(np.full(size, 2), abs=1e-4)
    assert problem["g"] == pytest.approx(np.full(size, 5), abs=1e-4)


@pytest.mark.parametrize("fault", ["raise", "nan"])
def test_designs_that_cannot_be_analysed_are_stepped_around(make_driver, fault):
    def fragile(x, y):
        if y.real[0] > 1.7 or x.real[0] > 4:
            if fault == "raise":
                raise om.AnalysisError("diverged")
            return np.nan
        return OUTPUTS["f"](x, y)

    driver = make_driver()
    problem = build(driver)
    problem.model.functions.functions = {**OUTPUTS, "f": fragile}
    driver.add_recorder(om.SqliteRecorder("./cases.sql"))
    check(problem)
    problem.cleanup()
    assert any(point[1] > 1.7 or point[0] > 4 for point in problem.model.functions.seen)
    for case, note in recorded_cases("cases.sql"):
        assert case.success == (note["objective"] is not None)


def test_a_model_that_always_fails(make_driver):
    problem = build(make_driver())
    problem.setup()

    def fail(*_):
        raise om.AnalysisError("mesh is inverted")

    problem.model.functions.functions = {"f": fail}
    result = problem.run_driver()
    assert (result.success, result.status) == (False, "analysis_failed")
    assert "mesh is inverted" in result.exit_status


def test_other_errors_are_not_swallowed(make_driver):
    problem = build(make_driver())
    problem.setup()
    problem.model.functions.functions = {"f": lambda x, y: 1 / 0}
    with pytest.raises(ZeroDivisionError):
        problem.run_driver()


def test_a_second_run_starts_afresh(make_driver):
    problem = build(make_driver())
    first = check(problem)
    evaluations = first.model_evals
    problem["x"], problem["y"] = 1.0, 1.0
    second = problem.run_driver()
    assert (second.success, second.model_evals) == (True, evaluations)
    assert problem["y"][0] == pytest.approx(1.5, abs=1e-4)


def test_counts_are_true(make_driver):
    problem = build(make_driver())
    result = check(problem)
    assert result.model_evals == len(problem.model.functions.seen)
    assert result.deriv_evals == problem._metadata["ncompute_totals"]


def test_debug_print_and_disp(make_driver, capsys):
    check(build(make_driver(debug_print=["desvars", "objs", "nl_cons", "totals"], disp=True)))
    text = capsys.readouterr().out
    for heading in ("Design Vars", "Objectives", "Nonlinear constraints", "total derivatives"):
        assert heading in text
    assert "Objective 0.5" in text or "Objective 0.4999" in text


def test_silent_by_default(make_driver, capsys):
    check(build(make_driver()))
    assert capsys.readouterr().out == ""


def test_recording_options_and_derivatives(make_driver):
    driver = make_driver()
    driver.add_recorder(om.SqliteRecorder("./cases.sql"))
    driver.recording_options.update({"record_derivatives": True, "includes": ["gain"]})
    problem = build(driver, y={"ref": 2.0})
    check(problem)
    problem.cleanup()
    cases = recorded_cases("cases.sql")
    for case, _ in cases:
        assert case["gain"] == pytest.approx(-case["f"])
        assert case.derivatives["f", "y"][0] == pytest.approx(2 * (case["y"] - 2) * 2.0)
    assert cases[0][1]["header"]["driver"] == type(driver).__name__
    assert (cases[-1][1]["kind"], cases[-1][0]["y"][0]) == ("final", problem["y"][0])


def test_optimiser_report(make_driver):
    from openmdao.visualization.opt_report.opt_report import opt_report

    problem = build(make_driver())
    check(problem)
    opt_report(problem)
    assert "SUCCESS" in (problem.get_reports_dir() / "opt_report.html").read_text()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda model: model.add_objective("gain"), "minimises one number"),
        (lambda model: model.add_constraint("pair", lower=2, upper=1), "above its upper bound"),
    ],
)
def test_refusals(make_driver, change, words):
    problem = build(make_driver())
    change(problem.model)
    problem.setup()
    with pytest.raises(ValueError, match=words):
        problem.final_setup()


def test_refuses_a_model_without_derivatives(make_driver):
    problem = build(make_driver())
    problem.setup(derivatives=False)
    with pytest.raises(ValueError, match="needs derivatives"):
        problem.final_setup()


def test_maxiter_is_a_failure_at_the_best_point():
    problem = build(ot.MMADriver(maxiter=2))
    result = solve(problem)
    assert (result.success, result.status) == (False, "maxiter")
    admissible = [OUTPUTS["f"](*p) for p in problem.model.functions.seen if p.sum() <= 4 + 1e-6]
    assert problem["f"][0] == min(admissible)
