"""Natural frequencies and their derivatives."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpotrf, dsyevx

from ..errors import InputError, MechanismError
from ..model.truss import Floats
from .statics import Statics
from .structure import Array, Structure

# The share of a member's mass that couples its two ends: (along it, across it).
COUPLING = {"consistent": (1 / 6, 1 / 6), "lumped": (0.0, 0.0), "coupled": (1 / 12, 0.0)}
MAX_DENSE = 400  # unknowns
MAX_SUBSPACE = 20_000_000  # entries
CONVERGED, USABLE = 1e-9, 1e-6  # of a mode's unbalanced forces, relative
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


def is_dense(structure: Structure, count: int) -> bool:
    return structure.free <= max(MAX_DENSE, 3 * count)


class Modes:
    """The lowest modes of a design; `frequency` is in Hz."""

    def __init__(self, statics: Statics, count: int) -> None:
        # Keeping `statics` would form a cycle, and its factorisation would linger in memory.
        self._axial, self._member_mass = statics.axial, statics.member_mass
        self._structure = structure = statics.structure
        solve = _dense_shapes if is_dense(structure, count) else _iterated_shapes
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
        along, across = COUPLING[self._structure.truss.mass_matrix]
        by_strain = (self.frequency / (2 * self._strain))[:, None]
        by_kinetic = (-self.frequency / (2 * self._kinetic))[:, None]
        weight = by_strain * self._axial - by_kinetic * (along - across) * self._member_mass
        by_direction = (2 * weight * self._stretch)[:, :, None] * self._relative
        return by_strain * self._stretch**2, by_kinetic * self._inertia, by_direction


def constant_mass(structure: Structure) -> tuple[Floats, Floats]:
    """Mass matrices in the nodes' frames: of members, per unit mass, and of the added masses.

    The members' leave out the part that turns with them.
    """
    across, frames = COUPLING[structure.truss.mass_matrix][1], structure.frames
    ends = np.concatenate([frames[structure.first], -frames[structure.second]], 1)
    unit = np.eye(2 * structure.dimension) / 2 - across * ends @ ends.transpose(0, 2, 1)
    return unit, frames * structure.truss.masses[:, None] @ frames.transpose(0, 2, 1)


def _mass_entries(statics: Statics) -> tuple[Floats, Floats]:
    """Each member's mass matrix in the frames of its nodes, and each node's added mass."""
    structure = statics.structure
    along, across = COUPLING[structure.truss.mass_matrix]
    unit, added = constant_mass(structure)
    stretch = structure.stretch_vectors(statics.direction.real)
    unit -= (along - across) * stretch[:, :, None] * stretch[:, None, :]
    return statics.member_mass.real[:, None, None] * unit, added


def dense(blocks: Floats, dof: Array, size: int) -> Array:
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
    mass = dense(members, structure.member_dof, size) + dense(added, structure.dof, size)
    stretch = structure.stretch_vectors(statics.direction.real)
    blocks = statics.axial.real[:, None, None] * stretch[:, :, None] * stretch[:, None, :]
    stiffness = dense(blocks, structure.member_dof, size)
    return lowest_modes(stiffness, mass, count)[1]


def lowest_modes(stiffness: Floats, mass: Floats, count: int) -> tuple[Floats, Floats]:
    """1 / eigenvalue of each mode, and shapes (unknowns, count) of unit modal stiffness.

    The problem is solved this way round because the mass matrix may be singular. Bisection counts
    eigenvalues, so it misses none of a repeated one. Both matrices may be overwritten.
    """
    size = len(mass)
    factor, singular = dpotrf(stiffness, lower=1, overwrite_a=1, clean=0)
    if not singular:
        half = dtrsm(1.0, factor, mass, lower=1, overwrite_b=1)
        reduced = dtrsm(1.0, factor, half, side=1, lower=1, trans_a=1, overwrite_b=1)
        inverses, vectors, found, _, failed = dsyevx(
            reduced, range="I", il=size - count + 1, iu=size, lower=1, overwrite_a=1
        )
        if found == count and not failed and inverses[0] > 0:
            shapes = dtrsm(1.0, factor, vectors[:, ::-1], lower=1, trans_a=1)
            return inverses[count - 1 :: -1].copy(), shapes
    raise MechanismError("the truss is too near a mechanism for its frequencies to be found")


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
            error = (error / np.linalg.norm(elastic, axis=0)).max()
            if error <= CONVERGED:
                return basis @ mix[:, :count]
        if error <= USABLE:
            return basis @ mix[:, :count]
        # Slow convergence means a cluster of frequencies that is wider than the subspace. Until
        # they converge the estimates are too high, which is the unsafe side of a lower limit.
        if width == size or 2 * width * size > MAX_SUBSPACE:
            raise InputError("the lowest natural frequencies lie too close together to be found")
        width = min(size, 2 * width)
