"""The designs that the shipped problems quote from the literature."""

import pytest
from trusses import problem_of

import om_truss as ot

PROBLEMS = [
    "ten_bar",
    "fifteen_bar",
    "eighteen_bar",
    "twenty_five_bar",
    "thirty_seven_bar",
    "thirty_nine_bar",
    "forty_seven_bar",
    "michell_arch",
]


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_published_optimum_has_its_stated_mass_and_stands_at_a_limit(name):
    truss = ot.load(name)
    published = [reference for reference in truss.references if reference.sizing]
    assert published
    for reference in published:
        data = {"sizing": dict(reference.sizing), "layout": dict(reference.layout or {})}
        design = ot.Design.from_dict(truss, data)
        problem, analysis = problem_of(truss, design), ot.analyze(truss, design)
        ratios = {kind: problem[f"{kind}_ratio"].max() for kind in analysis.ratios}
        # The papers print their designs to three or four digits.
        assert problem["mass"][0] == pytest.approx(reference.mass, rel=1e-3)
        assert max(ratios.values()) == pytest.approx(1, abs=0.01)
        assert analysis.ratios == pytest.approx(ratios)
