"""MMADriver beside NLopt's MMA on SIMP, and beside SciPy's SLSQP on sparse equalities.

Run: python tests/benchmarks/mma_rivals.py [simp] [chain]
"""

import sys
import time
from pathlib import Path

import nlopt
import numpy as np
import openmdao.api as om
from threadpoolctl import threadpool_limits

import om_truss as ot

sys.path.insert(0, str(Path(__file__).parents[1]))
from chain import chain_problem
from simp import Beam, simp_problem

BEAMS = {
    "MBB, 1,200": (60, 20, 1.5, 0.5),
    "MBB, 3,200": (80, 40, 2.0, 0.5),
    "cantilever, 3,200": (80, 40, 2.0, 0.5, True),
    "MBB, 7,200": (120, 60, 3.0, 0.5),
}


def by_nlopt(beam):
    """The least admissible compliance after each evaluation."""
    history = []

    def compliance(x, slope):
        value, slope[:] = beam(x)
        history.append(value if beam.share @ x <= beam.volume * (1 + 1e-6) else np.inf)
        return value

    def volume(x, slope):
        slope[:] = beam.share / beam.volume
        return beam.share @ x / beam.volume - 1

    rival = nlopt.opt(nlopt.LD_MMA, beam.size)
    rival.set_lower_bounds(0)
    rival.set_upper_bounds(1)
    rival.set_min_objective(compliance)
    rival.add_inequality_constraint(volume, 1e-6)
    rival.set_ftol_rel(1e-6)
    rival.set_maxeval(300)
    rival.optimize(np.full(beam.size, beam.volume))
    return np.minimum.accumulate(history)


def simp():
    print("| variables | ours | evaluations | status | NLopt by then | at its end | evaluations |")
    print("|---|--:|--:|---|--:|--:|--:|")
    for name, shape in BEAMS.items():
        problem = simp_problem(Beam(*shape), ot.MMADriver(fallback=None))
        result, theirs = problem.run_driver(), by_nlopt(Beam(*shape))
        ours = f"{problem['compliance'][0]:.2f} | {result.model_evals} | {result.status}"
        by_then = theirs[: result.model_evals][-1]
        print(f"| {name} | {ours} | {by_then:.2f} | {theirs[-1]:.2f} | {len(theirs)} |", flush=True)


def timed(steps, driver):
    problem = chain_problem(steps, driver)
    started = time.process_time()
    success = problem.run_driver().success
    return f"{time.process_time() - started:.1f} s | {problem['f'][0]:.6f}{'' if success else '*'}"


def chain():
    timed(120, ot.MMADriver())  # compiles
    print("| variables | equalities | ours | objective | SLSQP | objective |\n" + "|--:" * 6 + "|")
    for steps, maxiter in ((240, 500), (2400, 1)):  # the larger would take SLSQP hours
        slsqp = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False, tol=1e-8, maxiter=maxiter)
        ours = timed(steps, ot.MMADriver())
        print(f"| {2 * steps:,} | {steps:,} | {ours} | ", end="", flush=True)
        print(f"{timed(steps, slsqp)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        for name in sys.argv[1:] or ("simp", "chain"):
            {"simp": simp, "chain": chain}[name]()
