"""Limit ratios against the codes' tabulated values and hand calculations."""

import numpy as np
import pytest
from pytest import approx
from trusses import SI_UNITS

import om_truss as ot

US_UNITS = {
    "length": "inch",
    "area": "inch**2",
    "force": "kip",
    "stress": "ksi",
    "density": "lbm/inch**3",
    "mass": "lbm",
}
E, FY, AREA, RADIUS = 210e9, 355e6, 2e-3, 0.05
SQUASH_LOAD = FY * AREA
UNIT_LENGTH = np.pi * np.sqrt(E / FY) * RADIUS  # where the relative slenderness is 1


def strut(length, pull, limits, area=AREA, radius=RADIUS, **group):
    return {
        "units": SI_UNITS,
        "material": {"E": E, "density": 7850, "fy": FY},
        "nodes": {"foot": [0, 0], "head": [0, length]},
        "members": {"strut": ["foot", "head"]},
        "supports": {"foot": "xy", "head": "x"},
        "load_cases": {"load": {"head": [0, pull]}},
        "catalogs": {"tubes": [{"name": "tube", "area": area, "r": radius}]},
        "sizing": {"all": {"members": ["strut"], "catalog": "tubes", **group}},
        "limits": limits,
    }


def analyse(model):
    return ot.analyze(ot.Truss.from_dict(model))


def eurocode(curve="b", **factors):
    return {"code": {"name": "EN1993-1-1", "curve": curve, **factors}}


def aisc_ratio(method, slenderness, stress):
    model = strut(slenderness, stress, {"code": {"name": f"AISC360-{method}"}}, area=1, radius=1)
    model.update(units=US_UNITS, material={"E": 29_000, "density": 0.28, "fy": 50})
    return analyse(model).ratios["code"]


@pytest.mark.parametrize(
    ("curve", "chi"), [("a0", 0.725), ("a", 0.666), ("b", 0.597), ("c", 0.540), ("d", 0.467)]
)
def test_eurocode_reduction_factors_at_unit_slenderness(curve, chi):
    ratio = analyse(strut(UNIT_LENGTH, -SQUASH_LOAD, eurocode(curve))).ratios["code"]
    assert 1 / ratio == approx(chi, abs=5e-4)


@pytest.mark.parametrize("slenderness", [0.05, 0.2, 0.21, 0.5, 1.5, 3.0])
def test_eurocode_buckling_solves_the_ayrton_perry_equation(slenderness):
    model = strut(slenderness * UNIT_LENGTH, -SQUASH_LOAD, eurocode("c"))
    chi = 1 / analyse(model).ratios["code"]
    bow = 0.49 * max(slenderness - 0.2, 0)
    assert (1 - chi) * (1 - chi * slenderness**2) == approx(bow * chi, abs=1e-12)
    assert chi <= min(1, slenderness**-2) + 1e-12


@pytest.mark.parametrize(
    ("slenderness", "pull", "check", "ratio"),
    [(1, 1, "tension", 1.2), (0.1, -1, "compression", 1.2), (1, -1, "buckling", 1.1 / 0.597)],
)
def test_each_partial_factor_applies_to_its_own_check(slenderness, pull, check, ratio):
    limits = eurocode(gamma_M0=1.2, gamma_M1=1.1)
    checks = analyse(strut(slenderness * UNIT_LENGTH, pull * SQUASH_LOAD, limits)).governing
    (worst,) = (check for check in checks if check.kind == "code")
    assert (worst.check, worst.ratio) == (check, approx(ratio, rel=1e-3))


@pytest.mark.parametrize(("slenderness", "strength"), [(50, 37.5), (100, 21.7), (200, 5.65)])
def test_aisc_critical_stresses(slenderness, strength):
    assert 1 / aisc_ratio("LRFD", slenderness, -1) == approx(strength, rel=2.5e-3)
    assert 1 / aisc_ratio("ASD", slenderness, -1) == approx(strength / 0.9 / 1.67, rel=2.5e-3)


