"""Designs that remove members, and the limits that depend on which sections are chosen."""

import numpy as np
import pytest
from trusses import STEEL, UNITS, assert_close, full_truss, problem_of, two_bar_arch

import om_truss as ot
from om_truss.analysis.crossings import crossing_pairs


def with_spare_node(seed, dimension):
    """A truss, and the same with a node on optional members."""
    bare = full_truss(seed, dimension)
    model = full_truss(seed, dimension)
    model["nodes"]["spare"] = [-1.0, -2.0, -3.0][:dimension]
    extra = {f"x{k}": ["spare", f"n{k + 2}"] for k in range(4)}
    model["members"] |= extra
    model["sizing"]["extra"] = {"members": list(extra), "catalog": "tubes", "material": "steel"}
    model["sizing"]["extra"]["optional"] = True
    return ot.Truss.from_dict(bare), ot.Truss.from_dict(model)


def without(truss, *groups):
    data = ot.Design.start(truss).to_dict(truss)
    for group in groups:
        data["sizing"][group] = 0
        data["sections"].pop(group, None)
    return ot.Design.from_dict(truss, data)


@pytest.mark.parametrize("dimension", [2, 3])
def test_what_is_left_behaves_as_a_model_of_its_own(dimension):
    bare, truss = with_spare_node(1, dimension)
    expected, design = ot.analyze(bare), without(truss, "extra")
    analysis = ot.analyze(truss, design)
    assert analysis.mass == pytest.approx(expected.mass)
    assert analysis.ratios == pytest.approx(expected.ratios)
    assert analysis.to_dict()["load_cases"]["uplift"]["displacement"].keys() == {*bare.node_names}
    assert "extra" not in [row.group for row in analysis.schedule]
    assert not analysis.stress[:, -4:].any() and not analysis.displacement[:, -1].any()

    problem, reference = problem_of(truss, design), problem_of(bare)
    assert problem["code_ratio"].shape == problem_of(truss)["code_ratio"].shape
    outputs = ["mass", "frequency", "stability_ratio"]
    ours, theirs = (p.compute_totals(outputs, ["area"]) for p in (problem, reference))
    for name in outputs:
        assert_close(ours[name, "area"][:, :-1], theirs[name, "area"], 1e-8, name)


def square(**limits):
    """A bay with both diagonals, and a node that hangs from its top on two bars."""
    nodes = {"A": [0, 0], "B": [2, 0], "C": [2, 2], "D": [0, 2], "E": [1, 3]}
    members = {pair: list(pair) for pair in ("AD", "BC", "CD", "AC", "BD", "CE", "DE")}
    return {
        "units": UNITS,
        "material": STEEL,
        "nodes": nodes,
        "members": members,
        "supports": {"A": "xy", "B": "xy"},
        "load_cases": {"load": {"C": [0, -10], "D": [0, -10]}},
        "catalogs": {"bars": [1, 2, 3]},
        "sizing": {m: {"members": [m], "catalog": "bars", "optional": True} for m in members},
        "limits": limits,
    }


@pytest.mark.parametrize(
    ("removed", "cause"),
    [
        (("AC", "BD"), "mechanism"),
        (("CE",), "'E' is free"),
        (("AD", "BD", "CD", "DE", "CE"), "'D' carries a load"),
    ],
)
def test_a_mechanism_is_refused_even_if_the_loads_do_not_move_it(removed, cause):
    truss = ot.Truss.from_dict(square())
    with pytest.raises(ot.MechanismError, match=cause):
        ot.analyze(truss, without(truss, *removed))


def test_only_an_optional_group_may_be_removed():
    with pytest.raises(ot.InputError, match="not optional"):
        without(ot.Truss.from_dict(two_bar_arch(1)), "bars")


def test_crossing_members_can_be_forbidden():
    truss = ot.Truss.from_dict(square(crossing=False))
    assert ot.analyze(truss).faults == ("members AC and BD cross",)
    assert ot.analyze(truss, without(truss, "BD")).feasible


