"""The largest eigenvalues of a symmetric matrix against a stiffness matrix."""

from typing import Any

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpotrf, dsyevx, dsygst

from ..errors import MechanismError
from ..model.truss import Floats
from .assembly import Assembly, Solve
from .stiffness import Stiffness

MAX_DENSE = 300  # unknowns; about where Lanczos' method becomes the quicker
# Of a mode's unbalanced forces; its eigenvalue has twice the digits. A search takes the first mode
# roughly, and the others only as a warning: any shape gives a true bound.
ACCURACY, ROUGH, WARNING = 1e-9, 1e-5, 5e-2
MAX_RESTARTS = 60  # of ARPACK; beyond it, shifting the spectrum is quicker
STEPS = 48  # of Lanczos' method, before a nearer shift is worth its factorisation
GAPS = (2e-2, 1e-3, 5e-5, 2e-6, 1e-7)  # between such shifts and the eigenvalue, in turn
GUESSES = (1.0, 1.15, 1.5)  # times a search's guess, in turn: factorisations against steps
_TOO_LOOSE = "the truss is too near a mechanism for its modes to be found"


def dense_pairs(stiffness: Floats, matrix: Floats, count: int) -> tuple[Floats, Floats]:
    """Falling eigenvalues, and shapes (unknowns, count) of unit modal stiffness.

    Only the lower triangles are read, and both matrices may be overwritten.
    """
    factor, singular = dpotrf(stiffness, lower=1, overwrite_a=1, clean=0)
    if singular:
        raise MechanismError(_TOO_LOOSE)
    values, vectors = largest_pairs(dsygst(matrix, factor, lower=1, overwrite_a=1)[0], count)
    return values, dtrsm(1.0, factor, vectors, lower=1, trans_a=1)


def largest_pairs(matrix: Floats, count: int, tolerance: float = 0.0) -> tuple[Floats, Floats]:
    """The same for one matrix alone.

    Bisection counts eigenvalues, so it misses none of a repeated one. It ends at the `tolerance`,
    and the vectors are far better than that.
    """
    size = len(matrix)
    values, vectors, found, _, failed = dsyevx(
        matrix, range="I", il=size - count + 1, iu=size, lower=1, abstol=tolerance, overwrite_a=1
    )
    if found != count or failed:
        raise MechanismError(_TOO_LOOSE)
    return values[count - 1 :: -1].copy(), vectors[:, ::-1]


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
        found = None if guess or count == 1 else _arpack(assembly, stiffness, softening, count)
        values, shapes = found or _shifting(
            assembly, stiffness, softening, count if guess else 1, noise, guess
        )
    return float(values[0]), shapes[:, np.minimum(np.arange(count), shapes.shape[1] - 1)]


def _arpack(
    assembly: Assembly, stiffness: Stiffness, softening: Floats, count: int
) -> tuple[Floats, Floats] | None:
    """Several exact modes. Its many restarts also bring out the copies of a repeated one."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    size = assembly.size
    try:
        values, shapes = eigsh(
            assembly.sparse(softening),
            count,
            assembly.sparse(stiffness.entries, stiffness.springs),
            which="LA",
            v0=stiffness.solve(np.random.default_rng(0).standard_normal(size)),
            ncv=min(size, 24 + 2 * count),
            maxiter=MAX_RESTARTS,
            tol=ACCURACY,
            Minv=LinearOperator((size, size), stiffness.solve, dtype=float),
        )
    except ArpackError:
        return None
    return -np.sort(-values), shapes[:, np.argsort(-values)]


def _shifting(
    assembly: Assembly,
    stiffness: Stiffness,
    softening: Floats,
    count: int,
    noise: float,
    guess: float,
) -> tuple[Floats, Floats]:
    """Lanczos' method, with a shift that closes in on the eigenvalue for as long as that hides in
    a cluster or among far larger negative ones.

    A Cholesky factorisation tells on which side of the eigenvalue a trial value lies.
    """

    def above(value: float) -> Solve | None:
        return stiffness.factorise(stiffness.entries - softening / value)

    matrix = assembly.sparse(softening)
    accuracy = np.r_[ROUGH if guess else ACCURACY, np.full(count - 1, WARNING)]
    start = np.random.default_rng(0).standard_normal(assembly.size)
    low, high, solve = noise, np.inf, None
    for value in guess * np.array(GUESSES if guess else ()):
        if solve := above(value):
            high = value
            break
        low = max(noise, value)
    for gap in GAPS:
        values, shapes, settled = _lanczos(matrix, solve or stiffness.solve, start, accuracy)
        values = values / (1 + values / high)
        if settled:
            return values, shapes
        low, step = max(low, values[0]), gap if values[0] > low else 100.0
        while high > (1 + 1.001 * gap) * low:
            middle = min(low * (1 + step), np.sqrt(low * high))
            if trial := above(middle):
                high, solve = middle, trial
            else:
                low, step = middle, 8 * step
        if high <= 2 * noise:
            return np.zeros(1), np.zeros((assembly.size, 1))
    # What is still mixed with the first mode has the same eigenvalue, for any purpose.
    if values[0] < (1 - GAPS[-1]) * low:
        raise MechanismError("the truss's buckling modes lie too close together to be found")
    return values, shapes


def _lanczos(
    matrix: Any, solve: Solve, force: Floats, accuracy: Floats
) -> tuple[Floats, Floats, bool]:
    """Falling eigenvalues, their shapes, and whether each has its `accuracy`.

    It keeps the force that gives each shape, and so needs no product with the stiffness.
    """
    shapes, forces = np.empty((2, STEPS, len(force)))
    projected, shape = np.zeros((STEPS, STEPS)), solve(force)
    length = np.sqrt(shape @ force)
    for size in range(1, STEPS + 1):
        shapes[size - 1], forces[size - 1] = shape / length, force / length
        force = matrix @ shapes[size - 1]
        # Nearly all lies along the last two shapes, and its rounding along any.
        for some in (slice(max(size - 2, 0), size), slice(size)):
            projected[size - 1, some] += (known := shapes[some] @ force)
            force -= known @ forces[some]
        shape = solve(force)
        length = np.sqrt(max(shape @ force, 0.0))
        exhausted = length <= 1e-13 * abs(projected).max()
        if size <= 1.5 * len(accuracy) + 1 and size < STEPS and not exhausted:
            continue
        values, mixes = np.linalg.eigh(projected[:size, :size])
        values, mixes = values[::-1][: len(accuracy)], mixes[:, ::-1][:, : len(accuracy)]
        if settled := exhausted or (length * abs(mixes[-1]) <= accuracy * values[0]).all():
            break
    return values, (mixes.T @ shapes[:size]).T, bool(settled)
