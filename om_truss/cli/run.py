"""`om-truss run`: search for the lightest or cheapest admissible design."""

from __future__ import annotations

import argparse
import math
import os
import re
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from . import INTERRUPTED, long_imports
from .output import add_reading_options, print_json, tell, tell_notices, tell_warnings

if TYPE_CHECKING:
    from ..runs.result import Result

NOT_ADMISSIBLE = 1
_SEARCH = ("seed", "runs", "method", "inner", "max_analyses", "record")


def at_least(least: float, kind: Callable[[str], Any] = int) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        with suppress(ValueError):
            if least <= (value := kind(text)) < math.inf:
                return value
        whole = "whole " if kind is int else ""
        raise argparse.ArgumentTypeError(f"must be a {whole}number from {least}, not {text!r}")

    return parse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a model file, tables, a deck, or a built-in case")
    add_reading_options(parser)
    add("--seed", metavar="N", type=at_least(0), help="of the random numbers (default 0)")
    add("--method", choices=("hybrid", "idpso", "dpso"), help="the search (default hybrid)")
    add("--inner", choices=("mma", "gcmma", "pyoptsparse", "scipy"), help="the layout solver")
    add("--runs", metavar="N", type=at_least(1), help="independent runs, from the seed on")
    add("--jobs", metavar="N", type=at_least(1), default=1, help="local processes to use")
    add("--max-analyses", metavar="N", type=at_least(2), help="end a run after so many")
    add("--max-seconds", metavar="S", type=at_least(0, float), help="end a run after so long")
    add("--record", choices=("generations", "particles", "iterations"), help="the finest cases")
    add("--start", metavar="RUN", help="begin at the design of a run's folder, or a result.json")
    add("--out", metavar="DIR", type=Path, help="the run's folder (default: a new one in runs/)")
    again = parser.add_mutually_exclusive_group().add_argument
    again("--resume", action="store_true", help="finish the run in that folder")
    again("--overwrite", action="store_true", help="replace the run in that folder")
    add("--json", action="store_true", help="print the result as JSON")


def execute(args: argparse.Namespace) -> int:
    with long_imports():
        from ..formats.reading import load_design, load_problem
        from ..views.tables import objective_unit
        from .progress import progress_bar

        ranks = _mpi_ranks()
        from ..drivers.execution.team import form_team
        from ..study import optimize

    team = form_team(ranks, 1)
    first = team.rank == 0
    try:
        plan = None
        with team.together():
            if first:
                truss = load_problem(args.model, args.units, args.pass_over)
                tell_notices(truss.notices)
                folder = args.out or default_folder(args.model, args.resume or args.overwrite)
                options = _recorded_options(folder) if args.resume else {}
                if args.start is not None:
                    options["start"] = load_design(truss, args.start)
                plan = truss, folder, options
        truss, folder, options = team.exchange(plan)[0]
        options.update({key: vars(args)[key] for key in _SEARCH if vars(args)[key] is not None})
        share = math.ceil(options.get("runs", 1) / (args.jobs if team.size == 1 else 1))
        with progress_bar(objective_unit(truss), share, first) as callback:
            result = optimize(
                truss,
                out=folder,
                resume=args.resume,
                overwrite=args.overwrite,
                jobs=args.jobs,
                max_seconds=args.max_seconds,
                run_parallel=team.size > 1,
                callback=callback,
                **options,
            )
    except (InputError, OSError):
        if first:
            raise
        return 0  # the first rank reports it, and the launcher passes on its status

    if not first:
        return 0
    if args.json:
        print_json(result.to_dict())
        tell_warnings(result.analysis.warnings)
    else:
        _print_result(result)
    if result.status == "interrupted":
        tell(f"Interrupted. The best design so far is saved; --resume --out {folder} goes on.")
        return INTERRUPTED
    if not result.feasible:
        tell(f"No admissible design was found. In the nearest, {result.analysis.faults[0]}.")
        return NOT_ADMISSIBLE
    return 0


def _mpi_ranks() -> Any:
    """The communicator, if a launcher has started several copies of this command."""
    sizes = (os.environ.get(name, "1") for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE"))
    if all(size == "1" for size in sizes):
        return None
    if find_spec("mpi4py") is None:
        raise InputError("running under MPI needs mpi4py; run: pip install mpi4py")
    from mpi4py import MPI

    return MPI.COMM_WORLD


def default_folder(model: str, latest: bool, suffix: str = "") -> Path:
    """runs/NAME, runs/NAME-2 and so on: the first that is free, or else the last in use."""
    name = re.sub(r"[^\w.-]+", "_", Path(model).stem) + suffix
    folders = (Path("runs", name if n == 1 else f"{name}-{n}") for n in count(1))
    previous = None
    while (folder := next(folders)).exists():
        previous = folder
    return previous if latest and previous else folder


def _recorded_options(folder: Path) -> dict[str, Any]:
    """How the run in the folder was started, so that --resume needs none of its flags again."""
    from ..runs.folder import DATABASE, seeds_in
    from ..runs.reading import read_run

    options: dict[str, Any] = {}
    if database := min(folder.glob(f"**/{DATABASE}"), default=None, key=lambda p: len(p.parts)):
        recorded = read_run(database).options
        options = {key: recorded[key] for key in _SEARCH if key in recorded}
        inner = options.get("inner", {})
        foreign = "scipy" if inner.get("driver") == "ScipyOptimizeDriver" else "pyoptsparse"
        options["inner"] = inner.get("method", foreign)
    if seeds := seeds_in(folder):
        options.update(seed=seeds[0], runs=len(seeds))
    return options


def _print_result(result: Result) -> None:
    from ..views.tables import bound_text, number, objective_unit
    from .summary import make_console, print_analysis, print_line

    console, unit = make_console(), objective_unit(result.analysis.truss)
    effort = f"{result.analyses:,} analyses in {number(result.seconds, 3)} s"
    print_line(console, f"Search: {result.method}, seed {result.seed}; {effort}; {result.status}.")
    for line in result.remedies:
        print_line(console, line)
    if proof := bound_text(result.analysis, result.lower_bound):
        print_line(console, proof)
    if result.relaxed_mass is not None:
        relaxed = f"{number(result.relaxed_mass)} {unit}"
        print_line(console, f"With every variable continuous, a local optimum is {relaxed}.")
    if result.runs:
        values = sorted(run.analysis.objective for run in result.runs if run.feasible)
        line = f"{len(result.runs)} runs, {len(values)} admissible"
        if values:
            best, middle, worst = (number(m) for m in (values[0], median(values), values[-1]))
            spread = (values[-1] - values[0]) / (values[0] or 1)
            line += f": best {best}, median {middle}, worst {worst} {unit}; spread {spread:.2%}"
        print_line(console, f"{line}.")
    print_line(console, f"Saved run.sql and result.json in {result.folder}\n")
    print_analysis(console, result.analysis)
