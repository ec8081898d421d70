"""Solves MMA's convex, separable subproblem by a primal-dual interior point method.

With t the step as a fraction of the distance to the asymptotes, row i is

    value[i] + sum_j (slope[i, j] t_j + curve[i, j] t_j**2) / (1 - t_j**2),

and the problem is to minimise row 0 + sum_i (cost[i] y_i + y_i**2 / 2), with every other row at
most its y_i >= 0. Rows marked `straight`, and the columns from `curved` on, are slope * t instead.
"""

import numpy as np

from ...jit import internal
from ...problem.evaluator import Flags, Floats

MAX_ITERATIONS = 80


@internal
def _solve_symmetric(matrix: Floats, side: Floats) -> None:
    """Cholesky on the lower triangle, in place. A lost pivot drops its unknown."""
    size = len(side)
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = rest * matrix[j, j]
            else:
                matrix[i, i] = 1.0 / np.sqrt(rest) if rest > 1e-15 * matrix[i, i] else 0.0
        for k in range(i):
            side[i] -= matrix[i, k] * side[k]
        side[i] *= matrix[i, i]
    for i in range(size - 1, -1, -1):
        side[i] *= matrix[i, i]
        for k in range(i):
            side[k] -= matrix[i, k] * side[i]


@internal
def _newton(jacobian: Floats, column: Floats, row: Floats, matrix: Floats) -> None:
    """Solve D dt + G' dl = r and G dt - E dl = q, in whichever space is smaller.

    `column` holds (D, r) and `row` (E, q); dt and dl replace r and q. Row 0 takes no part.
    """
    rows, size = jacobian.shape
    if size < rows:
        for j in range(size):
            for k in range(j):
                matrix[j, k] = 0.0
            matrix[j, j] = column[0, j]
        for i in range(1, rows):
            for j in range(size):
                weighted = jacobian[i, j] / row[0, i]
                column[1, j] += weighted * row[1, i]
                for k in range(j + 1):
                    matrix[j, k] += weighted * jacobian[i, k]
        _solve_symmetric(matrix, column[1])
        for i in range(1, rows):
            total = -row[1, i]
            for j in range(size):
                total += jacobian[i, j] * column[1, j]
            row[1, i] = total / row[0, i]
        return
    for j in range(size):
        column[0, j] = 1.0 / column[0, j]
    for i in range(1, rows):
        total = -row[1, i]
        for j in range(size):
            total += jacobian[i, j] * column[0, j] * column[1, j]
        row[1, i] = total
        for k in range(1, i + 1):
            total = row[0, i] if k == i else 0.0
            for j in range(size):
                total += jacobian[i, j] * column[0, j] * jacobian[k, j]
            matrix[i - 1, k - 1] = total
    _solve_symmetric(matrix, row[1, 1:])
    for i in range(1, rows):
        for j in range(size):
            column[1, j] -= jacobian[i, j] * row[1, i]
    for j in range(size):
        column[1, j] *= column[0, j]


