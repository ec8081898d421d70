"""The compiled kernel gives the values and gradients of the component."""

import numpy as np
import pytest
from trusses import CODES, PINNED_ROOF, assert_close, full_truss, problem_of, random_design

import om_truss as ot
from om_truss.analysis import modes
from om_truss.analysis.fast.general import FAR, GeneralRows
from om_truss.drivers.problem.evaluator import NO_COLUMNS

NOT_OFFERED = ("position", "reaction", "compliance")


def names(problem, kind):
    return list(problem.model.truss.get_io_metadata(kind))


def every_entry(problem, variables):
    return [(name, np.arange(problem[name].size)) for name in variables]


def batch_of(problem, inputs, outputs):
    values = {name: problem[name].copy() for name in names(problem, "input")}
    return problem.model.truss.batch_function(values, inputs, outputs)


def assert_same_as_component(problem, designs):
    varied = [name for name in ("radius", "layout", "area") if name in names(problem, "input")]
    outputs = [name for name in names(problem, "output") if name not in NOT_OFFERED]
    batch = batch_of(problem, every_entry(problem, varied), every_entry(problem, outputs))
    points = np.array([np.concatenate([vars(d)[name] for name in varied]) for d in designs])
    values, gradients = batch(points, np.arange(points.shape[1]))
    for design, value, gradient in zip(designs, values, gradients, strict=True):
        for name in varied:
            problem[name] = vars(design)[name]
        problem.run_model()
        totals = problem.compute_totals(outputs, varied, return_format="dict")
        ends = np.cumsum([problem[name].size for name in outputs])[:-1]
        parts = zip(outputs, np.split(value, ends), np.split(gradient, ends), strict=True)
        for name, ours, slopes in parts:
            assert_close(ours, problem[name].ravel(), name=name)
            assert_close(slopes, np.hstack([totals[name][wrt] for wrt in varied]), 1e-8, name)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_every_feature(seed, dimension):
    mass_matrix = ("consistent", "coupled", "lumped", "coupled")[seed]
    truss = ot.Truss.from_dict(full_truss(seed, dimension, CODES[seed], mass_matrix))
    problem = problem_of(truss)
    random = np.random.default_rng(seed)
    for name in ("modulus", "loads", "coordinates"):
        problem[name] *= random.uniform(0.95, 1.05, problem[name].shape)
    assert_same_as_component(problem, [random_design(truss, i) for i in range(2)])


@pytest.mark.parametrize(
    "name", ["ten_bar", "eighteen_bar", "thirty_seven_bar", pytest.param(PINNED_ROOF, id="roof")]
)
def test_shipped_problems(name):
    truss = ot.load(name)
    assert_same_as_component(problem_of(truss), [random_design(truss, 0)])


def test_a_mast_whose_lowest_frequency_is_repeated():
    truss = ot.load("lattice_mast")
    problem = problem_of(truss, mode="fwd")
    assert_same_as_component(problem, [random_design(truss, 0)])
    assert problem["frequency"][0] == pytest.approx(problem["frequency"][1], rel=1e-9)


def test_the_frequencies_of_large_trusses(monkeypatch):
    monkeypatch.setattr(modes, "MAX_DENSE", 0)
    truss = ot.Truss.from_dict(full_truss(0, nodes=12))
    assert_same_as_component(problem_of(truss), [random_design(truss, 0)])


@pytest.mark.parametrize(("dimension", "nodes"), [(2, 7), (3, 7), (2, 5)])
def test_global_buckling(dimension, nodes, monkeypatch):
    monkeypatch.delattr(GeneralRows, "fill")
    model = full_truss(dimension, dimension, nodes=nodes)
    model["limits"]["stability"] = 10
    truss = ot.Truss.from_dict(model)
    problem = problem_of(truss)
    assert_same_as_component(problem, [random_design(truss, i) for i in range(2)])
    assert problem["stability_ratio"].max() > 0


def test_a_search_gets_zeros_only_for_combinations_far_from_buckling():
    problem = problem_of(ot.load("dome"))
    outputs = every_entry(problem, ["stability_ratio"])
    batch = batch_of(problem, every_entry(problem, ["area"]), outputs)
    points = problem["area"] * np.geomspace(0.003, 3, 30)[:, None]
    whole = batch(points, NO_COLUMNS)[0].reshape(len(points), 2, -1)
    near = whole.max(axis=2, keepdims=True) >= FAR
    assert 0 < near.mean() < 1
    batch.defer(False)
    assert_close(batch(points, NO_COLUMNS)[0].reshape(whole.shape), whole * near)


@pytest.fixture(scope="module")
def problem():
    return problem_of(ot.Truss.from_dict(full_truss(1)))


def test_chosen_entries_and_columns_in_any_order(problem):
    inputs = [("radius", np.array([2, 0])), ("area", np.array([3, 1])), ("layout", np.array([1]))]
    outputs = [("frequency", np.array([2])), ("code_ratio", np.array([30, 2, 25]))]
    batch = batch_of(problem, inputs, outputs)
    point = np.concatenate([problem[name][entries] for name, entries in inputs])[None]
    totals = problem.compute_totals([name for name, _ in outputs], [name for name, _ in inputs])
    expected = np.block([[totals[of, wrt][np.ix_(i, j)] for wrt, j in inputs] for of, i in outputs])
    for wanted in ([0, 1, 2, 3, 4], [4], [], [1], [3, 0, 2], [0, 1, 2, 3, 4]):
        values, gradients = batch(point, np.array(wanted, dtype=np.int64))
        assert_close(values[0], np.concatenate([problem[name][i] for name, i in outputs]))
        assert_close(gradients[0], expected[:, wanted])


@pytest.mark.parametrize("bad", [0.0, -1.0, np.nan, np.inf])
def test_an_impossible_design_is_marked_and_spoils_no_other(problem, bad):
    outputs = every_entry(problem, ["mass", "code_ratio", "frequency_ratio"])
    batch = batch_of(problem, every_entry(problem, ["area"]), outputs)
    points = np.tile(problem["area"], (3, 1))
    points[1, 2] = bad
    values, gradients = batch(points, np.arange(4))
    assert np.isposinf(values[1]).all()
    assert not gradients[1].any()
    assert_close(values[2], values[0], 1e-12)
    assert_close(gradients[2], gradients[0], 1e-12)


@pytest.mark.parametrize("apex", [(1.0, 0.75), (4.0, 3.0)], ids=["in line", "nodes meet"])
def test_a_collapsed_layout_is_marked(apex):
    model = full_truss(0, 2)
    truss = ot.Truss.from_dict(
        {
            "units": model["units"],
            "material": model["materials"]["steel"],
            "nodes": {"a": [0, 0], "b": [4, 3], "c": [1, 3]},
            "members": {"ac": ["a", "c"], "bc": ["b", "c"]},
            "supports": {"a": "xy", "b": "xy"},
            "load_cases": {"load": {"c": [0, -1]}},
            "sizing": {"all": {"members": ["ac", "bc"], "area": 1}},
            "layout": {axis: {"bounds": [0, 5], "moves": {f"c.{axis}": 1}} for axis in "xy"},
        }
    )
    problem = problem_of(truss)
    batch = batch_of(problem, every_entry(problem, ["layout"]), every_entry(problem, ["stress"]))
    assert np.isposinf(batch(np.array([apex]), np.arange(2))[0]).all()


def test_requests_that_the_kernel_cannot_answer_are_declined(problem):
    for wrt, of in (("loads", "mass"), ("area", "reaction")):
        assert batch_of(problem, every_entry(problem, [wrt]), every_entry(problem, [of])) is None
