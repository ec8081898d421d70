"""Finds runs on disk, and chooses among them."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..formats.text import naming
from .database import NoCasesError, read_recording
from .folder import DATABASE, seed_folder, seeds_in
from .result import Result
from .run import Run

Source = Run | Result | str | Path


def read_run(path: str | Path) -> Run:
    """Open a run's folder, or any driver's recorder database. Raises InputError."""
    path = Path(path)
    if path.is_dir():
        if not (path / DATABASE).exists():
            if seeds := read_seeds(path):
                return best_of(seeds)
            others = sorted([*path.glob("[!.]*.sql"), *path.glob(f"*/{DATABASE}")])
            advice = f"; did you mean {others[0]}?" if others else ""
            raise InputError(f"{path}: the folder holds no {DATABASE}{advice}")
        path /= DATABASE
    elif not path.exists():
        raise InputError(f"{path}: there is no such file or folder")
    with naming(path):
        return Run(path, read_recording(path))


def read_seeds(path: str | Path) -> list[Run]:
    """The independent runs in a folder that `--runs` wrote, as far as they have begun."""
    folder, runs = Path(path), []
    for seed in seeds_in(folder):
        if (file := seed_folder(folder, seed) / DATABASE).exists():
            with suppress(NoCasesError):
                runs.append(read_run(file))
    return runs


def gather_runs(sources: Source | Iterable[Source]) -> list[Run]:
    """One run or several. A folder that `--runs` wrote stands for all of its runs."""
    if isinstance(sources, Run):
        return [sources]
    if isinstance(sources, str | Path):
        return read_seeds(sources) or [read_run(sources)]
    if isinstance(sources, Result):
        if sources.folder is None:
            raise InputError("this result was not recorded; give optimize a folder as `out`")
        return gather_runs(sources.folder)
    if not isinstance(sources, Iterable):
        kind = type(sources).__name__
        raise InputError(f"a run is a Run, a Result, or the path of one, not a {kind}")
    if runs := [run for source in sources for run in gather_runs(source)]:
        return runs
    raise InputError("no run was given")


def problem_of(run: Run) -> str:
    """Equal for runs whose objectives can be compared."""
    models = [truss.to_dict() for truss in run._judge.models.values()]
    for model in models:
        for words in ("name", "description", "reference"):
            model.pop(words, None)
    # Where other components feed a truss, its file does not say what the problem is.
    filed = bool(run.truss) and not any(run._verdict.driven.values())
    objective = run.objective_name, run.maximize, run.objective_is_mass
    return json.dumps([models, filed or sorted(run.variables), objective], sort_keys=True)


def best_of(runs: list[Run]) -> Run:
    return min(runs, key=lambda run: run._rank(run._best, run.feasible))
