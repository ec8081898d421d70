"""Recorded cases as CSV, at full precision."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..formats.spreadsheet import write_csv
from ..runs.cases import Cases
from ..runs.run import Run
from .run_tables import entry_names


def write_cases(run: Run, cases: Cases, path: Path) -> None:
    """The counts and the verdict, then the design variables, an entry a column."""
    columns: list[tuple[str, Sequence[Any]]] = [
        (key, [None if count < 0 else count for count in getattr(cases, key).tolist()])
        for key in ("generation", "particle", "iteration")
        if (getattr(cases, key) >= 0).any()
    ]
    if any(cases.phase):
        columns.append(("phase", cases.phase))
    keys = ["analyses", "seconds", *(["mass"] if run.truss else []), "objective", "violation"]
    columns += [(key, _cells(getattr(cases, key))) for key in keys]
    columns.append(("feasible", cases.feasible.tolist()))
    for name, values in cases.variables.items():
        titles = entry_names(run, name, values.shape[1:])
        columns += zip(titles, map(_cells, values.reshape(len(cases), -1).T), strict=True)
    header, cells = zip(*columns, strict=True)
    write_csv(path, header, zip(*cells, strict=True))


def _cells(values: Any) -> list[Any]:
    return [None if value != value else value for value in values.tolist()]
