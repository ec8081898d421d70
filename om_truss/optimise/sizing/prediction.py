"""A first-order prediction of how the forces and limits shift with the sections and the layout.

It is exact for a change of one member. Its *quantities* are the forces, the members' lengths if
they can change, and the ratios that no one group owns. Only those that may fail are *watched*.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...analysis.state import STRUT
from ...drivers.problem.evaluator import ADMISSIBLE, Flags, Floats, Ints
from ..evaluator import EvaluatedDesign, TrussEvaluator
from .layout_moves import LinearLayout
from .metropolis import Prediction
from .section_limit import section_numbers

# Watched: forces in each group of the window, or in all if that is more, and other quantities.
OWN, ALL_OWN, OTHERS = 10, 2000, 500  # a true prediction against time
SPREADS, TYPICAL_CHANGE = 3, 0.15  # others are watched within so many effects of such a change
REACH = 2.2  # how far an area may move in a pass: freedom against a true prediction
# The penalty on a member's excess is RATE times its group's mass, and JUMP of that at once, since
# the cure is a whole row. Each pass, penalties on exceeded limits grow by RAISE, and all by DECAY.
RATE, JUMP, RAISE, DECAY = 2.0, 0.03, 1.3, 0.97


class Predictor:
    """For a `window` of groups, among the `offered` rows. It remembers what was exceeded."""

    def __init__(
        self, evaluator: TrussEvaluator, window: Ints, offered: Flags, random: np.random.Generator
    ) -> None:
        self._evaluator, self._window, self._random = evaluator, window, random
        self._offered, s = offered[window], evaluator.structure
        self._forces = (s.strength[:, None] * s.members + np.arange(s.members)).ravel()
        self._member = self._forces % s.members
        self._sizes = section_numbers(evaluator) + 1
        self._place = np.full(len(offered), -1)
        self._place[window] = np.arange(len(window))
        self._weights = np.ones(1)

    def predict(
        self, trial: EvaluatedDesign, rows: Ints, strictness: float, layout: LinearLayout | None
    ) -> tuple[Prediction, Floats]:
        """For one pass. Also the effect of each layout variable on what is watched."""
        evaluator, window = self._evaluator, self._window
        area, force = trial.area[window], trial.response.force.ravel()[self._forces]
        stretched = layout.stretched if layout else np.empty(0, int)
        shared = np.r_[trial.coupled, trial.geometric if layout else []]
        group = evaluator.group[np.r_[self._member, stretched]]
        value = np.r_[force, np.ones(len(stretched)), shared]
        coupled = slice(len(group), len(group) + len(trial.coupled))

        pulls, pushes, pull_line, push_line = self._per_unit(trial, stretched)
        # The nearest row only approximates a continuous area.
        short = np.where(
            evaluator.catalogues.continuous & (trial.area > 0),
            evaluator.catalogues.sizes(rows)[0] / np.maximum(trial.area, 1e-300),
            1.0,
        )[group]
        pull = np.r_[pulls[pull_line, rows[group]] * short, np.ones(len(shared))]
        push = np.r_[pushes[push_line, rows[group]] * np.maximum(short, short**2), 0 * shared]

        by_force, by_coupled = trial.effects(window)
        effect = np.zeros((len(value), len(window)), np.float32)
        effect[: len(force)], effect[coupled] = by_force[self._forces], by_coupled
        by_layout = layout.effects(self._forces, rows) if layout else np.empty((len(value), 0))
        owner = np.r_[self._place[group], np.full(len(shared), -1)]
        typical = effect * _single(TYPICAL_CHANGE * area)
        if layout:
            typical = np.hstack([typical, _single(by_layout * layout.reach)])
        own, watched = self._watched(value, pull, push, owner, typical)

        # A group that carries its forces whatever its area acts through 1 / area.
        inside = np.flatnonzero(owner[: len(force)] >= 0)
        own_effect, size = (
            np.bincount(owner[inside], each * force[inside], len(window))
            for each in (effect[inside, owner[inside]], force[inside])
        )
        determinacy = np.clip(1 - area * own_effect / (size + 1e-300), 0.0, 1.0)
        sizes, now = evaluator.catalogues.area[window], area[:, None]
        shift = (sizes - now) / (1 + determinacy[:, None] * (sizes / now - 1))

        costs, mass = trial.row_costs[window], trial.weight * trial.area
        rate = np.r_[RATE * (mass + mass.mean())[group], np.full(len(shared), mass.sum())]
        if layout:
            costs = costs + (layout.limits.price @ by_coupled)[:, None] * shift
            rate[coupled] = layout.limits.rate
        rate = (rate * self._weights * strictness)[watched]
        exceeded = np.maximum(value * pull, -value * push) > 1 + ADMISSIBLE
        self._weights = np.maximum(self._weights * DECAY, 1.0) * np.where(exceeded, RAISE, 1.0)

        offered = self._within_reach(trial, rows, layout.stretch if layout else 0.0)
        number = self._sizes
        users = np.bincount(number[trial.area > 0, rows[trial.area > 0]], None, number.max() + 1)
        users[0] += 1  # it stands for the rows that are not counted
        prediction = Prediction(
            value=_single(value[watched]),
            pull=_single(pull[watched]),
            push=_single(push[watched]),
            rate=_single(rate),
            jump=_single(JUMP * rate * (watched < len(group))),
            effect=_single(effect[watched].T),
            shift=_single(shift),
            cost=_single(costs - costs[np.arange(len(window)), rows[window], None]),
            own=np.searchsorted(owner[own], np.arange(len(window) + 1)),
            pulls=_single(pulls[pull_line[own]]),
            pushes=_single(pushes[push_line[own]]),
            choices=np.argsort(~offered, axis=1, kind="stable"),
            counts=offered.sum(axis=1),
            size=np.array(number[window], np.int64),
            users=users.astype(np.int64),
            fee=float(evaluator.size_fee),
        )
        return prediction, by_layout[watched]

    def _watched(
        self, value: Floats, pull: Floats, push: Floats, owner: Ints, typical: Floats
    ) -> tuple[Ints, Ints]:
        """The window's own, group by group; and those with the others that come near failing.

        `typical` has the effect of a typical change of each variable.
        """
        spread = np.sqrt(np.einsum("ij,ij->i", typical, typical)) + 1e-30
        sketch = typical @ self._random.random(typical.shape[1], np.float32) / spread
        # By symmetry, many equal an earlier one of their group, in value and in sensitivities.
        key = np.maximum(value * pull, -value * push).round(8) + 1j * (
            sketch.round(3) + 1e3 * owner
        )
        distinct = np.sort(np.unique(key, return_index=True)[1])
        inside, outside = distinct[owner[distinct] >= 0], distinct[owner[distinct] < 0]

        reach = np.maximum((value + spread) * pull, (spread - value) * push)[inside]
        # A group's highest ratios are kept in compression, in tension and of its lengths.
        side = 3 * owner[inside] + np.where(inside < len(self._forces), value[inside] > 0, 2)
        order = np.lexsort((-reach, side))
        rank = np.arange(len(order)) - np.searchsorted(side[order], side[order])
        own = inside[order[rank < max(OWN, ALL_OWN // len(self._window)) // 2]]

        spare = np.minimum(1 / np.maximum(pull, 1e-30) - value, 1 / np.maximum(push, 1e-30) + value)
        spare = (spare / spread)[outside]
        nearest = np.argsort(spare, kind="stable")[:OTHERS]
        return own, np.r_[own, outside[nearest[spare[nearest] < SPREADS]]]

    def _per_unit(
        self, trial: EvaluatedDesign, stretched: Ints
    ) -> tuple[Floats, Floats, Ints, Ints]:
        """The ratio that a unit of a member's quantity makes on each row, pulled and pushed.

        These are two tables, and each quantity's line in them.
        """
        can, sense = self._evaluator.capacities.at(trial.response.length), trial.response.sense
        kind, kinds = can.kind[self._member], len(can.tension)
        pushes = np.where(can.strut > 1, 1e6 * can.tension, can.compression)  # too slender: a tie
        # Where a strut's length is a quantity, that says when it is too slender.
        strut = np.isin(self._member, stretched[sense[stretched] == STRUT])
        slender = can.slenderness[sense[stretched], can.kind[stretched]]
        return (
            np.vstack([can.tension, slender]),
            np.vstack([pushes, can.compression, np.zeros(pushes.shape[1])]),
            np.r_[kind, kinds + np.arange(len(stretched))],
            np.r_[kind + kinds * strut, np.full(len(stretched), 2 * kinds)],
        )

    def _within_reach(self, trial: EvaluatedDesign, rows: Ints, stretch: Floats | float) -> Flags:
        """The rows that the window may take in a pass: those nearby, and the next either way.

        Each member may lose the share `stretch` of its length.
        """
        capacities, response, window = self._evaluator.capacities, trial.response, self._window
        can = capacities.at(response.length)
        slender = can.slenderness[response.sense, can.kind] * (1 - np.reshape(stretch, (-1, 1)))
        usable = self._offered & (capacities.by_group(slender)[window] <= 1)
        away = np.log(self._evaluator.catalogues.area[window] / trial.area[window, None])
        offered = usable & (abs(away) <= np.log(REACH))
        for way in (-1, 1):
            gaps = np.where(usable & (way * away > 0), way * away, np.inf)
            offered |= (gaps == gaps.min(axis=1, keepdims=True)) & np.isfinite(gaps)
        offered[np.arange(len(window)), rows[window]] = True
        return offered


def _single(values: Any) -> Any:
    return np.ascontiguousarray(values, np.float32)
