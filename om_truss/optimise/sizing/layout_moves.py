"""The steps of the layout that annealing may take in one pass, and what they do to first order."""

from __future__ import annotations

import numpy as np

from ...drivers.continuous.qp import Qp
from ...drivers.problem.evaluator import Floats, Ints
from ..evaluator import EvaluatedDesign
from .metropolis import LayoutMoves, Prediction
from .soft_limits import SoftLimits

MOVES = 128  # that are drawn for a pass: variety against time
SHORTEST = 0.05  # of the reach: a step's length is drawn from there up, evenly in its logarithm
# A displacement's second derivative, over that of the strain energy with each force's own change
# alone. Less lets the layout zigzag from pass to pass, and more holds it back.
CURVATURE = 3.0
LONGER = 1e-4  # the relative change of length by which a resistance is differentiated
ROUNDING = 3e-7  # of a predicted ratio, which is in single precision

NO_MOVES = LayoutMoves(
    step=np.empty((0, 0)),
    effect=np.empty((0, 0), np.float32),
    cost=np.empty(0),
    bend=np.empty((0, 0)),
    room=np.empty((2, 0)),
    offset=np.empty(0),
)


class LinearLayout:
    """The free layout variables of an analysed design. Each may move by its `reach`."""

    def __init__(self, trial: EvaluatedDesign, distortion: float, limits: SoftLimits) -> None:
        """At its reach, a variable turns or stretches some member by the `distortion`, or else
        changes the forces as a whole by that share."""
        self._trial, self._evaluator, self.limits = trial, (evaluator := trial.evaluator), limits
        s, state, free = evaluator.structure, trial.response, evaluator.moving
        self._by_force, by_length, self._by_coupled = trial.layout_effects()
        self._strain = by_length / state.length[:, None] * state.present[:, None]
        self._slope = evaluator.by_length(trial.area) @ by_length + limits.price @ self._by_coupled
        self._slope += evaluator.user_model.by_layout[0, free]
        # A kink loads members that were idle, and to first order that costs no stiffness.
        force, flexibility = state.force.ravel(), 1 / np.where(state.axial > 0, state.axial, np.inf)
        flexibility = np.tile(flexibility, s.cases)
        self._hessian = (self._by_force.T * flexibility) @ self._by_force
        self._hessian *= CURVATURE * limits.total / (flexibility @ force**2 + 1e-300)

        motion = s.relative(s.moves[:, free].T.toarray().reshape(len(free), s.nodes, -1))
        turn = (np.linalg.norm(motion, axis=2) * state.present / state.length).max(axis=1)
        lengths = np.tile(state.length, s.cases)
        shift = lengths @ abs(self._by_force) / (lengths @ abs(force) + 1e-300)
        self._grid, (low, high) = evaluator.steps[free], evaluator.bounds[:, free]
        reach = np.minimum(distortion / (np.maximum(turn, shift) + 1e-30), high - low)
        self.reach = np.maximum(reach, self._grid)
        ends = np.clip([low, high] - trial.layout[free], -self.reach, self.reach, order="C")
        self._room = ends + 1e-9 * np.outer([-1, 1], self._grid)

        self.stretch = np.minimum(abs(self._strain) @ self.reach, 0.5)  # of each member, at most
        slender = evaluator.capacities.at(state.length).slenderness.any()
        self.stretched = np.flatnonzero(state.present & slender)  # whose lengths are quantities

    def effects(self, forces: Ints, rows: Ints) -> Floats:
        """(quantities, variables), in the prediction's order.

        A strut that grows longer carries less, which is counted as a rise of its force.
        """
        evaluator, state = self._evaluator, self._trial.response
        row, member = rows[evaluator.group], forces % len(state.length)
        now, longer = (
            (can := evaluator.capacities.at(length)).compression[can.kind, row]
            for length in (state.length, state.length * (1 + LONGER))
        )
        power = np.divide(longer - now, LONGER * now, out=np.zeros(len(now)), where=now > 0)
        pushed = np.minimum(state.force.ravel()[forces], 0.0) * power[member]
        return np.vstack(
            [
                self._by_force[forces] + pushed[:, None] * self._strain[member],
                self._strain[self.stretched],
                self._by_coupled,
                evaluator.structure.rules[:, evaluator.moving],
                -(evaluator.shortest / state.length)[:, None] * self._strain,
            ]
        )

    def moves(self, effects: Floats, random: np.random.Generator) -> LayoutMoves:
        """Each moves one variable, or a run of them: neighbours in the list are often so in the
        truss, where one that moves alone makes a kink."""
        count = len(self.reach)
        centre = random.integers(count, size=(MOVES, 1))
        width = (2 * count) ** random.random((MOVES, 1)) - 0.5
        hat = np.maximum(1 - abs(np.arange(count) - centre) / width, 0.0)
        step = hat * self.reach * SHORTEST ** random.random((MOVES, 1))
        step = np.where(np.arange(count) == centre, np.maximum(step, self._grid), step)
        grid = np.where(self._grid > 0, self._grid, 1.0)
        step = np.where(self._grid > 0, np.rint(step / grid) * grid, step)
        effect, cost = np.ascontiguousarray(step @ effects.T, np.float32), step @ self._slope
        return LayoutMoves(step, effect, cost, step @ self._hessian, self._room, np.zeros(count))

    def settle(self, f: Prediction, effects: Floats, offset: Floats) -> None:
        """With the rows held, move `offset` to the cheapest layout that is predicted to pass."""
        if not len(free := np.flatnonzero(self._grid == 0)):
            return
        reach, per_unit = self.reach[free], np.where(f.value > 0, f.pull, -f.push).astype(float)
        normals = per_unit[:, None] * effects[:, free] * reach
        size = np.linalg.norm(normals, axis=1)
        kept = size > ROUNDING
        # The least excess of a member would cost it a row, while a rule may leave no room at all.
        spare = 1 + np.where(f.jump > 0, -ROUNDING, ROUNDING) - per_unit * f.value
        slope = (self._slope + self._hessian @ offset)[free] * reach
        scale = abs(slope).max() or 1.0
        hessian = self._hessian[np.ix_(free, free)] * np.outer(reach, reach) / scale
        root = np.linalg.inv(
            np.linalg.cholesky(hessian + np.diag(0.01 + 1e-9 * hessian.diagonal()))
        )
        box = np.ascontiguousarray((self._room - offset)[:, free] / reach)
        normals, spare = normals[kept] / size[kept, None], spare[kept] / size[kept]
        qp = Qp(root, slope / scale, normals, spare, box, np.empty(0, np.int64))
        if qp.solved:
            offset[free] += qp.step * reach
            f.value[:] += effects[:, free] @ (qp.step * reach)

    def moved(self, offset: Floats) -> Floats:
        layout = self._trial.layout.copy()
        layout[self._evaluator.moving] += offset
        return self._evaluator.on_grids(np.clip(layout, *self._evaluator.bounds))
