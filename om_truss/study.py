"""Wires the truss component to the drivers."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from openmdao.core.driver import Driver
from openmdao.core.problem import Problem
from openmdao.utils.mpi import MPI

from .analysis.verdict import analyze
from .components.truss_comp import TrussComp
from .drivers.bridge import foreign
from .drivers.bridge.base_driver import describe_options
from .drivers.effort.journal import CheckpointError
from .drivers.effort.team import Team, form_team
from .drivers.idpso_driver import INCIDENTAL, IDPSODriver
from .drivers.mma_driver import MMADriver
from .errors import InputError, MechanismError
from .model import Design, Truss
from .runs import folder as run_folder
from .runs.recorder import RunRecorder
from .runs.result import Result, standing
from .runs.resuming import finished_result

INNER = ("mma", "gcmma", "pyoptsparse", "scipy")
MAX_RECORDED_CHECKS = 5000  # beyond this many, a case leaves out the constraints


def build_problem(truss: Truss, *, inner: str | Driver = "mma", **options: Any) -> Problem:
    """The truss and an IDPSODriver with these options, ready for `setup`."""
    if not isinstance(truss, Truss):
        raise InputError(f"expected a Truss, such as `load` returns, not a {type(truss).__name__}")
    problem = Problem(reports=False, comm=MPI and MPI.COMM_SELF)
    component = problem.model.add_subsystem("truss", TrussComp(truss=truss), promotes=["*"])
    component.declare_search()
    inner = _inner_driver(inner)
    try:
        problem.driver = IDPSODriver(inner=inner, **options)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(str(error.args[0])) from None
    checks = len(truss.member_names) * len(truss.combinations)
    problem.driver.recording_options["record_constraints"] = checks <= MAX_RECORDED_CHECKS
    return problem


def _inner_driver(inner: str | Driver) -> Driver:
    if isinstance(inner, Driver):
        return inner
    if inner not in INNER:
        raise InputError(f"inner is a driver or one of {', '.join(INNER)}, not {inner!r}")
    if inner == "pyoptsparse" and not foreign.has_pyoptsparse():
        raise InputError(foreign.PYOPTSPARSE_MISSING)
    return MMADriver(method=inner) if inner.endswith("mma") else foreign.named_driver(inner)


def optimize(
    truss: Truss,
    *,
    seed: int = 0,
    runs: int = 1,
    jobs: int = 1,
    out: str | Path | None = None,
    resume: bool = False,
    overwrite: bool = False,
    **options: Any,
) -> Result:
    """Search for the lightest admissible design. Other options are `build_problem`'s.

    With `out`, the run is recorded in that folder. `runs` independent runs take seeds from `seed`
    on. After Ctrl-C the best design so far is returned, with the status "interrupted".
    """
    probe = build_problem(truss, seed=seed, jobs=jobs, **options).driver
    if not (isinstance(runs, int) and runs >= 1):
        raise InputError(f"runs must be a whole number from 1, not {runs!r}")
    if resume and (out is None or overwrite):
        raise InputError("resume needs the run's folder as `out`, and excludes overwrite")
    _refuse_mechanism(truss)
    folder = None if out is None else Path(out)
    seeds = list(range(seed, seed + runs))
    ranks = form_team(MPI.COMM_WORLD if MPI and probe.options["run_parallel"] else None, 1)
    # Whole runs share out best. Ranks share each run instead, so that only one of them writes.
    shared_runs = runs > 1 and ranks.size == 1
    options["jobs"] = 1 if shared_runs else jobs

    def run(seed: int) -> Result:
        own = folder and (run_folder.seed_folder(folder, seed) if runs > 1 else folder)
        return _run_once(truss, own, resume, ranks, {**options, "seed": seed})

    with ExitStack() as stack:
        with ranks.together():
            if folder and ranks.rank == 0:
                stack.enter_context(run_folder.claim(folder, seeds, resume, overwrite))
        if runs == 1:
            return run(seed)
        results = _run_all(run, seeds, form_team(None, min(jobs, runs) if shared_runs else 1))
        best = replace(min(results, key=standing), folder=folder, runs=tuple(results))
        if len(results) < runs or any(result.status == "interrupted" for result in results):
            best = replace(best, status="interrupted")
        with ranks.together():
            if folder and ranks.rank == 0:
                run_folder.save_best_of_several(best, folder)
        return best


def _refuse_mechanism(truss: Truss) -> None:
    """One layout may be singular by chance. If several are, the fault is in the members."""
    start, first = Design.start(truss), None
    lower, upper = np.reshape([variable.bounds for variable in truss.layout], (-1, 2)).T
    others = np.random.default_rng(0).uniform(lower, upper, (3 * bool(truss.layout), len(lower)))
    for layout in (np.clip(start.layout, lower, upper), *others):
        try:
            analyze(truss, replace(start, layout=layout))
        except MechanismError as error:
            first = first or error
        else:
            return
    assert first is not None
    raise first


def _run_once(
    truss: Truss, folder: Path | None, resume: bool, ranks: Team, options: dict[str, Any]
) -> Result:
    started = time.perf_counter()
    problem = build_problem(truss, **options)
    driver, writes = problem.driver, ranks.rank == 0
    finished = None
    try:
        with ranks.together():
            if folder and writes and resume:
                asked = {k: v for k, v in describe_options(driver).items() if k not in INCIDENTAL}
                finished = finished_result(folder, truss, asked)
            if folder and writes and not finished:
                driver.options["checkpoint"] = folder / run_folder.CHECKPOINT
                driver.add_recorder(RunRecorder(folder / run_folder.DATABASE))
            if not finished:
                problem.setup()
                problem.final_setup()
        if finished := ranks.exchange(finished)[0]:
            return finished
        outcome = problem.run_driver()
    except CheckpointError as error:
        raise InputError(str(error)) from None
    finally:
        problem.cleanup()

    state = problem.model.truss.describe_case()
    result = Result(
        analyze(truss, Design(state["area"], state["radius"], state["layout"])),
        driver.options["method"],
        int(driver.options["seed"]),
        outcome.status,
        outcome.model_evals,
        time.perf_counter() - started,
        outcome.relaxed_objective,
        outcome.solver,
        folder,
    )
    with ranks.together():
        if folder and writes:
            run_folder.save_result(result, folder)
    return result


def _run_all(run: Callable[[int], Result], seeds: list[int], team: Team) -> list[Result]:
    """Every run's result; after Ctrl-C, those that have begun."""
    results: list[Result] = []
    with ExitStack() as stack, team.together():
        with suppress(KeyboardInterrupt):
            for seed in seeds[team.rank :: team.size]:
                results.append(run(seed))
                if results[-1].status == "interrupted":
                    break
        # Waiting for the others, a member only passes Ctrl-C on to them.
        if team.size > 1 and threading.current_thread() is threading.main_thread():
            previous = signal.signal(signal.SIGINT, lambda *_: team.interrupt())
            stack.callback(signal.signal, signal.SIGINT, previous)
        if len(results) < len(seeds[team.rank :: team.size]) or results[-1].status == "interrupted":
            team.interrupt()
        results = [result for share in team.exchange(results) for result in share]
    if not results:
        raise KeyboardInterrupt
    return sorted(results, key=lambda result: result.seed)
