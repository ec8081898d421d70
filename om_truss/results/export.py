"""Results as CSV, at full precision."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..analysis.verdict import Analysis
from ..formats.spreadsheet import write_csv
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
