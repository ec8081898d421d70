import json
from pathlib import Path

import pytest
from parsing import triangle

import om_truss as ot
from om_truss.cli import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.json").write_text(json.dumps(triangle.model()))
    Path("result.json").write_text(json.dumps({"sizing": {"rafters": 5}, "layout": {"rise": 4}}))


def convert(words):
    return main(["convert", *words.split()])


def test_a_design_goes_through_a_deck_to_toml(capsys):
    assert convert("m.json d.bdf --design result.json --units mm") == 0
    assert convert("d.bdf back.toml --units mm") == 0
    assert "notice: the deck is in mm, N, t" in capsys.readouterr().err
    analysis = ot.analyze(ot.load("back.toml"))
    assert analysis.design.area == pytest.approx([500, 400])
    assert analysis.force[0] == pytest.approx([-30e3 * 2**0.5, -30e3 * 2**0.5, 30e3])


def test_a_copy_to_edit_keeps_comments_and_is_screened_for_its_own_steel():
    assert convert("roof_truss mine.toml") == 0
    text = Path("mine.toml").read_text(encoding="utf-8")
    assert text.startswith("#") and 'table = "SHS"' in text
    assert convert("mine.toml mine.json") == 0
    assert '"shape": "RHS 120x120x5 hot"' in Path("mine.json").read_text(encoding="utf-8")


def test_a_file_is_replaced_only_on_request(capsys):
    Path("m.toml").write_text("mine")
    assert convert("m.json m.toml") == 2
    assert "--overwrite" in capsys.readouterr().err
    assert Path("m.toml").read_text() == "mine"
    assert convert("m.json m.toml --overwrite") == 0
    assert ot.load("m.toml").to_dict() == ot.load("m.json").to_dict()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("m.json ./m.json --overwrite", "is an input too"),
        ("m.json result.json --design . --overwrite", "is an input too"),
        ("m.json m.toml --units mm", "neither file is one"),
        ("m.json m.xyz", "must end in"),
        ("n.json m.toml", "no such file"),
    ],
)
def test_bad_input_exits_2_and_changes_nothing(capsys, words, cause):
    before = {path: path.read_text() for path in Path().iterdir()}
    assert convert(words) == 2
    assert cause in capsys.readouterr().err
    assert {path: path.read_text() for path in Path().iterdir()} == before
