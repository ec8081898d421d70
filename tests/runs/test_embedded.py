"""Trusses inside other models, under our drivers and others: each is judged as it was fed.

The bracket's strut takes 4 / h of the load on its tip, and may carry 5 kN for each cm2.
"""

import json
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest
from matplotlib.figure import Figure
from runs import bracket

import om_truss as ot
from om_truss.cli import main
from om_truss.components import reporting

pytestmark = pytest.mark.filterwarnings("ignore::openmdao.utils.om_warnings.OpenMDAOWarning")


@pytest.fixture(autouse=True)
def without_collecting(monkeypatch):
    """A recorder collects all garbage when it closes, which would be most of each test's time."""
    monkeypatch.setattr("gc.collect", lambda *_: 0)


def continuous(name="bracket"):
    sizing = {member: {"members": [member], "bounds": [1, 40]} for member in ("strut", "tie")}
    return ot.Truss.from_dict({**bracket.model(name=name), "sizing": sizing, "layout": {}})


def crane(*tips, declare=True):
    """A bracket for each load, in kN; another component gives it, in other units."""
    problem = om.Problem(reports=False)
    model = problem.model
    for path, tip in zip("ab", tips, strict=False):
        model.add_subsystem(f"hook_{path}", om.IndepVarComp("f", [0.0, -1e3 * tip], units="N"))
        truss = model.add_subsystem(path, ot.TrussComp(truss=continuous()))
        model.connect(f"hook_{path}.f", f"{path}.loads", src_indices=[0, 0, 0, 0, 0, 1])
        if declare:
            truss.declare_search(objective=len(tips) == 1)
    if len(tips) > 1:
        model.add_subsystem("sum", om.ExecComp("m = a + b", units="kg"))
        for path in "ab":
            model.connect(f"{path}.mass", f"sum.{path}")
        model.add_objective("sum.m")
    return problem


def record(problem, driver, **values):
    problem.driver = driver
    driver.add_recorder(om.SqliteRecorder("./run.sql"))
    problem.setup()
    problem.final_setup()
    for name, value in values.items():
        problem.set_val(f"a.{name}", value)
    problem.run_driver()
    problem.cleanup()
    return ot.read_run("run.sql")


def slsqp():
    return om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, tol=1e-10)


def samples(*areas):
    return om.DOEDriver([[("a.area", np.array(area, float))] for area in areas])


def sampled(tip=30):
    problem = crane(tip, declare=False)
    problem.model.add_design_var("a.area", lower=1, upper=40)
    return problem


@pytest.mark.parametrize("driver", [ot.MMADriver, slsqp])
def test_truss_is_judged_under_the_loads_that_it_received(driver, capsys):
    run = record(problem := crane(15), driver())
    assert run.feasible and run.design.area == pytest.approx([4, 2.5], rel=1e-4)
    assert run.analysis.force[0] == pytest.approx([-20, 25])
    assert not ot.analyze(continuous(), run.design).feasible  # its file has 30 kN
    saved = ot.Truss.from_dict(run.truss.to_dict())
    for again in (ot.analyze(saved, run.design), ot.analyze(problem.model.a)):
        assert again.force == pytest.approx(run.analysis.force)
    assert run.start.force[0] == pytest.approx([-20, 25]) and run.objective_is_mass
    assert main(["inspect", "run.sql"]) == main(["report", "run.sql"]) == 0
    out = capsys.readouterr().out
    assert "Member schedule" in out and "a is judged under the loads that it received" in out
    assert "<canvas" in Path("report.html").read_text("utf-8")
    assert om.CaseReader("run.sql").problem_metadata["driver"]["name"] == run.driver


