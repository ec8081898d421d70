"""Fills in the rows of a batch that hold global buckling. ../buckling.py has the general case."""

from typing import Any

import numpy as np
from scipy.linalg.lapack import dpotrf

from ...errors import InputError
from ...model.truss import Floats, Ints
from ..eigenpairs import MAX_DENSE, largest_pairs
from ..structure import Structure
from .arrays import Frame, Work
from .kernel import compiled, substitute_back, substitute_forward

BISECTION = 1e-7  # of a negligible eigenvalue: time against telling close modes apart


class StabilityRows:
    """A combination whose ratio is below `negligible` gets zeros."""

    def __init__(
        self, s: Structure, frame: Frame, mix: Floats, entries: list[Any], negligible: float
    ) -> None:
        """`entries` are the rows, and for each its combination, its mode and its scale."""
        self._structure, self._frame, self.negligible = s, frame, negligible
        rows, case, mode, scale = entries
        mode = np.minimum(mode, s.free - 1)
        self._cases = [
            (mix[each].copy(), rows[case == each], mode[case == each], scale[case == each])
            for each in np.unique(case)
        ]
        self._unit, self._row = np.eye(s.free), np.empty(s.free)
        self._count = int(mode.max()) + 1

    @staticmethod
    def suits(s: Structure) -> bool:
        return s.free <= MAX_DENSE and not (s.optional.any() or s.truss.has_ties or s.vehicles)

    def fill(
        self, design: Floats, work: Work, column: Ints, values: Floats, gradients: Floats
    ) -> None:
        """For the design whose statics `work` holds; the rest is as in `analyse_batch`."""
        s = self._structure
        least = self.negligible / (s.truss.limits.stability or 1.0)
        for mix, *wanted in self._cases:
            if (stress := work.stress @ mix).min() >= 0:
                continue
            members = self._frame, work, design, stress, s.lateral, self._row
            loss = np.zeros((s.free, s.free))
            _reduce(*members, loss)
            margin = least * self._unit - loss
            if least and not dpotrf(margin.T, lower=1, clean=0, overwrite_a=1)[1]:
                continue
            try:
                shapes = largest_pairs(loss.T, self._count, BISECTION * least)[1].copy()
            except InputError:
                values[:], gradients[:] = np.inf, 0.0
                return
            _fill_rows(*members, mix, shapes, *wanted, column, values, gradients)


@compiled
def _reduce(
    frame: Any,
    work: Any,
    design: Floats,
    stress: Floats,
    lateral: Floats,
    row: Floats,
    loss: Floats,
) -> None:
    """Sum what the stresses take from the stiffness, and divide by its factor on both sides."""
    dof, first, offset = frame.member_dof, frame.row_first, frame.row_offset
    members, ends = dof.shape
    for m in range(members):
        density = frame.force_per_stress_area * design[frame.group[m]] * stress[m] / work.length[m]
        for a in range(ends):
            for b in range(ends):
                if dof[m, a] >= 0 and dof[m, b] >= 0:
                    across = lateral[m, a, b] - work.stretch[m, a] * work.stretch[m, b]
                    loss[dof[m, a], dof[m, b]] -= density * across
    for _ in range(2):
        for i in range(len(loss)):
            for j in range(i):
                loss[i, j], loss[j, i] = loss[j, i], loss[i, j]
        substitute_forward(work.matrix, first, offset, row, loss, np.int64(0), len(loss))


@compiled
def _fill_rows(
    frame: Any,
    work: Any,
    design: Floats,
    stress: Floats,
    lateral: Floats,
    room: Floats,
    mix: Floats,
    shapes: Floats,
    rows: Ints,
    mode: Ints,
    scale: Floats,
    column: Ints,
    values: Floats,
    gradients: Floats,
) -> None:
    """Each row's Rayleigh quotient and its derivatives. `shapes` are eigenvectors of `loss`."""
    first, offset = frame.row_first, frame.row_offset
    substitute_back(work.matrix, first, offset, room, shapes, np.int64(0), shapes.shape[1])
    dof, width = frame.member_dof, work.width
    members, ends = dof.shape
    for r in range(len(rows)):
        row, shape = rows[r], shapes[:, mode[r]]
        # The derivatives need the quotient, so the first sweep only sums that.
        for sweep in range(2 if gradients.shape[1] else 1):
            for m in range(members):
                area, length = design[frame.group[m]], work.length[m]
                longer = moved = 0.0
                for a in range(ends):
                    if dof[m, a] >= 0:
                        longer += work.stretch[m, a] * shape[dof[m, a]]
                        for b in range(ends):
                            if dof[m, b] >= 0:
                                moved += shape[dof[m, a]] * lateral[m, a, b] * shape[dof[m, b]]
                size = frame.force_per_stress_area * area / length
                by_stress = -scale[r] * size * (moved - longer * longer)
                if sweep == 0:
                    values[row] += by_stress * stress[m]
                    continue
                for c in range(len(mix)):
                    for k in range(width if mix[c] else 0):
                        gradients[row, k] += by_stress * mix[c] * work.d_stress[m, c * width + k]
                elastic = values[row] * size * frame.modulus[m]
                by_size = by_stress * stress[m] - elastic * longer * longer
                by_stretch = 2 * longer * (scale[r] * size * stress[m] - elastic)
                if column[frame.group[m]] >= 0:
                    gradients[row, column[frame.group[m]]] += by_size / area
                for entry in range(frame.move_start[m], frame.move_start[m + 1]):
                    k = column[frame.move_variable[entry]]
                    if k >= 0:
                        grow, along = work.d_length[entry], 0.0
                        for a in range(ends):
                            if dof[m, a] >= 0:
                                along += frame.move_span[entry, a] * shape[dof[m, a]]
                        turn = by_stretch * (along - grow * longer)
                        gradients[row, k] += (turn - by_size * grow) / length
