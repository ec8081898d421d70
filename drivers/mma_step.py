"""One compiled step of the method of moving asymptotes, for a batch of independent runs.

After Svanberg, SIAM J. Optim. 12 (2002), as Shojaee et al. (2013) give it in Eq. 14-16: the
asymptotes lie at x - sigma and x + sigma, and rho makes an approximation more conservative.
"""

import numpy as np

from .evaluator import ADMISSIBLE, Flags, Floats, Ints
from .jit import compiled, internal
from .mma_subproblem import solve_subproblem

RUNNING, CONVERGED, INFEASIBLE, STALLED, EXHAUSTED, FAILED, HOPELESS = range(7)

# The layers of a run's state: by variable, by row, and single numbers.
POINT, TRIAL, STEP, SIGMA, WIDTH, BEST, LOWER, UPPER = range(8)
VALUE, MULTIPLIER, RHO, FORECAST, BEST_VALUE = range(5)
STATUS, ITERATION, RETRIES, FIRST_SLOPE, BEND, KKT, MERIT, MARK_KKT, MARK_VALUE, MARK_AT = range(10)
# The settings.
TOL, MAXITER, PATIENCE, CONSERVATIVE, MINIMAX, PENALTY, CUTOFF = range(7)

SHRINK, GROW = 0.7, 1.2  # of sigma, when a variable turns back or keeps on
REACH = 0.9  # of the way to an asymptote, Eq. 16
COST = 1e3  # of a unit of y or z, with the rows scaled to a slope of one
MAX_RETRIES = 15


@internal
def _bend(rho: float, slope: float, share: float) -> float:
    """The factor of t**2 for a row's slope by t; `share` is sigma over the variable's width."""
    return 1.001 * abs(slope) + rho * share


@internal
def _accept(x: Floats, rows: Floats, jacobian: Floats, info: Floats, gradients: Floats) -> None:
    """Move to the trial point, and adapt the asymptotes to the path so far."""
    size, first = x.shape[1], info[ITERATION] == 0
    measured = modelled = length = 0.0
    for j in range(size):
        step = x[TRIAL, j] - x[POINT, j]
        turn = step * x[STEP, j]
        x[POINT, j], x[STEP, j] = x[TRIAL, j], step
        length += (step / x[WIDTH, j]) ** 2
        span = x[UPPER, j] - x[LOWER, j]
        if turn < 0.0:
            x[SIGMA, j] *= SHRINK
        elif turn > 0.0 and x[WIDTH, j] < span and abs(step) > 0.2 * x[WIDTH, j]:
            x[WIDTH, j] = min(2.0 * x[WIDTH, j], span)
            x[SIGMA, j] *= 2.0
        elif turn > 0.0:
            x[SIGMA, j] *= GROW
        x[SIGMA, j] = min(max(x[SIGMA, j], 1e-12 * x[WIDTH, j]), 10.0 * x[WIDTH, j])
    for i in range(len(jacobian)):
        weight = rows[MULTIPLIER, i]
        if weight > 0.0 and not first:
            for j in range(size):
                step = x[STEP, j]
                measured += weight * step * (gradients[i, j] - jacobian[i, j])
                if rows[RHO, i] >= 0.0:
                    modelled += weight * 2.0 * abs(gradients[i, j]) * step * step / x[SIGMA, j]
        for j in range(size):
            jacobian[i, j] = gradients[i, j]
    # The approximations lose their curvature where the gradients vanish, and the iterates would
    # hop across the optimum. The secant along the last step says how much to put back.
    info[BEND] = max(measured - modelled, 0.0) / length if length > 0.0 else 0.0


@internal
def _propose(x: Floats, rows: Floats, jacobian: Floats, info: Floats, settings: Floats) -> None:
    """Solve the subproblem for the trial point, the multipliers and the forecast of each row."""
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
        solve_subproblem(value, slope, curve, straight, size, cost, box, accuracy, t, multiplier)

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
            elif rows[RHO, i] > -2.0:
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
def _excess(values: Floats) -> tuple[float, float]:
    largest = total = 0.0
    for i in range(1, len(values)):
        largest, total = max(largest, values[i]), total + max(values[i], 0.0)
    return largest, total if largest > ADMISSIBLE else 0.0


@internal
def _remember(x: Floats, rows: Floats, values: Floats, layer: int) -> None:
    for j in range(x.shape[1]):
        x[BEST, j] = x[layer, j]
    for i in range(len(values)):
        rows[BEST_VALUE, i] = values[i]


