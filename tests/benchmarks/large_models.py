"""Times large double-layer grids, in CPU seconds on one BLAS thread.

python tests/benchmarks/large_models.py [static] [gradient]
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before numpy loads

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from trusses import double_layer_grid

import om_truss as ot

BAYS_AND_REPEATS = ((11, 200), (35, 10), (112, 2))
OPENSEES_SOLVERS = ("SparseSYM", "UmfPack", "Mumps", "SuperLU", "BandSPD", "ProfileSPD")
SLOW_WHEN_LARGE = ("BandSPD", "ProfileSPD")  # already the slowest at 10,000 bars


def timed(function):
    start = time.process_time()
    answer = function()
    return time.process_time() - start, answer


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


def apart(function, *arguments):
    """Call it in a fresh process, so that the peak memory is its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def solve_with_om_truss(bays, repeats):
    """Numbering, assembly, factorisation, the check for mechanisms, and the member forces."""
    analyze, truss = ot.analyze, ot.Truss.from_dict(double_layer_grid(bays))
    runs = [timed(lambda: analyze(truss).displacement[0, :, 2].min()) for _ in range(repeats)]
    return *min(runs), peak_megabytes()


def solve_with_opensees(bays, repeats, solver):
    """Times `analyze` alone, and not the building of the model."""
    import openseespy.opensees as ops

    model, times = double_layer_grid(bays), []
    tags = {name: tag for tag, name in enumerate(model["nodes"], 1)}
    for _ in range(repeats):
        ops.wipe()
        ops.model("basic", "-ndm", 3, "-ndf", 3)
        for name, point in model["nodes"].items():
            ops.node(tags[name], *point)
        for name, held in model["supports"].items():
            ops.fix(tags[name], *(int(axis in held) for axis in "xyz"))
        ops.uniaxialMaterial("Elastic", 1, model["material"]["E"] * 1e3)  # kN and m
        area = model["sizing"]["all"]["area"] * 1e-4
        for tag, (a, b) in enumerate(model["members"].values(), 1):
            ops.element("Truss", tag, tags[a], tags[b], area, 1)
        ops.timeSeries("Constant", 1)
        ops.pattern("Plain", 1, 1)
        for name, force in model["load_cases"]["roof"].items():
            ops.load(tags[name], *force)
        ops.system(solver)
        ops.numberer("RCM")
        ops.constraints("Plain")
        ops.integrator("LoadControl", 1.0)
        ops.algorithm("Linear")
        ops.analysis("Static")
        seconds, failed = timed(lambda: ops.analyze(1))
        times.append(np.inf if failed else seconds)
    return min(times), min(ops.nodeDisp(tag, 3) for tag in tags.values()), solver


def static():
    print("| bars | om_truss | OpenSeesPy's best | ratio | peak memory | sags differ by |")
    for bays, repeats in BAYS_AND_REPEATS:
        ours, sag, megabytes = apart(solve_with_om_truss, bays, repeats)
        theirs, their_sag, solver = min(
            apart(solve_with_opensees, bays, repeats, solver)
            for solver in OPENSEES_SOLVERS
            if bays < 100 or solver not in SLOW_WHEN_LARGE
        )
        print(
            f"| {8 * bays**2:,} | {ours:.3g} s | {theirs:.3g} s, {solver} | {ours / theirs:.2f} "
            f"| {megabytes:.0f} MB | {abs(sag / their_sag - 1):.0e} |",
            flush=True,
        )


def time_gradient(bays, repeats):
    """Of one member's stress, through OpenMDAO, with an area for each member."""
    import openmdao.api as om

    model = double_layer_grid(bays)
    model["sizing"] = {name: {"members": [name], "bounds": [1, 20]} for name in model["members"]}
    problem = om.Problem(reports=False)
    truss = problem.model.add_subsystem("truss", ot.TrussComp(truss=ot.Truss.from_dict(model)))
    truss.add_design_var("area")
    truss.add_objective("stress", index=bays**2, flat_indices=True)
    problem.setup(mode="rev")
    problem.final_setup()
    analyses, gradients = [], []
    for _ in range(repeats):
        problem["truss.area"] *= 0.99
        analyses.append(timed(problem.run_model)[0])
        seconds, slope = timed(lambda: problem.compute_totals(return_format="array")[0])
        gradients.append(seconds)
    # Scaling every area scales a stress by the inverse.
    error = slope @ problem["truss.area"] / problem["truss.stress"][0, bays**2] + 1
    return min(analyses), min(gradients), peak_megabytes(), abs(error)


def gradient():
    print("| areas | analysis | gradient | in analyses | peak memory | error |")
    for bays, repeats in BAYS_AND_REPEATS:
        analysis, slope, megabytes, error = apart(time_gradient, bays, repeats)
        print(
            f"| {8 * bays**2:,} | {analysis:.3g} s | {slope:.3g} s | {slope / analysis:.2f} "
            f"| {megabytes:.0f} MB | {error:.0e} |",
            flush=True,
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (static, gradient)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default, all")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    for name in chosen:
        parts[name]()
