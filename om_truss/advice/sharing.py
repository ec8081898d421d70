"""Shares out the limits that all groups answer for together, with the forces held.

By virtual work a displacement is a sum of one term c / area for each group, and frequencies and
buckling factors nearly are. With a price on each limit, every group can choose for itself.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import fmin_l_bfgs_b

from ..drivers.problem.evaluator import Floats, Ints
from .bench import Trial

MAX_PRICE = 30.0  # of a ratio, in masses of the truss; it bounds what an unreachable limit costs
FRESH = 8  # limits that join the working set at a time: gradients against rounds
NEAR = 0.9  # a ratio above this stays in the working set without a price
MAX_ROUNDS = 4
MAX_ROWS = 96  # in the working set, whose gradients are dense


@dataclass(frozen=True, eq=False)
class Shares:
    """A working set of coupled ratios, each `rest + falls @ (1 / area) + rises @ area`."""

    rows: Ints
    prices: Floats
    falls: Floats  # (rows, groups)
    rises: Floats
    rest: Floats
    by_layout: Floats  # (rows, layout variables)
    area: Floats  # the continuous answer
    value: float  # its cost, with that of any excess

    def ratios(self, area: Floats) -> Floats:
        return self.rest + self.falls @ (1 / np.where(area > 0, area, 1.0)) + self.rises @ area

    @property
    def priced(self) -> Floats:
        """(2, groups): what the limits add to the cost of a unit of area, and of 1 / area."""
        return np.array([self.prices @ self.rises, self.prices @ self.falls])

    @property
    def known(self) -> tuple[Ints, Floats]:
        """The rows that the next step should begin with, and their prices."""
        near = (self.prices > 0) | (self.ratios(self.area) > NEAR)
        order = np.argsort(-self.prices[near], kind="stable")[: MAX_ROWS // 2]
        order = order[: np.count_nonzero(self.prices) + FRESH]
        return self.rows[near][order], self.prices[near][order]


NO_PRICES: tuple[Ints, Floats] = np.empty(0, np.int64), np.empty(0)


def share_out(
    trial: Trial,
    box: Floats,
    known: tuple[Ints, Floats] = NO_PRICES,
    own: Floats | None = None,
    margin: float = 0.0,
) -> Shares:
    """The cheapest areas within `box`, (2, groups), if each costs own[0] * area + own[1] / area."""
    present = trial.area > 0
    now, box = np.where(present, trial.area, 1.0), np.where(present, box, 1.0)
    own = present * (trial.prices if own is None else own)
    rows, prices, rest = np.empty(0, np.int64), np.empty(0), np.empty(0)
    terms, by_layout = np.empty((0, 2, len(now))), np.empty((0, len(trial.layout)))
    area, value = _choose(own, box)
    fresh = np.r_[known[0], _worst(trial.coupled + margin, known[0])]
    for number in range(MAX_ROUNDS):
        if number or len(fresh) == 0:
            ratios = (
                trial.forecast((1 - now / area) * now * present) if len(trial.coupled) else rest
            )
            if len(fresh := _worst(ratios + margin, rows)) == 0:
                break
        slopes, moves = trial.slopes(fresh)
        slopes *= present
        # Both parts are convex, and so the forecast errs on the safe side.
        rises = np.maximum(slopes, 0.0)
        parts = np.stack([rises, (rises - slopes) * now**2], axis=1)
        prices = np.r_[prices, known[1][: len(fresh) * (number == 0)]]
        rows, terms, by_layout = (
            np.r_[rows, fresh],
            np.concatenate([terms, parts]),
            np.vstack([by_layout, moves]),
        )
        rest = trial.coupled[rows] + margin - terms[:, 0] @ now - terms[:, 1] @ (1 / now)
        prices, area, value = _solve_dual(
            own, box, terms, rest, np.pad(prices, (0, len(rows) - len(prices)))
        )
    value += trial.cost - float(own[0] @ now + own[1] @ (1 / now))
    return Shares(rows, prices, terms[:, 1], terms[:, 0], rest, by_layout, area * present, value)


def _worst(ratios: Floats, taken: Ints) -> Ints:
    """The most exceeded, and some from further down, which are less likely to be its neighbours."""
    over = np.setdiff1d(np.flatnonzero(ratios > 1 + 1e-7), taken, assume_unique=True)
    ranked, count = (
        over[np.argsort(-ratios[over], kind="stable")],
        min(FRESH, MAX_ROWS - len(taken)),
    )
    if len(ranked) <= count or count <= 0:
        return ranked[: max(count, 0)]
    places = np.geomspace(1, max(len(ranked) / 2, count), count).astype(int) - 1
    return ranked[np.maximum(places, np.arange(count))]


def _choose(costs: Floats, box: Floats) -> tuple[Floats, float]:
    area = np.sqrt(np.maximum(costs[1], 0.0) / np.maximum(costs[0], 1e-100))
    area = np.minimum(np.maximum(area, box[0]), box[1])
    return area, float(costs[0] @ area + costs[1] @ (1 / area))


def _solve_dual(
    own: Floats, box: Floats, terms: Floats, rest: Floats, prices: Floats
) -> tuple[Floats, Floats, float]:
    flat = terms.reshape(len(rest), -1)
    scale = _choose(abs(own), box if own[1].any() else box[[0, 0]])[1] or 1.0
    scale = max(scale, float(own[0] @ _choose(own + (prices @ flat).reshape(2, -1), box)[0]))

    def loss(shares: Floats) -> tuple[float, Floats]:
        area, value = _choose(own + ((scale * shares) @ flat).reshape(2, -1), box)
        return -value / scale - float(shares @ (rest - 1)), 1 - rest - flat @ np.concatenate(
            [area, 1 / area]
        )

    bounds = [(0.0, MAX_PRICE)] * len(rest)
    shares, least, _ = fmin_l_bfgs_b(
        loss, prices / scale, bounds=bounds, factr=10.0, pgtol=1e-7, maxfun=200, m=20
    )
    prices = scale * shares
    return prices, _choose(own + (prices @ flat).reshape(2, -1), box)[0], -scale * float(least)
