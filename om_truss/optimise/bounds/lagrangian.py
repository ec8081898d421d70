"""A Lagrangian bound for a statically determinate truss, with every area taken as continuous.

Let x be each group's area over that of a good design. Every limit is written as a sum over the
groups of x, x**2, 1 / x, 1 / x**2 and log x, which nowhere overstates it, and has its value and
gradient at x = 1. Given multipliers, each group's best x is then the root of a quartic. Any
multipliers give a true bound, and a linear program on a few values of x finds good ones.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ...drivers.problem.evaluator import Floats
from ...model import TOLERANCE
from ..evaluator import EvaluatedDesign
from .choices import RowChoices
from .virtual_work import NEAR, DeterminateForces

LINEAR, SQUARE, INVERSE, INVERSE_SQUARE, LOG, ONE = range(6)
MAX_DISPLACEMENTS = 12  # of each limit: a tight bound against time
SAMPLES = 1 + np.outer([-1, 1], [3e-4, 3e-3, 0.03, 0.3]).ravel()  # of x, beside its ends and 1
NARROWINGS = 6  # of the ranges of x, by the forces that they allow
NOISE = 1e-11  # relative to the largest force


def _terms(x: Floats) -> Floats:
    return np.stack([x, x**2, 1 / x, 1 / x**2, np.log(x), np.ones(x.shape)], axis=-1)


class LagrangianBound:
    """Sums are arrays (groups, terms). No load may follow a section's width."""

    def __init__(self, choices: RowChoices, trial: EvaluatedDesign) -> None:
        self._choices, self._trial, self._forces = choices, trial, DeterminateForces(choices)
        x, usable = choices.area / trial.area[:, None], np.isfinite(choices.cost)
        self._range = np.array([x[:, 0], x[:, -1]])
        self._cutoff = trial.cost if trial.design.admissible else np.inf

        self._cost = np.zeros((len(x), 6))
        self._cost[:, ONE] = fees = choices.evaluator.member_fees
        self._cost[:, LINEAR] = np.where(usable, (choices.cost - fees[:, None]) / x, np.inf).min(1)

        # A force is `bare`, (cases, members), plus `weight`, (cases, members, groups), times x.
        self._bare = self._forces.fixed
        self._weight = np.zeros((*self._bare.shape, len(x)))
        for influence, table in self._forces.following:
            if table is choices.area:
                self._weight += influence * trial.area
            else:
                self._bare = self._bare + influence @ table[:, 0]
        # No resistance exceeds these times x, nor these times x**2: (2 ways, 2 powers, members).
        self._most = np.array(
            [
                [(capacity / x[choices.group] ** power).max(axis=1) for power in (1, 2)]
                for capacity in choices.on_rows
            ]
        )

    def solve(self) -> float:
        """A bound on the cost; 0 if none is found."""
        if not (np.isfinite(self._cost).all() and self._narrow()):
            return 0.0
        limits = np.reshape([*self._displacements(), *self._strengths()], (-1, *self._cost.shape))
        total = self._cost + np.tensordot(self._multipliers(limits), limits, 1)
        return min(float(self._least(total).sum()), self._cutoff)

    def _narrow(self) -> bool:
        """Raise the least x to what the least forces need, and lower the most to what could win."""
        choices, s, (low, high) = self._choices, self._choices.structure, self._range
        slope, weight = self._cost[:, LINEAR] + 1e-300, self._weight[s.strength]
        noise = NOISE * abs(choices.state.force).max()
        for _ in range(NARROWINGS if weight.any() else 1):
            spare = self._cutoff * (1 + TOLERANCE) - self._cost[:, ONE].sum() - slope @ low
            np.minimum(high, low + spare / slope, out=high)
            for sign, most in zip((1, -1), self._most, strict=True):
                # More weight may relieve a member: all that there is room for, or money.
                relief = np.minimum(sign * weight, 0.0)
                bought = (relief / slope).min(axis=2) * min(spare, slope @ (high - low))
                force = sign * (self._bare[s.strength] + weight @ low) - noise
                force = (force + np.maximum(relief @ (high - low), bought)).max(axis=0, initial=0.0)
                needed = np.maximum(force / (most[0] + 1e-100), np.sqrt(force / (most[1] + 1e-100)))
                np.maximum(low, choices.evaluator.capacities.by_group(needed), out=low)
            if (low > high).any():
                return False
        return True

    def _displacements(self) -> list[Floats]:
        """Each is a ratio less its limit. A group's weight bends another by a multiple of x / y."""
        choices, found = self._choices, []
        for (case, *_), (virtual, rest) in self._forces.displacements(
            self._trial, MAX_DISPLACEMENTS
        ):
            work = virtual / choices.state.axial
            pairs = choices.sums @ (work[:, None] * self._weight[case])  # by y, and then x
            limit = np.zeros(self._cost.shape)
            limit[:, INVERSE] = choices.sums @ (work * self._bare[case])
            limit[:, ONE] = pairs.diagonal()
            np.fill_diagonal(pairs, 0.0)
            adds, takes = np.maximum(pairs, 0.0), np.minimum(pairs, 0.0)
            # 1 + log x - log y <= x / y <= (x**2 + 1 / y**2) / 2
            limit[:, ONE] += adds.sum(axis=1)
            limit[:, LOG] = adds.sum(axis=0) - adds.sum(axis=1)
            limit[:, SQUARE] = takes.sum(axis=0) / 2
            limit[:, INVERSE_SQUARE] = takes.sum(axis=1) / 2
            limit[0, ONE] += rest - 1 - TOLERANCE
            found.append(limit)
        return found

    def _strengths(self) -> list[Floats]:
        """Each is a force less its resistance. Without self-weight, the ranges of x say as much."""
        choices, strength, found = self._choices, self._choices.structure.strength, []
        for sign, most in zip((1, -1), self._most * self._weight.any(), strict=True):
            force, resistance = sign * choices.state.force[strength], most.min(axis=0)
            near = (force.max(axis=0, initial=0.0) > NEAR * resistance) & (resistance > 0)
            for member in np.flatnonzero(near):
                case, limit = strength[force[:, member].argmax()], np.zeros(self._cost.shape)
                limit[0, ONE] = sign * self._bare[case, member]
                limit[:, LINEAR] = sign * self._weight[case, member]
                power = (LINEAR, SQUARE)[most[:, member].argmin()]
                limit[choices.group[member], power] -= resistance[member]
                found.append(limit / resistance[member])
        return found

    def _multipliers(self, limits: Floats) -> Floats:
        if not len(limits):
            return np.empty(0)
        x = np.clip(np.r_[0.0, 1.0, np.inf, SAMPLES], *self._range[..., None])
        terms, unit = _terms(x), self._cost[:, LINEAR].sum() or 1.0
        found = linprog(
            np.einsum("gt,gst->gs", self._cost, terms).ravel() / unit,
            np.einsum("lgt,gst->lgs", limits, terms).reshape(len(limits), -1),
            np.zeros(len(limits)),
            sparse.kron(sparse.eye_array(len(x)), np.ones((1, x.shape[1]))),
            np.ones(len(x)),
        )
        if found.status != 0:
            return np.zeros(len(limits))
        return np.maximum(-unit * found.ineqlin.marginals, 0.0)

    def _least(self, total: Floats) -> Floats:
        """Of each group's sum, within its range: at an end, or where its slope is zero."""
        quartics = total[:, [SQUARE, LINEAR, LOG, INVERSE, INVERSE_SQUARE]] * [2, 1, 1, -1, -2]
        x = np.tile([1.0, 1.0, 1.0, 1.0, 1.0, 0.0, np.inf], (len(total), 1))
        for own, quartic in zip(x, quartics, strict=True):
            roots = np.roots(quartic * (abs(quartic) > 1e-15 * abs(quartic).max())).real
            own[: len(roots)] = roots
        terms = _terms(np.clip(x, *self._range[..., None]))
        return np.einsum("gt,gst->gs", total, terms).min(axis=1)
