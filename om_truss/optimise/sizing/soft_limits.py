"""Prices in place of the coupled limits, so that annealing can move the layout.

A step of the layout changes a sag far more than one group can make up for. So hot passes pay for
a limit by its Lagrange multiplier, whether it is exceeded or not, and little more for an excess.
"""

from __future__ import annotations

import numpy as np

from ..evaluator import EvaluatedDesign
from .dual import NO_MULTIPLIERS, solve_subproblem

UNREACHABLE = 3.0  # multipliers beyond so many masses of the truss say that a limit is out of reach
MAX_CORRECTION = 0.1  # of the multipliers in a pass: a true price against a steady one


class SoftLimits:
    """Each coupled ratio costs its `price`, and an excess costs `rate` more."""

    def __init__(self) -> None:
        self._known, self._correction = NO_MULTIPLIERS, 1.0
        self.price, self.rate, self.total = np.empty(0), 0.0, 0.0  # the last sums the multipliers
        self.dearness = 1.0  # by which all penalties must rise, for no excess to pay

    def renew(self, trial: EvaluatedDesign, firmness: float) -> None:
        """As `firmness` goes from 0 to 1, the prices give way to the usual penalty."""
        mass, area = float(trial.weight @ trial.area), trial.evaluator.catalogues.area
        self.price, self.rate = np.zeros(len(trial.coupled)), mass
        if not len(trial.coupled):
            return
        least = np.where(trial.usage <= 1, area, area[:, -1:]).min(axis=1)
        dual = solve_subproblem(trial, np.array([least, area[:, -1]]), self._known)
        self._known = dual.known
        if dual.multipliers.any():  # they are those of continuous areas
            self._correction *= np.clip(trial.coupled.max(), 1 - MAX_CORRECTION, 1 + MAX_CORRECTION)
        multipliers = self._correction * dual.multipliers
        self.total = min(float(multipliers.sum()), UNREACHABLE * mass)
        self.dearness = max(self.total / mass, 1.0)
        if firmness < 1 and 0 < self.total < UNREACHABLE * mass:
            self.price[dual.limits] = (1 - firmness) * multipliers
            self.rate = max(2 * firmness * self.total, firmness**2 * mass)
