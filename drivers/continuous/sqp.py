"""Sequential quadratic programming for relaxations, built to restart from a nearby solution.

A trust region, a damped BFGS Hessian, and one elastic variable that takes the largest violation.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from ..problem.evaluator import Evaluator, Floats, Ints
from .qp import Qp
from .relaxation import Relaxation, Sample

ELASTIC = 100.0  # the price of a unit of violation, in units of the objective's scale
MEMORY = 4  # a step must improve on the worst of this many; asking more would slow it on curves


@dataclass(frozen=True, eq=False)
class Model:
    """The quadratic model at a sample, solved in a box."""

    sample: Sample
    hessian: Floats  # of the Lagrangian, in units of `scale`
    scale: float  # of the objective
    radius: float
    qp: Qp
    free: Ints  # the places that the box leaves room for, which are the program's variables
    step: Floats
    binding: Ints  # rows of the sample
    weights: Floats  # their multipliers, in units of `scale`
    violation: float
    spill: float  # the violation that the step cannot remove
    forecast: float  # the objective after the step

    def within(self, boxes: Floats, most: float) -> tuple[Floats, Floats]:
        """The place that the model picks in each tighter box, and the rise in the objective."""
        moves = (boxes - self.sample.place).take(self.free, axis=2)
        rooms = np.empty((len(boxes), *self.qp.box.shape))
        rooms[:] = self.qp.box
        # A new bound may lie beyond the trust region, which then stretches to meet it.
        rooms[:, :, :-1] = np.minimum(np.maximum(self.qp.box[:, :-1], moves[:, :1]), moves[:, 1:])
        steps, rises = self.qp.within(rooms, most / self.scale)
        places = np.tile(self.sample.place, (len(boxes), 1))
        places[:, self.free] += steps[:, :-1]
        return places, rises * self.scale

    def lagrangian_slope(self, sample: Sample) -> Floats:
        return sample.gradients[0] / self.scale + self.weights @ sample.gradients[self.binding]


@dataclass(frozen=True, eq=False)
class Lead:
    """What a restart inherits from a solved model, without its bulky gradients."""

    place: Floats
    hessian: Floats
    scale: float
    binding: Ints
    weights: Floats
    slope: Floats

    @classmethod
    def of(cls, model: Model) -> Lead:
        slope = model.lagrangian_slope(model.sample)
        return cls(
            model.sample.place, model.hessian, model.scale, model.binding, model.weights, slope
        )

    def moved_to(self, place: Floats) -> Lead:
        """For a start at another place, where the slope is unknown and so makes no update."""
        return replace(self, place=place, slope=np.empty(0))

    def hessian_at(self, sample: Sample) -> Floats:
        """Powell's damped BFGS update."""
        if len(self.slope) == 0:
            return self.hessian
        step = sample.place - self.place
        slope = sample.gradients[0] / self.scale + self.weights @ sample.gradients[self.binding]
        change, expected = slope - self.slope, self.hessian @ step
        curvature, modelled = step @ change, step @ expected
        if not modelled > 1e-20:
            return self.hessian
        if curvature < 0.2 * modelled:
            share = 0.8 * modelled / (modelled - curvature)
            change, curvature = share * change + (1 - share) * expected, 0.2 * modelled
        both = np.array([change, expected])
        return self.hessian + (both.T * (1 / curvature, -1 / modelled)) @ both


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
        place: Floats,
        box: Floats,
        lead: Lead | None = None,
        tol: float = 1e-7,
        cutoff: float = np.inf,
        steps: int = 200,
    ) -> Model | None:
        """Descend until a step promises less than `tol`, or the cutoff is out of reach."""
        self.converged = False
        if self.left <= 0:
            return None
        hull = self.relaxation.hull_rows(box) if self.relaxation.tables else None
        sample = self.relaxation.analyse(self._evaluate, np.clip(place, box[0], box[1]))
        if sample is None:
            return None
        if lead is None:
            scale = self._scale(sample)
            start = (self._first_hessian(sample, scale), scale, np.empty(0, np.int64))
        else:
            start = (lead.hessian_at(sample), lead.scale, lead.binding)
        model = self._model(sample, *start, 1.0, box, hull)
        recent, price = [(sample.values[0], model.violation)], 0.0

        for _ in range(steps):
            scale, objective = model.scale, model.sample.values[0]
            pull = float(model.weights.sum())
            price = max(1.5 * pull, 0.5 * (price + 1.5 * pull), 1e-3)
            move = (model.forecast - objective) / scale
            gain = price * (model.violation - model.spill) - move
            doubt = abs(move) + pull * (model.violation - model.spill)
            size = float(np.abs(model.step).max(initial=0.0))
            near = model.violation - model.spill <= max(tol, 1e-3 * model.spill) * 10
            if doubt <= max(tol, 1e-2 * model.spill) and near and size < 0.9 * model.radius:
                self.converged = True
                break
            beyond = model.forecast - 2 * doubt * scale > cutoff
            if (beyond and size < 0.9 * model.radius) or self.left <= 0 or model.radius < 1e-9:
                break

            place = np.minimum(np.maximum(model.sample.place + model.step, box[0]), box[1])
            trial = self.relaxation.analyse(self._evaluate, place)
            sample, hessian, radius = model.sample, model.hessian, 0.3 * size
            if trial is not None:
                violation = float(trial.values[1:].max(initial=0.0))
                merit = trial.values[0] / scale + price * violation
                before = objective / scale + price * model.violation
                worst = max(value / scale + price * excess for value, excess in recent)
                hessian = Lead.of(model).hessian_at(trial)
                if merit <= worst - 1e-3 * gain or gain <= 0:
                    sample, radius = trial, model.radius
                    recent = [*recent[1 - MEMORY :], (trial.values[0], violation)]
                    if before - merit > 0.5 * gain:
                        radius = min(max(radius, 2 * size), 2.0 * max(1.0, size))
                    elif merit > before:
                        radius = 0.7 * max(size, 0.3 * radius)
            # Far from the optimum the objective may be many times its final size.
            if lead is None and not 0.7 < (fresh := self._scale(sample)) / scale < 1.4:
                scale = max(fresh, abs(sample.values[0]), 1e-3 * scale)
            model = self._model(sample, hessian, scale, model.binding, radius, box, hull)
        return model

    def _scale(self, sample: Sample) -> float:
        return float(np.abs(sample.gradients[0]).sum()) or 1.0

    def _first_hessian(self, sample: Sample, scale: float) -> Floats:
        own = 2.0 * np.abs(sample.gradients[0]) / scale + 0.1 / len(sample.place)
        return np.diag(np.where(self.relaxation.logarithmic, own, 0.1))

    def _model(
        self,
        sample: Sample,
        hessian: Floats,
        scale: float,
        likely: Ints,
        radius: float,
        box: Floats,
        hull: tuple[Floats, Floats] | None,
    ) -> Model:
        free = (box[0] < box[1]).nonzero()[0]
        size, values = len(free), sample.values
        gradients = sample.gradients.take(free, axis=1)
        reachable = values + radius * np.abs(gradients).sum(axis=1) > 0
        reachable[0] = False
        kept = reachable.nonzero()[0]
        rows = np.full((len(kept), size + 1), -1.0)
        rows[:, :size], limit = gradients[kept], -values[kept]
        room = np.empty((2, size + 1))
        room[:, :size] = np.minimum(np.maximum((box - sample.place)[:, free], -radius), radius)
        room[:, size] = 0.0, np.inf
        if hull is not None:
            outside = hull[0] @ sample.place - hull[1]
            edges = np.c_[hull[0][:, free], np.where(outside > 1e-7, -1.0, 0.0)]
            rows, limit = np.vstack([rows, edges]), np.r_[limit, -outside]
        length = np.sqrt(np.einsum("ij,ij->i", rows, rows)) + 1e-300

        root = np.zeros((size + 1, size + 1))
        root[size, size] = 1 / np.sqrt(ELASTIC)
        if size:
            reduced = hessian.take(free, axis=0).take(free, axis=1)
            reduced.flat[:: size + 1] += 1e-8
            factor, failed = dpotrf(reduced, lower=1)
            if failed:
                hessian = self._first_hessian(sample, scale)
                factor = np.diag(np.sqrt(hessian[free, free]))
            root[:size, :size] = dtrtri(factor, lower=1)[0]
        slope = np.append(gradients[0] / scale, ELASTIC)
        hints = np.searchsorted(kept, likely[reachable[likely]])
        qp = Qp(root, slope, rows / length[:, None], limit / length, room, hints)

        step = np.zeros(len(sample.place))
        violation = float(values[1:].max(initial=0.0))
        spill = max(float(qp.step[size]), 0.0) if qp.solved else violation
        if qp.solved:
            step[free] = qp.step[:size]
        weights = (qp.multipliers / length)[: len(kept)] * qp.solved
        binding = weights.nonzero()[0]
        forecast = values[0] + sample.gradients[0] @ step + 0.5 * scale * (step @ hessian @ step)
        return Model(
            *(sample, hessian, scale, radius, qp, free, step, kept[binding], weights[binding]),
            *(violation, spill, float(forecast)),
        )
