"""Adapts MMA's asymptotes and curvatures to a new analysis."""

import numpy as np

from ...jit import compiled, internal
from ...problem.evaluator import Floats, Ints
from .judge import excess_of, remember
from .state import (
    BACKED_OFF,
    BEND,
    CONSERVATIVE,
    FAILED,
    FORECAST,
    ITERATION,
    LOWER,
    MERIT,
    MULTIPLIER,
    PENALTY,
    POINT,
    RETRIES,
    RHO,
    RUNNING,
    SIGMA,
    STATUS,
    STEP,
    TRIAL,
    UPPER,
    VALUE,
    WIDTH,
)

SHRINK, GROW = 0.7, 1.2  # of sigma, when a variable turns back or keeps on
MAX_RETRIES = 15


@internal
def _accept(x: Floats, rows: Floats, jacobian: Floats, info: Floats, gradients: Floats) -> None:
    """Move to the trial point, and adapt the asymptotes to the path so far."""
    size, first = x.shape[1], info[ITERATION] == 0
    length = 0.0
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

    # The Lagrangian's curvature along the step, by variable: as measured, and as approximated.
    curvature = np.empty((2, size))
    for j in range(size):
        curvature[0, j] = curvature[1, j] = 0.0
    measured = modelled = 0.0
    for i in range(len(jacobian)):
        weight = rows[MULTIPLIER, i]
        if weight > 0.0 and not first:
            curved = 2.0 if rows[RHO, i] >= 0.0 else 0.0
            for j in range(size):
                step = x[STEP, j]
                seen = weight * step * (gradients[i, j] - jacobian[i, j])
                held = weight * curved * abs(gradients[i, j]) * step * step / x[SIGMA, j]
                curvature[0, j], curvature[1, j] = curvature[0, j] + seen, curvature[1, j] + held
                measured, modelled = measured + seen, modelled + held
        for j in range(size):
            jacobian[i, j] = gradients[i, j]
    if measured > modelled:
        # Closer asymptotes for the variables that bend most spare the others a common damping.
        typical = max(2.0 * np.sqrt(length / size), 0.005)
        for j in range(size):
            if curvature[0, j] > curvature[1, j]:
                least = max(2.0 * abs(x[STEP, j]), typical * x[WIDTH, j]) / x[SIGMA, j]
                factor = min(max(curvature[1, j] / curvature[0, j], 0.3, least), 1.0)
                x[SIGMA, j] *= factor
                modelled += curvature[1, j] * (1.0 / factor - 1.0)
    # The approximations lose their curvature where the gradients vanish, and the iterates would
    # hop across the optimum. The secant along the last step says how much to put back.
    info[BEND] = max(measured - modelled, 0.0) / length if length > 0.0 else 0.0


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


@compiled
def absorb(
    by_variable: Floats,
    by_row: Floats,
    jacobians: Floats,
    infos: Floats,
    settings: Floats,
    runs: Ints,
    all_values: Floats,
    all_gradients: Floats,
) -> None:
    """Take the analysis of each run's trial point: move there, or prepare another try."""
    _, count, size = jacobians.shape
    for k in range(len(runs)):
        run, values, gradients = runs[k], all_values[k], all_gradients[k]
        x, rows, info = by_variable[run], by_row[run], infos[run]
        check = 0.0
        for i in range(count):
            check += abs(values[i])
            for j in range(size):
                check += abs(gradients[i, j])
        info[STATUS], info[RETRIES] = RUNNING, info[RETRIES] + 1
        if not np.isfinite(check):
            for j in range(size):
                x[TRIAL, j] = 0.5 * (x[TRIAL, j] + x[POINT, j])
                x[SIGMA, j] *= SHRINK
            lost = info[ITERATION] == 0 or info[RETRIES] > 2 * MAX_RETRIES
            info[STATUS] = FAILED if lost else BACKED_OFF
            continue

        merit = values[0] + settings[PENALTY] * excess_of(values, settings)[1]
        if merit < info[MERIT]:
            info[MERIT] = merit
            remember(x, rows, values, np.int64(TRIAL))
        inner = settings[CONSERVATIVE] and info[ITERATION] > 0 and info[RETRIES] <= MAX_RETRIES
        if inner and _tighten(x, rows, values):
            continue

        _accept(x, rows, jacobians[run], info, gradients)
        info[ITERATION], info[RETRIES] = info[ITERATION] + 1, 0
        fresh = 0.1 if settings[CONSERVATIVE] and info[ITERATION] == 1 else 1e-5
        for i in range(count):
            rows[VALUE, i] = values[i]
            if rows[RHO, i] >= 0.0:
                total = 0.0
                for j in range(size):
                    total += abs(gradients[i, j]) * x[WIDTH, j] / size
                rows[RHO, i] = max(fresh * total, 0.1 * rows[RHO, i] * settings[CONSERVATIVE])
