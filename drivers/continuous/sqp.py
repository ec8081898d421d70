"""Sequential quadratic programming (SQP) for the relaxation, built for warm starts.

It has a box-shaped trust region, a damped BFGS Hessian, a non-monotone merit function, and one
elastic variable that takes up the largest violation, so that every subproblem is feasible.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from ..problem.evaluator import Evaluator, Floats, Ints
from .bfgs import damped_bfgs
from .qp import Qp
from .relaxation import Linearisation, Relaxation

ELASTIC_PENALTY = 100.0  # the penalty on a unit of violation, in units of the objective's scale
MEMORY = 4  # a step must improve on the worst of this many; asking more would slow it on curves


@dataclass(frozen=True, eq=False)
class QuadraticModel:
    """The quadratic subproblem at one linearisation, solved in a box."""

    linear: Linearisation
    hessian: Floats  # of the Lagrangian, in units of `scale`
    scale: float  # of the objective
    radius: float
    qp: Qp
    free: Ints  # the entries of x that the box does not fix, which are the subproblem's variables
    step: Floats
    active: Ints  # the constraints that bind
    multipliers: Floats  # of those, in units of `scale`
    violation: float
    residual: float  # the violation that the step cannot remove
    predicted: float  # the objective after the step

    def within(self, boxes: Floats, most: float) -> tuple[Floats, Floats]:
        """For each tighter box, the model's optimum and the rise in its objective.

        This is strong branching without analyses. A rise beyond `most` is not worked out in full.
        """
        moves = (boxes - self.linear.x).take(self.free, axis=2)
        rooms = np.empty((len(boxes), *self.qp.box.shape))
        rooms[:] = self.qp.box
        # A new bound may lie beyond the trust region, which then stretches to meet it.
        rooms[:, :, :-1] = np.minimum(np.maximum(self.qp.box[:, :-1], moves[:, :1]), moves[:, 1:])
        steps, rises = self.qp.within(rooms, most / self.scale)
        xs = np.tile(self.linear.x, (len(boxes), 1))
        xs[:, self.free] += steps[:, :-1]
        return xs, rises * self.scale

    def lagrangian_gradient(self, linear: Linearisation) -> Floats:
        return linear.gradients[0] / self.scale + self.multipliers @ linear.gradients[self.active]


@dataclass(frozen=True, eq=False)
class WarmStart:
    """What a later solve inherits from a solved model: all but the bulky Jacobian."""

    x: Floats
    hessian: Floats
    scale: float
    active: Ints
    multipliers: Floats
    gradient: Floats

    @classmethod
    def of(cls, model: QuadraticModel) -> WarmStart:
        gradient = model.lagrangian_gradient(model.linear)
        return cls(
            model.linear.x, model.hessian, model.scale, model.active, model.multipliers, gradient
        )

    def moved_to(self, x: Floats) -> WarmStart:
        """For a start at another x, where the gradient is unknown and so makes no BFGS update."""
        return replace(self, x=x, gradient=np.empty(0))

    def hessian_at(self, linear: Linearisation) -> Floats:
        """The Hessian, updated with the step from `x` to this linearisation."""
        if len(self.gradient) == 0:
            return self.hessian
        step = linear.x - self.x
        gradient = (
            linear.gradients[0] / self.scale + self.multipliers @ linear.gradients[self.active]
        )
        return damped_bfgs(self.hessian, step, gradient - self.gradient)


class Sqp:
    def __init__(self, relaxation: Relaxation, evaluate: Evaluator, analyses: int) -> None:
        self.relaxation, self._evaluate = relaxation, evaluate
        self._last_analysis = evaluate.analyses + analyses
        self.converged = False  # whether the last solution met its tolerance

    @property
    def left(self) -> int:
        """How many analyses may still be made."""
        return 0 if self._evaluate.halted() else self._last_analysis - self._evaluate.analyses

    def solve(
        self,
        x: Floats,
        box: Floats,
        warm: WarmStart | None = None,
        tol: float = 1e-7,
        cutoff: float = np.inf,
        steps: int = 200,
    ) -> QuadraticModel | None:
        """Iterate until a step predicts a gain below `tol`, or the objective cannot reach `cutoff`.

        Returns the last model, or None if the start cannot be analysed.
        """
        self.converged = False
        if self.left <= 0:
            return None
        hull = self.relaxation.hull_constraints(box) if self.relaxation.tables else None
        linear = self.relaxation.analyse(self._evaluate, np.clip(x, box[0], box[1]))
        if linear is None:
            return None
        if warm is None:
            scale = self._scale(linear)
            start = (self._first_hessian(linear, scale), scale, np.empty(0, np.int64))
        else:
            start = (warm.hessian_at(linear), warm.scale, warm.active)
        model = self._model(linear, *start, 1.0, box, hull)
        recent, penalty = [(linear.values[0], model.violation)], 0.0

        for _ in range(steps):
            scale, objective = model.scale, model.linear.values[0]
            multiplier_sum = float(model.multipliers.sum())
            penalty = max(1.5 * multiplier_sum, 0.5 * (penalty + 1.5 * multiplier_sum), 1e-3)
            move = (model.predicted - objective) / scale
            gain = penalty * (model.violation - model.residual) - move
            uncertainty = abs(move) + multiplier_sum * (model.violation - model.residual)
            size = float(np.abs(model.step).max(initial=0.0))
            near = model.violation - model.residual <= max(tol, 1e-3 * model.residual) * 10
            if (
                uncertainty <= max(tol, 1e-2 * model.residual)
                and near
                and size < 0.9 * model.radius
            ):
                self.converged = True
                break
            beyond = model.predicted - 2 * uncertainty * scale > cutoff
            if (beyond and size < 0.9 * model.radius) or self.left <= 0 or model.radius < 1e-9:
                break

            x = np.minimum(np.maximum(model.linear.x + model.step, box[0]), box[1])
            trial = self.relaxation.analyse(self._evaluate, x)
            linear, hessian, radius = model.linear, model.hessian, 0.3 * size
            if trial is not None:
                violation = float(trial.values[1:].max(initial=0.0))
                merit = trial.values[0] / scale + penalty * violation
                before = objective / scale + penalty * model.violation
                worst = max(value / scale + penalty * excess for value, excess in recent)
                hessian = WarmStart.of(model).hessian_at(trial)
                if merit <= worst - 1e-3 * gain or gain <= 0:
                    linear, radius = trial, model.radius
                    recent = [*recent[1 - MEMORY :], (trial.values[0], violation)]
                    if before - merit > 0.5 * gain:
                        radius = min(max(radius, 2 * size), 2.0 * max(1.0, size))
                    elif merit > before:
                        radius = 0.7 * max(size, 0.3 * radius)
            # Far from the optimum the objective may be many times its final size.
            if warm is None and not 0.7 < (fresh := self._scale(linear)) / scale < 1.4:
                scale = max(fresh, abs(linear.values[0]), 1e-3 * scale)
            model = self._model(linear, hessian, scale, model.active, radius, box, hull)
        return model

    def _scale(self, linear: Linearisation) -> float:
        return float(np.abs(linear.gradients[0]).sum()) or 1.0

    def _first_hessian(self, linear: Linearisation, scale: float) -> Floats:
        own = 2.0 * np.abs(linear.gradients[0]) / scale + 0.1 / len(linear.x)
        return np.diag(np.where(self.relaxation.logarithmic, own, 0.1))

    def _model(
        self,
        linear: Linearisation,
        hessian: Floats,
        scale: float,
        likely: Ints,
        radius: float,
        box: Floats,
        hull: tuple[Floats, Floats] | None,
    ) -> QuadraticModel:
        free = (varies := box[0] < box[1]).nonzero()[0]
        size, values = len(free), linear.values
        reachable = np.abs(linear.gradients) @ (radius * varies) > -values
        reachable[0] = False
        kept = reachable.nonzero()[0]
        count, edges = len(kept), 0 if hull is None else len(hull[1])
        normals, limit = np.empty((count + edges, size + 1)), np.empty(count + edges)
        normals[:count, :size] = linear.gradients.take(kept, axis=0).take(free, axis=1)
        normals[:count, size], limit[:count] = -1.0, -values[kept]
        if hull is not None:
            limit[count:] = hull[1] - hull[0] @ linear.x
            normals[count:, :size] = hull[0].take(free, axis=1)
            normals[count:, size] = np.where(limit[count:] < -1e-7, -1.0, 0.0)
        room = np.empty((2, size + 1))
        room[:, :size] = np.minimum(
            np.maximum((box - linear.x).take(free, axis=1), -radius), radius
        )
        room[:, size] = 0.0, np.inf
        length = np.sqrt(np.einsum("ij,ij->i", normals, normals)) + 1e-300

        root = np.zeros((size + 1, size + 1))
        root[size, size] = 1 / np.sqrt(ELASTIC_PENALTY)
        if size:
            reduced = hessian.take(free, axis=0).take(free, axis=1)
            reduced.flat[:: size + 1] += 1e-8
            factor, failed = dpotrf(reduced, lower=1)
            if failed:
                hessian = self._first_hessian(linear, scale)
                factor = np.diag(np.sqrt(hessian[free, free]))
            root[:size, :size] = dtrtri(factor, lower=1)[0]
        gradient = np.concatenate([linear.gradients[0, free] / scale, [ELASTIC_PENALTY]])
        hints = np.searchsorted(kept, likely[reachable[likely]])
        qp = Qp(root, gradient, normals / length[:, None], limit / length, room, hints)

        step = np.zeros(len(linear.x))
        violation = float(values[1:].max(initial=0.0))
        residual = max(float(qp.step[size]), 0.0) if qp.solved else violation
        if qp.solved:
            step[free] = qp.step[:size]
        multipliers = (qp.multipliers / length)[:count] * qp.solved
        active = multipliers.nonzero()[0]
        predicted = values[0] + linear.gradients[0] @ step + 0.5 * scale * (step @ hessian @ step)
        return QuadraticModel(
            *(linear, hessian, scale, radius, qp, free, step, kept[active], multipliers[active]),
            *(violation, residual, float(predicted)),
        )
