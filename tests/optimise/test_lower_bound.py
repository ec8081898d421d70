"""No admissible design lies below the lower bound, whatever the loads and the limits."""

from contextlib import suppress
from functools import cache
from itertools import product

import numpy as np
import pytest
from optimise import small_trusses
from optimise.girder import ALLOWED, PANELS, girder, statics
from optimise.small_trusses import TUBES
from parsing.strut import strut
from scipy.optimize import brentq, minimize
from trusses import CODES

import om_truss as ot
from om_truss.optimise.bounds import determinate
from om_truss.views.tables import bound_text


def least_by_enumeration(truss):
    choices = [
        [(row.area, row.radius) for row in group.catalog or [group.start]]
        + [(0, 1)] * group.optional
        for group in truss.groups
    ]
    least = np.inf
    for sizes in product(*choices):
        with suppress(ot.InputError):
            found = ot.analyze(truss, ot.Design(*np.transpose(sizes), []))
            least = min(least, found.objective if found.feasible else np.inf)
    return least


def least_by_slsqp(truss):
    """With every member kept."""
    start = ot.Design.start(truss)

    @cache
    def analysed(*logs):
        return ot.analyze(truss, ot.Design(np.exp(logs), start.radius, []))

    bounds = np.log([group.bounds or [group.start.area] * 2 for group in truss.groups])
    limits = {
        "type": "ineq",
        "fun": lambda x: 1 - np.concatenate([np.ravel(r) for r in analysed(*x).ratios.values()]),
    }
    found = minimize(
        lambda x: np.log(analysed(*x).mass),
        bounds.mean(axis=1),
        method="SLSQP",
        bounds=bounds,
        constraints=limits,
        tol=1e-9,
    )
    return analysed(*found.x).mass if analysed(*found.x).feasible else np.inf


def bound_and_least(kind, seed):
    truss = ot.Truss.from_dict(getattr(small_trusses, kind)(seed))
    least = (least_by_slsqp if kind == "continuous" else least_by_enumeration)(truss)
    return ot.optimize(truss, max_analyses=60).lower_bound, least


# All but the first of each kind are left to CI.
SEEDS = {
    "plane": (1, 2, 3, 4, 5, 6),
    "space": (6, 2, 4, 9),
    "girder": (1, 0, 4),
    "continuous": (2, 1, 7),
}


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param(kind, seed, marks=[pytest.mark.slow] * (k > 0))
        for kind, seeds in SEEDS.items()
        for k, seed in enumerate(seeds)
    ],
)
def test_no_design_lies_below_it(kind, seed):
    bound, least = bound_and_least(kind, seed)
    assert least == np.inf or 0.3 * least < bound <= least * (1 + 1e-9)


def test_a_program_that_is_too_large_is_relaxed(monkeypatch):
    monkeypatch.setattr(determinate, "MAX_ENTRIES", 0)
    bound, least = bound_and_least("space", 0)
    assert 0.8 * least < bound <= least * (1 + 1e-9)


def test_it_closes_on_continuous_areas_under_a_sag():
    sag = [{"nodes": [f"n{PANELS}"], "axes": "y", "max": 0.04}]
    result = ot.optimize(ot.Truss.from_dict(girder({"bounds": [0.5, 200]}, displacement=sag)))
    (force, length), (unit, _) = statics(), statics(np.arange(2 * PANELS + 1) == PANELS)

    def areas(scale):  # by virtual work, unless a member needs more for its stress
        return np.maximum(scale * np.sqrt(force * unit), np.maximum(abs(force) / ALLOWED, 0.5))

    scale = brentq(lambda scale: (force * unit / 21_000 / areas(scale)) @ length - 0.04, 1e-3, 1e3)
    assert result.lower_bound == pytest.approx(0.785 * areas(scale) @ length, rel=3e-6)
    assert result.mass == pytest.approx(result.lower_bound, rel=1e-5)


def test_it_closes_with_self_weight_too():
    sag = [{"nodes": "all", "axes": "y", "max": 0.06}]
    model = girder({"bounds": [2, 200]}, displacement=sag) | {"self_weight": {"load": [0, -1]}}
    result = ot.optimize(ot.Truss.from_dict(model))
    assert result.lower_bound == pytest.approx(result.mass, rel=1e-5)
    assert result.analyses < 40


def test_it_closes_on_a_determinate_roof_and_ends_the_search():
    model = ot.load("eighteen_bar").to_dict()
    del model["layout"], model["reference"]
    result = ot.optimize(ot.Truss.from_dict(model))
    assert result.lower_bound == pytest.approx(result.mass, rel=1e-5)
    assert result.to_dict()["lower_bound"] == result.lower_bound
    assert result.analyses < 40
    assert "is optimal" in bound_text(result.analysis, result.lower_bound)


def test_a_continuous_bar_is_bounded_by_its_fully_stressed_area():
    model = strut(bounds=[0.1, 100]) | {"limits": {"tension": 100, "compression": 100, "euler": 4}}
    euler_area = np.sqrt(50 * 300**2 / (4 * 21_000))  # cm**2; it is above the 5 that yield needs
    result = ot.optimize(ot.Truss.from_dict(model))
    assert result.mass == pytest.approx(0.785 * 3 * euler_area, rel=1e-5)
    assert result.lower_bound <= result.mass


@pytest.mark.parametrize(
    "change",
    [
        {"layout": {"top": {"bounds": [2, 4], "moves": {"head.y": 1}}}},
        {"limits": {"code": CODES[0], "stability": 2}},
        {"catalogs": {"stock": [TUBES[5] | {"name": name, "curve": name} for name in "bd"]}},
    ],
    ids=["nodes move", "large displacements", "twin rows"],
)
def test_there_is_none_where_the_proof_does_not_hold(change):
    result = ot.optimize(ot.Truss.from_dict(strut(TUBES) | change))
    assert result.feasible
    assert result.lower_bound is None
    assert "lower_bound" not in result.to_dict()


def test_the_summary_rounds_to_the_safe_side_and_leaves_out_a_wide_gap():
    analysis = ot.analyze(ot.Truss.from_dict(strut(area=100, r=0.1)))  # 235.5 kg
    expected = "No design is lighter than 229.999 kg; this one is within 2.4%."
    assert bound_text(analysis, 229.9999) == expected
    assert bound_text(analysis, 150) == ""
