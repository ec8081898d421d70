"""The default search: relax, dive, then a seeded swarm and the neighbours. See docs/method.md."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace

import numpy as np

from ..continuous.relaxation import SPAN
from ..continuous.sqp import Lead, Sqp
from ..problem.evaluator import Candidate, Floats
from .budget import Budget
from .dive import SPILL, TRUST, Dive, DiveResult
from .methods import PATIENCE, plain_search, try_neighbours
from .search import Search, SwarmSettings
from .swarm import Swarm

TASKS = 4  # in a round, whatever the size of the team
SAME = 1e-4  # relative; relaxed optima that agree so closely count as one
WARY = 0.05  # the trust in forecasts while shaking: less finds more, and prunes less
# How far a start lies from the user's layout, or from the best one: new optima against wild ones.
SCATTER, HOP = 0.15 * SPAN, 0.1 * SPAN
REDRAWN = 0.3  # the share of the variables that a long hop draws afresh
HELD = (0.3, 0.7)  # the share of choices held around the best design: quick dives against free ones
UPWARDS = 0.3  # the share of shakes that go to heavier rows, which seldom pay
ALIKE_VIOLATION = 1e-2  # optima that fail by so nearly the same count as one
# The closing swarm is small, brief and slow: it only looks around what the dives have found.
SEEDED_PARTICLES, SEEDED_PATIENCE, SEEDED_SPEED = 12, 3, 2.0
CENTRES, JITTERED = 4, 0.5  # the optima that it starts from, and the share of choices moved a row
RELAXED_TOL = 1e-6  # well inside SAME, so that equal optima are known as such
PROBES = 4  # designs between the catalogue values that must fail, for the model to be taken so
OVERRUN = 1.5  # of the budget, up to which a late gain earns more dives

logger = logging.getLogger("om_truss")


@dataclass(eq=False)
class Basin:
    """A local optimum of the relaxation."""

    optimum: Candidate
    lead: Lead
    converged: bool
    dives: int = 0
    covered: float = 0.0

    @property
    def reachable(self) -> bool:
        return self.optimum.violation <= SPILL


def hybrid_search(search: Search, settings: SwarmSettings) -> None:
    hybrid = Hybrid(search)
    if not hybrid.can_relax():
        plain_search(search, settings)
        return
    with search.tolerating():
        hybrid.explore()
        search.leads = hybrid.distinct_optima()
    hybrid.deepen()
    hybrid.shake()
    before = search.cutoff
    cheap = search.care >= 1 or len(search.space.continuous) == 0
    if hybrid.hopeful and (cheap or not search.best.admissible):
        hybrid.swarm(settings)
    if hybrid.hopeful:
        try_neighbours(search, hybrid.budget.pairs)
    gained = search.cutoff < before - SAME * abs(search.cutoff)
    if gained and hybrid.spent < OVERRUN * hybrid.budget.whole:
        hybrid.relax([search.relaxation.place(search.best.point)])
        hybrid.deepen()
    search.polish(search.best.point)


class Hybrid:
    def __init__(self, search: Search) -> None:
        self.search, self.relaxation, self.effort = search, search.relaxation, search.effort
        self.size = len(self.relaxation.columns)
        self.budget = Budget(self.size, 1 + len(search.space.program.linear), search.care)
        self.basins: list[Basin] = []
        self._begun = self._gained_at = self.effort.analyses
        self._cutoff = search.cutoff

    @property
    def spent(self) -> int:
        return self.effort.analyses - self._begun

    @property
    def hopeful(self) -> bool:
        """Whether more effort may still pay."""
        search, patience = self.search, self.budget.patience
        if search.cutoff < self._cutoff - SAME * abs(search.cutoff) or search.cutoff == np.inf:
            self._cutoff, self._gained_at = search.cutoff, self.effort.analyses
        return bool(self.effort.left) and self.effort.analyses - self._gained_at < patience

    def can_relax(self) -> bool:
        """Whether the model runs between its catalogue values, and every choice moves some row."""
        search, relaxation = self.search, self.relaxation
        unmoved, between = list(relaxation.slots), relaxation.between_rows(search.space.start)

        def moving(place: Floats) -> Floats:
            sample = relaxation.analyse(search.evaluate, place)
            return (
                np.full(self.size, np.nan) if sample is None else abs(sample.gradients).sum(axis=0)
            )

        for attempt in range(PROBES):
            place = relaxation.random_place(search.random) if attempt else between
            for moved in self.effort.each(moving, [place] * self.effort.allot(1, 1)[0]):
                if np.isfinite(moved).all():
                    unmoved = [slot for slot in unmoved if not moved[slot.columns].any()]
                    if not unmoved:
                        return self.size > 0
                    if attempt:
                        return False
        if relaxation.slots and self.effort.left and np.isfinite(search.best.objective):
            logger.warning(
                "om_truss: the model fails between its catalogue values, so only those are tried; "
                "relax=False says so from the start"
            )
            search.space = search.space.listed()
            del search.relaxation
        return False

    def explore(self) -> None:
        """Relax from many starts, and dive at once from each optimum that could matter."""
        search, starts = self.search, 0
        budget, limit = self.budget, self.effort.analyses + self.budget.stage
        leads = [self.relaxation.place(point) for point in search.leads]
        leader, found_at = None, self.effort.analyses
        while self.hopeful and (starts == 0 or self.effort.analyses < limit):
            count = 0 if leads else TASKS if starts and search.care >= 1 else 2
            self.relax(leads or [self._start(starts + k) for k in range(count)])
            starts, leads = starts + count, []
            if self.basins and not search.best.admissible:
                self._round_up(self.basins[0])
            fresh = [basin for basin in self._promising() if basin.dives == 0]
            affordable = min(TASKS, max(budget.stage // budget.first_dive, 1))
            self._dive(
                [(basin, self.relaxation.box) for basin in fresh[:affordable]], budget.first_dive
            )
            hits = sum(self._same(basin, self.basins[0]) for basin in self.basins)
            if self.basins and not (leader and self._same(leader, self.basins[0])):
                leader, found_at = self.basins[0], self.effort.analyses
            idle = self.effort.analyses - found_at
            if not search.exploring or budget.enough_starts(starts, hits, idle):
                return

    def _start(self, number: int) -> Floats:
        """The user's design; then in turn other sizes, a hop from the best optimum, any place."""
        relaxation, random = self.relaxation, self.search.random
        own = relaxation.place(self.search.space.start)
        if number == 0:
            return own
        kind, anywhere = number % 4, relaxation.random_place(random)
        if kind == 0:
            return anywhere
        if kind == 1 or not self.basins:
            shaken = own + random.normal(0.0, SCATTER, self.size) if number > 1 else own
            return np.where(relaxation.logarithmic, anywhere, shaken)
        best = self.basins[0].lead.place
        if kind == 2:
            return np.where(random.random(self.size) < REDRAWN, anywhere, best)
        shaken = best + random.normal(0.0, HOP, self.size)
        return np.where(relaxation.logarithmic, (best + anywhere) / 2, shaken)

    def relax(self, places: list[Floats]) -> None:
        search, relaxation = self.search, self.relaxation
        each = min(self.budget.relaxation, max(self.effort.left // 2, 1))
        # Under a cap, one start that can be followed by dives is worth more than several.
        count, analyses = self.effort.allot(len(places), each, least=TASKS * each)

        def solve(place: Floats) -> tuple[Candidate, Lead, bool] | None:
            sqp = Sqp(relaxation, search.evaluate, int(analyses))
            model = sqp.solve(place, relaxation.box, tol=RELAXED_TOL, steps=int(analyses))
            if model is None:
                return None
            point = relaxation.point(model.sample.place + model.step)
            optimum = Candidate(point, model.forecast, model.spill, model.spill)
            return optimum, Lead.of(model), sqp.converged

        self.basins += [Basin(*found) for found in self.effort.each(solve, places[:count]) if found]
        self.basins.sort(key=lambda basin: basin.optimum.rank)
        settled = [
            basin.optimum.objective for basin in self.basins if basin.reachable and basin.converged
        ]
        search.relaxed = min(settled, default=None) if relaxation.slots else None

    def _same(self, first: Basin, second: Basin) -> bool:
        if not (first.reachable and second.reachable):
            return abs(first.optimum.violation - second.optimum.violation) < ALIKE_VIOLATION
        gap = abs(first.optimum.objective - second.optimum.objective)
        return gap <= SAME * max(abs(second.optimum.objective), second.lead.scale)

    def distinct_optima(self) -> list[Floats]:
        """The best few, for a later search to begin from."""
        kept: list[Basin] = []
        for basin in self.basins:
            if basin.reachable and not any(self._same(basin, other) for other in kept):
                kept.append(basin)
        return [basin.optimum.point for basin in kept[:TASKS]]

    def _promising(self) -> list[Basin]:
        """Optima below the best design. Two of each are kept, since their Hessians differ."""
        kept: list[Basin] = []
        for basin in self.basins:
            below = basin.reachable and basin.optimum.objective < self.search.cutoff
            if below and sum(self._same(basin, other) for other in kept) < 2:
                kept.append(basin)
        return [basin for basin in kept if basin.covered < 1]

    def _round_up(self, basin: Basin) -> None:
        """A design to show if the search ends here: the first rows at or above the optimum."""
        search, point = self.search, basin.optimum.point
        choices = []
        for slot in search.space.slots:
            covers = (slot.rows >= point[slot.columns] - RELAXED_TOL * abs(slot.rows)).all(axis=1)
            choices.append(np.argmax(covers) if covers.any() else len(slot.rows) - 1)
        outcomes = search.try_choices(np.array([choices], dtype=np.int64), point)
        search.on_generation("relaxation", outcomes)

    def _dive(self, plans: list[tuple[Basin, Floats]], each: int, trust: float = TRUST) -> None:
        search = self.search
        count, analyses = self.effort.allot(len(plans), each, least=each)
        seeds = search.random.integers(2**63, size=count)

        def dive(k: int) -> DiveResult:
            basin, box = plans[k]
            varied = basin.dives > 0 or k > 0
            random = np.random.default_rng(seeds[k]) if varied else None
            diver = Dive(
                self.relaxation, search.evaluate, int(analyses), search.cutoff, random, trust
            )
            return diver.run(basin.lead.place, box, basin.lead)

        results = self.effort.each(dive, range(count))
        for (basin, box), result in zip(plans, results, strict=False):
            search.offer(result.best)
            if box is self.relaxation.box:
                basin.dives += 1
                basin.covered += result.covered
        if results:
            search.share = self.spent / self.budget.whole
            search.on_generation("dive", ())

    def deepen(self) -> None:
        """Longer dives, and dives around the best design, until they end or stop paying."""
        search, effort, whole = self.search, self.effort, self.relaxation.box
        limit, gained_at = effort.analyses + self.budget.stage, effort.analyses
        while self.hopeful and effort.analyses < min(
            limit, gained_at + self.budget.deepening_patience
        ):
            basins = self._promising()
            if not basins:
                return
            # Rounds go to each optimum in turn, and most often to the best.
            turns = sorted(range(len(basins)), key=lambda k: basins[k].dives * (k + 1))
            plans = [(basins[k], whole) for k in turns[: TASKS // 2]]
            if search.best.admissible and self.relaxation.slots:
                plans += [self._around_best(basins[0]) for _ in range(TASKS - len(plans))]
            before, spent = search.best, effort.analyses
            self._dive(plans, self.budget.deep_dive)
            if search.best is not before:
                gained_at = effort.analyses
            if effort.analyses == spent:
                return

    def _around_best(self, fallback: Basin) -> tuple[Basin, Floats]:
        """A random share of the choices held as the best design has them."""
        relaxation, random = self.relaxation, self.search.random
        place, box = relaxation.place(self.search.best.point), relaxation.box.copy()
        share = random.uniform(*HELD)
        for slot in relaxation.slots:
            if random.random() < share:
                box[:, slot.columns] = slot.rows[slot.nearest(place)]
        near = [basin for basin in self.basins if basin.reachable] or [fallback]
        basin = min(near, key=lambda basin: np.abs(basin.lead.place - place).sum())
        return replace(basin, lead=basin.lead.moved_to(place)), box

    def shake(self) -> None:
        """Dive warily from changes to the best design, for longer the more there is to gain.

        Over the long steps of a coarse catalogue forecasts mislead, and dives end too soon.
        """
        search, effort = self.search, self.effort
        if not (
            search.best.admissible
            and self.relaxation.slots
            and self.basins
            and self.basins[0].reachable
        ):
            return
        lowest = self.basins[0]
        gap = (search.cutoff - lowest.optimum.objective) / max(
            abs(search.cutoff), lowest.lead.scale
        )
        patience = self.budget.shaking_patience(gap)
        each, limit = self.budget.shaken_dive, effort.analyses + self.budget.stage
        end = effort.analyses + patience
        while self.hopeful and effort.analyses + each < min(end, limit):
            before, spent = search.cutoff, effort.analyses
            plans = [self._away_from_best() for _ in range(TASKS - 1)]
            self._dive([*plans, self._around_best(self.basins[0])], each, WARY)
            if search.cutoff < before - SAME * abs(before):
                end = effort.analyses + patience
            if effort.analyses == spent:
                return

    def _away_from_best(self) -> tuple[Basin, Floats]:
        """One choice made to differ from the best design's, more often downwards."""
        relaxation, random = self.relaxation, self.search.random
        basin, box = self._around_best(self.basins[0])[0], relaxation.box.copy()
        slot = relaxation.slots[random.integers(len(relaxation.slots))]
        row = slot.nearest(basin.lead.place)
        upwards = row == 0 or (row < len(slot.rows) - 1 and random.random() < UPWARDS)
        rows = slot.rows[row + 1 :] if upwards else slot.rows[:row]
        box[:, slot.columns] = rows.min(axis=0), rows.max(axis=0)
        return replace(basin, lead=basin.lead.moved_to(np.clip(basin.lead.place, *box))), box

    def swarm(self, settings: SwarmSettings) -> None:
        """IDPSO from the user's design, the best one, and random roundings of the optima."""
        search, space, random = self.search, self.search.space, self.search.random
        if not space.slots:
            return
        found = search.best.admissible
        particles = max(
            min(settings.particles, SEEDED_PARTICLES) if found else settings.particles, 2
        )
        centres = [basin.optimum.point for basin in self.basins[:CENTRES]] or [space.start]
        layouts = np.array([centres[k % len(centres)] for k in range(particles)])
        layouts[:2] = space.start, search.best.point
        choices = np.array([space.choices(point) for point in layouts])
        choices[2:] += random.integers(-1, 2, choices[2:].shape) * (
            random.random(choices[2:].shape) < JITTERED
        )
        choices = np.clip(choices, 0, space.sizes - 1)
        swarm = Swarm(space.sizes, choices, random, settings.pulls, SEEDED_SPEED)
        generations = min(settings.generations, self.budget.generations(particles))
        search.fly(
            swarm,
            layouts,
            replace(settings, generations=generations),
            SEEDED_PATIENCE if found else PATIENCE,
            hopeful=True,
        )
