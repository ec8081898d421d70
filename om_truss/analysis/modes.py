"""Natural frequencies and their derivatives."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh

from ..errors import InputError
from ..model.truss import Floats
from .statics import Statics
from .structure import Array, Structure

# The share of a member's mass that couples its two ends: (along it, across it).
COUPLING = {"consistent": (1 / 6, 1 / 6), "lumped": (0.0, 0.0), "coupled": (1 / 12, 0.0)}
MAX_DENSE = 400
# Limits also watch this many neighbouring modes, which may cross the limited one in a search.
NEIGHBOURS = 2


def mode_count(structure: Structure) -> int:
    """How many modes to compute: those asked for, as far as the structure has them."""
    truss = structure.truss
    highest = max((limit.mode for limit in truss.limits.frequency), default=0)
    wanted = max(truss.modes, highest + NEIGHBOURS if highest else 0)
    if wanted == 0:
        return 0
    heavy = (structure.half_shares @ structure.mass_per_area_length)[:, None] + truss.masses > 0
    moving = structure.frames * (structure.dof >= 0)[:, :, None] * heavy[:, None, :]
    available = int(np.linalg.matrix_rank(moving, tol=1e-9).sum())
    if highest > available:
        raise InputError(f"limits.frequency: mode {highest} is limited, but there are {available}")
    return min(wanted, available)


class Modes:
    """The lowest modes of a design; `frequency` is in Hz."""

    def __init__(self, statics: Statics, count: int) -> None:
        self._statics = statics
        structure = statics.structure
        solve = _dense_shapes if structure.free <= max(MAX_DENSE, 3 * count) else _iterated_shapes
        shapes = structure.spread(solve(statics, count))

        # The Rayleigh quotient is stationary, so real shapes give exact complex-step derivatives.
        along, across = COUPLING[structure.truss.mass_matrix]
        self._relative = structure.relative(shapes)
        self._stretch = (self._relative * statics.direction).sum(axis=2)
        squared = (shapes**2).sum(axis=2)
        self._inertia = (
            (squared[:, structure.first] + squared[:, structure.second]) / 2
            - across * (self._relative**2).sum(axis=2)
            - (along - across) * self._stretch**2
        )
        added = (structure.truss.masses * shapes**2).sum(axis=(1, 2))
        self._kinetic = self._inertia @ statics.member_mass + added
        self._strain = self._stretch**2 @ statics.axial
        eigenvalue = structure.eigenvalue_factor * self._strain / self._kinetic
        self.frequency: Array = np.sqrt(eigenvalue) / (2 * np.pi)

    def derivatives(self) -> tuple[Floats, Floats, Floats]:
        """Of the frequencies, by each member's axial stiffness, mass and direction."""
        statics = self._statics
        along, across = COUPLING[statics.structure.truss.mass_matrix]
        by_strain = (self.frequency / (2 * self._strain))[:, None]
        by_kinetic = (-self.frequency / (2 * self._kinetic))[:, None]
        weight = by_strain * statics.axial - by_kinetic * (along - across) * statics.member_mass
        by_direction = (2 * weight * self._stretch)[:, :, None] * self._relative
        return by_strain * self._stretch**2, by_kinetic * self._inertia, by_direction


def _mass_entries(statics: Statics) -> tuple[Floats, Floats]:
    """Each member's mass matrix in the frames of its nodes, and each node's added mass."""
    structure = statics.structure
    along, across = COUPLING[structure.truss.mass_matrix]
    frames = np.concatenate(
        [structure.frames[structure.first], -structure.frames[structure.second]], 1
    )
    stretch = structure.stretch_vectors(statics.direction.real)
    unit = (
        np.eye(2 * structure.dimension) / 2
        - across * frames @ frames.transpose(0, 2, 1)
        - (along - across) * stretch[:, :, None] * stretch[:, None, :]
    )
    added = structure.frames * structure.truss.masses[:, None] @ structure.frames.transpose(0, 2, 1)
    return statics.member_mass.real[:, None, None] * unit, added


def _dense(blocks: Floats, dof: Array, size: int) -> Floats:
    """Held directions, numbered -1, gather in a first row and column that are then dropped."""
    place = (dof[:, :, None] + 1) * (size + 1) + dof[:, None, :] + 1
    return np.bincount(place.ravel(), blocks.ravel(), (size + 1) ** 2).reshape(size + 1, -1)[1:, 1:]


def _sparse(blocks: Floats, dof: Array, size: int) -> sparse.csr_array:
    rows, columns = np.broadcast_arrays(dof[:, :, None] + 1, dof[:, None, :] + 1)
    entries = (blocks.ravel(), (rows.ravel(), columns.ravel()))
    return sparse.csr_array(entries, shape=(size + 1, size + 1))[1:, 1:]


def _dense_shapes(statics: Statics, count: int) -> Floats:
    structure, size = statics.structure, statics.structure.free
    members, added = _mass_entries(statics)
    mass = _dense(members, structure.member_dof, size) + _dense(added, structure.dof, size)
    stretch = structure.stretch_vectors(statics.direction.real)
    blocks = statics.axial.real[:, None, None] * stretch[:, :, None] * stretch[:, None, :]
    stiffness = _dense(blocks, structure.member_dof, size)
    # Solved for 1 / eigenvalue, because the mass matrix may be singular and the stiffness is not.
    lowest = (size - count, size - 1)
    return eigh(mass, stiffness, subset_by_index=lowest, check_finite=False)[1][:, ::-1]


def _iterated_shapes(statics: Statics, count: int) -> Floats:
    """Subspace iteration, which unlike Lanczos cannot miss one of a pair of equal frequencies."""
    structure, size = statics.structure, statics.structure.free
    members, added = _mass_entries(statics)
    mass = _sparse(members, structure.member_dof, size) + _sparse(added, structure.dof, size)
    random = np.random.default_rng(0)
    forces = np.empty((size, 0))
    width = min(size, 2 * count + 8)
    while True:
        fresh = mass @ random.standard_normal((size, width - forces.shape[1]))
        forces = np.hstack([forces, fresh])
        for _ in range(60):
            forces = np.linalg.qr(forces)[0]
            basis = statics.stiffness.solve(forces)
            inertia = mass @ basis
            flexibility, mix = eigh(basis.T @ inertia, basis.T @ forces)
            flexibility, mix = flexibility[::-1][:count], mix[:, ::-1]
            elastic, forces = forces @ mix[:, :count] * flexibility, inertia @ mix
            error = np.linalg.norm(forces[:, :count] - elastic, axis=0)
            if (error <= 1e-9 * np.linalg.norm(elastic, axis=0)).all():
                return basis @ mix[:, :count]
        # Slow convergence means a cluster of frequencies that is wider than the subspace.
        if width >= min(size, 16 * count + 64):
            return basis @ mix[:, :count]
        width = min(size, 2 * width)
