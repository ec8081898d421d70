"""Natural frequencies against closed forms."""

import numpy as np
import pytest
from trusses import SI_UNITS, assert_close, double_layer_grid, problem_of

import om_truss as ot
from om_truss.analysis import modes

E, DENSITY, AREA = 200e9, 8000, 1e-3


@pytest.fixture(autouse=True, params=["dense", "iterated"])
def eigensolver(request, monkeypatch):
    if request.param == "iterated":
        monkeypatch.setattr(modes, "is_dense", lambda structure, count: False)


def bars(nodes, members, supports, **more):
    return {
        "units": SI_UNITS,
        "material": {"E": E, "density": DENSITY},
        "nodes": nodes,
        "members": members,
        "supports": supports,
        "sizing": {"all": {"members": list(members), "bounds": [AREA / 10, AREA]}},
        **more,
    }


def rod(pieces, **more):
    """Fixed at one end, in pieces of 1 m that move along it."""
    nodes = {f"n{i}": [i, 0] for i in range(pieces + 1)}
    members = {f"m{i}": [f"n{i}", f"n{i + 1}"] for i in range(pieces)}
    return bars(nodes, members, dict.fromkeys(nodes, "y") | {"n0": "xy"}, **more)


def tripod(**more):
    """Three legs of 5 m under a hub that carries 50 kg."""
    angles = 0.3 + np.arange(3) * 2 * np.pi / 3
    feet = {f"f{i}": [3 * np.cos(a), 3 * np.sin(a), 0] for i, a in enumerate(angles)}
    members = {foot: [foot, "hub"] for foot in feet}
    supports = dict.fromkeys(feet, "xyz")
    return bars({**feet, "hub": [0, 0, 4]}, members, supports, masses={"hub": 50}, **more)


def tripod_frequencies():
    stiffness = E * AREA / 5 * np.array([1.5 * 0.36, 1.5 * 0.36, 3 * 0.64])
    return np.sqrt(stiffness / (50 + DENSITY * AREA * 5)) / (2 * np.pi)


def analyse(model):
    return ot.analyze(ot.Truss.from_dict(model))


@pytest.mark.parametrize(
    ("mass_matrix", "coupling"), [("consistent", 1 / 6), ("lumped", 0), ("coupled", 1 / 12)]
)
def test_a_rod_follows_the_dispersion_relation_of_its_mesh(mass_matrix, coupling):
    wave = 2 * (1 - np.cos((2 * np.arange(4) + 1) * np.pi / (2 * 40)))
    expected = np.sqrt(E / DENSITY * wave / (1 - coupling * wave)) / (2 * np.pi)
    assert_close(analyse(rod(40, modes=4, mass_matrix=mass_matrix)).frequencies, expected)


def test_a_tripod_sways_at_one_frequency_in_two_directions():
    assert_close(analyse(tripod(modes=3)).frequencies, tripod_frequencies())


def test_units_do_not_change_the_frequencies():
    model = tripod(modes=3)
    model["units"] = {**SI_UNITS, "length": "mm", "force": "kN", "stress": "GPa", "mass": "lbm"}
    model["nodes"] = {name: [1000 * x for x in point] for name, point in model["nodes"].items()}
    model.update(material={"E": 200, "density": DENSITY}, masses={"hub": 50 / 0.45359237})
    assert_close(analyse(model).frequencies, tripod_frequencies())


def test_a_mass_on_an_inclined_roller():
    supports = {"a": "xy", "b": {"normal": [-4, 3]}}
    model = bars({"a": [0, 0], "b": [2, 0]}, {"bar": ["a", "b"]}, supports, modes=1)
    model["masses"] = {"b": [10, 30]}
    mass = 0.36 * 10 + 0.64 * 30 + DENSITY * AREA * 2 / 3
    assert_close(analyse(model).frequencies, [np.sqrt(0.36 * E * AREA / 2 / mass) / (2 * np.pi)])


def test_lower_and_upper_limits():
    low, _, high = tripod_frequencies()
    for limit, ratio in (({"mode": 2, "min": 200}, 200 / low), ({"mode": 3, "max": 99}, high / 99)):
        result = analyse(tripod(limits={"frequency": [limit]}))
        assert result.ratios == pytest.approx({"frequency": ratio})
        assert not result.feasible


def test_a_repeated_frequency_has_the_derivative_of_the_closed_form():
    problem = problem_of(ot.Truss.from_dict(tripod(modes=3)))
    slope = problem.compute_totals("frequency", "area", return_format="array")[:, 0]
    assert_close(slope, tripod_frequencies() / (2 * AREA) * 50 / (50 + DENSITY * AREA * 5))


def test_a_square_roof_keeps_both_modes_of_each_pair():
    model = double_layer_grid(5)
    model["supports"] = dict.fromkeys(model["supports"], "xyz")
    found = analyse({**model, "modes": 4}).frequencies
    assert found[1] == pytest.approx(found[2], rel=1e-9)
    assert found[0] < 0.9 * found[1] < 0.81 * found[3]


def test_a_wide_cluster_of_frequencies_does_not_hide_the_lowest():
    lengths = 1 + 2e-5 * np.arange(90)
    nodes = {f"{end}{i}": [x, i] for i, L in enumerate(lengths) for end, x in (("a", 0), ("b", L))}
    members = {f"m{i}": [f"a{i}", f"b{i}"] for i in range(len(lengths))}
    supports = {name: "xy" if name[0] == "a" else "y" for name in nodes}
    expected = np.sqrt(3 * E / DENSITY) / lengths[-1] / (2 * np.pi)
    assert_close(analyse(bars(nodes, members, supports, modes=1)).frequencies, [expected], 1e-8)


def test_weightless_bars_have_only_the_modes_of_their_masses():
    model = rod(30, modes=3, masses={"n30": 20}, material={"E": E, "density": 0})
    assert_close(analyse(model).frequencies, [np.sqrt(E * AREA / 30 / 20) / (2 * np.pi)])
    with pytest.raises(ot.InputError, match="mode 2 is limited"):
        analyse({**model, "limits": {"frequency": [{"mode": 2, "min": 1}]}})
