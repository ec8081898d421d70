"""Builds MMA's approximations, scaled so that no problem needs tuning, and solves them."""

import numpy as np

from ...jit import compiled, internal
from ...problem.evaluator import Floats, Ints
from .state import (
    BEND,
    FORECAST,
    ITERATION,
    LOWER,
    MINIMAX,
    MULTIPLIER,
    POINT,
    RHO,
    RUNNING,
    SIGMA,
    STATUS,
    STEP,
    TOL,
    TRIAL,
    UPPER,
    VALUE,
    WIDTH,
)
from .subproblem import solve_subproblem

REACH = 0.9  # of the way to an asymptote, Eq. 16
COST = 1e3  # of a unit of y or z, with the rows scaled to a slope of one


@internal
def _bend(rho: float, slope: float, share: float) -> float:
    """The factor of t**2 for a row's slope by t; `share` is sigma over the variable's width."""
    return 1.001 * abs(slope) + rho * share


@compiled
def propose(
    by_variable: Floats,
    by_row: Floats,
    jacobians: Floats,
    infos: Floats,
    settings: Floats,
    runs: Ints,
) -> None:
    """Solve each run's subproblem for its trial point, its multipliers and its rows' forecast."""
    for run in runs:
        x, rows, jacobian, info = by_variable[run], by_row[run], jacobians[run], infos[run]
        if info[STATUS] != RUNNING:
            continue
        count, size = jacobian.shape
        scale, kept = np.empty(count), np.empty(count)
        smallest, largest = np.inf, 0.0
        for i in range(count):
            total = likely = 0.0
            for j in range(size):
                total += abs(jacobian[i, j]) * x[SIGMA, j]
                move = 0.3 * x[SIGMA, j] if info[ITERATION] <= 1 else 2.0 * abs(x[STEP, j])
                likely += abs(jacobian[i, j]) * move
            near = rows[VALUE, i] + likely >= 0.0 or rows[MULTIPLIER, i] > 0.0
            kept[i] = 1.0 if i == 0 or (near and total > 0.0) else 0.0
            scale[i] = max(total, 1e-3 * abs(rows[VALUE, i])) if i else total
            if i and total > 0.0 and rows[VALUE, i] > 0.0:
                smallest, largest = min(smallest, scale[i]), max(largest, scale[i])
        for j in range(size):
            share = x[SIGMA, j] / x[WIDTH, j]
            scale[0] += (0.5 * info[BEND] * share + rows[RHO, 0]) * share
        if scale[0] == 0.0:
            scale[0] = 1.0

        # z is one more column. Without it each row spills into its own y, and the sum is minimised.
        columns = size + 1 if settings[MINIMAX] and largest > 0.0 else size
        box, t = np.empty((2, columns)), np.empty(columns)
        box[0, columns - 1], box[1, columns - 1] = 0.0, 1e3
        for j in range(size):
            reach = min(REACH * x[SIGMA, j], 0.5 * x[WIDTH, j])
            box[0, j] = max(x[LOWER, j] - x[POINT, j], -reach) / x[SIGMA, j]
            box[1, j] = min(x[UPPER, j] - x[POINT, j], reach) / x[SIGMA, j]

        complete = False
        while not complete:
            used = 0
            for i in range(count):
                used += 1 if kept[i] else 0
            slope, curve = np.empty((used, columns)), np.empty((used, columns))
            value, cost, multiplier = np.empty(used), np.empty(used), np.empty(used)
            straight = np.empty(used, np.bool_)
            k = 0
            for i in range(count):
                if not kept[i]:
                    continue
                unit = 1.0 / scale[i]
                value[k], straight[k] = rows[VALUE, i] * unit, rows[RHO, i] < 0.0
                cost[k] = COST * min(max(scale[i] / smallest, 1.0), 100.0)
                for j in range(size):
                    share, a = x[SIGMA, j] / x[WIDTH, j], jacobian[i, j] * x[SIGMA, j]
                    rho = rows[RHO, i] if i else rows[RHO, 0] + 0.5 * info[BEND] * share
                    slope[k, j], curve[k, j] = a * unit, _bend(rho, a, share) * unit
                if columns > size:
                    slope[k, size], curve[k, size] = -min(largest * unit, 1e3) if i else COST, 0.0
                    cost[k] = 10.0 * COST * min(max(scale[i] / largest, 1.0), 100.0)
                k += 1
            accuracy = min(max(1e-3 * settings[TOL], 1e-12), 1e-7)
            solve_subproblem(
                value, slope, curve, straight, size, cost, box, accuracy, t, multiplier
            )

            # The rows left out must hold too, or else they join the subproblem.
            complete, k = True, 0
            for i in range(count):
                total = 0.0
                for j in range(size):
                    a = jacobian[i, j] * x[SIGMA, j]
                    if rows[RHO, i] < 0.0:
                        total += a * t[j]
                    else:
                        bend = _bend(rows[RHO, i], a, x[SIGMA, j] / x[WIDTH, j])
                        total += (a + bend * t[j]) * t[j] / (1.0 - t[j] * t[j])
                rows[FORECAST, i], rows[MULTIPLIER, i] = rows[VALUE, i] + total, 0.0
                if kept[i]:
                    rows[MULTIPLIER, i] = multiplier[k] * scale[0] / scale[i]
                    k += 1
                elif total > 0.0 and rows[FORECAST, i] > 0.0:
                    kept[i], complete = 1.0, False
        for j in range(size):
            x[TRIAL, j] = min(max(x[POINT, j] + t[j] * x[SIGMA, j], x[LOWER, j]), x[UPPER, j])
