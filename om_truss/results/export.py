"""Results as CSV, at full precision."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..analysis.verdict import Analysis
from ..formats.spreadsheet import write_csv
from .cases import Cases
from .run import Run
from .run_tables import entry_names
from .tables import symbol

Columns = list[tuple[str, Sequence[Any]]]  # not a dict, as a model's names may repeat a title


def write_columns(path: Path, columns: Columns) -> None:
    titles, values = zip(*columns, strict=True)
    write_csv(path, titles, zip(*values, strict=True))


def schedule_columns(analysis: Analysis) -> Columns:
    rows, units = analysis.schedule, analysis.truss.units
    checks = [row.governing for row in rows]
    return [
        ("group", [row.group for row in rows]),
        ("section", [row.section for row in rows]),
        (f"area ({symbol(units.area)})", [row.area for row in rows]),
        ("count", [row.count for row in rows]),
        (f"length ({symbol(units.length)})", [row.length for row in rows]),
        (f"mass ({symbol(units.mass)})", [row.mass for row in rows]),
        ("check", [check and check.check for check in checks]),
        ("place", [check and check.place for check in checks]),
        ("combination", [check and check.combination for check in checks]),
        ("utilisation", [check and check.ratio for check in checks]),
    ]


def case_columns(run: Run, cases: Cases) -> Columns:
    """The counts and the verdict, then the design variables, an entry a column."""
    columns: Columns = [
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
    return columns


def _cells(values: Any) -> list[Any]:
    return [None if value != value else value for value in values.tolist()]
