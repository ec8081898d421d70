"""Fills in the rows of a batch that hold global buckling. ../buckling.py has the general case."""

from typing import Any

import numpy as np
from scipy.linalg.lapack import dpotrf

from ...errors import InputError
from ...model.truss import Floats, Ints
from ..eigenpairs import MAX_DENSE, dense_pairs
from ..structure import Structure
from .arrays import Frame, Work
from .kernel import compiled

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
            members = self._frame, work, design, stress, s.lateral
            matrices = np.zeros((2, s.free, s.free))
            _add_members(*members, matrices)
            stiffness, softening = matrices[0].T, matrices[1].T
            if least and not dpotrf(least * stiffness - softening, 1, 0, 1)[1]:
                continue
            try:
                shapes = dense_pairs(stiffness, softening, self._count, BISECTION * least)[1]
            except InputError:
                values[:], gradients[:] = np.inf, 0.0
                return
            _fill_rows(
                *members, mix, np.ascontiguousarray(shapes.T), *wanted, column, values, gradients
            )


@compiled
def _add_members(
    frame: Any, work: Any, design: Floats, stress: Floats, lateral: Floats, matrices: Floats
) -> None:
    """Sum the stiffness matrix, and what the members' stresses take from it."""
    dof = frame.member_dof
    members, ends = dof.shape
    for i in range(len(frame.springs)):
        matrices[0, i, i] = frame.springs[i]
    for m in range(members):
        size = frame.force_per_stress_area * design[frame.group[m]] / work.length[m]
        for a in range(ends):
            for b in range(ends):
                i, j = dof[m, a], dof[m, b]
                if 0 <= i <= j:
                    product = work.stretch[m, a] * work.stretch[m, b]
                    matrices[0, i, j] += size * frame.modulus[m] * product
                    matrices[1, i, j] -= size * stress[m] * (lateral[m, a, b] - product)


@compiled
def _fill_rows(
    frame: Any,
    work: Any,
    design: Floats,
    stress: Floats,
    lateral: Floats,
    mix: Floats,
    shapes: Floats,
    rows: Ints,
    mode: Ints,
    scale: Floats,
    column: Ints,
    values: Floats,
    gradients: Floats,
) -> None:
    """Each row's Rayleigh quotient and its derivatives. `shapes` is (modes, unknowns), of unit
    modal stiffness."""
    dof, width = frame.member_dof, work.width
    members, ends = dof.shape
    for r in range(len(rows)):
        row, shape = rows[r], shapes[mode[r]]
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
