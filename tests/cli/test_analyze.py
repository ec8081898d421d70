import io
import json
import re

import pytest
from rich.console import Console
from runs import bracket
from trusses import double_layer_grid

import om_truss as ot
from om_truss.cli import main
from om_truss.cli.summary import print_analysis


@pytest.fixture
def files(tmp_path):
    def write(model, height=bracket.HEIGHT):
        design = {
            "sizing": dict(zip(model["sizing"], (10, 6), strict=True)),
            "layout": {"height": height},
        }
        for name, data in (("model", model), ("design", design)):
            (tmp_path / f"{name}.json").write_text(json.dumps(data))
        return [str(tmp_path / "model.json"), "--design", str(tmp_path / "design.json")]

    return write


def summary(truss, width=200):
    """On a console that would obey markup."""
    console = Console(file=io.StringIO(), width=width)
    print_analysis(console, ot.analyze(truss))
    return console.file.getvalue()


def rows(text):
    return [re.split(r"\s{2,}", line.strip()) for line in text.splitlines()]


def test_json_gives_the_statics(files, capsys):
    assert main(["analyze", *files(bracket.model()), "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert data["feasible"] and data["mass"] == pytest.approx(bracket.MASS)
    forces = {"strut": -50, "tie": bracket.TIE_FORCE}
    assert data["load_cases"]["hoist"]["force"] == pytest.approx(forces)


def test_summary_opens_with_the_verdict_and_ends_in_the_schedule(files, capsys):
    assert main(["analyze", *files(bracket.model())]) == 0
    out = capsys.readouterr().out
    assert out.startswith(f"bracket: {bracket.MASS:.6g} kg, admissible\n")
    assert ["A first guess", "56", f"{bracket.MASS / 56 - 1:+.2%}"] in rows(out)
    assert "no limit on: member buckling, displacement" in out
    assert rows(out)[-3] == ["strut", "10", "1", "4", "32", "compression", "1.000"]
    assert rows(out)[-1][:2] == ["total", "2"]


def test_slightest_excess_shows_and_beats_no_published_design(files, capsys):
    assert main(["analyze", *files(bracket.model(), bracket.HEIGHT / 1.00001)]) == 0
    lines = rows(capsys.readouterr().out)
    assert lines[0][0].endswith("NOT admissible")
    assert lines[1][0].startswith("compression of member strut under hoist is 1.00001")
    assert lines[-3][-1] == "1.000010"
    assert ["A first guess", "56", "-"] in lines


def test_notices_stay_out_of_the_json(files, tmp_path, capsys):
    arguments = files(bracket.model())
    model = json.dumps(bracket.model(name="caf\xe9"), ensure_ascii=False)
    (tmp_path / "model.json").write_bytes(model.encode("cp1252"))
    assert main(["analyze", *arguments, "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["feasible"] and "Windows-1252" in err


def test_mechanism_is_bad_input(files, capsys):
    assert main(["analyze", *files(bracket.model(), height=0)]) == 2
    out, err = capsys.readouterr()
    assert not out and "model.json" in err and "tip" in err


def test_joints_that_nearly_meet_are_pointed_out(files, capsys):
    model = bracket.model()
    model["members"]["post"] = ["foot", "head"]
    model["sizing"]["tie"]["members"].append("post")
    for height, warned in ((0.05, True), (1, False)):
        assert main(["analyze", *files(model, height)]) == 0
        assert ("Joints nearly meet at member post (0.05 m" in capsys.readouterr().out) == warned


def test_names_are_not_markup_and_cannot_steer_the_terminal():
    name = "[/red][b]:smile:"
    text = summary(ot.Truss.from_dict(bracket.model(tie=name, name=name, loading="\x1b[2J")))
    assert text.count(name) == 3
    assert "\x1b" not in text and r"\x1b[2J" in text


def test_narrow_screen_keeps_numbers_and_names_whole():
    truss = ot.load("roof_truss")
    assert max(map(len, summary(truss, 80).split("Member schedule")[1].splitlines())) <= 80
    assert set(summary(truss, 40).split()) >= {
        word for word in summary(truss).split() if word[0].isalnum()
    }


def test_many_groups_are_listed_by_section_and_the_most_utilised_named():
    model = double_layer_grid(6)
    model["sizing"] = {name: {"members": [name], "area": 20} for name in model["members"]}
    last = list(model["sizing"])[-1]
    model["sizing"][last].update(tension=1e-3, compression=1e-3)
    text = summary(ot.Truss.from_dict(model))
    assert rows(text.split("Member schedule, by section")[1])[3][:3] == ["20", "288", "288"]
    assert rows(text.split("Most utilised groups")[1])[3][0] == last
    assert "lists all 288" in text and len(text.splitlines()) < 50
    assert "stress in tension of some groups" in text
