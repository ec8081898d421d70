"""The state of a search, and the moves that every method shares."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..continuous.mma.solver import Outcome
from ..continuous.relaxation import Relaxation
from ..effort.rounds import Effort
from ..problem.evaluator import Candidate, Evaluator, Floats, Ints
from ..problem.space import Space
from .dive import Dive, DiveResult
from .inner import SHORT_STEPS, Inner
from .swarm import Swarm

NEARLY_ADMISSIBLE = 1e-2  # a short run that ends within this may be admissible once polished
POLISH_ANALYSES = 1000


class DeferredRowError(Exception):
    """A row that the evaluator left out governs, so the search must begin again with it."""


@dataclass(frozen=True)
class SwarmSettings:
    particles: int
    generations: int
    pulls: tuple[float, float]
    inertia: tuple[float, float]


@dataclass(eq=False)
class Search:
    space: Space
    evaluate: Evaluator
    inner: Inner
    effort: Effort
    random: np.random.Generator
    best: Candidate  # always on the catalogues and grids
    on_generation: Callable[[str, Sequence[Outcome]], None]  # gets the phase and the particles
    solver: str | None = None  # the inner solver that last worked on the best design
    relaxed: float | None = None
    share: float = 0.0  # of the search that is done, roughly
    penalty: float = 1e100  # until the first swarm has shown the objective's size
    care: float = 1.0  # how far it goes on for the sake of an unlikely gain, from 0 to 1
    costly_care: float = 1.0  # the most, once analyses turn out to be slow
    bar: float = np.inf  # an objective that another part of the search has reached
    leads: list[Floats] = field(default_factory=list)  # points known to lie near good optima
    exploring: bool = True  # whether it looks for optima beyond those of its leads
    _confirmed: Candidate | None = None  # while `best` fails a deferred row
    _tolerant: bool = False
    _remembered: dict[bytes, Outcome] = field(default_factory=dict)
    _polished: set[bytes] = field(default_factory=set)

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(self.space)

    @property
    def cutoff(self) -> float:
        return min(self.best.objective if self.best.admissible else np.inf, self.bar)

    def within(
        self, space: Space, on_generation: Callable[[str, Sequence[Outcome]], None]
    ) -> Search:
        """A search of its own in another space, on the same effort."""
        nothing = Candidate(space.start, np.inf, np.inf, np.inf)
        shared = self.evaluate, self.inner, self.effort, self.random
        return Search(
            space, *shared, nothing, on_generation, care=self.care, costly_care=self.costly_care
        )

    @property
    def shown(self) -> Candidate:
        """The best design that no deferred row is known to fail."""
        return self._confirmed or self.best

    def run(self, method: Callable[[Search], None]) -> None:
        """First without the deferred rows, and with them only if a best design fails one."""
        self.evaluate.defer(True)
        with suppress(DeferredRowError):
            method(self)
        if self._confirmed is not None:
            self.evaluate.defer(False)
            self.best, self._confirmed, self.relaxed = self._confirmed, None, None
            self._remembered, self._polished = {}, set()
            self.care = min(self.care, self.costly_care)
            method(self)

    def offer(self, found: Candidate | None, solver: str | None = None) -> None:
        if found is None or not found.rank < self.best.rank:
            return
        passes = not found.admissible or self.evaluate.confirms(found.point)
        self._confirmed = None if passes else self.shown
        self.best, self.solver = found, solver
        if not self._tolerant:
            self._insist()

    @contextmanager
    def tolerating(self) -> Iterator[None]:
        """Go on past designs that fail a deferred row, since a later best may pass it."""
        self._tolerant = self.effort.left == np.inf
        yield
        self._tolerant = False
        self._insist()

    def _insist(self) -> None:
        if self._confirmed is not None:
            raise DeferredRowError

    def try_choices(self, choices: Ints, starts: Floats, hopeful: bool = False) -> list[Outcome]:
        """Optimise the continuous variables under each row of choices, unless that has been done.

        With `hopeful`, a run is given up once it cannot beat the best design.
        """
        points, columns = self.space.place(choices, starts), self.space.continuous
        keys = [row.tobytes() for row in choices]
        fresh: dict[bytes, Floats] = {}
        for key, point in zip(keys, points, strict=True):
            if key not in self._remembered:
                fresh.setdefault(key, point)
        least = SHORT_STEPS if len(columns) else 1
        count, analyses = self.effort.allot(len(fresh), np.inf, least)
        cutoff = self.cutoff if hopeful else np.inf
        outcomes = self.effort.batches(
            lambda batch: self.inner.roughly(batch, columns, analyses, self.penalty, cutoff),
            list(fresh.values())[:count],
        )
        self._remembered.update(zip(fresh, outcomes, strict=False))
        if not self.space.grids:
            for outcome in outcomes:
                self.offer(outcome.best, outcome.solver)
        untried = Outcome(Candidate(points[0], np.inf, np.inf, np.inf), "maxiter", 0)
        return [self._remembered.get(key, untried) for key in keys]

    def polish_contender(self, outcomes: Sequence[Outcome]) -> None:
        """Finish the one short run, if any, that could give the best design."""
        if len(self.space.continuous) == 0:
            return
        hopes = [
            outcome.best
            for outcome in outcomes
            if outcome.best.merit(self.penalty) <= self.cutoff + 1e-3 * abs(self.cutoff)
            and outcome.best.violation <= max(NEARLY_ADMISSIBLE, self.best.violation)
            and np.isfinite(outcome.best.objective)
        ]
        if hopes:
            self.polish(min(hopes, key=lambda hope: hope.merit(self.penalty)).point)

    def polish(self, point: Floats) -> None:
        """Bring a design onto the grids, and run the inner driver on it to the end."""
        space = self.space
        if point.tobytes() in self._polished or len(space.continuous) == 0:
            return
        self._polished.add(point.tobytes())
        if not np.array_equal(point, space.snap(point)):
            point = self._onto_grids(point)
        count, analyses = self.effort.allot(1, POLISH_ANALYSES)
        for outcome in self.effort.batches(
            lambda batch: self.inner.thoroughly(batch, space.off_grid, analyses), [point] * count
        ):
            self._polished.add(outcome.best.point.tobytes())
            self.offer(outcome.best, outcome.solver)
            if outcome.best.admissible and np.array_equal(point, self.best.point):
                self.solver = outcome.solver

    def _onto_grids(self, point: Floats) -> Floats:
        relaxation = self.relaxation
        place = relaxation.place(point)
        box = np.where(np.isin(relaxation.columns, self.space.continuous), relaxation.box, place)
        count, analyses = self.effort.allot(1, 30 * len(self.space.continuous))

        def dive(_: int) -> DiveResult:
            return Dive(relaxation, self.evaluate, int(analyses), self.cutoff).run(place, box)

        for result in self.effort.each(dive, range(count)):
            if result.best is not None:
                self.offer(result.best)
                return result.best.point
        return self.space.snap(point)

    def fly(
        self,
        swarm: Swarm,
        layouts: Floats,
        settings: SwarmSettings,
        patience: float = np.inf,
        hopeful: bool = False,
    ) -> None:
        """Steps 3 to 9 of the paper. `layouts` holds each particle's first continuous values."""
        stalled, first, last = 0, *settings.inertia
        for generation in range(settings.generations):
            outcomes = self.try_choices(swarm.choices, layouts, hopeful)
            self.set_penalty(outcomes)
            for k in swarm.judge(np.array([o.best.merit(self.penalty) for o in outcomes])):
                layouts[k] = outcomes[k].best.point
            self.polish_contender(outcomes)
            self.share = max(self.share, (generation + 1) / settings.generations)
            self.on_generation("swarm", outcomes)
            stalled = 0 if swarm.leader_improved else stalled + 1
            if stalled >= patience or self.effort.allot(1, 1)[0] == 0:
                break
            swarm.move(first + (last - first) * generation / settings.generations)  # Eq. 7

    def set_penalty(self, outcomes: Sequence[Outcome]) -> None:
        """Eq. 3 adds bare violations to a mass, so they are scaled to the objective's size."""
        found = [outcome.best for outcome in outcomes if np.isfinite(outcome.best.objective)]
        if self.penalty >= 1e100 and found:
            spread = np.ptp(np.percentile([one.objective for one in found], (25, 75)))
            self.penalty = (
                float(max(abs(min(found, key=lambda c: c.rank).objective), spread)) or 1.0
            )
