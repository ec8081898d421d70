"""The state of a discrete search, and the operations that every method shares."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..continuous.mma.solver import Outcome
from ..continuous.relaxation import Relaxation
from ..execution.scheduler import Scheduler
from ..problem.evaluator import PROVEN, Candidate, Evaluator, Floats, Ints
from ..problem.space import Space
from .branch_and_bound.tree import BranchAndBound, TreeResult
from .inner import SHORT_STEPS, Inner

NEARLY_ADMISSIBLE = 1e-2  # a short run that ends within this may be admissible once polished
POLISH_ANALYSES = 1000


class DeferredConstraintError(Exception):
    """A constraint that the evaluator left out governs, so the search must begin again with it."""


@dataclass(eq=False)
class Search:
    """The incumbent, and the means to find a better one within the caps on analyses and time."""

    space: Space
    evaluate: Evaluator
    inner: Inner
    scheduler: Scheduler
    random: np.random.Generator
    best: Candidate  # the incumbent; always on the catalogues and grids
    on_generation: Callable[[str, Sequence[Outcome]], None]  # gets the step's label, any particles
    solver: str | None = None  # the inner solver that last worked on the best design
    relaxed: float | None = None  # the objective of the best relaxed optimum
    multipliers: Floats | None = None  # there, for each function
    relaxed_without: float | None = None  # by a more careful search without deferred constraints
    lower_bound: float = -np.inf  # on the objective, where a strategy has proven one
    share: float = 0.0  # of the search that is done, roughly
    penalty: float = 1e100  # until the first swarm has shown the objective's size
    care: float = 1.0  # how far it goes on for the sake of an unlikely gain, from 0 to 1
    costly_care: float = 1.0  # the most, once analyses turn out to be slow
    outer_cutoff: float = np.inf  # an objective that another part of the search has reached
    known_optima: list[Floats] = field(default_factory=list)  # starts for the relaxation
    exploring: bool = True  # whether it looks for optima beyond the known ones
    local_search: bool = False  # whether it ends by trying single moves, as any objective needs
    _confirmed: Candidate | None = None  # while `best` fails a deferred constraint
    _tolerant: bool = False
    _remembered: dict[bytes, Outcome] = field(default_factory=dict)
    _polished: set[bytes] = field(default_factory=set)

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(self.space)

    @property
    def cutoff(self) -> float:
        """The objective that a design must beat to be of use."""
        return min(self.best.objective if self.best.admissible else np.inf, self.outer_cutoff)

    @property
    def proven(self) -> bool:
        """Whether no design can be better by more than the tolerances."""
        return abs(self.cutoff - self.lower_bound) <= PROVEN * abs(self.cutoff) < np.inf

    def within(
        self, space: Space, on_generation: Callable[[str, Sequence[Outcome]], None]
    ) -> Search:
        """A search of its own in another space, which draws on the same analyses and time."""
        nothing = Candidate(space.start, np.inf, np.inf, np.inf)
        shared = self.evaluate, self.inner, self.scheduler, self.random
        part = Search(space, *shared, nothing, on_generation, lower_bound=self.lower_bound)
        part.care, part.costly_care = self.care, self.costly_care
        return part

    @property
    def confirmed_best(self) -> Candidate:
        """The best design that is not known to fail a deferred constraint."""
        return self._confirmed or self.best

    @property
    def refuted(self) -> bool:
        """Whether the incumbent fails a deferred constraint."""
        return self._confirmed is not None

    def run(self, method: Callable[[Search], None]) -> None:
        """Search without the deferred constraints, and again with them if a design fails one."""
        self.evaluate.defer(True)
        self.relaxed_without = None
        with suppress(DeferredConstraintError):
            method(self)
        if self._confirmed is not None:
            self.evaluate.defer(False)
            if self.costly_care < self.care and self.known_optima:
                self.relaxed_without = self.relaxed
            self.best, self._confirmed, self.relaxed = self._confirmed, None, None
            self.multipliers = None
            self._remembered, self._polished = {}, set()
            self.care = min(self.care, self.costly_care)
            method(self)

    def offer(self, found: Candidate | None, solver: str | None = None) -> None:
        """Make a design the incumbent, if it is better."""
        if found is None or not found.rank < self.best.rank:
            return
        passes = not found.admissible or self.evaluate.confirms(found.point)
        self._confirmed = None if passes else self.confirmed_best
        self.best, self.solver = found, solver
        if not self._tolerant:
            self._raise_if_unconfirmed()

    @contextmanager
    def tolerating(self) -> Iterator[None]:
        """Go on past designs that fail a deferred constraint, since a later one may pass it."""
        self._tolerant = self.scheduler.left == np.inf
        yield
        self._tolerant = False
        self._raise_if_unconfirmed()

    def _raise_if_unconfirmed(self) -> None:
        if self.refuted:
            raise DeferredConstraintError

    def optimise_layouts(self, indices: Ints, starts: Floats, prune: bool = False) -> list[Outcome]:
        """Optimise the continuous variables briefly under each set of choices, (batch, choices).

        Results are cached by the choices. With `prune`, a run ends once it cannot beat the
        incumbent.
        """
        points, columns = self.space.with_rows(indices, starts), self.space.continuous
        keys = [row.tobytes() for row in indices]
        fresh: dict[bytes, Floats] = {}
        for key, point in zip(keys, points, strict=True):
            if key not in self._remembered:
                fresh.setdefault(key, point)
        least = SHORT_STEPS if len(columns) else 1
        count, analyses = self.scheduler.allot(len(fresh), np.inf, least)
        cutoff = self.cutoff if prune else np.inf
        outcomes = self.scheduler.batches(
            lambda batch: self.inner.short_runs(batch, columns, analyses, self.penalty, cutoff),
            list(fresh.values())[:count],
        )
        self._remembered.update(zip(fresh, outcomes, strict=False))
        if not self.space.grids:
            for outcome in outcomes:
                self.offer(outcome.best, outcome.solver)
        untried = Outcome(Candidate(points[0], np.inf, np.inf, np.inf), "maxiter", 0)
        return [self._remembered.get(key, untried) for key in keys]

    def polish_if_promising(self, outcomes: Sequence[Outcome]) -> None:
        """Run the best of these short runs to convergence, if it could beat the incumbent."""
        if len(self.space.continuous) == 0:
            return
        promising = [
            outcome.best
            for outcome in outcomes
            if outcome.best.merit(self.penalty) <= self.cutoff + 1e-3 * abs(self.cutoff)
            and outcome.best.violation <= max(NEARLY_ADMISSIBLE, self.best.violation)
            and np.isfinite(outcome.best.objective)
        ]
        if promising:
            self.polish(min(promising, key=lambda one: one.merit(self.penalty)).point)

    def polish(self, point: Floats) -> None:
        """Bring a design onto the grids, and run the inner driver on it to the end."""
        space = self.space
        if point.tobytes() in self._polished or len(space.continuous) == 0:
            return
        self._polished.add(point.tobytes())
        if not np.array_equal(point, space.snap(point)):
            point = self._onto_grids(point)
        count, analyses = self.scheduler.allot(1, POLISH_ANALYSES)
        for outcome in self.scheduler.batches(
            lambda batch: self.inner.full_runs(batch, space.off_grid, analyses), [point] * count
        ):
            self._polished.add(outcome.best.point.tobytes())
            self.offer(outcome.best, outcome.solver)
            if outcome.best.admissible and np.array_equal(point, self.best.point):
                self.solver = outcome.solver

    def _onto_grids(self, point: Floats) -> Floats:
        """Round the stepped variables by branch and bound, with the catalogue choices fixed."""
        relaxation = self.relaxation
        x = relaxation.scaled(point)
        box = np.where(np.isin(relaxation.columns, self.space.continuous), relaxation.box, x)
        count, analyses = self.scheduler.allot(1, 30 * len(self.space.continuous))

        def search_tree(_: int) -> TreeResult:
            return BranchAndBound(relaxation, self.evaluate, int(analyses), self.cutoff).run(x, box)

        for result in self.scheduler.each(search_tree, range(count)):
            if result.best is not None:
                self.offer(result.best)
                return result.best.point
        return self.space.snap(point)

    def set_penalty(self, outcomes: Sequence[Outcome]) -> None:
        """Eq. 3 adds bare violations to a mass, so they are scaled to the objective's size."""
        found = [outcome.best for outcome in outcomes if np.isfinite(outcome.best.objective)]
        if self.penalty >= 1e100 and found:
            spread = np.ptp(np.percentile([one.objective for one in found], (25, 75)))
            self.penalty = (
                float(max(abs(min(found, key=lambda c: c.rank).objective), spread)) or 1.0
            )
