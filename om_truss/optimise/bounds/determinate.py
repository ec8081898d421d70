"""The exact choice of rows for a statically determinate truss, as a mixed-integer program.

Its forces follow from the loads alone, and by virtual work a displacement is a sum over the
members. The design that the program finds is analysed. If it breaks a limit that the program does
not have, it is ruled out and the program is solved again.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from ...drivers.problem.evaluator import Floats
from ...model import TOLERANCE
from ..evaluator import EvaluatedDesign
from ..sizing.section_limit import section_numbers
from .choices import RowChoices
from .virtual_work import DeterminateForces

# The size of problem that is tried, and the effort spent on it: proofs against time.
MAX_PAIRS = 1500  # of a member and a row that is still possible
MAX_ENTRIES = 4000  # in the matrices of all rounds; a program beyond that is only relaxed
MAX_BRANCHING = 400_000  # nodes times entries
MAX_ROUNDS, NARROWINGS = 8, 8
WATCHED = 3  # displacements of each limit that a design adds to the program
NOISE = 1e-11  # relative to the largest force


class DeterminateProgram:
    def __init__(self, choices: RowChoices, trial: EvaluatedDesign) -> None:
        """Only designs that are better than `trial` are looked for."""
        self._choices, self._evaluator, self._trial = choices, choices.evaluator, trial
        self._forces = DeterminateForces(choices)
        self._fixed, self._following = self._forces.fixed, self._forces.following
        self._scale = float(abs(choices.state.force).max()) or 1.0
        self._cutoff = trial.cost if trial.design.admissible else np.inf
        self._alive = np.isfinite(choices.cost)
        self._watched: dict[tuple[int, int, float], tuple[Floats, float]] = {}
        self._ruled_out: list[Any] = []
        self._entries = 0  # of the programs so far

    def solve(self) -> float:
        """A bound on the cost. A design that attains it has been evaluated; inf if none exists."""
        choices, evaluator, trial, bound = self._choices, self._evaluator, self._trial, 0.0
        self._watched.update(self._forces.displacements(trial, WATCHED))
        if not self._narrow():
            return self._cutoff
        if self._alive[choices.group].sum() > MAX_PAIRS:
            return bound
        for _ in range(MAX_ROUNDS):
            proven, rows = self._program()
            bound = max(bound, min(proven, self._cutoff))
            if rows is None or bound >= self._cutoff * (1 - TOLERANCE):
                break
            found = evaluator.evaluate(evaluator.catalogues.design(rows, trial.layout))
            if found is None or found.design.admissible:
                break
            watched = len(self._watched)
            self._watched.update(self._forces.displacements(found, WATCHED))
            if len(self._watched) == watched:
                if found.design.violation <= TOLERANCE:  # the verdict would let it pass
                    break
                self._ruled_out.append(rows)
        return bound

    def _narrow(self) -> bool:
        """Drop the rows that cannot pass or cannot win, which narrows the forces in turn."""
        choices, s, alive = self._choices, self._choices.structure, self._alive
        noise = NOISE * self._scale
        self._low, self._high = np.full((2, *self._fixed.shape), [[[-np.inf]], [[np.inf]]])
        excess, room = np.zeros(alive.shape), 0.0
        for _ in range(NARROWINGS):
            self._narrow_forces(excess, room)
            pull = self._low[s.strength].max(axis=0, initial=-np.inf)[:, None] - noise
            push = -self._high[s.strength].min(axis=0, initial=np.inf)[:, None] - noise
            never_tie = (push > -1.1 * noise) & s.movable[:, None]
            fails = (choices.pull < pull) | (choices.push < push)
            alive &= choices.sums @ (fails | (choices.too_slender & never_tie)) == 0
            if not alive.any(axis=1).all():
                return False
            if self._cutoff < np.inf:
                excess, room = self._reduced_costs()
                if room < 0:
                    return False
                alive &= excess <= room
        return True

    def _narrow_forces(self, excess: Floats, room: float) -> None:
        """Bound each force over the designs whose rows' `excess` adds up to at most `room`."""
        alive, fixed = self._alive, self._fixed
        low, high = fixed.copy(), fixed.copy()
        for influence, table in self._following:
            least = np.where(alive, table, np.inf).min(axis=1)
            most = np.where(alive, table, -np.inf).max(axis=1)
            low += np.minimum(influence * least, influence * most).sum(axis=2)
            high += np.maximum(influence * least, influence * most).sum(axis=2)
        group, row = np.nonzero(alive)
        starts = np.searchsorted(group, np.arange(len(alive)))
        for case in {case for case, *_ in self._watched} if room and self._following else ():
            parts = sum(each[case][:, group] * table[group, row] for each, table in self._following)
            for price in np.geomspace(0.03, 3, 5)[:, None] * (high - low)[case] / (2 * room):
                paid = price[:, None] * excess[group, row]
                most = np.maximum.reduceat(parts - paid, starts, axis=1).sum(axis=1) + price * room
                least = np.minimum.reduceat(parts + paid, starts, axis=1).sum(axis=1) - price * room
                high[case] = np.minimum(high[case], fixed[case] + most)
                low[case] = np.maximum(low[case], fixed[case] + least)
        self._low = np.maximum(self._low, low)
        self._high = np.maximum(np.minimum(self._high, high), self._low)

    def _reduced_costs(self) -> tuple[Floats, float]:
        """What each row adds to the best Lagrangian bound, and what a winner can add in all."""
        choices, state = self._choices, self._choices.state
        cost = np.where(self._alive, choices.cost, np.inf)
        best, bound = cost, cost.min(axis=1).sum()
        for (case, *_), (virtual, rest) in self._watched.items():
            work = np.minimum(virtual * self._low[case], virtual * self._high[case])
            part = (choices.sums @ (work * state.area / state.axial))[:, None] / choices.area
            low, high, allowed = 0.0, 30 * self._cutoff, 1 + TOLERANCE - rest
            for _ in range(25):  # bisection on the multiplier
                total = cost + (price := (low + high) / 2) * part
                over = np.take_along_axis(part, total.argmin(axis=1)[:, None], 1).sum() > allowed
                low, high = (price, high) if over else (low, price)
            if (value := total.min(axis=1).sum() - price * allowed) > bound:
                best, bound = total, value
        return best - best.min(axis=1, keepdims=True), self._cutoff * (1 + TOLERANCE) - bound

    def _program(self) -> tuple[float, Any]:
        """The least cost that is proven, and the rows of the best design found, if any."""
        choices, evaluator, s = self._choices, self._evaluator, self._choices.structure
        group, row = np.nonzero(self._alive)
        groups, columns, model = len(self._alive), np.arange(len(group)), _Model()
        owners = sparse.csr_array((np.ones(len(group)), (group, columns)))
        member, column = (choices.sums.T.tocsr() @ owners).nonzero()

        def by_member(values: Floats, places: Any = column, size: int = len(group)) -> Any:
            return sparse.csr_array((values, (member, places)), shape=(s.members, size))

        unit = float(choices.cost[group, row].min(initial=np.inf) * groups) or 1.0
        taken = model.variables(choices.cost[group, row] / unit, whole=True)
        model.limit({taken: owners}, 1, 1)
        influences = {}
        for influence, table in self._following:
            size = table[group, row].max() or 1.0
            value = model.variables(np.zeros(groups))
            model.limit({taken: owners * (table[group, row] / size), value: -np.eye(groups)}, 0, 0)
            influences[value] = influence * (size / self._scale)

        low, high, fixed = (force / self._scale for force in (self._low, self._high, self._fixed))
        for sign, capacity, most, least in (
            (1, choices.pull, high, low),
            (-1, choices.push, -low, -high),
        ):
            carried = np.minimum(capacity / self._scale, abs(most).max() + 1)
            weakest = np.where(self._alive[choices.group], carried, np.inf).min(axis=1)
            floor = np.maximum(weakest + NOISE, least[s.strength].max(axis=0, initial=-np.inf))
            under, bar = np.nonzero(most[s.strength] >= floor)
            under = s.strength[under]
            terms = {name: sign * each[under, bar] for name, each in influences.items()}
            terms[taken] = -by_member(carried[member, row[column]])[bar]
            model.limit(terms, -np.inf, NOISE - sign * fixed[under, bar])

        state, pairs = choices.state, np.arange(len(member))
        flexibility = (state.area / state.axial)[member] / choices.area[group, row][column]
        shares: dict[int, int] = {}  # where in its range a force lies, for each member and row
        for (case, *_), (virtual, rest) in self._watched.items():
            work, width = self._scale * virtual[member] * flexibility, (high - low)[case]
            terms = {taken: np.bincount(column, work * low[case, member], len(group))[None]}
            if influences and case not in shares:
                shares[case] = share = model.variables(np.zeros(len(pairs)))
                own = sparse.csr_array((np.ones(len(pairs)), (pairs, column)))
                model.limit({share: sparse.eye_array(len(pairs)), taken: -own}, -np.inf, 0)
                force = {name: -each[case] for name, each in influences.items()}
                force[share] = by_member(width[member], pairs, len(pairs))
                model.limit(force, *[(fixed - low)[case]] * 2)
            if influences:
                terms[shares[case]] = (work * width[member])[None]
            model.limit(terms, -np.inf, 1 + TOLERANCE - rest)

        if evaluator.few_sizes:
            number = section_numbers(evaluator)[group, row]
            counted = np.flatnonzero(number >= 0)
            sizes = np.eye(number.max() + 1)[number[counted]]
            used = model.variables(np.full(sizes.shape[1], evaluator.size_fee / unit), whole=True)
            model.limit(
                {taken: sparse.eye_array(len(group)).tocsr()[counted], used: -sizes}, -np.inf, 0
            )
            model.limit({used: np.ones((1, sizes.shape[1]))}, 0, s.truss.limits.sections or np.inf)
        for rows in self._ruled_out:
            model.limit({taken: 1.0 * (rows[group] == row)[None]}, 0, groups - 1)

        self._entries += model.entries
        found = model.solve(whole := self._entries <= MAX_ENTRIES)
        if found.status == 2:  # infeasible
            return np.inf, None
        if found.x is None:
            return 0.0, None
        if not whole:
            return unit * found.fun * (found.status == 0), None
        return unit * found.mip_dual_bound, row[found.x[: len(group)] > 0.5]