def test_each_of_two_trusses_is_shown(capsys):
    run = record(crane(15, 60), ot.MMADriver())
    assert run.feasible and run.analysis is None
    assert run.trusses["a"].design.area == pytest.approx([4, 2.5], rel=1e-3)
    assert run.trusses["b"].design.area == pytest.approx([16, 10], rel=1e-3)
    assert main(["inspect", "run.sql", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["trusses"].keys() == {"a", "b"}
    assert main(["inspect", "run.sql"]) == main(["report", "run.sql"]) == 0
    assert capsys.readouterr().out.count("Member schedule") == 2
    assert Path("report.html").read_text("utf-8").count('class="viewer"') == 2
    schedule = ["inspect", "run.sql", "--table", "schedule", "--csv", "s.csv"]
    assert main(schedule) == 2 and main([*schedule, "--truss", "b"]) == 0
    assert ot.plot_truss(run).get_title().startswith("a\n")


def test_one_failing_truss_fails_the_run_although_no_constraint_says_so():
    problem = crane(15, 600, declare=False)
    problem.model.add_design_var("a.area", lower=1, upper=40)
    run = record(problem, samples([10, 10]))
    assert [each.feasible for each in run.trusses.values()] == [True, False]
    assert not run.feasible and run.faults[0].startswith("b: compression of member strut")


def test_best_sample_is_the_lightest_that_a_fresh_analysis_admits():
    run = record(sampled(), samples([20, 20], [8, 5], [7.9, 5], [9, 9]))
    assert run.feasible and run.design.area.tolist() == [8, 5] and run.start is None
    assert run.objective == pytest.approx(bracket.RELAXED_MASS)
    assert run.history.objective == pytest.approx([0.8 * 180, *[bracket.RELAXED_MASS] * 3])


def test_values_that_were_set_by_hand_are_recorded():
    stretched = 2 * continuous().coordinates.ravel()
    run = record(sampled(), samples([8, 5]), coordinates=stretched, modulus=70_000)
    for truss in (run.truss, ot.Truss.from_dict(run.truss.to_dict())):
        analysis = ot.analyze(truss, run.design)
        assert analysis.mass == pytest.approx(2 * bracket.RELAXED_MASS)
        assert analysis.displacement[0, 2, 0] == pytest.approx(-50 / 70_000 * 8)


@pytest.mark.parametrize("option", [{"record_inputs": False}, {"excludes": ["*loads"]}])
def test_loads_that_were_not_recorded_are_never_guessed(option):
    driver = samples([8, 5])
    driver.recording_options.update(option)
    run = record(sampled(60), driver)
    assert run.analysis is None and "were not recorded" in run.faults[0]


def test_subclass_that_changes_its_inputs_is_not_judged_by_the_recorded_ones():
    class Doubled(ot.TrussComp):
        def compute(self, inputs, outputs):
            super().compute({**inputs, "loads": 2 * inputs["loads"]}, outputs)

    problem = om.Problem(reports=False)
    problem.model.add_subsystem("a", Doubled(truss=continuous())).add_design_var("area")
    assert not record(problem, samples([8, 5])).feasible
    assert ot.analyze(problem.model.a).ratios["tension"] == pytest.approx(2)


@pytest.mark.parametrize("driver", [ot.MMADriver, slsqp])
def test_truss_that_runs_only_after_the_search_is_not_shown(driver):
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("bowl", om.ExecComp("f = sum((x - 2)**2)", x=np.full(2, 30.0)))
    problem.model.add_subsystem("a", ot.TrussComp(truss=continuous()))
    for path, name in (("bowl", "x"), ("a", "area")):
        problem.model.promotes(path, [(name, "size")])
    problem.model.set_input_defaults("size", np.full(2, 30.0), units="cm**2")
    problem.model.add_design_var("size", lower=1, upper=40)
    problem.model.add_objective("bowl.f")
    run = record(problem, driver())
    assert not run.trusses and run.variables["size"] == pytest.approx([2, 2], abs=1e-2)


def test_format_1_with_driven_loads_shows_no_truss(database, capsys):
    for kind in ("start", "generation", "final"):
        bracket.edit(database, kind, lambda message: bracket.state(message).update(as_filed=False))
    assert ot.read_run(database).truss is None
    assert main(["inspect", str(database)]) == 0
    assert "is not shown: the run did not record the loads" in capsys.readouterr().out


@pytest.mark.parametrize(("x", "excess"), [(1.0, 0), (1.1, 0.1), (0.4, 0.2)])
def test_constraints_of_another_driver_are_read_with_their_units_and_indices(x, excess):
    problem = om.Problem(reports=False)
    grid = om.ExecComp(
        ["f = -x", "g = x * arange(4).reshape(2, 2)"], g={"shape": (2, 2), "units": "m"}
    )
    problem.model.add_subsystem("a", grid)
    problem.model.add_design_var("a.x", lower=0, upper=2, ref=10)
    problem.model.add_objective("a.f", scaler=-3)
    problem.model.add_constraint("a.g", 100, 200, indices=([1], [0]), units="cm", ref=7)
    run = record(problem, om.DOEDriver([[("a.x", 0.9)], [("a.x", x)]]))
    assert run.iterations.violation == pytest.approx([0, excess])
    assert run.maximize and run.objective == -0.9 and run.feasible and run.status == "unknown"


def test_only_the_last_run_of_another_driver_is_read():
    problem = sampled()
    problem.driver = samples([8, 5], [20, 20])
    problem.driver.add_recorder(om.SqliteRecorder("./run.sql"))
    problem.setup().run_driver()
    problem.set_val("hook_a.f", [0, -60e3])
    problem.run_driver(case_prefix="again")
    problem.cleanup()
    run = ot.read_run("run.sql")
    assert run.analyses == 2 and run.design.area.tolist() == [20, 20]


def test_component_is_analysed_as_it_ran_and_not_as_a_derivative_stepped_it():
    problem = crane(15).setup()
    with pytest.raises(ot.InputError, match="has not run"):
        ot.analyze(problem.model.a)
    problem.set_val("a.area", [4, 2.5])
    problem.run_model()
    problem.check_partials(out_stream=None, includes=["a"], step=1e-2)
    assert ot.analyze(problem.model.a).ratios == pytest.approx({"tension": 1, "compression": 1})
    ax = ot.plot_truss(problem.model.a, Figure().add_subplot())
    assert ax.get_title() == "bracket: 22.8 kg, admissible"


def test_openmdao_writes_the_report_after_each_run(monkeypatch):
    monkeypatch.setenv("OPENMDAO_REPORTS", "1")
    monkeypatch.delenv("TESTFLO_RUNNING", raising=False)
    reporting.register()  # as the entry point does, where the package is installed
    problem = om.Problem(crane(15).model, reports="truss").setup()
    problem.run_model()
    page = problem.get_reports_dir() / "truss.html"
    assert "<b>Admissible</b>" in page.read_text("utf-8")
    for area, verdict in ((1, "NOT admissible"), (5, "Admissible")):
        problem.set_val("a.area", [area, area])
        problem.run_driver()
        assert f"<b>{verdict}</b>" in page.read_text("utf-8")
