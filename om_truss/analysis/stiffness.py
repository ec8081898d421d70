"""Assembles and factorises the stiffness matrix, and finds mechanisms."""

from collections.abc import Callable
from typing import NoReturn

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf, dpbtrs

from ..errors import MechanismError
from ..model.truss import AXES, Floats
from .structure import Array, Structure

# Strain energy of the softest motion, relative to the stiffness at the nodes that move.
LOOSE = 1e-13  # below this, double precision cannot tell a structure from a mechanism
ILL_CONDITIONED = 1e-7
MAX_BAND_ENTRIES = 100_000_000

Solve = Callable[[Floats], Floats]


class Stiffness:
    """One factorisation, which serves every load case and every derivative."""

    def __init__(self, structure: Structure, axial: Floats, direction: Floats) -> None:
        self._structure, self._axial, self._direction = structure, axial, direction
        self.ill_conditioned = False
        if structure.free == 0:
            self._solve: Solve = np.copy
            return
        stretch, dof = structure.stretch_vectors(direction), structure.member_dof
        left, right = np.tril_indices(dof.shape[1])
        stretch, dof = np.ascontiguousarray(stretch.T), np.ascontiguousarray(dof.T)
        rows, columns = np.maximum(dof[left], dof[right]), np.minimum(dof[left], dof[right])
        values = (axial * stretch)[left] * stretch[right]
        kept = columns >= 0
        self._lower = values[kept], rows[kept], columns[kept]

        # `half_shares @ axial`, without building a matrix that a plain solve does not need.
        ends = structure.truss.connectivity.ravel()
        at_node = np.bincount(ends, np.repeat(axial / 2, 2), structure.nodes)
        at_node[at_node == 0] = at_node.max()
        free = structure.dof >= 0
        self._reference = np.empty(structure.free)
        self._reference[structure.dof[free]] = at_node[np.nonzero(free)[0]]

        solve = self._factorise(shift=0.0)
        softness = self._softest_motion(solve, steps=1)[1] if solve else 0.0
        if solve is None or not softness > LOOSE:
            self._refuse()
        self._solve = solve
        self.ill_conditioned = softness < ILL_CONDITIONED

    def solve(self, right_sides: Array) -> Array:
        """(free, columns) -> (free, columns)."""
        if right_sides.size == 0:
            return right_sides.copy()
        if np.iscomplexobj(right_sides):
            return self._solve(right_sides.real) + 1j * self._solve(right_sides.imag)
        return self._solve(right_sides)

    def _factorise(self, shift: float) -> Solve | None:
        """Banded Cholesky where the band is narrow enough to pay, sparse LU elsewhere."""
        values, rows, columns = self._lower
        size = self._structure.free
        height = int((rows - columns).max(initial=0)) + 1
        if height * size <= MAX_BAND_ENTRIES and height <= 100 + 5 * np.sqrt(size):
            band = np.bincount(columns * height + rows - columns, values, size * height)
            band = band.astype(float, copy=False).reshape(size, height).T
            band[0] += shift * self._reference
            factor, failed = dpbtrf(band, lower=1, overwrite_ab=1)
            return None if failed else lambda sides: dpbtrs(factor, sides, lower=1)[0]

        from scipy.sparse.linalg import splu

        # Zero entries stay in: with whole blocks for each node, the ordering makes far less fill.
        below, diagonal = rows > columns, np.arange(size)
        places = np.r_[rows, columns[below], diagonal], np.r_[columns, rows[below], diagonal]
        entries = np.r_[values, values[below], shift * self._reference]
        try:
            return splu(
                sparse.csc_array((entries, places), shape=(size, size)),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.0,
                options={"SymmetricMode": True},
            ).solve
        except RuntimeError:
            return None

    def _softest_motion(self, solve: Solve, steps: int) -> tuple[Floats, float]:
        """Inverse iteration. The energy is summed over members, where rounding cannot fake it."""
        weight = self._reference[:, None]
        unknowns = np.random.default_rng(0).standard_normal(weight.shape) / np.sqrt(weight)
        with np.errstate(all="ignore"):
            for _ in range(steps):
                unknowns = solve(weight * unknowns)
                unknowns /= np.sqrt((weight * unknowns**2).sum())
            motion = self._structure.spread(unknowns)
            stretch = (self._structure.relative(motion)[0] * self._direction).sum(axis=1)
            return motion[0], float(self._axial @ stretch**2)

    def _refuse(self) -> NoReturn:
        truss = self._structure.truss
        solve = self._factorise(shift=1e-11)
        if solve is None:
            raise MechanismError("the stiffness matrix cannot be factorised")
        motion = self._softest_motion(solve, steps=4)[0]
        node = int(np.argmax((motion**2).sum(axis=1)))
        way = motion[node] / np.linalg.norm(motion[node])
        axis = int(np.argmax(np.abs(way)))
        if abs(way[axis]) > 0.9999:
            direction = AXES[axis]
        else:
            numbers = ", ".join(f"{part:g}" for part in np.round(way * np.sign(way[axis]), 2) + 0.0)
            direction = f"direction ({numbers})"
        remedy = "add a member or a support"
        if truss.dimension == 3 and np.linalg.matrix_rank(self._direction, tol=1e-6) < 3:
            remedy = "the truss is flat: give it in 2D, or hold every node out of its plane"
        raise MechanismError(
            f"the truss is a mechanism: node {truss.node_names[node]!r} is free to move "
            f"in {direction}; {remedy}"
        )
