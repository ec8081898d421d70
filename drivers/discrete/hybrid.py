"""The default search: continuous relaxation, branch and bound, and perturbation of the best design.

docs/method.md says what each step is for. The *incumbent* is the best admissible design so far.
"""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace

import numpy as np

from ..continuous.sqp import WarmStart
from ..problem.evaluator import Floats
from .branch_and_bound.tree import TRUST, BranchAndBound, TreeResult
from .budget import TASKS, Budget
from .local_search import search_neighbours, try_single_moves
from .multistart import SAME, TOLERANCE, Multistart, RelaxedOptimum
from .search import Search
from .swarm_search import PATIENCE, SwarmSettings, paper_swarm, restarted_swarms

PERTURBED_TRUST = 0.05  # replaces TRUST after a perturbation: less finds more, and prunes less
UPWARDS = 0.3  # the share of perturbations that go to heavier rows, which seldom pay
REPAIRABLE = 0.25  # the violation up to which a start is taken for a good design that has aged
ROUGHLY_SAME = 10 * SAME  # for optima that a deferred constraint will move: time against mass
WITHOUT_DIVES = 2  # a lead counts so many times as long, if all analyses go to starts: time to mass
# A second search whose relaxed optimum rises by no more than this draws no starts, and keeps this
# share of its care, since it needs none for them: time against mass.
HARDLY, EXPLORED_CARE = 0.02, 0.75
PROBES = 4  # designs between the catalogue values that must fail, for the model to be taken so

logger = logging.getLogger("om_truss")


@dataclass(frozen=True, eq=False)
class _Root:
    """Where one branch and bound begins. `optimum` is given if the box is the whole space."""

    x: Floats
    box: Floats
    warm: WarmStart | None = None
    optimum: RelaxedOptimum | None = None


def hybrid_search(search: Search, settings: SwarmSettings) -> None:
    hybrid = Hybrid(search)
    if not hybrid.can_relax():
        restarted_swarms(search, settings)
        return
    with search.tolerating():
        hybrid.repair()
        hybrid.explore()
        search.known_optima = [o.design.point for o in hybrid.multistart.distinct()[:TASKS]]
    hybrid.deepen()
    hybrid.perturb()
    if search.space.choices and hybrid.worth_going_on and not search.best.admissible:
        generations = min(settings.generations, hybrid.budget.generations(settings.particles))
        paper_swarm(search, replace(settings, generations=generations), patience=PATIENCE)
        search_neighbours(search, pairs=0)
    search.polish(search.best.point)
    # A user's objective may be anything between the rows, so the relaxation proves little.
    try_single_moves(search)


