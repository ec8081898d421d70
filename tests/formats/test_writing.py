import csv
import json
import sys

import meshio
import numpy as np
import pytest
from parsing import triangle
from trusses import assert_close, full_truss

import om_truss as ot
from om_truss.formats import builtin_names
from om_truss.formats.spreadsheet import write_csv


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, quoting=csv.QUOTE_NONNUMERIC))


def named(name):
    """The triangle, with this name for a group and for its load case."""
    text = json.dumps(triangle.model())
    for old in ('"rafters"', '"snow"'):
        text = text.replace(old, json.dumps(name))
    return ot.Truss.from_dict(json.loads(text))


@pytest.mark.parametrize("suffix", ["json", "toml"])
def test_a_model_reads_back_the_same(tmp_path, suffix):
    odd = named('é "a" = [\n    1,\n]')
    for truss in (odd, ot.Truss.from_dict(full_truss(0)), *map(ot.load, builtin_names())):
        ot.save(truss, tmp_path / f"m.{suffix}")
        assert ot.load(tmp_path / f"m.{suffix}").to_dict() == truss.to_dict()


@pytest.mark.parametrize("name", ["roof_truss", "fifteen_bar", "thirty_seven_bar"])
def test_a_design_becomes_the_start_of_the_saved_model(tmp_path, name):
    truss = ot.load(name)
    rows = [group.catalog[1] if group.catalog else None for group in truss.groups]
    design = ot.Design(
        [row.area if row else g.bounds[0] for row, g in zip(rows, truss.groups, strict=True)],
        [(row and row.radius) or 1 for row in rows],
        [variable.bounds[1] for variable in truss.layout],
    )
    ot.save(truss, tmp_path / "m.toml", design)
    saved = ot.load(tmp_path / "m.toml")
    assert ot.Design.start(saved).to_dict(saved) == design.to_dict(truss)
    assert_close(saved.coordinates, design.positions(truss))
    assert_close(ot.Design.start(truss).positions(saved), truss.coordinates)


@pytest.mark.parametrize(
    ("dimension", "units", "mass_matrix", "length", "force"),
    [
        (2, None, "lumped", 1, 1e3),
        (3, "mm", "coupled", 1e3, 1e3),
        (3, "inch", "consistent", 1 / 0.0254, 1e3 / (0.45359237 * 9.80665)),
    ],
)
def test_a_deck_reads_back_the_same(tmp_path, dimension, units, mass_matrix, length, force):
    data = full_truss(1, dimension, mass_matrix=mass_matrix)
    if dimension == 3:
        data["supports"]["n1"] = {"normals": [[1, 2, 0], [0, 1, 3]]}
    truss = ot.Truss.from_dict(data)
    start = ot.Design.start(truss)
    design = ot.Design(start.area, start.radius, start.layout + 0.3)
    notices = ot.save(truss, tmp_path / "m.bdf", design, units=units)
    assert "left out" in " ".join(notices)
    assert max(map(len, (tmp_path / "m.bdf").read_text().splitlines())) <= 72

    ours, back = ot.analyze(truss, design), ot.analyze(ot.load(tmp_path / "m.bdf", units=units))
    assert back.truss.node_names == truss.node_names
    assert back.truss.case_names == ("ultimate", "service", "uplift")
    assert_close(back.displacement[..., :dimension], ours.displacement * length, 1e-8)
    assert_close(back.force, ours.force * force, 1e-8)
    assert_close(back.frequencies, ours.frequencies, 1e-8)
    assert back.ratios["tension"] == pytest.approx(ours.ratios["tension"])


def test_a_deck_keeps_numbers_and_knows_its_units(tmp_path):
    ot.save(ot.load("ten_bar"), tmp_path / "m.bdf")
    cards = [line.split() for line in (tmp_path / "m.bdf").read_text().splitlines()]
    assert ["CROD*", "7", "7", "4", "5"] in cards
    assert ["MAT1*", "1", "10000000.", "0.3"] in cards
    with pytest.raises(ot.InputError, match="units are inch, not mm"):
        ot.load(tmp_path / "m.bdf", units="mm")


@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
def test_vtk_holds_the_forces(tmp_path, suffix):
    ot.save(named('a <"b">'), tmp_path / f"m.{suffix}")
    mesh = meshio.read(tmp_path / f"m.{suffix}")
    assert mesh.points.tolist() == [[0, 0, 0], [8, 0, 0], [4, 3, 0]]
    assert mesh.cells_dict["line"].tolist() == [[0, 2], [2, 1], [0, 1]]
    forces = [triangle.RAFTER_FORCE, triangle.RAFTER_FORCE, triangle.TIE_FORCE]
    assert mesh.cell_data["force_a___b__"][0] == pytest.approx(forces)
    assert mesh.point_data["displacement_a___b__"][1] == pytest.approx([0.004, 0, 0])


def test_a_missing_extra_names_the_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(ot.InputError, match="pip install meshio"):
        ot.save(triangle.truss(), tmp_path / "m.vtu")


def test_the_schedule(tmp_path):
    ot.save(named("=1+1"), tmp_path / "s.csv")
    header, rafters, _ = read_csv(tmp_path / "s.csv")
    assert header[:3] == ["group", "section", "area (cm**2)"]
    expected = ["'=1+1", "", 10, 2, 10, 80, "compression", "member up", "'=1+1", 0.5]
    assert rafters[:7] + rafters[8:] == pytest.approx(expected[:7] + expected[8:])


def test_names_stay_text_and_numbers_stay_numbers(tmp_path):
    row = ["+a", "-2", " @a", "\tb", 'é,"', np.float64(-0.1), np.int64(3), None]
    write_csv(tmp_path / "t.csv", ["=a"], [row])
    expected = ["'+a", "'-2", "' @a", "'\tb", 'é,"', -0.1, 3, ""]
    assert read_csv(tmp_path / "t.csv") == [["'=a"], expected]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def rows():
        yield [1]
        raise OSError("No space left on device")

    path = tmp_path / "t.csv"
    path.write_text("old")
    with pytest.raises(OSError, match="No space"):
        write_csv(path, ["a"], rows())
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_a_replaced_file_keeps_its_links_and_permissions(tmp_path):
    path, link = tmp_path / "m.json", tmp_path / "link.json"
    path.touch(0o600)
    link.symlink_to(path)
    ot.save(triangle.truss(), link)
    assert link.is_symlink()
    assert (path.stat().st_mode & 0o777, len(ot.load(path).groups)) == (0o600, 2)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("m.step", {}, "must end in"),
        ("gone/m.json", {}, "does not exist"),
        ("m.json", {"units": "mm"}, "only a Nastran deck"),
        ("m.bdf", {"units": "cgs"}, "not a system of units"),
        ("m.bdf", {"design": ot.Design([1], [1], [])}, "other groups"),
        ("m.json", {"design": ot.Design([5, 9], [1, 1], [3])}, "'tie' a section"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, name, options, words):
    with pytest.raises(ot.InputError, match=words):
        ot.save(triangle.truss(), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
