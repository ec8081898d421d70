import pytest
from parsing.triangle import model

import om_truss as ot
from om_truss.parsing.units import parse_unit

INCH, POUND, G = 0.0254, 0.45359237, 9.80665  # exact by definition


@pytest.mark.parametrize(
    ("kind", "spellings", "size"),
    [
        ("length", ["in", "Inches", " in. "], INCH),
        ("area", ["in^2", "in²", "sq in", "inch**2"], INCH**2),
        ("area", ["mm2", "MM^2", "mm²"], 1e-6),
        ("force", ["kips", "KIP"], 1000 * POUND * G),
        ("force", ["lb", "lbf"], POUND * G),
        ("mass", ["lb", "lbm"], POUND),
        ("mass", ["lbf s²/in", "slinch"], POUND * G / INCH),
        ("stress", ["N/mm²", "mpa", "MN/m2"], 1e6),
        ("stress", ["ksi", "kip/in^2"], 1000 * POUND * G / INCH**2),
        ("density", ["kg/m3", "KG / M³"], 1),
        ("density", ["lb/in3", "pci"], POUND / INCH**3),
    ],
)
def test_usual_spellings(kind, spellings, size):
    assert [parse_unit(kind, text).si for text in spellings] == pytest.approx(
        [size] * len(spellings), rel=1e-14
    )


@pytest.mark.parametrize(
    ("kind", "text"), [("force", "kg"), ("force", "mN"), ("area", "mm"), ("density", "kN/m3")]
)
def test_a_unit_of_another_kind_or_size_is_refused(kind, text):
    with pytest.raises(ot.InputError, match=f"unit of {kind}"):
        parse_unit(kind, text)


def test_case_and_spaces_in_keys_and_axes_do_not_matter():
    typed = {f" {key.upper().replace('_', ' ')}": value for key, value in model().items()}
    typed[" SUPPORTS"] = {"left ": "X, Y", "right": ["Y"]}
    typed[" LIMITS"] = {"Tension": 200, "COMPRESSION ": 100}
    assert ot.Truss.from_dict(typed).to_dict() == ot.Truss.from_dict(model()).to_dict()
