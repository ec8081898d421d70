"""The formulas of the member checks, shared by the array code and the compiled kernel."""

from typing import Any

import numpy as np

# The forms that a row of a limit can take. Those up to AISC_BUCKLING multiply a member's stress.
STRESS = 0
FORCE = 1
AREA_BUCKLING = 2
EULER_BUCKLING = 3
EN_BUCKLING = 4
AISC_BUCKLING = 5
LENGTH = 6
SHORTNESS = 7
SLENDERNESS = 8
DISPLACEMENT = 9
MASS = 10
FREQUENCY = 11
PERIOD = 12
RULE = 13
STABILITY = 14
SNAP = 15
SECTIONS = 16
CROSSING = 17

# Relative to the largest stress. Rounding decides the sign below it, so the stricter limit holds.
UNLOADED = 1e-9

IMPERFECTION = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}  # EN 1993-1-1, Table 6.1


def member_factor(
    form: int, length: Any, area: Any, radius: Any, modulus: Any, squash: Any, imperfection: Any
) -> tuple[Any, Any, Any, Any, Any]:
    """A member's factor in a row, and its logarithmic derivatives by the four quantities given.

    Works on numbers and on arrays, real or complex. `squash` is k**2 fy / pi**2.
    """
    if form == STRESS:
        return 1.0, 0.0, 0.0, 0.0, 0.0
    if form == FORCE:
        return area, 0.0, 1.0, 0.0, 0.0
    if form == AREA_BUCKLING:
        return length * length / (modulus * area), 2.0, -1.0, 0.0, -1.0
    if form == LENGTH:
        return length, 1.0, 0.0, 0.0, 0.0
    if form == SHORTNESS:
        return 1.0 / length, -1.0, 0.0, 0.0, 0.0
    if form == SLENDERNESS:
        return length / radius, 1.0, 0.0, -1.0, 0.0

    squared = squash * length * length / (radius * radius * modulus)  # relative slenderness**2
    if form == EULER_BUCKLING:
        return squared, 2.0, 0.0, -2.0, -1.0
    if form == EN_BUCKLING:
        # EN 1993-1-1, Eq. 6.49. The factor is 1 / chi, and chi is 1 up to a slenderness of 0.2.
        reduced = squared.real > 0.04
        slender = np.sqrt(squared) * reduced + 0.2 * (1 - reduced)
        phi = 0.5 * (1.0 + imperfection * (slender - 0.2) + slender * slender)
        root = np.sqrt(phi * phi - slender * slender)
        rise = 0.5 * imperfection + slender
        factor = phi + root
        power = reduced * slender * (rise + (phi * rise - slender) / root) / factor
    else:
        # AISC 360, Eq. E3-2 and E3-3. The factor is Fy / Fcr.
        inelastic = squared.real <= 2.25
        exponent = -np.log(0.658) * squared * inelastic
        factor = np.exp(exponent) * inelastic + squared / 0.877 * (1 - inelastic)
        power = 2.0 * exponent + 2.0 * (1 - inelastic)
    return factor, power, 0.0, -power, -0.5 * power
