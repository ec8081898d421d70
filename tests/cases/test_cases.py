"""The example scripts for the paper's problems, run as a user runs them."""

import re
import runpy
from pathlib import Path

import pytest

CASES = Path(__file__).parents[2] / "cases"

# The paper's IDPSO-MMA masses, and 0.99 of the optimum with continuous areas, in the printed unit.
MASSES = {
    "fifteen_bar": (70.5, 75.69),
    "michell_arch": (20.69, 21.07),
    "twenty_five_bar": (115.6, 117.62),
    "thirty_nine_bar": (129.4, 170.6),
    "eighteen_bar": (2023.0, 2052.1),
}


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name == "thirty_nine_bar")) for name in MASSES],
)
def test_the_script_is_no_heavier_than_the_paper(name, capsys):
    runpy.run_path(str(CASES / f"{name}.py"), run_name="__main__")
    mass = float(re.match(r"admissible: ([\d.]+)", capsys.readouterr().out)[1])
    assert MASSES[name][0] < mass <= MASSES[name][1]
