"""Simulated annealing of the sections and the layout, on a prediction of how the forces shift.

The prediction covers a *window* of groups, and is renewed from an analysis after every pass.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...drivers.problem.evaluator import Flags, Floats, Ints
from ..design import SearchDesign, better
from ..evaluator import EvaluatedDesign, TrussEvaluator
from .dual import NEAR
from .fully_stressed import FullyStressed
from .layout_moves import NO_MOVES, LinearLayout
from .metropolis import metropolis
from .prediction import Predictor
from .soft_limits import SoftLimits


class Schedule(NamedTuple):
    """Each of these trades mass against time."""

    heat: tuple[float, float]  # first and last, in costs of a typical step along the catalogue
    trials: int  # moves tried in a pass, for each group
    cold_passes: int  # the most that follow, without heat


FIXED, SHAPED = Schedule((0.3, 0.02), 1000, 5), Schedule((0.5, 0.03), 400, 8)
MAX_WINDOW = 300  # groups; their effects are dense
MAX_EFFECTS = 1_500_000  # combinations * members * groups in the window: time a pass against reach
SLIVER = 0.02  # of all groups; a smaller window does not repay eigenproblems: mass against time
FAR = 0.1  # the share of a window that lies anywhere, to trade on the coupled limits
PAIRS = 0.5  # the share of the moves that move two groups
STRICTER, STRICTEST = 4.0, 1024.0  # the rise of all penalties in each cold pass, and in all
GIVE_UP = 2e-3  # cold passes end this far above the best cost
# How far a layout variable may distort the truss in the first hot pass and the last, and the share
# of that which each cold pass keeps: reach against a true prediction.
DISTORTION, CLOSING = (0.3, 0.04), 0.4
SETTLED = 1e-5  # a distortion that no longer counts as a move
SOFTEST = 0.02  # the firmness of the coupled limits at first: a free layout against a true price


def window_size(evaluator: TrussEvaluator) -> int:
    s = evaluator.structure
    return int(np.clip(MAX_EFFECTS // (s.members * max(s.cases, 1)), 24, MAX_WINDOW))


def moves_layout(evaluator: TrussEvaluator, design: SearchDesign) -> bool:
    """Only if the window holds every group, since one that cannot follow would pin the layout."""
    sized = (evaluator.catalogues.offered.sum(axis=1) > 1) & (design.area > 0)
    return len(evaluator.moving) > 0 and sized.sum() <= window_size(evaluator)


class Annealer:
    def __init__(
        self, evaluator: TrussEvaluator, random: np.random.Generator, subset: Flags | None = None
    ) -> None:
        self._evaluator, self._random, self._subset = evaluator, random, subset
        self._offered = (
            evaluator.catalogues.offered
            if subset is None
            else evaluator.catalogues.offered & subset
        )

    def run(self, start: SearchDesign, passes: int, warmth: float = 1.0) -> SearchDesign:
        """The best design met, which may be the start. `warmth` multiplies the first heat,
        and may lower the last."""
        evaluator, trial, best = self._evaluator, self._evaluator.analyse(start), start
        if trial is None or len(window := self._window(trial)) == 0:
            return start
        if start.admissible and trial.eigen_ratio > NEAR and len(window) < SLIVER * len(start.area):
            return start
        shaped = moves_layout(evaluator, start)
        schedule = SHAPED if shaped else FIXED
        first, last = schedule.heat[0] * warmth, schedule.heat[1] * min(warmth, 1.0)
        heat = self._typical_step(trial, window) * np.geomspace(first, last, passes + 1)
        heat, limits = np.r_[heat, np.zeros(schedule.cold_passes)], SoftLimits()
        predictor = Predictor(evaluator, window, self._offered, self._random)
        for number in range(passes + schedule.cold_passes):
            cold, progress = max(number - passes + 1, 0), min(number / max(passes, 1), 1.0)
            distortion = DISTORTION[0] * (DISTORTION[1] / DISTORTION[0]) ** progress
            distortion *= CLOSING ** max(cold - 1, 0)
            if shaped or (number == 0 and len(window) < window_size(evaluator)):
                limits.renew(trial, SOFTEST ** (1 - progress**2) if shaped else 1.0)
            linear = LinearLayout(trial, distortion, limits) if shaped else None
            rows, strictness = trial.design.rows, min(STRICTER**cold, STRICTEST)
            f, effects = predictor.predict(trial, rows, strictness * limits.dearness, linear)
            moves = linear.moves(effects, self._random) if linear else NO_MOVES
            if linear and cold:
                linear.settle(f, effects, moves.offset)
            places = (f.choices == rows[window, None]).argmax(axis=1)
            trials = schedule.trials // (4 if shaped and cold > 1 else 1)
            draws = self._random.random((trials * len(window), 6), np.float32)
            metropolis(f, moves, places, draws, heat[number], heat[number + 1], PAIRS)
            if linear and number >= passes - 1:
                linear.settle(f, effects, moves.offset)

            chosen = f.choices[np.arange(len(window)), places]
            moved = linear and (distortion * abs(moves.offset) > SETTLED * linear.reach).any()
            if cold and np.array_equal(chosen, rows[window]) and not moved:
                if trial.design.admissible:
                    break
                if not moves.offset.any():
                    continue
            layout = linear.moved(moves.offset) if linear else start.layout
            found = evaluator.evaluate(self._design(trial.design, window, chosen, layout))
            if found is None or (found.crosses and not trial.crosses):
                continue
            trial, best = found, better(best, found.design)
            if cold and trial.cost > best.cost + GIVE_UP * abs(best.cost) and best.admissible:
                break
        if not trial.design.admissible and (trial.cost < best.cost or not best.admissible):
            best = better(best, FullyStressed(evaluator, self._subset).run(trial, 0))
        return best

    def _design(
        self, old: SearchDesign, window: Ints, chosen: Ints, layout: Floats
    ) -> SearchDesign:
        area, radius, rows = old.area.copy(), old.radius.copy(), old.rows.copy()
        rows[window] = chosen
        area[window], radius[window] = (
            part[window] for part in self._evaluator.catalogues.sizes(rows)
        )
        return SearchDesign(area, radius, layout, rows)

    def _window(self, trial: EvaluatedDesign) -> Ints:
        """The groups to vary: mostly those around one place, since they share their forces."""
        evaluator, random = self._evaluator, self._random
        free = np.flatnonzero(
            (self._offered.sum(axis=1) > 1) & ~evaluator.catalogues.continuous & (trial.area > 0)
        )
        size = window_size(evaluator)
        if len(free) <= size:
            return free
        middles = trial.response.position[evaluator.truss.connectivity].mean(axis=1)
        mass = trial.response.member_mass
        centre = middles[random.choice(len(mass), p=mass / mass.sum() if mass.any() else None)]
        distance = -evaluator.capacities.by_group(-np.linalg.norm(middles - centre, axis=1))[free]
        distance[random.random(len(free)) < FAR * size / len(free)] = 0.0
        return np.sort(free[np.argsort(distance, kind="stable")[:size]])

    def _typical_step(self, trial: EvaluatedDesign, window: Ints) -> float:
        """The mean cost of moving a group by one row, which is the unit of temperature."""
        area, now = self._evaluator.catalogues.area[window], trial.area[window, None]
        gaps = np.where(
            self._offered[window] & (abs(area / now - 1) > 1e-3), abs(area - now), np.inf
        )
        nearest = np.sort(gaps, axis=1)[:, :2]
        nearest = np.where(np.isfinite(nearest), nearest, 0.0)
        return float(np.mean(trial.weight[window] * nearest.mean(axis=1)))
