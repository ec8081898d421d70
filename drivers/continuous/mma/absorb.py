"""Adapts MMA's asymptotes and curvatures to a new analysis."""

import numpy as np

from ...jit import compiled, internal
from ...problem.evaluator import Floats, Ints
from .judge import excess_of
from .state import BACKED_OFF, FAILED, RUNNING, Records

SHRINK, GROW = 0.7, 1.2  # of sigma, when a variable turns back or keeps on
MAX_RETRIES = 15


@internal
def _accept(x: Records, rows: Records, jacobian: Floats, info: Records, gradients: Floats) -> None:
    """Move to the trial point, and adapt the asymptotes to the path so far."""
    size, first = len(x), info.iteration == 0
    length = 0.0
    for j in range(size):
        step = x[j].trial - x[j].point
        turn = step * x[j].step
        x[j].point, x[j].step = x[j].trial, step
        length += (step / x[j].width) ** 2
        span = x[j].upper - x[j].lower
        if turn < 0.0:
            x[j].sigma *= SHRINK
        elif turn > 0.0 and x[j].width < span and abs(step) > 0.2 * x[j].width:
            x[j].width = min(2.0 * x[j].width, span)
            x[j].sigma *= 2.0
        elif turn > 0.0:
            x[j].sigma *= GROW
        x[j].sigma = min(max(x[j].sigma, 1e-12 * x[j].width), 10.0 * x[j].width)

    # The Lagrangian's curvature along the step, by variable: as measured, and as approximated.
    seen, held = np.empty(size), np.empty(size)
    for j in range(size):
        seen[j] = held[j] = 0.0
    for i in range(len(jacobian)):
        weight = rows[i].multiplier
        if weight > 0.0 and not first:
            curved = 2.0 if not rows[i].straight else 0.0
            for j in range(size):
                seen[j] += weight * (gradients[i, j] - jacobian[i, j])
                held[j] += weight * curved * abs(gradients[i, j])
        for j in range(size):
            jacobian[i, j] = gradients[i, j]
    measured = modelled = 0.0
    for j in range(size):
        seen[j] *= x[j].step
        held[j] *= x[j].step * x[j].step / x[j].sigma
        measured, modelled = measured + seen[j], modelled + held[j]
    if measured > modelled:
        # Closer asymptotes for the variables that bend most spare the others a common damping.
        typical = max(2.0 * np.sqrt(length / size), 0.005)
        for j in range(size):
            if seen[j] > held[j]:
                least = max(2.0 * abs(x[j].step), typical * x[j].width) / x[j].sigma
                factor = min(max(held[j] / seen[j], 0.3, least), 1.0)
                x[j].sigma *= factor
                modelled += held[j] * (1.0 / factor - 1.0)
    # The approximations lose their curvature where the gradients vanish, and the iterates would
    # hop across the optimum. The secant along the last step says how much to put back.
    info.bend = max(measured - modelled, 0.0) / length if length > 0.0 else 0.0


@internal
def _tighten(x: Records, rows: Records, values: Floats) -> bool:
    """Raise rho wherever the trial point came out worse than forecast; False if nowhere."""
    spread, raised = 0.0, False
    for j in range(len(x)):
        t = (x[j].trial - x[j].point) / x[j].sigma
        spread += x[j].sigma / x[j].width * t * t / (1.0 - t * t)
    for i in range(len(values)):
        short = values[i] - rows[i].forecast
        noise = 1e-10 if i else 1e-13 * abs(values[0])
        if short > noise and spread > 0.0 and not rows[i].straight and (i == 0 or values[i] > 0.0):
            rho = 1.1 * (rows[i].rho + short / spread)
            rows[i].rho, raised = min(rho, 100.0 * rows[i].rho) or rho, True
    return raised


@compiled
def absorb(
    by_variable: Records,
    by_row: Records,
    jacobians: Floats,
    infos: Records,
    options: Records,
    runs: Ints,
    all_values: Floats,
    all_gradients: Floats,
) -> None:
    """Take the analysis of each run's trial point: move there, or prepare another try."""
    (_, count, size), settings = jacobians.shape, options[0]
    for k in range(len(runs)):
        run, values, gradients = runs[k], all_values[k], all_gradients[k]
        x, rows, info = by_variable[run], by_row[run], infos[run]
        check = 0.0
        for i in range(count):
            check += abs(values[i])
            for j in range(size):
                check += abs(gradients[i, j])
        info.status, info.retries = RUNNING, info.retries + 1
        if not np.isfinite(check):
            for j in range(size):
                x[j].trial = 0.5 * (x[j].trial + x[j].point)
                x[j].sigma *= SHRINK
            lost = info.iteration == 0 or info.retries > 2 * MAX_RETRIES
            info.status = FAILED if lost else BACKED_OFF
            continue

        merit = values[0] + settings.penalty * excess_of(values, settings)[1]
        if merit < info.best_merit:
            info.best_merit = merit
            for j in range(size):
                x[j].best = x[j].trial
            for i in range(count):
                rows[i].best_value = values[i]
        inner = settings.conservative and info.iteration > 0 and info.retries <= MAX_RETRIES
        if inner and _tighten(x, rows, values):
            continue

        _accept(x, rows, jacobians[run], info, gradients)
        info.iteration, info.retries = info.iteration + 1, 0
        fresh = 0.1 if settings.conservative and info.iteration == 1 else 1e-5
        for i in range(count):
            rows[i].value = values[i]
            if not rows[i].straight:
                total = 0.0
                for j in range(size):
                    total += abs(gradients[i, j]) * x[j].width
                rows[i].rho = max(fresh * total / size, 0.1 * rows[i].rho * settings.conservative)