class _Model:
    """A mixed-integer program whose variables lie from 0 to 1, put together in blocks."""

    def __init__(self) -> None:
        self._costs: list[Floats] = []
        self._whole: list[Floats] = []
        self._limits: list[tuple[dict[int, Any], Any, Any]] = []
        self.entries = 0

    def variables(self, costs: Floats, whole: bool = False) -> int:
        self._costs.append(costs)
        self._whole.append(np.full(len(costs), float(whole)))
        return len(self._costs) - 1

    def limit(self, terms: dict[int, Any], low: Any, high: Any) -> None:
        """`terms` holds a matrix for each block of variables that takes part."""
        self._limits.append((terms, low, high))
        self.entries += sum(sparse.csr_array(block).nnz for block in terms.values())

    def solve(self, whole: bool) -> Any:
        """Unless `whole`, its linear relaxation."""
        constraints = []
        for terms, low, high in self._limits:
            if count := next(iter(terms.values())).shape[0]:
                blocks = [
                    sparse.csr_array(terms.get(k, (count, len(costs))))
                    for k, costs in enumerate(self._costs)
                ]
                constraints.append(LinearConstraint(sparse.hstack(blocks), low, high))
        return milp(
            np.concatenate(self._costs),
            integrality=np.concatenate(self._whole) * whole,
            bounds=(0, 1),
            constraints=constraints,
            options={"node_limit": MAX_BRANCHING // self.entries + 1, "mip_rel_gap": TOLERANCE},
        )
