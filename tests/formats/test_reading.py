import json
import unicodedata
from math import pi
from pathlib import Path

import pytest
import tomli_w
from parsing.triangle import model

import om_truss as ot
from om_truss.formats.text import MAX_BYTES


def test_a_stored_file_of_format_1():
    analysis = ot.analyze(ot.load(Path(__file__).with_name("format_1.toml")))
    assert analysis.feasible
    assert analysis.mass == pytest.approx(90)
    assert analysis.force[0] == pytest.approx([-75, -75, 60])
    assert analysis.reaction[1, :, 1].sum() == pytest.approx(190 * 9.80665e-3)
    expected = {
        "tension": 120 / 150,
        "compression": 75 / 250,
        "euler": 75 / (40 * 200_000 * 10e-4 / (0.9 * 5) ** 2),
        "code": 2 * 75 / (pi**2 * 200_000 / (0.9 * 5 / 0.05) ** 2),
        "slenderness": 8 / 0.04 / 250,
        "min_length": 1 / 5,
    }
    assert {kind: analysis.ratios[kind] for kind in expected} == pytest.approx(expected)
    assert {"displacement", "frequency"} <= analysis.ratios.keys()


@pytest.mark.parametrize("suffix", ["json", "TOML"])
@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(" ", "\xa0").encode(),
        lambda text: unicodedata.normalize("NFD", text).encode(),
        lambda text: text.encode().replace("î".encode(), b"\xee", 1),
    ],
)
def test_however_it_was_saved(tmp_path, suffix, encode):
    text = json.dumps(model(name="a roof"), indent=1).replace("apex", "faîte")
    data = json.loads(text)
    path = tmp_path / f"roof.{suffix}"
    path.write_bytes(encode(text if suffix == "json" else tomli_w.dumps(data)))
    assert ot.load(path).to_dict() == ot.Truss.from_dict(data).to_dict()


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.json", "", "is empty"),
        ("a.json", '{"nodes": {"A": [0, 0], "A": [1, 0]}}', "'A' is given twice"),
        ("a.json", '{"name": "x",\n}', "line [12].*comma too many"),
        ("a.json", "[1]", "not a list"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.json", '{"nodes": ' + "[" * 30 + "]" * 30 + "}", "more than 16 deep"),
        ("a.json", '{"format": ' + "9" * 5000 + "}", "too many digits"),
        ("a.json", '{"mass": 1, "feasible": true}', "this is a result"),
        ("a.toml", "name = 1\nname = 2\n", "given twice.*line 2"),
        ("a.toml", "name = 2020-01-01", "cannot be a date"),
        ("a.toml", "PK\3\4\0\0a", "not a text file"),
    ],
    ids=range(11),
)
def test_a_broken_file_is_named_with_the_cause(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(ot.InputError, match=f"{name}: .*{words}"):
        ot.load(tmp_path / name)


def test_a_code_page_that_breaks_the_syntax_is_named(tmp_path):
    (tmp_path / "a.toml").write_bytes('name = "表示"'.encode("cp932"))
    with pytest.raises(ot.InputError, match="not UTF-8"):
        ot.load(tmp_path / "a.toml")


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ot.InputError, match="limit of 128 MB"):
        ot.load(tmp_path / "huge.json")


def test_a_misspelt_case_gets_the_likely_name():
    with pytest.raises(ot.InputError, match="did you mean 'ten_bar'"):
        ot.load("tenbar")


def test_a_model_file_takes_no_system_of_units():
    with pytest.raises(ot.InputError, match="only a Nastran deck"):
        ot.load("ten_bar", units="mm")
