"""Steps the layout down the slope of the resized cost, by a quasi-Newton trust region."""

import numpy as np
from scipy.linalg import solve_triangular

from ..drivers.continuous.qp import Qp
from ..drivers.problem.evaluator import Floats
from .bench import Bench, Trial

FIRST_RADIUS, LEAST_RADIUS, MAX_RADIUS = 0.05, 1e-5, 0.2  # of a variable's range
NARROW, WIDEN = 0.7, 1.5  # gently, since the slopes are noisy: steadiness against speed
NOISE = 1e-3  # a relative rise in cost that the settling areas may cause by themselves
SOFTEN = 0.7  # the most by which the whole Hessian falls in a step: longer steps against memory
SHRINKING = 0.7  # the most of its length that a member may lose in a step


class Shaper:
    """The cost is a forecast and moves as the areas settle, so no step is ever taken back."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self._free = bench, bench.moving
        self._range = np.ptp(bench.bounds, axis=0)[self._free]
        self.radius = FIRST_RADIUS
        self._hessian = np.eye(len(self._free))
        self._last: tuple[Floats, float, Floats] | None = None

    def step(self, trial: Trial, cost: float, slope: Floats) -> Floats:
        place, scale = trial.layout[self._free] / self._range, abs(cost) or 1.0
        slope = slope[self._free] * self._range / scale
        if self._last is None:
            self._hessian *= max(abs(slope).max(), 1e-9) / self.radius
        else:
            self._learn(place - self._last[0], (cost - self._last[1]) / scale, self._last[2], slope)
        self._last = place, cost, slope

        bounds = self._bench.bounds[:, self._free]
        room = bounds / self._range - place
        rows, limit = self._placing_rows(trial)
        root = solve_triangular(np.linalg.cholesky(self._hessian), np.eye(len(place)), lower=True)
        for reach in (self.radius, 1.0):  # a broken rule may lie further off
            qp = Qp(root, slope, rows, limit, np.clip(room, -reach, reach), np.empty(0, np.int64))
            if qp.solved:
                layout = trial.layout.copy()
                layout[self._free] = np.clip((place + qp.step) * self._range, *bounds)
                return layout
        return trial.layout

    def _learn(self, step: Floats, rise: float, before: Floats, after: Floats) -> None:
        size, expected, change = abs(step).max(), self._hessian @ step, after - before
        modelled, curvature = step @ expected, step @ change
        if not modelled > 1e-20:
            return
        if step @ (before + after) > 0 or rise > max(-float(step @ before), NOISE):
            self.radius = max(0.5 * size, NARROW * self.radius, LEAST_RADIUS)
        else:
            self.radius = min(WIDEN * self.radius, MAX_RADIUS)
        if curvature < modelled:  # early slopes are wild, and leave it too stiff in every direction
            kept = max(float(curvature / modelled), SOFTEN)
            self._hessian *= kept
            expected, modelled = kept * expected, kept * modelled
        if curvature < 0.2 * modelled:  # Powell's damping
            share = 0.8 * modelled / (modelled - curvature)
            change, curvature = share * change + (1 - share) * expected, 0.2 * modelled
        self._hessian += (
            np.outer(change, change) / curvature - np.outer(expected, expected) / modelled
        )
        self._hessian.flat[:: len(step) + 1] += 1e-9 * self._hessian.trace()

    def _placing_rows(self, trial: Trial) -> tuple[Floats, Floats]:
        """The rules, and the lengths near their least, as rows of unit size."""
        bench, length = self._bench, trial.response.length
        rules = bench.structure.rules
        short = np.flatnonzero(trial.placing[len(rules) :] > 0)
        short = short[np.argsort(length[short] - bench.shortest[short])[: 4 * len(self._free)]]
        seeds = np.zeros((len(length), len(short)))
        seeds[short, np.arange(len(short))] = -1.0
        rows = np.vstack([rules[:, :-1], trial.reverse({"length": seeds}, len(short))[1]])
        rows = rows[:, self._free] * self._range
        spare = length[short] - bench.shortest[short] * (1 + 1e-7)
        limit = np.r_[1 - trial.placing[: len(rules)], np.minimum(spare, SHRINKING * length[short])]
        size = np.linalg.norm(rows, axis=1)
        return rows[size > 0] / size[size > 0, None], limit[size > 0] / size[size > 0]