class Hybrid:
    """The steps of the default search, which share its relaxed optima and its budget."""

    def __init__(self, search: Search) -> None:
        self.search, self.relaxation, self.scheduler = search, search.relaxation, search.scheduler
        functions = 1 + len(search.space.program.linear)
        self.budget = Budget(len(self.relaxation.columns), functions, search.care)
        self.multistart = Multistart(search, self.budget)
        self._begun = self._gained_at = self.scheduler.analyses
        self._cutoff = search.cutoff

    @property
    def worth_going_on(self) -> bool:
        """Whether analyses are left, and the last gain is recent enough for the search's care."""
        search, analyses = self.search, self.scheduler.analyses
        if search.cutoff < self._cutoff - SAME * abs(search.cutoff) or search.cutoff == np.inf:
            self._cutoff, self._gained_at = search.cutoff, analyses
        patient = analyses - self._gained_at < self.budget.patience
        return bool(self.scheduler.left) and patient and not search.proven

    def can_relax(self) -> bool:
        """Whether the model runs between its catalogue values, and has a gradient by each."""
        search, relaxation, scheduler = self.search, self.relaxation, self.scheduler
        flat, between = list(relaxation.choices), relaxation.between_rows(search.space.start)

        def gradient_sizes(x: Floats) -> Floats:
            linear = relaxation.analyse(search.evaluate, x)
            return np.full(len(x), np.nan) if linear is None else abs(linear.gradients).sum(axis=0)

        for attempt in range(PROBES):
            x = relaxation.random_x(search.random) if attempt else between
            for sizes in scheduler.each(gradient_sizes, [x] * scheduler.allot(1, 1)[0]):
                if np.isfinite(sizes).all():
                    flat = [choice for choice in flat if not sizes[choice.columns].any()]
                    if not flat:
                        return len(x) > 0
                    if attempt:
                        return False
        if relaxation.choices and scheduler.left and np.isfinite(search.best.objective):
            logger.warning(
                "om_truss: the model fails between its catalogue values, so only those are tried; "
                "relax=False says so from the start"
            )
            search.space = search.space.listed()
            del search.relaxation
        return False

    def repair(self) -> None:
        """If the start only just fails, find the cheapest way to enlarge it until it passes.

        That is branch and bound among the rows at or above its own, which needs few analyses.
        """
        relaxation, start = self.relaxation, self.search.best
        if start.admissible or start.violation > REPAIRABLE:
            return
        x, box = relaxation.scaled(start.point), relaxation.box.copy()
        for choice in relaxation.choices[: sum(relaxation.space.sizes > 1)]:
            own = choice.rows[choice.nearest(x)]
            rows = choice.rows[(choice.rows >= own).all(axis=1)]
            box[:, choice.columns] = rows.min(axis=0), rows.max(axis=0)
        self._branch_and_bound([_Root(x, box)], self.budget.first_dive // 2)

    def explore(self) -> None:
        """Multistart, with one short dive from each new optimum that lies below the incumbent."""
        search, multistart, budget = self.search, self.multistart, self.budget
        scheduler, starts, limit = self.scheduler, 0, self.scheduler.analyses + budget.stage
        known = [self.relaxation.scaled(point) for point in search.known_optima]
        leader, found_at = None, scheduler.analyses
        while self.worth_going_on and (starts == 0 or scheduler.analyses < limit):
            count = 0 if known else TASKS if starts and search.care >= 1 else 2
            multistart.solve(known or [multistart.start(starts + k) for k in range(count)])
            starts, known, optima = starts + count, [], multistart.optima
            if optima and not search.best.admissible:
                self._round_up(optima[0].design.point)
            fresh = [optimum for optimum in multistart.promising() if optimum.searches == 0]
            same = ROUGHLY_SAME if search.refuted else SAME
            new_leader = optima and not (leader and leader.equals(optima[0], same))
            if search.refuted:  # only a better kind of design can now spare a second search
                fresh = fresh[: bool(new_leader)]
            affordable = min(TASKS, max(budget.stage // budget.first_dive, 1))
            self._branch_and_bound(self._roots(fresh[:affordable]), budget.first_dive)
            if new_leader:
                leader, found_at = optima[0], scheduler.analyses
            if self._little_to_find():
                self.budget = replace(budget, care=EXPLORED_CARE * budget.care)
                return
            idle = (scheduler.analyses - found_at) * (WITHOUT_DIVES if search.refuted else 1)
            if not search.exploring or budget.enough_starts(starts, multistart.hits(same), idle):
                return

    def _little_to_find(self) -> bool:
        """Whether the deferred constraints have hardly raised the best optimum without them."""
        without, relaxed = self.search.relaxed_without, self.search.relaxed
        return (
            without is not None
            and relaxed is not None
            and relaxed - without <= HARDLY * abs(without)
        )

    def deepen(self) -> None:
        """Longer branch and bound from the promising optima, until it ends or stops gaining."""
        search, scheduler, budget = self.search, self.scheduler, self.budget
        limit, gained_at = scheduler.analyses + budget.stage, scheduler.analyses
        while self.worth_going_on and scheduler.analyses < min(
            limit, gained_at + budget.stage // 2
        ):
            optima = self.multistart.promising()
            # Rounds go to each optimum in turn, and most often to the best.
            turns = sorted(range(len(optima)), key=lambda k: optima[k].searches * (k + 1))
            before, spent = search.best, scheduler.analyses
            roots = self._roots([optima[k] for k in turns[: TASKS // 2]])
            self._branch_and_bound(roots, budget.long_search)
            if search.best is not before:
                gained_at = scheduler.analyses
            if scheduler.analyses == spent:
                return

    def perturb(self) -> None:
        """Iterated local search: forbid one of the incumbent's rows, and branch and bound again.

        Across the long steps of a coarse catalogue the quadratic model is poor, and prunes branches
        that hold better designs. These searches believe it far less. They go on for longer, the
        wider the gap between the incumbent and the relaxed optimum.
        """
        search, scheduler, optima = self.search, self.scheduler, self.multistart.optima
        if not (
            search.best.admissible and self.relaxation.choices and optima and optima[0].feasible
        ):
            return
        gap = search.cutoff - optima[0].design.objective
        gap /= max(abs(search.cutoff), optima[0].warm.scale)
        patience, each = self.budget.perturbation_patience(gap), self.budget.perturbed_search
        limit, end = scheduler.analyses + self.budget.stage, scheduler.analyses + patience
        while self.worth_going_on and scheduler.analyses + each < min(end, limit):
            before, spent = search.cutoff, scheduler.analyses
            roots = [self._perturbed_root() for _ in range(TASKS)]
            self._branch_and_bound(roots, each, PERTURBED_TRUST)
            if search.cutoff < before - SAME * abs(before):
                end = scheduler.analyses + patience
            if scheduler.analyses == spent:
                return

    def _roots(self, optima: list[RelaxedOptimum]) -> list[_Root]:
        return [_Root(each.warm.x, self.relaxation.box, each.warm, each) for each in optima]

    def _perturbed_root(self) -> _Root:
        """The incumbent, in a box that confines one random choice to its lower or higher rows."""
        relaxation, random = self.relaxation, self.search.random
        x, box = relaxation.scaled(self.search.best.point), relaxation.box.copy()
        choice = relaxation.choices[random.integers(len(relaxation.choices))]
        row = choice.nearest(x)
        upwards = row == 0 or (row < len(choice.rows) - 1 and random.random() < UPWARDS)
        rows = choice.rows[row + 1 :] if upwards else choice.rows[:row]
        box[:, choice.columns] = rows.min(axis=0), rows.max(axis=0)
        starts = (optimum.warm for optimum in self.multistart.optima if optimum.feasible)
        nearest = min(starts, key=lambda warm: np.abs(warm.x - x).sum())
        x = np.clip(x, *box)
        return _Root(x, box, nearest.moved_to(x))

    def _round_up(self, point: Floats) -> None:
        """Try the first rows at or above a relaxed optimum, so that an early end has a design."""
        search, indices = self.search, []
        for choice in search.space.choices:
            covers = (choice.rows >= point[choice.columns] - TOLERANCE * abs(choice.rows)).all(
                axis=1
            )
            indices.append(np.argmax(covers) if covers.any() else len(choice.rows) - 1)
        outcomes = search.optimise_layouts(np.array([indices], dtype=np.int64), point)
        search.on_generation("relaxation", outcomes)

    def _branch_and_bound(self, roots: list[_Root], each: int, trust: float = TRUST) -> None:
        """One round: a tree search of at most `each` analyses from every root."""
        search = self.search
        count, analyses = self.scheduler.allot(len(roots), each, least=each)
        seeds = search.random.integers(2**63, size=count)

        def run(k: int) -> TreeResult:
            root = roots[k]
            first = k == 0 and (root.optimum.searches == 0 if root.optimum else not root.warm)
            random = None if first else np.random.default_rng(seeds[k])
            tree = BranchAndBound(
                self.relaxation, search.evaluate, int(analyses), search.cutoff, random, trust
            )
            return tree.run(root.x, root.box, root.warm)

        results = self.scheduler.each(run, range(count))
        for root, result in zip(roots, results, strict=False):
            search.offer(result.best)
            if root.optimum:
                root.optimum.searches += 1
                root.optimum.exhausted += result.exhausted
        if results:
            search.share = (self.scheduler.analyses - self._begun) / self.budget.whole
            search.on_generation("dive", ())
