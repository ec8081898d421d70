"""The search for many groups: fully stressed design, optimality criteria, rounding, annealing."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ...drivers.problem.evaluator import Flags
from ..design import SearchDesign
from ..evaluator import EvaluatedDesign, TrussEvaluator
from ..multistart import ROUND, next_start
from ..rounds import Rounds
from .annealing import FIXED, MAX_WINDOW, Annealer, moves_layout, window_size
from .fully_stressed import FullyStressed
from .optimality_criteria import relax
from .section_limit import choose_sections, rows_in_use

FREE_STEPS = 8  # of resizing, before areas may only rise: mass against analyses
INTERIM_STEPS = 2  # the same, for a design that only stands in until the search has its own
SHORT_STEPS, FULL_STEPS = 24, 70  # of relaxing: to tell layouts apart, and to finish one
FEWEST_STEPS = 8  # the same, on the very largest trusses
STARTS = 8  # for each layout variable: the chance of the best kind of shape, against time
# They end sooner once so many agree so closely, or so many in a row have found nothing better.
MIN_STARTS, HITS, SAME_SHAPE, IDLE_STARTS = 16, 5, 0.02, 24
WORK = 2e6  # member forces that a stage may work out; this shortens it on large trusses
HOPE = 0.1  # brief relaxations within this of the best are finished too
CLOSE = 0.03  # relaxed optima within this of the best are rounded too
TASKS = 2  # in a round of annealing
WORTHWHILE = 1e-3  # the relative gain for which annealing goes on
FIRST_PASSES, MAX_PASSES, MAX_ROUNDS = 3, 16, 6  # of annealing: mass against time
PATIENCE, PATIENT_WORK = 4, 6000  # idle rounds, within so many passes times groups: likewise
COOLING = 0.5  # of a round's cooler task: the last tenth of a percent against other designs
SHAPED = 4  # times that work, and all annealing, where the layout moves too
COLUMNS = 30  # so many groups of a window make a pass as costly as one more analysis
# Under a cap, each of the first two stages takes at most one part in CAP_PARTS of what is left.
CAP_PARTS = 3
SUBSET_ANALYSES, MAX_SWAPS = (
    12,
    40,
)  # what one subset of sections costs, and the most that are tried


def rounded(
    evaluator: TrussEvaluator,
    design: SearchDesign,
    subset: Flags | None = None,
    free_steps: int = FREE_STEPS,
) -> SearchDesign | None:
    """A design on the catalogues and grids near a relaxed one, by fully stressed resizing."""
    # The first analysis is handed over, and not kept: on a large truss it takes much memory.
    first = [evaluator.analyse(replace(design, layout=evaluator.on_grids(design.layout)))]
    resizing = FullyStressed(evaluator, subset)
    return resizing.run(cast(EvaluatedDesign, first.pop()), free_steps) if first[0] else None


def relaxed(
    evaluator: TrussEvaluator, start: SearchDesign, steps: int, rival: float = np.inf
) -> SearchDesign | None:
    """The continuous optimum. Its cost is predicted; its violation 0 if converged."""
    found = relax(evaluator.relaxed, start, steps, rival)
    return (
        replace(found.design, cost=found.value, violation=float(not found.settled))
        if found
        else None
    )


def _agree(found: list[SearchDesign]) -> bool:
    """Whether a better kind of shape is unlikely: many starts end near the best, or it is old."""
    costs = np.array([design.cost for design in found])
    if len(found) < MIN_STARTS or (least := costs.min()) == np.inf:
        return False
    hits = np.flatnonzero(costs <= least + SAME_SHAPE * abs(least))
    return len(hits) >= max(HITS, len(found) / 4) or len(found) - hits[0] >= IDLE_STARTS


class Sizing:
    """The steps in order. `optima` holds the relaxed optima, the best first."""

    def __init__(self, rounds: Rounds) -> None:
        self.rounds, self.evaluator = rounds, rounds.evaluator
        s = self.evaluator.structure
        self.affordable = WORK / (
            s.members * max(s.cases, 1) + 2 * s.free * self.evaluator.analyser.modes
        )  # analyses
        self.optima: list[SearchDesign] = []

    @property
    def relaxed_cost(self) -> float | None:
        return self.optima[0].cost if self.optima and self.optima[0].admissible else None

    def run(self, start: SearchDesign) -> None:
        self.first(start)
        self.explore(start)
        self.finish(self.optima or [start])

    def first(self, start: SearchDesign) -> None:
        """Resize the start, which gives a good design within a dozen analyses."""
        wanted = np.clip(self.affordable / FREE_STEPS, INTERIM_STEPS, FREE_STEPS)
        steps = int(min(wanted, self.rounds.context.left // CAP_PARTS))
        self.rounds.run("resize", lambda design, _: [self._onto_catalogues(design, steps)], [start])

    def _onto_catalogues(self, design: SearchDesign, free_steps: int) -> SearchDesign | None:
        if self.evaluator.few_sizes:
            return choose_sections(self.evaluator, design, free_steps, 0, np.random.default_rng(0))
        return rounded(self.evaluator, design, None, free_steps)

    def explore(self, start: SearchDesign) -> None:
        """Relax briefly from many layouts, if there are any, and then the best to convergence."""
        rounds, starts = self.rounds, [start]
        spare = min(self.affordable, rounds.context.left / CAP_PARTS)
        # Under a limit on frequency the areas alone have several optima.
        unknowns = len(self.evaluator.moving) + bool(self.evaluator.analyser.modes)
        count = int(min(spare / SHORT_STEPS, STARTS * unknowns)) // ROUND * ROUND
        count *= count > ROUND
        found: list[SearchDesign] = []
        while len(found) < count and rounds.going and not _agree(found):
            tries = [
                next_start(self.evaluator, start, found, len(found) + k, rounds.random)
                for k in range(ROUND)
            ]
            rival = min((design.cost for design in found), default=np.inf)
            results = rounds.run("relax", partial(self._relax_briefly, rival), tries)
            found += [designs[0] if designs else replace(start, cost=np.inf) for designs in results]
        if found := sorted(
            (design for design in found if design.cost < np.inf), key=lambda design: design.cost
        ):
            starts = found[: ROUND if count >= ROUND**2 else TASKS]
            starts = [each for each in starts if each.cost - found[0].cost <= HOPE * abs(each.cost)]
        least = min(SHORT_STEPS, FEWEST_STEPS + self.affordable, rounds.context.left / CAP_PARTS)
        steps = int(np.clip(spare / 2, least, FULL_STEPS))
        results = rounds.run(
            "relax", lambda design, _: [relaxed(self.evaluator, design, steps)], starts
        )
        self.optima = sorted(
            (design for designs in results for design in designs), key=lambda design: design.cost
        )

    def _relax_briefly(
        self, rival: float, start: SearchDesign, _: np.random.Generator
    ) -> list[SearchDesign | None]:
        design = relaxed(self.evaluator, start, SHORT_STEPS, rival)
        if design and self.rounds.far_better(design):
            self._onto_catalogues(design, INTERIM_STEPS)
        return [design]

    def finish(self, optima: list[SearchDesign]) -> None:
        """Round the best relaxed optima onto the catalogues, and anneal the best result."""
        rounds, evaluator = self.rounds, self.evaluator
        close = [design for design in optima if design.cost <= optima[0].cost * (1 + CLOSE)]
        if evaluator.few_sizes:
            swaps = int(np.clip(self.affordable / SUBSET_ANALYSES, 2, MAX_SWAPS))
            rounds.run(
                "stock",
                lambda design, random: [
                    choose_sections(evaluator, design, FREE_STEPS, swaps, random)
                ],
                (close * 2)[:TASKS],
            )
        else:
            rounds.run("round", lambda design, _: [rounded(evaluator, design)], close)
        self.anneal()

    def anneal(self, patience: int = PATIENCE) -> None:
        """Rounds of simulated annealing from the best design, each longer, while they gain.

        Where passes are cheap, it takes `patience` rounds without a gain to end them.
        """
        rounds, evaluator = self.rounds, self.evaluator
        sized = evaluator.catalogues.counts[evaluator.catalogues.table] > 1
        if evaluator.catalogues.continuous[sized].all() or not rounds.best:
            return
        size = min(window_size(evaluator), len(evaluator.catalogues.table))
        spare, passes = self.affordable / (1 + size / COLUMNS), FIRST_PASSES
        patient = min(spare, PATIENT_WORK / size) * (size == len(sized))  # passes
        if shaped := moves_layout(evaluator, rounds.best) and self.affordable > MAX_WINDOW:
            spare = patient = SHAPED * min(spare, PATIENT_WORK / size)
            passes = MAX_PASSES // 2
        idle = spent = 0
        for number in range(MAX_ROUNDS):
            enough = spent + TASKS * passes > (patient if idle else spare)
            if enough or idle >= patience or not rounds.going:
                break
            before = rounds.cutoff
            # One task looks further afield when rounds are idle, and the other ever more closely.
            warmths = 1.0 + idle, COOLING ** (number if shaped else 2 * idle)
            rounds.run("anneal", partial(self._anneal, rounds.best, passes), warmths)
            spent += TASKS * (passes + FIXED.cold_passes // 2)
            idle = 0 if rounds.cutoff < before - WORTHWHILE * abs(before) else idle + 1
            passes = min(2 * passes, MAX_PASSES)

    def _anneal(
        self, design: SearchDesign, passes: int, warmth: float, random: np.random.Generator
    ) -> list[SearchDesign]:
        evaluator = self.evaluator
        subset = rows_in_use(evaluator, design) if evaluator.truss.limits.sections else None
        return [Annealer(evaluator, random, subset).run(design, passes, warmth)]
