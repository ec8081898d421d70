"""`om-truss run`, called in this process."""

import json
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

import om_truss as ot
from om_truss.cli import main
from om_truss.runs.recorder import RunRecorder

QUICK = ["run", "ten_bar", "--max-analyses", "150"]


def run_json(capsys, *argv, status=0):
    assert main([*argv, "--json"]) == status
    return json.loads(capsys.readouterr().out)


def changed_ten_bar(**limits):
    model = ot.load("ten_bar").to_dict()
    model["limits"].update(limits)
    Path("mine.json").write_text(json.dumps(model))
    return "mine.json"


def test_the_summary(capsys):
    assert main(["run", "twenty_five_bar"]) == 0
    out = capsys.readouterr().out
    for words in ("117.2", "lbm", "displacement", "Shojaee", "x4", "A8", "runs/twenty_five_bar"):
        assert words in out
    assert sorted(path.name for path in Path().rglob("*") if path.is_file()) == [
        "result.json",
        "run.sql",
    ]


def test_json_is_what_is_saved_and_analyze_agrees(capsys):
    printed = run_json(capsys, "run", "eighteen_bar", "--out", "a")
    assert printed == json.loads(Path("a/result.json").read_text())
    assert (printed["method"], printed["seed"], printed["feasible"]) == ("hybrid", 0, True)
    assert printed["relaxed_mass"] == pytest.approx(4505.92, abs=0.02)  # multi-start SLSQP
    checked = run_json(capsys, "analyze", "eighteen_bar", "--design", "a/result.json")
    inspected = run_json(capsys, "inspect", "a")
    assert checked["mass"] == inspected["mass"] == printed["mass"]
    assert inspected["analyses"] == printed["analyses"]


def test_stock_openmdao_reads_the_database_without_om_truss_or_a_warning(capsys):
    mass = run_json(capsys, *QUICK, "--out", "a")["mass"]
    script = (
        "import sys, warnings; sys.modules['om_truss'] = None\n"
        "import openmdao.api as om; warnings.simplefilter('error')\n"
        "reader = om.CaseReader('a/run.sql'); reader.list_model_options(out_stream=None)\n"
        "for key in ('driver', 'design_vars', 'responses', 'connections_list'):\n"
        "    assert reader.problem_metadata[key]  # view_cases reads these\n"
        "print(reader.get_case(-1)['mass'][0])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stderr, float(done.stdout)) == ("", pytest.approx(mass, rel=1e-12))


def test_nothing_admissible_exits_1_names_the_limit_and_is_saved(capsys):
    model = changed_ten_bar(displacement=[{"nodes": ["2"], "axes": "y", "max": 0.1}])
    assert main(["run", model, "--max-analyses", "300"]) == 1
    assert "displacement" in capsys.readouterr().err
    assert json.loads(Path("runs/mine/result.json").read_text())["feasible"] is False


def test_a_run_is_never_overwritten_unasked(capsys):
    assert main(QUICK) == main(QUICK) == 0
    assert sorted(path.name for path in Path("runs").iterdir()) == ["ten_bar", "ten_bar-2"]
    before = Path("runs/ten_bar/run.sql").read_bytes()
    assert main([*QUICK, "--out", "runs/ten_bar"]) == 2
    assert "already holds a run" in capsys.readouterr().err
    assert Path("runs/ten_bar/run.sql").read_bytes() == before
    assert run_json(capsys, *QUICK, "--out", "runs/ten_bar", "--overwrite", "--seed", "3")["seed"]


def test_an_unwritable_folder_is_refused_before_the_search(capsys, monkeypatch):
    monkeypatch.delattr(ot.IDPSODriver, "run")
    Path("file").touch()
    assert main([*QUICK, "--out", "file/a"]) == 2
    assert "a run cannot be written there" in capsys.readouterr().err


def test_a_full_disk(capsys, monkeypatch):
    record = RunRecorder.record_iteration_driver

    def cramped(self, *case):
        record(self, *case)
        self.connection.execute("PRAGMA max_page_count = 1")

    monkeypatch.setattr(RunRecorder, "record_iteration_driver", cramped)
    assert main(["run", "ten_bar", "--out", "a"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "run.sql" in line and "disk" in line
    assert sqlite3.connect("a/run.sql").execute("PRAGMA integrity_check").fetchone() == ("ok",)
    monkeypatch.setattr(RunRecorder, "record_iteration_driver", record)
    assert run_json(capsys, "run", "ten_bar", "--out", "a", "--resume")["mass"] < 5490.74


def test_resume_refuses_another_model_or_search(capsys):
    first = run_json(capsys, *QUICK, "--out", "a")
    assert run_json(capsys, "run", "ten_bar", "--out", "a", "--resume") == first
    assert main(["run", changed_ten_bar(tension=20), "--out", "a", "--resume"]) == 2
    assert "the model has changed" in capsys.readouterr().err
    assert main([*QUICK, "--out", "a", "--resume", "--seed", "1"]) == 2
    assert "cannot resume with seed 1" in capsys.readouterr().err


def test_several_runs_do_not_depend_on_the_jobs(capsys):
    argv = [*QUICK, "--method", "idpso", "--runs", "3", "--seed", "5"]
    alone, shared = (run_json(capsys, *argv, "--jobs", jobs) for jobs in "12")
    for result in (alone, shared):
        assert [run["seed"] for run in result["runs"]] == [5, 6, 7]
        assert result["mass"] == min(run["mass"] for run in result["runs"] if run["feasible"])
    assert [run["mass"] for run in alone["runs"]] == [run["mass"] for run in shared["runs"]]
    assert ot.read_run("runs/ten_bar-2").seed == shared["seed"]
    assert main([*argv, "--resume"]) == 0
    assert "median" in capsys.readouterr().out


def test_one_run_does_not_depend_on_the_jobs(capsys):
    alone, shared = (run_json(capsys, "run", "eighteen_bar", "--jobs", jobs) for jobs in "13")
    assert {**alone, "seconds": 0} == {**shared, "seconds": 0}


def test_a_progress_bar_on_a_terminal(capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert main([*QUICK, "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["feasible"]
    assert "lbm" in err and "analyses" in err


def cut_short(folder):
    """As on a terminal, where the progress bar is the driver's callback."""

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ot.optimize(ot.load("ten_bar"), out=folder, callback=stop)


def test_a_run_begun_with_a_progress_bar_resumes_without_one(capsys):
    cut_short("a")
    assert run_json(capsys, "run", "ten_bar", "--out", "a", "--resume")["mass"] < 5490.74


def test_a_checkpoint_that_cannot_be_replayed_is_set_aside(capsys, caplog):
    cut_short("a")
    Path("a/checkpoint.jsonl").write_text("om_truss checkpoint of an older version\n")
    before = {path.name: path.read_bytes() for path in Path("a").iterdir()}
    assert run_json(capsys, "run", "ten_bar", "--out", "a", "--resume")["mass"] < 5490.74
    assert "cannot be replayed" in caplog.text and "starting afresh" in caplog.text
    assert {path.name: path.read_bytes() for path in Path("a/replaced-1").iterdir()} == before
