"""Plastic design: the cheapest mix of rows whose members can hold the loads in equilibrium.

Every admissible design is such a mix, so this linear program bounds them all from below. It is
solved by column generation, which for a ground structure is known as member adding.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeWarning, linprog

from ...drivers.problem.evaluator import Flags, Floats, Ints
from .choices import RowChoices

MAX_CASES = 6  # combinations; leaving some out weakens the bound, and keeps it true
GAP = 1e-4  # relative, between the program and its bound: rounds against accuracy
MAX_ROUNDS = 30
SHORT_BARS = 3  # for each unknown: the optional groups that the first round offers
UNHELD = 1e3  # the price of a load that no member carries, in dearest ways to carry it


@dataclass(frozen=True, eq=False)
class PlasticDesign:
    bound: float
    area: Floats  # (groups,): of the mix; zero where none is needed
    force: Floats  # (members,): the largest, of either sign


class PlasticProgram:
    def __init__(self, choices: RowChoices) -> None:
        self._choices, s, state = choices, choices.structure, choices.state
        self._cases = _most_loading(state.force, s.strength)
        # A spring takes any force, so there is no equation along it.
        self._equations = np.tile(s.springs == 0, len(self._cases))
        fixed, following = choices.loads(self._cases)
        self._fixed = fixed[self._equations]
        self._following = [(matrix[self._equations], table) for matrix, table in following]
        self._balance = s.compatibility(state.direction).T[s.springs == 0]
        self._force = float(abs(state.applied[self._cases]).max(initial=0.0)) or 1.0

    def solve(self, start: Floats, work: float, vertex: bool = False) -> PlasticDesign:
        """From some areas. A round spends of the `work` its number of forces, to the power 1.5.

        With `vertex` the mix uses as few members as may be.
        """
        choices, cost = self._choices, self._choices.cost
        groups, columns = np.arange(len(cost)), self._first_columns(start)
        bound = self._bound(np.zeros(len(self._fixed)))[0]
        mix, force = np.zeros(cost.shape), np.zeros(len(choices.group))
        bounded = np.isfinite([choices.pull, choices.push]).all() and len(self._fixed)
        for _ in range(MAX_ROUNDS if bounded and np.isfinite(bound) else 0):
            work -= (len(self._cases) * columns[choices.group].any(axis=1).sum()) ** 1.5
            if work < 0 or (found := self._restricted(columns, vertex=False)) is None:
                break
            value, multipliers, mix, force = found
            proven, values = self._bound(multipliers)
            bound = max(bound, proven)
            held = np.where(columns, values, np.inf).min(axis=1)
            gain = np.where(choices.optional, np.minimum(held, 0.0), held) - values.min(axis=1)
            gain = np.divide(
                gain, cost[groups, values.argmin(axis=1)] + 1e-300, where=gain > 0, out=gain
            )
            wanted = np.flatnonzero(gain > 0.01 * GAP)
            if bound >= value * (1 - GAP) or len(wanted) == 0:
                break
            wanted = wanted[np.argsort(-gain[wanted])[: np.count_nonzero(columns.any(axis=1))]]
            columns[wanted, values[wanted].argmin(axis=1)] = True
        if (
            vertex
            and mix.any()
            and (found := self._restricted(mix > 1e-7 * mix.max(), vertex=True))
        ):
            mix, force = found[2:]
        counted = choices.structure.catalogued & ~choices.optional
        bound += choices.evaluator.size_fee * counted.any()
        return PlasticDesign(bound, (mix * choices.area).sum(axis=1), force)

    def _first_columns(self, start: Floats) -> Flags:
        """The cheapest row, the start's and the largest; of optional groups, only the short."""
        choices = self._choices
        usable, groups = np.isfinite(choices.cost), np.arange(len(choices.cost))
        columns = np.zeros(usable.shape, bool)
        columns[groups, np.where(usable, abs(choices.area - start[:, None]), np.inf).argmin(1)] = (
            True
        )
        columns[groups, choices.cost.argmin(axis=1)] |= ~choices.optional
        columns[groups, np.where(usable, choices.area, 0.0).argmax(axis=1)] = True
        columns[choices.optional & choices.evaluator.catalogues.continuous, 0] = False
        length = choices.evaluator.capacities.by_group(choices.state.length)
        shortest = np.sort(length)[: SHORT_BARS * choices.structure.free].max(initial=0.0)
        return columns & usable & ~(choices.optional & (length > shortest * (1 + 1e-9)))[:, None]

    def _bound(self, multipliers: Floats) -> tuple[float, Floats]:
        """The dual value, and each row's part in it. It is true for any multipliers at all.

        They are virtual displacements. No row can absorb more work than its capacity times its
        stretch, so the proof does not rest on the solver's tolerances or on the columns it saw.
        """
        choices = self._choices
        stretch = multipliers.reshape(len(self._cases), self._balance.shape[0]) @ self._balance
        work = np.zeros(choices.cost.shape)
        if stretch.any():
            longer, shorter = (np.maximum(way * stretch, 0).sum(axis=0)[:, None] for way in (1, -1))
            work -= choices.sums @ (choices.pull * longer + choices.push * shorter)
        for matrix, table in self._following:
            work += (multipliers @ matrix)[:, None] * table

        def dual(share: float) -> float:
            least = (choices.cost + share * work).min(axis=1)
            least = np.where(choices.optional, np.minimum(least, 0.0), least)
            return float(share * self._fixed @ multipliers + least.sum())

        # A little less than the multipliers proves more, while rows outside the program still gain.
        best = dual(1.0)
        for less in np.geomspace(0.1 * GAP, 0.3, 10):
            if not (value := dual(1 - less)) > best:
                break
            best = value
        return best, choices.cost + work

    def _restricted(
        self, columns: Flags, vertex: bool
    ) -> tuple[float, Floats, Floats, Floats] | None:
        """The value, the multipliers, the mix and the forces, with these columns only."""
        choices, cases, equations = self._choices, len(self._cases), len(self._fixed)
        group, row = np.nonzero(columns)
        members = np.flatnonzero(columns[choices.group].any(axis=1))
        owners = sparse.csr_array(
            (np.ones(len(group)), (group, np.arange(len(group)))), shape=(len(columns), len(group))
        )
        place, column = (choices.sums.T.tocsr()[members] @ owners).nonzero()
        pull, push = (
            sparse.csr_array(
                (capacity[members[place], row[column]] / self._force, (place, column)),
                shape=(len(members), len(group)),
            )
            for capacity in (choices.pull, choices.push)
        )
        loads = sparse.csr_array((equations, len(group)))
        for matrix, table in self._following:
            loads = loads + (matrix @ owners) * (table[group, row] / self._force)

        # The unknowns are the shares of the columns, the forces, and what is left unbalanced.
        every, forces = np.ones((cases, 1)), sparse.eye_array(cases * len(members))
        slack = sparse.hstack([sparse.eye_array(equations), -sparse.eye_array(equations)])
        balance = sparse.kron(sparse.eye_array(cases), self._balance[:, members])
        needed, free = ~choices.optional, choices.optional & columns.any(axis=1)
        matrix = sparse.block_array(
            [
                [-loads, balance, slack],
                [owners[needed], None, None],
                [owners[free], None, None],
                [-sparse.kron(every, pull), forces, None],
                [-sparse.kron(every, push), -forces, None],
            ],
            format="csr",
        )
        sides = np.r_[self._fixed / self._force, np.ones(needed.sum() + free.sum())]
        sides, equal = np.r_[sides, np.zeros(2 * forces.shape[0])], equations + needed.sum()
        cost = choices.cost[group, row]
        carried = np.maximum(pull.max(axis=0).toarray(), push.max(axis=0).toarray()).ravel()
        unit = float(np.median(cost / np.maximum(carried, 1e-9))) or 1.0
        prices = np.r_[cost / unit, np.zeros(forces.shape[0]), np.full(2 * equations, UNHELD)]
        lower = np.where(np.arange(len(prices)) - len(group) < 0, 0.0, -np.inf)
        lower[len(group) + forces.shape[0] :] = 0.0
        found = _highs(
            prices, matrix[equal:], sides[equal:], matrix[:equal], sides[:equal], lower, vertex
        )
        if found.status != 0:
            return None
        mix, force = np.zeros(columns.shape), np.zeros(len(choices.group))
        mix[group, row] = np.maximum(found.x[: len(group)], 0.0)
        carrying = found.x[len(group) :][: forces.shape[0]].reshape(cases, -1)
        force[members] = abs(carrying).max(axis=0) * self._force
        return unit * found.fun, unit / self._force * found.eqlin.marginals[:equations], mix, force


def _highs(prices: Floats, *problem: Any) -> Any:
    """Without a vertex the multipliers lie amid the optimal ones, which saves many rounds."""
    *constraints, lower, vertex = problem
    bounds = np.c_[lower, np.full(len(lower), np.inf)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimizeWarning)  # that the option goes straight to HiGHS
        options = {} if vertex else {"run_crossover": "off"}
        return linprog(prices, *constraints, bounds, method="highs-ipm", options=options)


def _most_loading(force: Floats, strength: Ints) -> Ints:
    """The combinations that give the most members their highest force, weighted by that force."""
    if len(strength) <= MAX_CASES:
        return strength
    both = np.hstack([force[strength], -force[strength]])
    weight = np.bincount(both.argmax(axis=0), np.maximum(both.max(axis=0), 0.0), len(strength))
    return np.sort(strength[np.argsort(-weight, kind="stable")[:MAX_CASES]])
