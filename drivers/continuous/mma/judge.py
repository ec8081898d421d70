"""Decides when an MMA run ends."""

import numpy as np

from ...jit import compiled, internal
from ...problem.evaluator import ADMISSIBLE, Floats, Ints
from .state import (
    BACKED_OFF,
    BEST,
    BEST_VALUE,
    CONVERGED,
    CUTOFF,
    EQUALITY,
    EXHAUSTED,
    FIRST_SLOPE,
    FORECAST,
    HOPELESS,
    INFEASIBLE,
    ITERATION,
    LOWER,
    MARK_AT,
    MARK_KKT,
    MARK_VALUE,
    MAXITER,
    MINIMAX,
    MULTIPLIER,
    PATIENCE,
    PENALTY,
    POINT,
    RETRIES,
    RHO,
    RUNNING,
    STALLED,
    STATUS,
    TOL,
    UPPER,
    VALUE,
    WIDTH,
)


@internal
def _kkt(x: Floats, rows: Floats, jacobian: Floats, info: Floats) -> float:
    """What a first-order step could still gain, relative to the size of the terms in play."""
    count, size = jacobian.shape
    left, terms = np.empty(size), 0.0
    for j in range(size):
        left[j] = 0.0
    unused = own = 0.0
    for i in range(count):
        weight = rows[MULTIPLIER, i]
        if weight > 0.0:
            total = 0.0
            for j in range(size):
                left[j] += weight * jacobian[i, j]
                total += abs(jacobian[i, j]) * x[WIDTH, j]
            if i == 0:
                own = total
            elif rows[RHO, i] != EQUALITY:
                unused += weight * max(-rows[VALUE, i], 0.0)
            if rows[VALUE, i] > ADMISSIBLE and i:
                terms = max(terms, weight * total)
    info[FIRST_SLOPE] = info[FIRST_SLOPE] or own
    floor = min(info[FIRST_SLOPE], max(abs(rows[VALUE, 0]), 1.0))
    for j in range(size):
        room = x[POINT, j] - x[LOWER, j] if left[j] > 0.0 else x[UPPER, j] - x[POINT, j]
        unused += abs(left[j]) * min(room, x[WIDTH, j])
    reference = max(terms, min(own, max(abs(rows[VALUE, 0]), 1e-2 * own)), floor)
    return unused / reference if reference > 0.0 else 0.0


@internal
def excess_of(values: Floats, settings: Floats) -> tuple[float, float]:
    """The largest excess of the rows, and the excess that the run minimises."""
    largest = total = 0.0
    for i in range(1, len(values)):
        largest, total = max(largest, values[i]), total + max(values[i], 0.0)
    total = largest if settings[MINIMAX] else total
    return largest, total if largest > ADMISSIBLE else 0.0


@internal
def remember(x: Floats, rows: Floats, values: Floats, layer: int) -> None:
    for j in range(x.shape[1]):
        x[BEST, j] = x[layer, j]
    for i in range(len(values)):
        rows[BEST_VALUE, i] = values[i]


@compiled
def judge(
    by_variable: Floats,
    by_row: Floats,
    jacobians: Floats,
    infos: Floats,
    settings: Floats,
    runs: Ints,
) -> int:
    """Set each run's status. Moves the runs that go on to the front, and counts them."""
    going = 0
    for run in runs:
        x, rows, jacobian, info = by_variable[run], by_row[run], jacobians[run], infos[run]
        if info[STATUS] == RUNNING and info[RETRIES] == 0:
            kkt = _kkt(x, rows, jacobian, info)
            violation, excess = excess_of(rows[VALUE], settings)
            foreseen, foreseen_excess = excess_of(rows[FORECAST], settings)
            objective, distance = rows[VALUE, 0], max(kkt, violation, foreseen)
            merit = objective + settings[PENALTY] * excess
            forecast = rows[FORECAST, 0] + settings[PENALTY] * foreseen_excess
            if distance < 0.5 * info[MARK_KKT] or objective < info[MARK_VALUE]:
                info[MARK_KKT], info[MARK_AT] = min(distance, info[MARK_KKT]), info[ITERATION]
                info[MARK_VALUE] = min(info[MARK_VALUE], objective - 0.05 * abs(objective))

            if violation <= min(ADMISSIBLE, settings[TOL]) and kkt <= settings[TOL]:
                remember(x, rows, rows[VALUE], np.int64(POINT))
                info[STATUS] = CONVERGED
            elif excess and foreseen_excess > 0.999 * excess and kkt <= max(settings[TOL], 1e-5):
                info[STATUS] = INFEASIBLE
            elif forecast - 5.0 * abs(merit - forecast) > settings[CUTOFF]:
                info[STATUS] = HOPELESS
            elif info[ITERATION] > settings[MAXITER]:
                info[STATUS] = EXHAUSTED
            elif info[ITERATION] - info[MARK_AT] > settings[PATIENCE]:
                info[STATUS] = STALLED
        if info[STATUS] <= BACKED_OFF:
            runs[going] = run
            going += 1
    return going