@pytest.mark.parametrize(
    ("other", "meets"),
    [
        ([[1, -1, 0], [1, 1, 0]], True),
        ([[1, -1, 0.01], [1, 1, 0.01]], False),
        ([[1, 0, 0], [1, 1, 0]], True),
        ([[1, 0, 0], [3, 0, 0]], True),
        ([[2, 0, 0], [3, 0, 0]], False),
        ([[2, 0, 0], [1, 1, 1]], False),
    ],
)
def test_which_members_meet(other, meets):
    points = np.array([[0, 0, 0], [2, 0, 0], *other], float)
    assert len(crossing_pairs(points, np.array([[0, 1], [2, 3]]))) == meets


def test_the_stock_counts_the_rows_of_members_that_are_left():
    truss = ot.Truss.from_dict(square(sections=2))
    design = ot.Design([1, 2, 3, 3, 0, 1, 1], np.ones(7), [])
    assert ot.analyze(truss, design).ratios == {"sections": 1.5}


@pytest.mark.parametrize(("load", "limit"), [(10, 100), (-10, 300), (0, 100)])
def test_slenderness_depends_on_compression_and_doubt_counts_as_that(load, limit):
    model = two_bar_arch(load, rise=4, slenderness={"compression": 100, "tension": 300})
    model["sizing"]["bars"]["r"] = 0.02
    assert ot.analyze(ot.Truss.from_dict(model)).ratios["slenderness"] == pytest.approx(250 / limit)


def test_an_idle_member_takes_the_limit_for_ties_where_that_is_stricter():
    model = two_bar_arch(0, rise=4, slenderness={"compression": 300, "tension": 100})
    model["sizing"]["bars"]["r"] = 0.02
    assert ot.analyze(ot.Truss.from_dict(model)).ratios["slenderness"] == pytest.approx(2.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("limits", [{"min_length": 1}, {"slenderness": 300}, {"sections": 1}])
@pytest.mark.parametrize("moves", [False, True])
def test_a_limit_that_no_variable_moves_brings_no_warning(limits, moves):
    model = two_bar_arch(10, rise=4, compression=100, **limits)
    model["sizing"]["bars"]["r"] = 0.02
    if moves:
        model["layout"] = {"rise": {"bounds": [3, 4], "moves": {"C.y": 1}}}
    assert ot.optimize(ot.Truss.from_dict(model), max_analyses=5).feasible


# Table values of chi at a relative slenderness of 1, and AISC's Fcr / Fy there.
@pytest.mark.parametrize(
    ("code", "row", "group", "share"),
    [
        ({"name": "EN1993-1-1", "curve": "a"}, "c", None, 0.5399),
        ({"name": "EN1993-1-1", "curve": "b"}, "a", None, 0.5970),
        ({"name": "EN1993-1-1", "curve": "b"}, "c", "a", 0.6656),
        ({"name": "AISC360-LRFD", "phi_c": 0.85}, "c", None, 0.85 * 0.658),
    ],
)
def test_each_section_takes_its_own_resistance(code, row, group, share):
    model = two_bar_arch(80, rise=4, code=code)
    radius = 5 / np.pi * np.sqrt(355 / 210_000)
    rows = [{"area": 9, "r": radius, "curve": "d"}, {"area": 30, "r": radius, "curve": row}]
    model["catalogs"] = {"rows": rows}
    model["sizing"]["bars"] = {"members": ["left", "right"], "catalog": "rows", "curve": group}
    expected = 50 / (share * 30 * 35.5)
    assert ot.analyze(ot.Truss.from_dict(model)).ratios["code"] == pytest.approx(expected, rel=1e-4)


def test_a_broken_rule_is_a_fault():
    truss = ot.Truss.from_dict(full_truss(0))
    start = ot.Design.start(truss)
    faults = ot.analyze(truss, ot.Design(start.area, start.radius, [2, 1])).faults
    assert "rule apart is broken: its sum, 0, is below 0.2" in faults