@internal
def _tighten(x: Floats, rows: Floats, values: Floats) -> bool:
    """Raise rho wherever the trial point came out worse than forecast; False if nowhere."""
    spread, raised = 0.0, False
    for j in range(x.shape[1]):
        t = (x[TRIAL, j] - x[POINT, j]) / x[SIGMA, j]
        spread += x[SIGMA, j] / x[WIDTH, j] * t * t / (1.0 - t * t)
    for i in range(len(values)):
        short = values[i] - rows[FORECAST, i]
        noise = 1e-10 if i else 1e-13 * abs(values[0])
        if short > noise and spread > 0.0 and rows[RHO, i] >= 0.0 and (i == 0 or values[i] > 0.0):
            rho = 1.1 * (rows[RHO, i] + short / spread)
            rows[RHO, i], raised = min(rho, 100.0 * rows[RHO, i]) or rho, True
    return raised


@internal
def _advance(
    x: Floats,
    rows: Floats,
    jacobian: Floats,
    info: Floats,
    settings: Floats,
    values: Floats,
    gradients: Floats,
) -> int:
    count, size = jacobian.shape
    check = 0.0
    for i in range(count):
        check += abs(values[i])
        for j in range(size):
            check += abs(gradients[i, j])
    if not np.isfinite(check):
        info[RETRIES] += 1
        for j in range(size):
            x[TRIAL, j] = 0.5 * (x[TRIAL, j] + x[POINT, j])
            x[SIGMA, j] *= SHRINK
        return FAILED if info[ITERATION] == 0 or info[RETRIES] > 2 * MAX_RETRIES else RUNNING

    violation, excess = _excess(values)
    merit = values[0] + settings[PENALTY] * excess
    if merit < info[MERIT]:
        info[MERIT] = merit
        _remember(x, rows, values, np.int64(TRIAL))
    inner = settings[CONSERVATIVE] and info[ITERATION] > 0 and info[RETRIES] < MAX_RETRIES
    if inner and _tighten(x, rows, values):
        info[RETRIES] += 1
        _propose(x, rows, jacobian, info, settings)
        return RUNNING

    _accept(x, rows, jacobian, info, gradients)
    info[ITERATION], info[RETRIES] = info[ITERATION] + 1, 0
    for i in range(count):
        rows[VALUE, i] = values[i]
        if rows[RHO, i] >= 0.0:
            total = 0.0
            for j in range(size):
                total += abs(jacobian[i, j]) * x[WIDTH, j] / size
            fresh = 0.1 if settings[CONSERVATIVE] and info[ITERATION] == 1 else 1e-5
            rows[RHO, i] = max(fresh * total, 0.1 * rows[RHO, i] * settings[CONSERVATIVE])
    _propose(x, rows, jacobian, info, settings)

    info[KKT] = _kkt(x, rows, jacobian, info)
    foreseen, foreseen_excess = _excess(rows[FORECAST])
    if violation <= min(ADMISSIBLE, settings[TOL]) and info[KKT] <= settings[TOL]:
        _remember(x, rows, values, np.int64(POINT))
        return CONVERGED
    if excess and foreseen_excess > 0.999 * excess and info[KKT] <= max(settings[TOL], 1e-5):
        return INFEASIBLE
    forecast = rows[FORECAST, 0] + settings[PENALTY] * foreseen_excess
    if forecast - 5.0 * abs(merit - forecast) > settings[CUTOFF]:
        return HOPELESS
    distance = max(info[KKT], violation, foreseen)
    if distance < 0.5 * info[MARK_KKT] or values[0] < info[MARK_VALUE]:
        info[MARK_KKT], info[MARK_AT] = min(distance, info[MARK_KKT]), info[ITERATION]
        info[MARK_VALUE] = min(info[MARK_VALUE], values[0] - 0.05 * abs(values[0]))
    if info[ITERATION] > settings[MAXITER]:
        return EXHAUSTED
    return STALLED if info[ITERATION] - info[MARK_AT] > settings[PATIENCE] else RUNNING


@compiled
def advance(
    by_variable: Floats,
    by_row: Floats,
    jacobians: Floats,
    infos: Floats,
    settings: Floats,
    runs: Ints,
    values: Floats,
    gradients: Floats,
    going: Flags,
) -> None:
    """Take the analyses of the runs' trial points, and set their next ones or their status.

    A negative rho marks a row that is approximated by its tangent: -1 if linear, -2 if an equality.
    """
    for k in range(len(runs)):
        r = runs[k]
        infos[r, STATUS] = _advance(
            by_variable[r], by_row[r], jacobians[r], infos[r], settings, values[k], gradients[k]
        )
        going[k] = infos[r, STATUS] == RUNNING
