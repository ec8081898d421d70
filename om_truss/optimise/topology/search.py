"""The search among optional members: basis exchange, population annealing, and then sizing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ...analysis.crossings import crossing_pairs
from ...drivers.problem.evaluator import Ints
from ..design import SearchDesign, better
from ..evaluator import EvaluatedDesign
from ..multistart import ROUND, next_start
from ..rounds import Rounds, Task
from ..sizing.annealing import Annealer
from ..sizing.search import relaxed, rounded
from ..sizing.section_limit import choose_sections, rows_in_use
from .basis.exchange import MAX_UNKNOWNS, BasisExchange
from .plastic_layout import plastic_design, rigid_layout
from .population_annealing import CHAINS, PopulationAnnealer

TASKS = 2  # in a round
EXCHANGES, MAX_EXCHANGES = 2500, 500_000  # for each optional group, and in all
# A run is trapped early by which nodes it uses, so many short ones begin and the best go on.
RUNS = (16, 8, 6, 4, 4, 4, 3, 3)  # in each stage
TEMPERATURES = (0.2, 1.0), (0.06, 0.4)  # of fresh and later runs, as shares of the hottest
PROMISING = (3, 6)  # topologies that are sized in full after a stage, and after the last
ELASTIC = 4  # one fresh run in so many starts from the full truss's forces, not the plastic layout
MAX_SUBSETS = 32  # so few topologies are all sized
LAYOUT_DRAWS = 100  # in search of one without crossings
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
        searches = {"walk": self._exchange_bases, "breed": self._anneal_population}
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
        """The truss without some groups. A layout may make it a mechanism, or its bars cross."""
        evaluator, area = self.evaluator, self._start.area.copy()
        area[gone] = 0.0
        drawn, found = evaluator.catalogues.between(area, self._start.layout), []
        # The drawing itself, and then one start of each random kind.
        for number in [0, *range(ROUND, 2 * ROUND)] if len(evaluator.moving) else [0]:
            start = next_start(evaluator, drawn, [], number, random)
            if number and not evaluator.truss.limits.crossing:
                start = self._uncrossed(start, random)
            found.append(self._sized(start, shaping=True))
        return found

    def _uncrossed(self, start: SearchDesign, random: np.random.Generator) -> SearchDesign:
        """With a layout in which no bars cross, if one is found. No gradient leads there."""
        evaluator, s, layout = self.evaluator, self.evaluator.structure, start.layout
        ends = s.truss.connectivity[start.area[evaluator.group] > 0]
        for _ in range(LAYOUT_DRAWS):
            position = evaluator.base.coordinates + s.moves @ (layout - s.layout_start)
            ruled = (s.rules @ np.append(layout, 1.0) <= 1).all()
            if ruled and not len(crossing_pairs(position.reshape(s.nodes, -1), ends)):
                return replace(start, layout=layout)
            layout = np.asarray(random.uniform(*evaluator.bounds))
        return start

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

    def _exchange_bases(
        self, number: int, random: np.random.Generator
    ) -> list[SearchDesign | None]:
        """Several runs among determinate trusses. The best topologies are then sized in full."""
        evaluator, ranked = self.evaluator, self.ranked
        full = self._full(number, random) if 0 < evaluator.structure.free <= MAX_UNKNOWNS else None
        if full is None:
            return []
        guides = [*filter(None, map(evaluator.analyse, ranked[:3]))] or [full]
        steps = min(EXCHANGES * int(evaluator.optional.sum()), MAX_EXCHANGES)
        bases = BasisExchange(full, guides)
        sized: dict[bytes, SearchDesign] = {}
        starts = [self._plastic if k % ELASTIC else None for k in range(1, RUNS[0] + 1)]
        if number % 2 and number > TASKS:  # every other later task goes on from the best so far
            starts = [*(ranked[: RUNS[2]] * RUNS[0])] or starts
        for stage, count in enumerate(RUNS):
            ends, others = list[SearchDesign](), list[SearchDesign]()
            for start in starts[:count]:
                temperature = np.exp(random.uniform(*np.log(TEMPERATURES[stage > 0])))
                designs = bases.search(random, steps // sum(RUNS), temperature, start)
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

    def _anneal_population(
        self, number: int, random: np.random.Generator
    ) -> list[SearchDesign | None]:
        """One run of population annealing from the best designs. Its best are sized in full."""
        evaluator, ranked, s = self.evaluator, self.ranked, self.evaluator.structure
        if (full := self._full(number, random)) is None:
            return []
        leader = evaluator.analyse(ranked[0]) if ranked else None
        stability = "stability" in evaluator.analyser.limits and (
            leader is None or bool(leader.response.buckling.loss.any())
        )
        annealer = PopulationAnnealer(full, stability)
        if annealer.function is None:
            return []
        slow = stability or evaluator.analyser.modes or evaluator.truss.limits.large_displacements
        each = s.members * (1 + s.cases) + s.free**2 / 20 + OVERHEAD + SLOW * bool(slow)
        if each * 2 * CHAINS * (not slow) > POPULATION_WORK:  # one step would cost more than all
            return []
        steps = int(np.clip(POPULATION_WORK / each / (2 * CHAINS), 3, 4 * len(full.area) + 20))
        seeds = [
            *ranked[: 6 if number % 2 == 0 else 24],
            *[self._start] * (number < TASKS or not ranked),
        ]
        found = annealer.search(seeds, steps, random, 1.0 + number % 2)
        trials = (evaluator.evaluate(design) for design in found[:SIZED])
        # Its seed counts as found, so that tasks which cannot better it agree.
        return [*ranked[:1], *(trial.design for trial in trials if trial), *self._size_best(found)]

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