@internal
def solve_subproblem(
    value: Floats,
    slope: Floats,
    curve: Floats,
    straight: Flags,
    curved: int,
    cost: Floats,
    box: Floats,
    accuracy: float,
    t: Floats,
    multiplier: Floats,
) -> None:
    """Fill `t`, between box[0] and box[1], and `multiplier`."""
    rows, size = slope.shape
    order = min(size, rows - 1)
    matrix, jacobian = np.empty((order, order)), np.empty((rows, size))
    column, row, level = np.empty((2, size)), np.empty((2, rows)), np.empty((1, rows))
    basis = np.empty((7, size))
    # Each bound is a pair of a distance and a multiplier, whose product the barrier sets:
    # first t's lower and upper bounds, then each row's slack and its y.
    pairs = 2 * size + 2 * (rows - 1)
    slack, spill = 2 * size - 1, 2 * size + rows - 2
    pair, change = np.empty((2, pairs)), np.empty((2, pairs))

    barrier = 1.0 / size
    for j in range(size):
        margin = 0.25 * (box[1, j] - box[0, j])
        t[j] = min(max(0.0, box[0, j] + margin), box[1, j] - margin)
        pair[0, j], pair[0, size + j] = t[j] - box[0, j], box[1, j] - t[j]
        pair[1, j], pair[1, size + j] = barrier / pair[0, j], barrier / pair[0, size + j]
    for i in range(1, rows):
        pair[0, slack + i] = max(-value[i], 0.0) + 0.5
        pair[1, slack + i] = 0.5 / (pair[0, slack + i] * np.sqrt(rows))
        pair[0, spill + i] = max(value[i], 0.0) + 1.0 / cost[i]
        pair[1, spill + i] = cost[i]

    length = 1.0
    for _ in range(MAX_ITERATIONS):
        for j in range(size):
            x = t[j] if j < curved else 0.0
            u = 1.0 / (1.0 - x * x)
            basis[0, j], basis[1, j] = t[j] * u, x * x * u
            basis[2, j], basis[3, j] = (1.0 + x * x) * u * u, 2.0 * x * u * u
            basis[4, j] = 2.0 * x * (3.0 + x * x) * u * u * u
            basis[5, j] = 2.0 * (1.0 + 3.0 * x * x) * u * u * u
            column[0, j] = column[1, j] = 0.0
        pull = 1.0
        for i in range(rows):
            weight, total = pair[1, slack + i] if i else 1.0, value[i]
            if straight[i]:
                for j in range(size):
                    total += slope[i, j] * t[j]
                    jacobian[i, j] = slope[i, j]
                    column[1, j] -= weight * slope[i, j]
            else:
                for j in range(size):
                    a, c = slope[i, j], curve[i, j]
                    total += a * basis[0, j] + c * basis[1, j]
                    jacobian[i, j] = a * basis[2, j] + c * basis[3, j]
                    column[0, j] += weight * (a * basis[4, j] + c * basis[5, j])
                    column[1, j] -= weight * jacobian[i, j]
            level[0, i], multiplier[i] = total, weight
            pull += weight * min(pair[0, spill + i], 1.0) if i else 0.0

        gap = residual = 0.0
        for k in range(pairs):
            gap += pair[0, k] * pair[1, k]
        for j in range(size):
            residual += abs(column[1, j] + pair[1, j] - pair[1, size + j])
        for i in range(1, rows):
            off = level[0, i] - pair[0, spill + i] + pair[0, slack + i]
            residual += abs(off) * multiplier[i]
            residual = max(residual, abs(off))
        if gap < accuracy * pull and residual < 100.0 * accuracy * pull:
            break
        shrink = max((1.0 - length) ** 2, 0.02 if gap < 1e-2 * pull else 0.1)
        barrier = max(shrink * gap, min(0.05 * residual, gap), 0.2 * accuracy * pull) / pairs

        for j in range(size):
            below, above = 1.0 / pair[0, j], 1.0 / pair[0, size + j]
            column[0, j] += pair[1, j] * below + pair[1, size + j] * above
            column[1, j] += barrier * (below - above)
        for i in range(1, rows):
            y, weight = pair[0, spill + i], multiplier[i]
            give = 1.0 / (1.0 + pair[1, spill + i] / y)
            push = (cost[i] + y - weight - barrier / y) * give
            row[0, i] = pair[0, slack + i] / weight + give
            row[1, i] = y - level[0, i] - barrier / weight - push
            change[0, spill + i], change[1, spill + i] = -push, give
        _newton(jacobian, column, row, matrix)

        for j in range(size):
            change[0, j], change[0, size + j] = column[1, j], -column[1, j]
        for i in range(1, rows):
            change[0, spill + i] += change[1, spill + i] * row[1, i]
            change[0, slack + i] = (
                barrier - pair[0, slack + i] * (multiplier[i] + row[1, i])
            ) / multiplier[i]
        primal = dual = 0.0
        for k in range(pairs):
            inverse = 1.0 / pair[0, k]
            change[1, k] = (barrier - pair[1, k] * change[0, k]) * inverse - pair[1, k]
            primal = max(primal, -change[0, k] * inverse)
            dual = max(dual, -change[1, k] / pair[1, k])
        if not np.isfinite(primal + dual):
            break
        # The rows bend sharply near the asymptotes, where a long Newton step would overshoot.
        for j in range(curved):
            room = 1.0 - t[j] if change[0, j] > 0.0 else 1.0 + t[j]
            primal = max(primal, 2.0 * abs(change[0, j]) / room)
        primal, dual = 1.0 / max(1.0, 1.01 * primal), 1.0 / max(1.0, 1.01 * dual)
        length = min(primal, dual)
        for k in range(pairs):
            pair[0, k] += primal * change[0, k]
            pair[1, k] += dual * change[1, k]
        for j in range(size):
            t[j] += primal * change[0, j]

    for j in range(size):
        for side in range(2):
            if pair[0, side * size + j] < min(1e-7, pair[1, side * size + j]):
                t[j] = box[side, j]
    for i in range(1, rows):
        if multiplier[i] < 1e-3 * pair[0, slack + i]:
            multiplier[i] = 0.0
