"""Global buckling and large displacements, against closed forms and another solver."""

from dataclasses import replace

import numpy as np
import openmdao.api as om
import pytest
from scipy.optimize import brentq
from trusses import (
    assert_close,
    double_layer_grid,
    laced_column,
    problem_of,
    star_dome,
    two_bar_arch,
)

import om_truss as ot
from om_truss.analysis import assembly, eigenpairs
from om_truss.analysis.response import Analyser

RIGIDITY, RISE, HALF_SPAN = 210_000 * 10 / 10, 0.3, 3.0  # kN, m, m
LENGTH = np.hypot(RISE, HALF_SPAN)
BUCKLES = 2 * RIGIDITY * RISE**3 / (LENGTH * HALF_SPAN**2)
# The load is greatest where the bars have shortened to the cube root of a**2 L.
LOWEST = np.sqrt((HALF_SPAN**2 * LENGTH) ** (2 / 3) - HALF_SPAN**2)
CROWN = [-0.0008359082362331498, -0.001455194193682885, -0.018899781547151526]
FORCES = [9.367825233286595, -26.275331243824247, 25.175567343937693, -19.333523248589557]


def arch_load(height):
    return 2 * RIGIDITY * height * (1 / np.hypot(HALF_SPAN, height) - 1 / LENGTH)


def analysed(model):
    return ot.analyze(ot.Truss.from_dict(model))


def test_an_arch_buckles_as_the_closed_form_says_and_is_warned_of_without_a_limit():
    analysis = analysed(two_bar_arch(2 * BUCKLES))
    assert analysis.buckling == pytest.approx(0.5, rel=1e-12)
    assert analysis.feasible and "buckles at 0.5 times load" in analysis.warnings[0]
    assert_close(analysis.buckling_mode.shape, [[0, 0], [0, 0], [0, 1]])
    limited = analysed(two_bar_arch(BUCKLES / 8, stability=10))
    assert limited.ratios["stability"] == pytest.approx(10 / 8) and not limited.feasible


def test_nothing_buckles_in_tension_or_under_service_loads():
    assert analysed(two_bar_arch(-50)).to_dict()["buckling"] is None
    assert analysed(two_bar_arch(-50, stability=10)).feasible
    model = two_bar_arch(50)
    model["combinations"] = {"use": {"factors": {"load": 1}, "checks": "service"}}
    assert analysed(model).buckling is None


@pytest.mark.parametrize(("panels", "error"), [(24, 0.02), (200, 3e-4)])
def test_a_laced_column_tends_to_eulers_load_with_engessers_shear(panels, error):
    width, modulus = 0.5, 21_000  # m, kN/cm**2
    euler = np.pi**2 * modulus * 10 * width**2 / 2 / panels**2
    shear = modulus * 2 * width**2 / np.hypot(1, width) ** 3
    expected = 1 / (1 / euler + 1 / shear)
    assert 100 * analysed(laced_column(panels)).buckling == pytest.approx(expected, rel=error)


@pytest.mark.parametrize("way", ["lanczos", "shifted", "sparse factors"])
def test_the_sparse_solvers_agree_with_the_dense_one(monkeypatch, way):
    model = double_layer_grid(6)
    monkeypatch.setattr(eigenpairs, "MAX_DENSE", 10_000)
    expected = analysed(model).buckling
    monkeypatch.setattr(eigenpairs, "MAX_DENSE", 0)
    if way != "lanczos":
        monkeypatch.setattr(eigenpairs, "STEPS", 9)
    if way == "sparse factors":
        monkeypatch.setattr(assembly, "MAX_BAND_WORK", 0)
    assert analysed(model).buckling == pytest.approx(expected, rel=1e-10)


def test_a_search_gets_the_first_mode_exactly_whatever_it_analysed_before(monkeypatch):
    truss = ot.load("dome")
    start, far = ot.Design.start(truss), 0.7

    def ratios(analyser, share):
        design = replace(start, area=share * start.area)
        return analyser.first_order(design).output("stability_ratio").reshape(2, -1)

    shares = ratios(Analyser(truss), 1.0).max() / np.array([1.0, 0.3, 1.1, 0.75, 4.0, 0.65, 1.4])
    exact = np.array([ratios(Analyser(truss), share)[:, 0] for share in shares])
    monkeypatch.setattr(eigenpairs, "MAX_DENSE", 0)
    used = Analyser(truss, negligible=far)
    for share, expected in zip(shares, exact, strict=True):
        found = ratios(used, share)
        assert np.array_equal(found, ratios(Analyser(truss, negligible=far), share))
        assert found[:, 0] == pytest.approx(expected * (expected > far), rel=1e-8)


def test_a_few_struts_are_found_among_many_ties(monkeypatch):
    model = laced_column(120, load=-100.0)
    found = analysed(model).buckling
    monkeypatch.setattr(eigenpairs, "MAX_DENSE", 10_000)
    assert found == pytest.approx(analysed(model).buckling, rel=1e-7)


@pytest.mark.parametrize("share", [0.3, 0.9, 0.999])
def test_an_arch_deflects_as_the_closed_form_says(share):
    load = share * arch_load(LOWEST)
    analysis = analysed(two_bar_arch(load, stability=1))
    height = brentq(lambda y: arch_load(y) - load, LOWEST, RISE, xtol=1e-15)
    assert analysis.feasible
    assert analysis.displacement[0, 2, 1] == pytest.approx(height - RISE, rel=1e-8)
    force = RIGIDITY * (np.hypot(HALF_SPAN, height) / LENGTH - 1)
    assert analysis.force[0] == pytest.approx([force, force], rel=1e-8)
    assert analysis.reaction[0].sum(axis=0) == pytest.approx([0, load], abs=1e-8)
    assert analysis.buckling == pytest.approx(BUCKLES / load)


@pytest.mark.parametrize("excess", [1.001, 1.3, 4, 12, 100])
def test_an_arch_snaps_at_a_fifth_of_its_buckling_load_and_is_never_found_beyond(excess):
    assert arch_load(LOWEST) / BUCKLES == pytest.approx(0.192, abs=1e-3)
    model = two_bar_arch(excess * arch_load(LOWEST), stability=1)
    analysis = analysed(model)
    assert not analysis.feasible and "snaps through" in analysis.faults[0]
    assert analysis.ratios["snap"] == pytest.approx(excess, rel=3e-3)
    with pytest.raises(om.AnalysisError, match="snaps through"):
        problem_of(ot.Truss.from_dict(model))


def test_a_dome_agrees_with_a_corotational_truss():
    """The figures are OpenSeesPy's; tests/benchmarks/corotational.py prints them."""
    analysis = analysed(star_dome(crown=12.0))
    assert_close(analysis.displacement[0, 0], CROWN, 1e-8)
    assert_close(analysis.force[0, :4], FORCES, 1e-8)
