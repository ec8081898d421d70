"""Times a step of MMA, without the analysis: against mmapy, and on very large problems.

Run: python tests/benchmarks/mma_step.py
"""

import time
from functools import partial

import numpy as np
from mmapy import mmasub
from rivals import PROBLEMS
from threadpoolctl import threadpool_limits

import om_truss as ot
from om_truss.drivers.continuous.mma.solver import Mma, Settings
from om_truss.drivers.problem.evaluator import Program

STEPS = 15


def layout_problem(name):
    """The layout subproblem under the best sections, from the truss as drawn."""
    truss = ot.load(name)
    area = ot.optimize(truss).design.area
    problem = ot.build_problem(truss).setup()
    problem["area"] = area
    problem.run_model()
    model = problem.driver.begin()
    return model.program, model, model.current_point(), model.columns["layout"]


def our_step(program, evaluate, start, columns, batch=1, summary=np.median):
    mma = Mma(program, np.tile(start, (batch, 1)), columns, Settings())
    times = []
    while len(mma.running) and len(times) < STEPS:
        answers = [np.repeat(part, batch, axis=0) for part in evaluate(mma.points[:1], columns)]
        started = time.perf_counter()
        mma.step(*answers)
        times.append((time.perf_counter() - started) / batch)
    return summary(times)


def mmapy_step(program, evaluate, start, columns):
    point, rows, times = start.copy(), len(program.linear), []
    lower, upper = program.lower[columns, None], program.upper[columns, None]
    x = before = earlier = start[columns, None]
    low, high = lower, upper
    weights = 1.0, np.zeros((rows, 1)), np.full((rows, 1), 1e3), np.ones((rows, 1))
    (values,), (slopes,) = evaluate(point[None], columns)
    # mmapy takes many times longer on rows that are not scaled to about one.
    scale = np.maximum(np.abs(values), 1.0)[:, None]
    for step in range(1, STEPS + 1):
        point[columns] = x[:, 0]
        (values,), (slopes,) = evaluate(point[None], columns)
        values, slopes = values[:, None] / scale, slopes / scale
        functions = values[0, 0], slopes[:1].T, values[1:], slopes[1:]
        state = rows, len(columns), step, x, lower, upper, before, earlier
        started = time.perf_counter()
        following, *_, low, high = mmasub(*state, *functions, low, high, *weights)
        times.append(time.perf_counter() - started)
        x, before, earlier = following, x, before
    return np.median(times)


def reciprocal_problem(variables, rows):
    """Least sum of x, under rows of the form weights @ (1 / x) <= 1, all violated at first."""
    weights = np.random.default_rng(0).uniform(0, 2 / variables, (rows, variables))

    def evaluate(points, _):
        (x,) = points
        values = np.r_[x.sum(), weights @ (1 / x) - 1]
        return values[None], np.vstack([np.ones(variables), -weights / x**2])[None]

    full = partial(np.full, variables)
    program = Program(full(0.1), full(10.0), full(1.0), np.zeros(rows, int), np.zeros(rows, bool))
    return program, evaluate, full(0.5), np.arange(variables)


def main():
    print("| layout of | mmapy | ours, alone | faster | ours, in a swarm of 50 | faster |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in PROBLEMS:
        problem = layout_problem(name)
        theirs = mmapy_step(*problem)
        cells = (
            f"{ours * 1e6:.0f} µs | {theirs / ours:.0f}x"
            for ours in (our_step(*problem), our_step(*problem, batch=50))
        )
        print(f"| {name} | {theirs * 1e3:.1f} ms | {' | '.join(cells)} |", flush=True)
    print("\n| variables | constraints | the slowest step |\n|--:|--:|--:|")
    for variables, rows in ((100_000, 1), (20, 20_000)):
        seconds = our_step(*reciprocal_problem(variables, rows), summary=max)
        print(f"| {variables:,} | {rows:,} | {seconds:.3f} s |")


if __name__ == "__main__":
    with threadpool_limits(1):  # on such small matrices, threads only slow mmapy down
        main()
