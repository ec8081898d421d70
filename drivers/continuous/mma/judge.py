"""Decides when an MMA run ends."""

import numpy as np

from ...jit import compiled, internal
from ...problem.evaluator import ADMISSIBLE, Floats, Ints
from .state import BACKED_OFF, CONVERGED, EXHAUSTED, HOPELESS, INFEASIBLE, RUNNING, STALLED, Records


@internal
def _kkt(x: Records, rows: Records, jacobian: Floats, info: Records) -> float:
    """What a first-order step could still gain, relative to the size of the terms in play."""
    count, size = jacobian.shape
    left, terms = np.empty(size), 0.0
    for j in range(size):
        left[j] = 0.0
    unused = own = 0.0
    for i in range(count):
        weight = rows[i].multiplier
        if weight > 0.0:
            total = 0.0
            for j in range(size):
                left[j] += weight * jacobian[i, j]
                total += abs(jacobian[i, j]) * x[j].width
            if i == 0:
                own = total
            elif not rows[i].equality:
                unused += weight * max(-rows[i].value, 0.0)
            if rows[i].value > ADMISSIBLE and i:
                terms = max(terms, weight * total)
    info.first_slope = info.first_slope or own
    floor = min(info.first_slope, max(abs(rows[0].value), 1.0))
    for j in range(size):
        room = x[j].point - x[j].lower if left[j] > 0.0 else x[j].upper - x[j].point
        unused += abs(left[j]) * min(room, x[j].width)
    reference = max(terms, min(own, max(abs(rows[0].value), 1e-2 * own)), floor)
    return unused / reference if reference > 0.0 else 0.0


@internal
def excess_of(values: Floats, settings: Records) -> tuple[float, float]:
    """The largest excess of the rows, and the excess that the run minimises."""
    largest = total = 0.0
    for i in range(1, len(values)):
        largest, total = max(largest, values[i]), total + max(values[i], 0.0)
    total = largest if settings.minimax else total
    return largest, total if largest > ADMISSIBLE else 0.0


@compiled
def judge(
    by_variable: Records,
    by_row: Records,
    jacobians: Floats,
    infos: Records,
    options: Records,
    runs: Ints,
) -> int:
    """Set each run's status. Moves the runs that go on to the front, and counts them."""
    going, settings = 0, options[0]
    for run in runs:
        x, rows, jacobian, info = by_variable[run], by_row[run], jacobians[run], infos[run]
        if info.status == RUNNING and info.retries == 0:
            kkt = _kkt(x, rows, jacobian, info)
            violation, excess = excess_of(rows["value"], settings)
            foreseen, foreseen_excess = excess_of(rows["forecast"], settings)
            objective, distance = rows[0].value, max(kkt, violation, foreseen)
            merit = objective + settings.penalty * excess
            forecast = rows[0].forecast + settings.penalty * foreseen_excess
            if distance < 0.5 * info.mark_distance or objective < info.mark_value:
                info.mark_distance, info.mark_iteration = (
                    min(distance, info.mark_distance),
                    info.iteration,
                )
                info.mark_value = min(info.mark_value, objective - 0.05 * abs(objective))

            if violation <= min(ADMISSIBLE, settings.tol) and kkt <= settings.tol:
                for j in range(len(x)):
                    x[j].best = x[j].point
                for i in range(len(rows)):
                    rows[i].best_value = rows[i].value
                info.status = CONVERGED
            elif excess and foreseen_excess > 0.999 * excess and kkt <= max(settings.tol, 1e-5):
                info.status = INFEASIBLE
            elif forecast - 5.0 * abs(merit - forecast) > settings.cutoff:
                info.status = HOPELESS
            elif info.iteration > settings.maxiter:
                info.status = EXHAUSTED
            elif info.iteration - info.mark_iteration > settings.patience:
                info.status = STALLED
        if info.status <= BACKED_OFF:
            runs[going] = run
            going += 1
    return going
