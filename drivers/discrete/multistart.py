"""Multistart: solves the continuous relaxation from many starts, and keeps its local optima."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..continuous.relaxation import SPAN
from ..continuous.sqp import Sqp, WarmStart
from ..problem.evaluator import Candidate, Floats
from .branch_and_bound.tree import MAX_RESIDUAL
from .budget import TASKS, Budget
from .search import Search

SAME = 1e-4  # relative; objectives that agree so closely count as one
SAME_VIOLATION = 1e-2  # the same, for optima that are not feasible
TOLERANCE = 1e-6  # of a relaxation; well inside SAME, so that equal optima are known as such
# How far a start lies from the user's layout, or from the best one: new optima against wild ones.
SCATTER, HOP = 0.15 * SPAN, 0.1 * SPAN
REDRAWN = 0.3  # the share of the best optimum's variables that one kind of start draws afresh


@dataclass(eq=False)
class RelaxedOptimum:
    """A local optimum of the relaxation, which is the root of a branch-and-bound tree."""

    design: Candidate
    warm: WarmStart
    converged: bool
    searches: int = 0  # of its tree, so far
    exhausted: float = 0.0  # 1 or more once those have left no branch open

    @property
    def feasible(self) -> bool:
        return self.design.violation <= MAX_RESIDUAL

    def equals(self, other: RelaxedOptimum, same: float = SAME) -> bool:
        """Judged by the objective, since mirror images of a design are the same optimum."""
        if not (self.feasible and other.feasible):
            return abs(self.design.violation - other.design.violation) < SAME_VIOLATION
        gap = abs(self.design.objective - other.design.objective)
        return gap <= same * max(abs(other.design.objective), other.warm.scale)


class Multistart:
    """`optima` holds the end of every start, the best first."""

    def __init__(self, search: Search, budget: Budget) -> None:
        self._search, self._relaxation, self._budget = search, search.relaxation, budget
        self.optima: list[RelaxedOptimum] = []

    def start(self, number: int) -> Floats:
        """The first start is the user's design. Four kinds then take turns.

        They are random sizes near the user's layout; the best optimum with some variables drawn
        afresh; the best optimum with all of them disturbed, as in basin hopping; and any point.
        """
        relaxation, random = self._relaxation, self._search.random
        own = relaxation.scaled(self._search.space.start)
        if number == 0:
            return own
        kind, anywhere = number % 4, relaxation.random_x(random)
        if kind == 0:
            return anywhere
        if kind == 1 or not self.optima:
            disturbed = own + random.normal(0.0, SCATTER, len(own)) if number > 1 else own
            return np.where(relaxation.logarithmic, anywhere, disturbed)
        best = self.optima[0].warm.x
        if kind == 2:
            return np.where(random.random(len(own)) < REDRAWN, anywhere, best)
        disturbed = best + random.normal(0.0, HOP, len(own))
        return np.where(relaxation.logarithmic, (best + anywhere) / 2, disturbed)

    def solve(self, starts: list[Floats]) -> None:
        """Run SQP from each start, in one round, and add the results to `optima`."""
        search, relaxation, scheduler = self._search, self._relaxation, self._search.scheduler
        each = min(self._budget.relaxation, max(scheduler.left // 2, 1))
        # Under a cap, one start that leaves room for branching is worth more than several.
        count, analyses = scheduler.allot(len(starts), each, least=TASKS * each)

        def solve(x: Floats) -> tuple[Candidate, WarmStart, bool] | None:
            sqp = Sqp(relaxation, search.evaluate, int(analyses))
            model = sqp.solve(x, relaxation.box, tol=TOLERANCE, steps=int(analyses))
            if model is None:
                return None
            point = relaxation.unscaled(model.linear.x + model.step)
            design = Candidate(point, model.predicted, model.residual, model.residual)
            return design, WarmStart.of(model), sqp.converged

        self.optima += [
            RelaxedOptimum(*end) for end in scheduler.each(solve, starts[:count]) if end
        ]
        self.optima.sort(key=lambda optimum: optimum.design.rank)
        if best := next((o for o in self.optima if o.feasible and o.converged), None):
            search.relaxed = best.design.objective if relaxation.choices else None
            search.multipliers = np.zeros(1 + len(search.space.program.linear))
            search.multipliers[best.warm.active] = best.warm.multipliers * best.warm.scale

    def hits(self, same: float) -> int:
        """How many starts have ended at the best optimum."""
        return sum(optimum.equals(self.optima[0], same) for optimum in self.optima)

    def distinct(self, copies: int = 1, below: float = np.inf) -> list[RelaxedOptimum]:
        """The feasible optima below an objective, with at most so many `copies` of each."""
        kept: list[RelaxedOptimum] = []
        for optimum in self.optima:
            wanted = optimum.feasible and optimum.design.objective < below
            if wanted and sum(optimum.equals(other) for other in kept) < copies:
                kept.append(optimum)
        return kept

    def promising(self) -> list[RelaxedOptimum]:
        """The optima whose trees may still hold a better design than the incumbent.

        Two copies of each are kept: their Hessians differ, and so do the branches that they prune.
        """
        return [o for o in self.distinct(2, self._search.cutoff) if o.exhausted < 1]
