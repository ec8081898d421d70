"""The largest eigenvalues of a symmetric matrix against a stiffness matrix."""

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpotrf, dsyevx, dsygst

from ..errors import MechanismError
from ..model.truss import Floats
from .assembly import Assembly, Solve
from .stiffness import Stiffness

MAX_DENSE = 300  # unknowns; about where Lanczos' method becomes the quicker
ACCURACY, ROUGH = 1e-9, 1e-4  # of a mode's unbalanced forces; its eigenvalue has twice the digits
MAX_RESTARTS = 60  # of Lanczos' method; beyond it, shifting the spectrum is quicker
NEAR = 1e-3  # how close the shift comes to the eigenvalue: factorisations against iterations


def dense_pairs(stiffness: Floats, matrix: Floats, count: int) -> tuple[Floats, Floats]:
    """Falling eigenvalues, and shapes (unknowns, count) of unit modal stiffness.

    Bisection counts eigenvalues, so it misses none of a repeated one. Only the lower triangles
    are read, and both matrices may be overwritten.
    """
    size = len(matrix)
    factor, singular = dpotrf(stiffness, lower=1, overwrite_a=1, clean=0)
    if not singular:
        reduced = dsygst(matrix, factor, lower=1, overwrite_a=1)[0]
        values, vectors, found, _, failed = dsyevx(
            reduced, range="I", il=size - count + 1, iu=size, lower=1, overwrite_a=1
        )
        if found == count and not failed:
            shapes = dtrsm(1.0, factor, vectors[:, ::-1], lower=1, trans_a=1)
            return values[count - 1 :: -1].copy(), shapes
    raise MechanismError("the truss is too near a mechanism for its modes to be found")


def softest_shapes(
    assembly: Assembly,
    stiffness: Stiffness,
    softening: Floats,
    count: int,
    noise: float,
    guess: float = 0.0,
) -> tuple[float, Floats]:
    """The largest share of the stiffness that `softening` takes away, and shapes (unknowns, count).

    Eigenvalues below `noise` need not be found. Where there are too few shapes, the last repeats.
    A search may `guess` a little above the largest, and gets rougher shapes far sooner.
    """
    live, elastic = int((~stiffness.dropped).sum()), (stiffness.entries, stiffness.springs)
    if assembly.size <= MAX_DENSE or live <= 2 * count:
        # Dropped nodes must rank below every real shape, also where all of those stiffen.
        sunk = -(stiffness.springs + abs(softening).max()) * stiffness.dropped
        matrices = assembly.dense(*elastic), assembly.dense(softening, sunk)
        values, shapes = dense_pairs(*matrices, min(count, live))
    else:
        solve: Solve = stiffness.solve
        entries, shift = stiffness.entries, 0.0
        if guess and (near := stiffness.factorise(entries - softening / guess)):
            entries, solve, shift = entries - softening / guess, near, 1 / guess
        accuracy = ROUGH if guess else ACCURACY
        found = _lanczos(assembly, entries, stiffness.springs, solve, softening, count, accuracy)
        found = found and (found[0] / (1 + shift * found[0]), found[1])
        values, shapes = found or _shifted(assembly, stiffness, softening, noise)
    return float(values[0]), shapes[:, np.minimum(np.arange(count), shapes.shape[1] - 1)]


def _lanczos(
    assembly: Assembly,
    entries: Floats,
    springs: Floats,
    solve: Solve,
    softening: Floats,
    count: int,
    accuracy: float = ACCURACY,
) -> tuple[Floats, Floats] | None:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    size = assembly.size
    inverse = LinearOperator((size, size), solve, dtype=float)
    start = solve(np.random.default_rng(0).standard_normal(size))
    try:
        values, shapes = eigsh(
            assembly.sparse(softening),
            count,
            assembly.sparse(entries, springs),
            which="LA",
            v0=start,
            ncv=min(size, 24 + 2 * count),
            maxiter=MAX_RESTARTS,
            tol=accuracy,
            Minv=inverse,
        )
    except ArpackError:
        return None
    return -np.sort(-values), shapes[:, np.argsort(-values)]


def _shifted(
    assembly: Assembly, stiffness: Stiffness, softening: Floats, noise: float
) -> tuple[Floats, Floats]:
    """One shape, where it hides in a cluster or among far larger negative eigenvalues.

    A Cholesky factorisation tells on which side of the eigenvalue a trial value lies.
    """

    def above(value: float) -> Solve | None:
        return stiffness.factorise(stiffness.entries - softening / value)

    low = high = noise
    while (solve := above(high)) is None:
        low, high = high, 100 * high
    while high > (1 + NEAR) * low:
        middle = np.sqrt(low * high)
        if trial := above(middle):
            high, solve = middle, trial
        else:
            low = middle
    if high == noise:
        return np.zeros(1), np.zeros((assembly.size, 1))
    shifted = stiffness.entries - softening / high
    found = _lanczos(assembly, shifted, stiffness.springs, solve, softening, 1)
    if found is None:
        raise MechanismError("the truss's buckling modes lie too close together to be found")
    return np.array([low]), found[1]
