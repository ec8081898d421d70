import csv
import json

import pytest
from runs import bracket

from om_truss.cli import main


@pytest.fixture
def folder(tmp_path):
    return bracket.copy_stored(tmp_path / "run").parent


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_json_serves_as_a_design(folder, capsys):
    assert main(["inspect", str(folder), "--json"]) == 0
    (folder / "best.json").write_text(out := capsys.readouterr().out)
    data = json.loads(out)
    keys = "mass feasible sizing sections layout ratios units method seed analyses seconds history"
    assert data.keys() >= {*keys.split(), "relaxed_mass"}
    assert all(row.keys() >= {"analyses", "mass"} for row in data["history"])

    (folder / "model.json").write_text(json.dumps(bracket.model()))
    main(["analyze", str(folder / "model.json"), "--design", str(folder / "best.json"), "--json"])
    assert json.loads(capsys.readouterr().out)["mass"] == pytest.approx(bracket.MASS, rel=1e-5)


def test_summary_says_that_a_run_is_unfinished(folder, capsys):
    bracket.drop(folder / "run.sql", "final")
    assert main(["inspect", str(folder)]) == 0
    out = capsys.readouterr().out
    assert "Member schedule" in out and "still going, or was killed" in out


def test_runs_are_listed(folder, capsys):
    for seed in (10, 9):
        path = bracket.copy_stored(folder / f"seed-{seed}")
        bracket.edit(path, "start", lambda m, seed=seed: m["header"]["options"].update(seed=seed))
    assert main(["inspect", str(folder), "--json"]) == 0
    assert [run["seed"] for run in json.loads(capsys.readouterr().out)["runs"]] == [9, 10]
    assert main(["inspect", str(folder)]) == 0
    assert "2 of 2" in capsys.readouterr().out


def test_csv_names_each_variable_and_holds_no_formula(folder):
    model = bracket.model(tie="=1+1")
    bracket.edit(
        folder / "run.sql", "start", lambda m: bracket.state(m["header"]).update(truss=model)
    )
    path = folder / "table.csv"
    assert main(["inspect", str(folder), "--csv", str(path)]) == 0
    best = read_csv(path)[-1]
    assert float(best["area[=1+1]"]) == 6
    assert float(best["layout[height]"]) == pytest.approx(bracket.HEIGHT, rel=1e-3)
    assert main(["inspect", str(folder), "--table", "schedule", "--csv", str(path)]) == 0
    assert [row["group"] for row in read_csv(path)] == ["strut", "'=1+1"]


def test_particles_are_printed_where_they_were_recorded(folder, capsys):
    assert main(["inspect", str(folder), "--table", "particles"]) == 2
    assert "--record particles" in capsys.readouterr().err
    bracket.edit(folder / "run.sql", "generation", lambda m: m.update(kind="particle", particle=7))
    assert main(["inspect", str(folder), "--table", "particles"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split()[1] == "7"


def test_csv_never_replaces_the_database(folder):
    assert main(["inspect", str(folder), "--csv", str(folder / "run.sql")]) == 2
    assert (folder / "run.sql").read_bytes() == bracket.STORED.read_bytes()


def test_report_goes_beside_the_run(folder, capsys):
    assert main(["report", str(folder)]) == 0
    assert (folder / "report.html").is_file()
    assert str(folder / "report.html") in capsys.readouterr().out
    assert main(["report", str(folder), "--out", str(folder / "missing/report.html")]) == 2
    assert "does not exist" in capsys.readouterr().err
