"""The default search: relax, dive, then a seeded swarm and the neighbours. See docs/method.md."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..continuous.relaxation import SPAN
from ..continuous.sqp import Lead, Sqp
from ..problem.evaluator import Candidate, Floats
from .dive import SPILL, TRUST, Dive, DiveResult
from .methods import PATIENCE, plain_search, try_neighbours
from .search import Search, SwarmSettings
from .swarm import Swarm

TASKS = 4  # in a round, whatever the size of the team
WORK = 4e8  # Jacobian entries that a search may compute; this shortens it on large models
SAME = 1e-4  # relative; relaxed optima that agree so closely count as one
MIN_STARTS, HITS = 14, 5  # the starts end once so many have led to the best optimum
WARY = 0.05  # the trust in forecasts while shaking
WIDE_GAP, MAX_PATIENCE = 0.1, 3000  # from this gap on, shaking may go so many analyses without gain
SEEDED_PARTICLES, SEEDED_PATIENCE, SEEDED_SPEED = 12, 3, 2.0


@dataclass(eq=False)
class Basin:
    """A local optimum of the relaxation."""

    optimum: Candidate
    lead: Lead
    dives: int = 0
    complete: bool = False

    @property
    def reachable(self) -> bool:
        return self.optimum.violation <= SPILL


def hybrid_search(search: Search, settings: SwarmSettings) -> None:
    hybrid = Hybrid(search)
    if not hybrid.can_relax():
        plain_search(search, settings)
        return
    hybrid.explore()
    hybrid.deepen()
    hybrid.shake()
    before = search.cutoff
    hybrid.swarm(settings)
    try_neighbours(search, pairs=min(4 * hybrid.size, hybrid.budget // 50))
    gained = search.cutoff < before - SAME * abs(search.cutoff)
    if gained and search.effort.analyses < 1.5 * hybrid.budget:
        hybrid.relax([search.relaxation.place(search.best.point)])
        hybrid.deepen()
    search.polish(search.best.point)


class Hybrid:
    def __init__(self, search: Search) -> None:
        self.search, self.relaxation, self.effort = search, search.relaxation, search.effort
        self.size = len(self.relaxation.columns)
        affordable = WORK / max(self.size * (1 + len(search.space.program.linear)), 1)
        self.budget = int(300 + max(min(400 * self.size, affordable), 3 * self.size))
        self.basins: list[Basin] = []

    def can_relax(self) -> bool:
        """Whether every choice moves some row, at the start or at a random design."""
        search, relaxation = self.search, self.relaxation
        unmoved = list(relaxation.slots)

        def moving(place: Floats) -> Floats:
            sample = relaxation.analyse(search.evaluate, place)
            return (
                np.full(self.size, np.nan) if sample is None else abs(sample.gradients).sum(axis=0)
            )

        for place in (relaxation.place(search.space.start), relaxation.random_place(search.random)):
            for moved in self.effort.each(moving, [place] * self.effort.allot(1, 1)[0]):
                if np.isfinite(moved).all():
                    unmoved = [slot for slot in unmoved if not moved[slot.columns].any()]
                    if not unmoved:
                        return self.size > 0
        return False

    def explore(self) -> None:
        """Relax from many starts, and dive at once from each optimum that could matter."""
        search, starts = self.search, 0
        limit = self.effort.analyses + self.budget // 2
        while self.effort.left and (starts == 0 or self.effort.analyses < limit):
            count = TASKS if starts else 2
            self.relax([self._start(starts + k) for k in range(count)])
            starts += count
            if self.basins and not search.best.admissible:
                self._round_up(self.basins[0])
            fresh = [basin for basin in self._promising() if basin.dives == 0]
            each = 4 * self.size + 20
            affordable = min(TASKS, max(self.budget // (2 * each), 1))
            self._dive([(basin, self.relaxation.box) for basin in fresh[:affordable]], each)
            hits = sum(self._same(basin, self.basins[0]) for basin in self.basins)
            if starts >= MIN_STARTS and hits >= max(HITS, starts // 4):
                return
            if starts >= 30 * MIN_STARTS:
                return

    def _start(self, number: int) -> Floats:
        """The user's design; then in turn other sizes, a hop from the best optimum, any place."""
        relaxation, random = self.relaxation, self.search.random
        own, anywhere = relaxation.place(self.search.space.start), relaxation.random_place(random)
        if number == 0:
            return own
        kind = number % 4
        if kind == 0:
            return anywhere
        if kind == 1 or not self.basins:
            shaken = own + random.normal(0.0, 0.15 * SPAN * (number > 1), self.size)
            return np.where(relaxation.logarithmic, anywhere, shaken)
        best = self.basins[0].lead.place
        if kind == 2:
            return np.where(random.random(self.size) < 0.3, anywhere, best)
        shaken = best + random.normal(0.0, 0.1 * SPAN, self.size)
        return np.where(relaxation.logarithmic, (best + anywhere) / 2, shaken)

    def relax(self, places: list[Floats]) -> None:
        search, relaxation = self.search, self.relaxation
        each = min(60 + 5 * self.size, max(self.effort.left // 2, 1))
        count, analyses = self.effort.allot(len(places), each, least=4 * each)

        def solve(place: Floats) -> tuple[Candidate, Lead] | None:
            sqp = Sqp(relaxation, search.evaluate, int(analyses))
            model = sqp.solve(place, relaxation.box, tol=1e-6, steps=int(analyses))
            if model is None:
                return None
            point = relaxation.point(model.sample.place + model.step)
            return Candidate(point, model.forecast, model.spill, model.spill), Lead.of(model)

        self.basins += [Basin(*found) for found in self.effort.each(solve, places[:count]) if found]
        self.basins.sort(key=lambda basin: basin.optimum.rank)
        if self.basins and self.basins[0].reachable and relaxation.slots:
            search.relaxed = self.basins[0].optimum.objective

    def _same(self, first: Basin, second: Basin) -> bool:
        if not (first.reachable and second.reachable):
            return abs(first.optimum.violation - second.optimum.violation) < 1e-2
        gap = abs(first.optimum.objective - second.optimum.objective)
        return gap <= SAME * max(abs(second.optimum.objective), second.lead.scale)

    def _promising(self) -> list[Basin]:
        """Optima below the best design. Two of each are kept, since their Hessians differ."""
        kept: list[Basin] = []
        for basin in self.basins:
            below = basin.reachable and basin.optimum.objective < self.search.cutoff
            if below and sum(self._same(basin, other) for other in kept) < 2:
                kept.append(basin)
        return [basin for basin in kept if not basin.complete]

    def _round_up(self, basin: Basin) -> None:
        """A design to show if the search ends here: the first rows at or above the optimum."""
        search, point = self.search, basin.optimum.point
        choices = []
        for slot in search.space.slots:
            covers = (slot.rows >= point[slot.columns] - 1e-6 * abs(slot.rows)).all(axis=1)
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
                basin.complete |= result.complete
        if results:
            search.share = self.effort.analyses / self.budget
            search.on_generation("dive", ())

    def deepen(self) -> None:
        """Longer dives, and dives around the best design, until they end or stop paying."""
        search, effort, whole = self.search, self.effort, self.relaxation.box
        limit, gained_at = effort.analyses + self.budget // 2, effort.analyses
        while effort.left and effort.analyses < min(limit, gained_at + self.budget // 4):
            basins = self._promising()
            if not basins:
                return
            # Rounds go to each optimum in turn, and most often to the best.
            turns = sorted(range(len(basins)), key=lambda k: basins[k].dives * (k + 1))
            plans = [(basins[k], whole) for k in turns[: TASKS // 2]]
            if search.best.admissible and self.relaxation.slots:
                plans += [self._around_best(basins[0]) for _ in range(TASKS - len(plans))]
            before, spent = search.best, effort.analyses
            self._dive(plans, min(30 * self.size, self.budget // 12))
            if search.best is not before:
                gained_at = effort.analyses
            if effort.analyses == spent:
                return

    def _around_best(self, fallback: Basin) -> tuple[Basin, Floats]:
        """A random share of the choices held as the best design has them."""
        relaxation, random = self.relaxation, self.search.random
        place, box = relaxation.place(self.search.best.point), relaxation.box.copy()
        share = random.uniform(0.3, 0.7)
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
        if search.relaxed is None or not search.best.admissible:
            return
        gap = (search.cutoff - search.relaxed) / max(abs(search.cutoff), self.basins[0].lead.scale)
        patience = min(gap / WIDE_GAP, 1.0) * min(self.budget / 3, MAX_PATIENCE)
        each, limit = 8 * self.size, effort.analyses + self.budget // 2
        end = effort.analyses + patience
        while effort.left and effort.analyses + each < min(end, limit):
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
        upwards = row == 0 or (row < len(slot.rows) - 1 and random.random() < 0.3)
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
        centres = [basin.optimum.point for basin in self.basins[:4]] or [space.start]
        layouts = np.array([centres[k % len(centres)] for k in range(particles)])
        layouts[:2] = space.start, search.best.point
        choices = np.array([space.choices(point) for point in layouts])
        choices[2:] += random.integers(-1, 2, choices[2:].shape) * (
            random.random(choices[2:].shape) < 0.5
        )
        choices = np.clip(choices, 0, space.sizes - 1)
        swarm = Swarm(space.sizes, choices, random, settings.pulls, SEEDED_SPEED)
        generations = min(settings.generations, max(self.budget // (30 * particles), 2))
        search.fly(
            swarm,
            layouts,
            replace(settings, generations=generations),
            SEEDED_PATIENCE if found else PATIENCE,
            hopeful=True,
        )
