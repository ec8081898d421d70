"""The search among optional members: basis exchange, population annealing, and then sizing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ...drivers.problem.evaluator import Ints
from ..design import SearchDesign, better
from ..evaluator import EvaluatedDesign
from ..rounds import Rounds, Task
from ..sizing.annealing import Annealer
from ..sizing.search import relaxed, rounded
from ..sizing.section_limit import choose_sections, rows_in_use
from .basis.exchange import MAX_UNKNOWNS, BasisExchange
from .plastic_layout import plastic_design, rigid_layout
from .population_annealing import CHAINS, PopulationAnnealer
from .subsets import subset_starts

TASKS = 2  # in a round
EXCHANGES, MAX_EXCHANGES = 150, 500_000  # in a task, for each pair of optional groups and in all
# A run is trapped early by which nodes it uses, so many short ones begin and the best go on.
RUNS = (16, 8, 6, 4, 4, 4, 3, 3)  # in each stage
TEMPERATURES = (0.2, 1.0), (0.06, 0.4)  # of fresh and later runs, as shares of the hottest
PROMISING = (3, 6)  # topologies that are sized in full after a stage, and after the last
CHAINED = 0.5  # the share of runs that take chains whole: long chords against intricate webs
ELASTIC = 4  # one fresh run in so many starts from the full truss's forces, not the plastic layout
MAX_SUBSETS = 32  # so few topologies are all sized
SUBSET_ROUNDS = 4  # from further layouts, while nothing passes
POPULATION_WORK = 2e7  # members times analyses in one run of population annealing
OVERHEAD, SLOW = 200, 30_000  # what any analysis costs in those terms, and one with eigenvalues
SCATTER = 0.1  # of the layout at which some tasks look, as a share of its range
WORTHWHILE = 2e-3  # the relative gain for which the rounds go on
# After a round, so many topologies of the best RIVALS are optimised: a true ranking against time.
FINISHED, RIVALS = 3, 8
SHAPE_STEPS, PASSES = 20, 8  # of relaxing one, and of annealing it
SIZED = 3  # of a task's topologies, the best so many are sized in earnest
MANY, NEAR_BOUND = 400, 2e-3  # among so many optional groups, a design so near its bound will do
# A search ends after PATIENCE rounds without gain. One whose tasks agree counts once more.
MAX_ROUNDS, PATIENCE = 8, 2
# Runners-up get population annealing of their own, if they are within REACH of the best cost and
# this share of their material lies elsewhere. All four trade mass against time.
REACH, UNLIKE, RESTARTS, EFFORT = 0.045, 0.2, 24, 2.0


class Topology:
    """Alternates the two searches, and keeps the best design of each topology that they find."""

    def __init__(self, rounds: Rounds) -> None:
        self.rounds, self.evaluator = rounds, rounds.evaluator
        self._plastic: SearchDesign | None = None
        self._found: dict[bytes, SearchDesign] = {}  # the best design of each topology
        self._finished: set[bytes] = set()
        self._smooth = len(self.evaluator.moving) or self.evaluator.catalogues.continuous.any()

    @property
    def ranked(self) -> list[SearchDesign]:
        return sorted(self._found.values(), key=lambda design: design.rank)

    def begin(self, start: SearchDesign) -> float:
        """Size the plastic layout. Returns its program's bound. `start` has every member."""
        self._start, bound = start, 0.0

        def task(design: SearchDesign, _: np.random.Generator) -> list[SearchDesign | None]:
            if (
                not self.evaluator.structure.free
                or (full := self.evaluator.analyse(design)) is None
            ):
                return []
            rigid = rigid_layout(full, plastic := plastic_design(full))
            return [
                replace(design, cost=plastic.bound),
                rigid and self._sized(rigid, shaping=False),
            ]

        for designs in self.rounds.run("plastic", task, [start]):
            bound = designs[0].cost if designs else 0.0
            self._keep(designs[1:])
            self._plastic = designs[1] if designs[1:] else None
        return bound

    def near(self, bound: float) -> bool:
        """Whether so little is left to gain that a long search does not pay."""
        evaluator = self.evaluator
        long = evaluator.catalogues.continuous.all() or evaluator.optional.sum() > MANY
        return bool(long) and self.rounds.cutoff <= (1 + NEAR_BOUND) * bound

    def run(self) -> None:
        rounds = self.rounds
        if rounds.cutoff == np.inf or self.evaluator.optional.sum() <= MANY:
            self._collect(
                "resize", lambda design, _: [self._sized(design, shaping=False)], [self._start]
            )
        optional = np.flatnonzero(self.evaluator.optional)
        if 2 ** min(len(optional), 62) <= MAX_SUBSETS:
            subsets = [optional[[*gone]] for gone in product((False, True), repeat=len(optional))]
            for _ in range(SUBSET_ROUNDS if len(self.evaluator.moving) else 1):
                self._collect("subsets", self._size_subset, subsets)
                if rounds.cutoff < np.inf:
                    break
        self._alternate({"walk": self._exchange_bases, "breed": self._anneal_population})
        if self._gains_from_runners_up():
            self._alternate({"breed": self._anneal_population})

    def _alternate(self, searches: dict[str, Task]) -> None:
        rounds = self.rounds
        idle = dict.fromkeys(searches, 0)
        for number, (phase, task) in product(range(MAX_ROUNDS), searches.items()):
            if rounds.going and idle[phase] < PATIENCE:
                before = rounds.cutoff
                ends = self._collect(phase, task, range(TASKS * number, TASKS * (number + 1)))
                self._finish_best(phase)
                gained = rounds.cutoff < before * (1 - WORTHWHILE)
                agreed = (
                    max(ends, default=np.inf) <= min(ends, default=0) * (1 + WORTHWHILE) < np.inf
                )
                idle[phase] = (0 if gained else idle[phase] + 1) + agreed

    def _gains_from_runners_up(self) -> bool:
        """A redundant bar may take a truss of another kind past the best determinate one."""
        rounds, before, tried = self.rounds, self.rounds.cutoff, self.ranked[:1]
        quick = self._population_steps(slow=False) > len(self.evaluator.optional) / 2
        if before == np.inf or self._smooth or not (quick and tried):
            return False
        self._collect("walk", self._restart_bases, range(TASKS))
        waiting, idle = [d for d in self.ranked if d.cost <= before * (1 + REACH)], 0
        for _ in range(MAX_ROUNDS):
            seeds: list[SearchDesign] = []
            while waiting and len(seeds) < TASKS:
                design = waiting.pop(0)
                if all(_unlike(design, other) for other in tried):
                    seeds, tried = [*seeds, design], [*tried, design]
            if not (seeds and rounds.going and idle <= PATIENCE):
                break
            ends = self._collect("breed", self._anneal_runner_up, seeds)
            gains = (end < d.cost * (1 - WORTHWHILE) for end, d in zip(ends, seeds, strict=False))
            idle = 0 if any(gains) else idle + 1
        self._finish_best("breed")
        return rounds.cutoff < before * (1 - WORTHWHILE)

    def _finish_best(self, phase: str) -> None:
        """Optimise the best topologies, each once, since rounding alone would misjudge them."""
        rivals = self.ranked[:RIVALS]
        fresh = [design for design in rivals if _key(design) not in self._finished][:FINISHED]
        self._finished.update(map(_key, fresh))
        self._collect(phase, self._finish, fresh)

    def _finish(
        self, start: SearchDesign, random: np.random.Generator
    ) -> list[SearchDesign | None]:
        evaluator, design = self.evaluator, start
        if self._smooth:
            design = better(start, self._sized(start, shaping=True) or start)
        subset = rows_in_use(evaluator, design) if evaluator.truss.limits.sections else None
        return [Annealer(evaluator, random, subset).run(design, PASSES, 1.0)]

    def _size_subset(self, gone: Ints, random: np.random.Generator) -> list[SearchDesign | None]:
        starts = subset_starts(self.evaluator, self._start, gone, random)
        return [self._sized(start, shaping=True) for start in starts]

    def _collect(self, phase: str, task: Task, items: Sequence[Any]) -> list[float]:
        """Returns the least admissible cost that each task found."""
        found = self.rounds.run(phase, task, items)
        for designs in found:
            self._keep(designs)
        return [min((d.cost for d in each if d.admissible), default=np.inf) for each in found]

    def _keep(self, designs: Sequence[SearchDesign]) -> None:
        for design in designs:
            key = _key(design)
            self._found[key] = better(self._found.get(key, design), design)

    def _full(self, number: int, random: np.random.Generator) -> EvaluatedDesign | None:
        """The truss with every member, at the layout of one of the best designs or near it."""
        ranked, (low, high) = self.ranked or [self._start], self.evaluator.bounds
        layout = ranked[min(number % 2 * int(random.integers(4)), len(ranked) - 1)].layout
        if number % 2:
            layout = np.clip(
                layout + SCATTER * (high - low) * random.normal(size=len(low)) * (number % 4 == 1),
                low,
                high,
            )
        return self.evaluator.analyse(
            replace(self._start, layout=self.evaluator.on_grids(layout))
        ) or self.evaluator.analyse(self._start)

    def _bases(self, number: int, random: np.random.Generator) -> BasisExchange | None:
        evaluator = self.evaluator
        full = self._full(number, random) if 0 < evaluator.structure.free <= MAX_UNKNOWNS else None
        guides = filter(None, map(evaluator.analyse, self.ranked[:3]))
        return BasisExchange(full, [*guides] or [full]) if full else None

    def _fresh_starts(self, count: int) -> list[SearchDesign | None]:
        return [self._plastic if k % ELASTIC else None for k in range(1, count + 1)]

    def _run_bases(
        self,
        bases: BasisExchange,
        start: SearchDesign | None,
        later: bool,
        random: np.random.Generator,
    ) -> list[SearchDesign]:
        groups = max(int(self.evaluator.optional.sum()), 10)
        steps = min(EXCHANGES * groups**2, MAX_EXCHANGES) // sum(RUNS)
        temperature = np.exp(random.uniform(*np.log(TEMPERATURES[later])))
        return bases.search(random, steps, temperature, start, random.random() < CHAINED)

    def _restart_bases(self, _: int, random: np.random.Generator) -> list[SearchDesign | None]:
        """Where many short runs end, if that is within reach of the best design."""
        if (bases := self._bases(0, random)) is None:
            return []
        runs = (
            self._run_bases(bases, start, False, random) for start in self._fresh_starts(RESTARTS)
        )
        most = self.ranked[0].cost * (1 + REACH)
        ends = {_key(run[0]): run[0] for run in runs if run and run[0].cost <= most}
        return [self._sized(design, shaping=False) for design in ends.values()]

    def _exchange_bases(
        self, number: int, random: np.random.Generator
    ) -> list[SearchDesign | None]:
        """Several runs among determinate trusses. The best topologies are then sized in full."""
        if (bases := self._bases(number, random)) is None:
            return []
        sized: dict[bytes, SearchDesign] = {}
        starts = self._fresh_starts(RUNS[0])
        if number % 2 and number > TASKS:  # every other later task goes on from the best so far
            starts = [*(self.ranked[: RUNS[2]] * RUNS[0])] or starts
        for stage, count in enumerate(RUNS):
            ends, others = list[SearchDesign](), list[SearchDesign]()
            for start in starts[:count]:
                designs = self._run_bases(bases, start, stage > 0, random)
                ends, others = ends + designs[:1], others + designs[1:]
            # The prediction leaves limits out, so it is the true cost that chooses what goes on.
            last = stage == len(RUNS) - 1
            best = sorted(ends + others * last, key=lambda design: design.cost)
            distinct = list({_key(design): design for design in best}.values())
            for design in distinct[: PROMISING[last]]:
                key = _key(design)
                if key not in sized and (found := self._sized(design, shaping=False)):
                    sized[key] = found
            leaders = sorted(sized.values(), key=lambda design: design.rank)
            starts = [*leaders, *ends]
        return [*sized.values()]

    def _population_steps(self, slow: bool) -> float:
        """That one run of population annealing can afford."""
        s = self.evaluator.structure
        each = s.members * (1 + s.cases) + s.free**2 / 20 + OVERHEAD + SLOW * slow
        return POPULATION_WORK / each / (2 * CHAINS)

    def _anneal_population(
        self, number: int, random: np.random.Generator
    ) -> list[SearchDesign | None]:
        ranked = self.ranked
        seeds = [
            *ranked[: 6 if number % 2 == 0 else 24],
            *[self._start] * (number < TASKS or not ranked),
        ]
        found = self._anneal(self._full(number, random), seeds, 1.0 + number % 2, 1.0, random)
        # Its seed counts as found, so that tasks which cannot better it agree.
        return [*ranked[:1], *found]

    def _anneal_runner_up(
        self, design: SearchDesign, random: np.random.Generator
    ) -> list[SearchDesign | None]:
        return self._anneal(self._full(0, random), [design], 1.0, EFFORT, random)

    def _anneal(
        self,
        full: EvaluatedDesign | None,
        seeds: list[SearchDesign],
        temperature: float,
        effort: float,
        random: np.random.Generator,
    ) -> list[SearchDesign | None]:
        """One run of population annealing. Its best designs are sized in full."""
        evaluator, ranked = self.evaluator, self.ranked
        if full is None:
            return []
        leader = evaluator.analyse(ranked[0]) if ranked else None
        stability = "stability" in evaluator.analyser.limits and (
            leader is None or bool(leader.response.buckling.loss.any())
        )
        annealer = PopulationAnnealer(full, stability)
        slow = stability or evaluator.analyser.modes or evaluator.truss.limits.large_displacements
        affordable = self._population_steps(bool(slow))
        if annealer.function is None or (affordable < 1 and not slow):
            return []
        steps = int(effort * np.clip(affordable, 3, 4 * len(full.area) + 20))
        found = annealer.search(seeds, steps, random, temperature)
        trials = (evaluator.evaluate(design) for design in found[:SIZED])
        return [*(trial.design for trial in trials if trial), *self._size_best(found)]

    def _size_best(self, found: list[SearchDesign]) -> list[SearchDesign | None]:
        found = sorted(found, key=lambda design: design.cost)[: 2 * SIZED]
        fresh = [design for design in found if _key(design) not in self._found]
        return [self._sized(design, shaping=False) for design in fresh[:SIZED]]

    def _sized(self, design: SearchDesign, shaping: bool) -> SearchDesign | None:
        evaluator = self.evaluator
        if shaping and self._smooth:
            design = relaxed(evaluator, design, SHAPE_STEPS) or design
        if evaluator.few_sizes:
            return choose_sections(evaluator, design, 4, 3, np.random.default_rng(0))
        return rounded(evaluator, design, None, 4)


def _key(design: SearchDesign) -> bytes:
    return (design.area > 0).tobytes()


def _unlike(design: SearchDesign, other: SearchDesign) -> bool:
    """Equal costs mark mirror images."""
    moved = abs(design.area - other.area).sum() / design.area.sum()
    return moved > UNLIKE and not np.isclose(design.cost, other.cost, rtol=1e-9)