def test_aisc_yielding_in_tension():
    assert aisc_ratio("LRFD", 250, 45) == approx(1)
    assert aisc_ratio("ASD", 250, 50 / 1.67) == approx(1)


def test_euler_with_a_safety_factor_and_an_effective_length():
    critical = np.pi**2 * E * AREA * RADIUS**2 / (0.7 * 6) ** 2
    limits = {"code": {"name": "euler", "safety": 2.5}, "slenderness": 120}
    ratios = analyse(strut(6, -critical, limits, k=0.7)).ratios
    assert ratios == approx({"code": 2.5, "slenderness": 0.7 * 6 / RADIUS / 120})


def test_the_effective_length_factor_enters_the_code_check():
    ratio = analyse(strut(UNIT_LENGTH / 2, -SQUASH_LOAD, eurocode(), k=2)).ratios["code"]
    assert 1 / ratio == approx(0.597, abs=5e-4)


def test_the_benchmarks_euler_limit_converts_its_area():
    model = strut(3, -1e5, {"euler": 4}, area=20)
    model["units"] = {**SI_UNITS, "area": "cm**2"}
    assert analyse(model).ratios["euler"] == approx((1e5 / 20e-4) / (4 * E * 20e-4 / 9))


@pytest.mark.parametrize("sign", [1, -1])
def test_stress_displacement_and_length_ratios(sign):
    limits = {
        "tension": 200e6,
        "compression": 100e6,
        "min_length": 1.5,
        "displacement": [{"nodes": "all", "axes": "y", "max": 1e-3}],
    }
    ratios = analyse(strut(3, sign * 70e6 * AREA, limits, compression=35e6)).ratios
    expected = {"tension": sign * 0.35, "compression": -sign * 2, "displacement": 1}
    assert ratios == approx({**expected, "min_length": 0.5})


def test_limits_apply_only_to_the_combinations_meant_for_them():
    limits = {"tension": 70e6, "displacement": [{"nodes": ["head"], "axes": "y", "max": 1e-3}]}
    model = strut(3, 70e6 * AREA, limits)
    for strength, service in ((0.5, 0.8), (0.8, 0.5)):
        model["combinations"] = {
            "ultimate": {"factors": {"load": strength}, "checks": "strength"},
            "daily": {"factors": {"load": service}, "checks": "service"},
        }
        found = {c.kind: (c.combination, c.ratio) for c in analyse(model).governing}
        assert found["tension"] == ("ultimate", approx(strength))
        assert found["displacement"] == ("daily", approx(service))


@pytest.mark.parametrize(("excess", "admissible"), [(0.5e-6, True), (2e-6, False)])
def test_the_tolerance_is_one_part_in_a_million(excess, admissible):
    assert analyse(strut(1, (1 + excess) * 1e8 * AREA, {"tension": 1e8})).feasible is admissible


@pytest.mark.parametrize(("area", "radius"), [(2 * AREA, RADIUS), (AREA, 2 * RADIUS)])
def test_a_section_that_is_not_in_the_catalogue_is_not_admissible(area, radius):
    truss = ot.Truss.from_dict(strut(1, -1, eurocode()))
    result = ot.analyze(truss, ot.Design([area], [radius], []))
    assert not result.feasible
    assert "off the catalogue" in result.faults[0]


def test_the_schedule_names_the_governing_check_and_combination():
    model = strut(UNIT_LENGTH, SQUASH_LOAD, {**eurocode(), "slenderness": 200})
    model["combinations"] = {
        "pull": {"factors": {"load": 0.9}},
        "push": {"factors": {"load": -0.7}},
    }
    result = analyse(model)
    (row,) = result.schedule
    assert (row.section, row.count, row.length) == ("tube", 1, approx(UNIT_LENGTH))
    assert row.mass == approx(7850 * AREA * UNIT_LENGTH)
    assert (row.governing.check, row.governing.combination) == ("buckling", "push")
    assert result.utilisation == approx([0.7 / 0.597], rel=1e-3)
    assert result.faults[0].startswith("buckling of member strut under push is 1.17")
