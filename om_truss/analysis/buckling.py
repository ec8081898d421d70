"""Global stability: the share of the elastic stiffness that the loads take away, mode by mode."""

from collections.abc import Sequence

import numpy as np

from ..model.truss import Floats, Ints
from .eigenpairs import MAX_DENSE, softest_shapes
from .large_displacements import Equilibrium, Shape
from .statics import Statics
from .structure import Array

# Limits watch this many modes of a combination, since they cross and repeat in a search. More
# cost time in every analysis; fewer cost steps.
WATCHED = 6
# In a large truss, a combination whose loss is below this share of another's is not worked out.
# Those that are mostly in tension are the slowest to solve, and the least likely to matter.
MINOR = 0.25
FAR_FROM_BUCKLING = 0.7  # a ratio that is not worth an eigensolution: time against foresight
GUESS = 1.5  # times what is negligible: just above where a search holds a loss that governs
NOISE = 1e-8  # times the largest strain; a smaller loss comes from rounding in the forces


class Softening:
    """Arrays have a row for each combination in `cases`, and then one for each mode.

    `loss` is 1 - (tangent energy) / (elastic energy) of a mode. The Rayleigh quotient is
    stationary, so real shapes give exact complex-step derivatives.
    """

    def __init__(
        self,
        statics: Statics,
        cases: Ints,
        count: int,
        deformed: tuple[Shape, Sequence[Equilibrium]] | None = None,
        negligible: float = 0.0,
        only: Sequence[int] | None = None,
    ) -> None:
        """Without `deformed`, which turns the members, `loss` is 1 / the buckling factor.

        Where one factorisation proves all losses to be `negligible`, they are given as zero.
        So are those of any combination that is not in `only`.
        """
        s, self.cases = statics.structure, cases
        self._axial, self._direction = statics.modal_axial, statics.direction
        self._share = s.modal_share
        if deformed:
            shape = deformed[0]
            self._length, self._heading = shape.length[cases], shape.heading[cases]
            self._force = statics.axial * shape.stretch[cases]
        else:
            self._force = statics.force[cases]
            self._length = np.broadcast_to(statics.length, self._force.shape)
            self._heading = np.broadcast_to(self._direction, (*self._force.shape, s.dimension))
        self.noise = NOISE * abs(statics.stress.real / statics.modulus.real)[cases].max(axis=1)

        def softening(some: Ints) -> Floats:
            """Each member's least force in several combinations bounds the loss in all of them."""
            if deformed:
                return stiffness.entries - deformed[1][cases[some[0]]].tangent
            density = self._force.real[some].min(axis=0) / statics.length.real
            return s.stiffness_entries(0.0, self._direction.real, -density)

        def far(matrix: Floats) -> bool:
            return bool(negligible and stiffness.factorise(stiffness.entries - matrix / negligible))

        self.shapes = np.zeros((len(cases), count, s.nodes, s.dimension))
        stiffness, pushed = statics.stiffness, np.maximum(-self._force.real, 0.0).sum(axis=1)
        guess, order = GUESS * negligible, np.argsort(-pushed, kind="stable")
        if not deformed:
            order = order[(pushed[order] > 0) & (only is None or np.isin(cases[order], only))]
        waiting = [order] * bool(len(order))
        while waiting:
            some = waiting.pop()
            # What was near before is tested only if its modes leave a doubt: the same, but sooner.
            likely = s.near_buckling[cases[some]].any()
            if len(some) == 1 or (negligible and not deformed and not likely):
                matrix = softening(some)
                if not matrix.any() or (not likely and far(matrix)):
                    continue
            if len(some) > 1 and negligible:
                waiting += np.array_split(some, 2)[::-1]
                continue
            if len(some) > 1:  # the most compressed one is likely to need its modes
                waiting.append(some[1:])
                matrix = softening(some[:1])
            loss, shapes = softest_shapes(
                s.assembly, stiffness, matrix, count, self.noise[some[0]], guess
            )
            s.near_buckling[cases[some[0]]] = near = loss > 1.01 * negligible or not far(matrix)
            if not near:
                continue
            self.shapes[some[0]] = s.spread(shapes)
            if count == 1 or s.free > MAX_DENSE:
                negligible = max(negligible, loss * (1 - 1e-9 if count == 1 else MINOR))
        flat = s.relative(self.shapes.reshape(-1, s.nodes, s.dimension))
        self._moved = flat.reshape(len(cases), count, s.members, s.dimension)
        self._stretch = np.einsum("ckmi,mi->ckm", self._moved, self._direction)
        self._turned = self._stretch
        if deformed:
            self._turned = np.einsum("ckmi,cmi->ckm", self._moved, self._heading)
        self._across = np.einsum("ckmi,ckmi->ckm", self._moved, self._moved) - self._turned**2
        elastic = self._stretch**2 @ self._axial
        if s.springs.any():
            elastic = elastic + (s.node_springs * self.shapes**2).sum(axis=(2, 3))
        self._elastic = np.where(elastic.real > 0, elastic, 1.0)
        lost = -np.einsum("ckm,cm->ck", self._across, self._force / self._length)
        if deformed:
            lost = lost + (self._stretch**2 - self._turned**2) @ self._axial
        self.loss: Array = lost / self._elastic

    def slopes(self) -> dict[str, Floats]:
        """Of `loss`, by member. `length` and `heading` are those on which the forces act."""
        each, kept = 1 / self._elastic[:, :, None], 1 - self.loss[:, :, None]
        density = (self._force / self._length)[:, None]
        by_heading = 2 * each * (density - self._axial) * self._turned
        return {
            "axial": self._share * each * (kept * self._stretch**2 - self._turned**2),
            "direction": (2 * each * kept * self._axial * self._stretch)[..., None] * self._moved,
            "force": -each * self._across / self._length[:, None],
            "length": each * self._across * density / self._length[:, None],
            "heading": by_heading[..., None] * self._moved,
        }


def worst_positions(statics: Statics, negligible: float) -> Ints:
    """The strength combinations, each with its vehicles where it buckles first."""
    s = statics.structure
    first = s.strength[s.leads[s.strength]]
    if not s.vehicles:
        return first
    spans = (np.arange(case, s.stops[case]) for case in first)
    return np.array([_worst(statics, cases, negligible) for cases in spans], np.int64)


def _worst(statics: Statics, cases: Ints, negligible: float) -> int:
    """Branch and bound. Each member's least force in some positions bounds the loss in all."""
    s, stiffness, force = statics.structure, statics.stiffness, statics.force.real

    def below(some: Ints, loss: float) -> bool:
        density = force[some].min(axis=0) / statics.length.real
        matrix = s.stiffness_entries(0.0, statics.direction.real, -density)
        return stiffness.factorise(stiffness.entries - matrix / (loss * (1 + 1e-9))) is not None

    worst = int(cases[np.argmin(np.minimum(force[cases], 0.0).sum(axis=1))])
    loss = max(negligible, NOISE * abs(statics.stress.real[cases] / statics.modulus.real).max())
    waiting = [cases, np.array([worst])] if loss and not below(cases, loss) else []
    while waiting:
        if below(some := waiting.pop(), loss):
            continue
        if len(some) > 1:
            waiting += np.array_split(some, 2)
            continue
        # The shape of this position gives a least loss for every other.
        losses = force[cases] @ Softening(statics, some, 1).slopes()["force"][0, 0].real
        if losses.max() > loss:
            worst, loss = int(cases[losses.argmax()]), losses.max()
    return worst
