"""`om-truss inspect`: print or export what a run recorded."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from .output import print_json, tell

if TYPE_CHECKING:
    from ..analysis.verdict import Analysis
    from ..runs.cases import Cases
    from ..runs.run import Run

PROGRESS_ROWS = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN", help="a run's folder, or a recorder database")
    parser.add_argument(
        "--table",
        choices=("history", "particles", "iterations", "schedule"),
        help="print all of one table; with --csv, save it (default: history)",
    )
    parser.add_argument("--json", action="store_true", help="print the best design and history")
    parser.add_argument("--csv", metavar="FILE", type=_csv_path, help="save a table")


def execute(args: argparse.Namespace) -> int:
    from ..runs.reading import read_run, read_seeds

    if args.json and args.table and not args.csv:
        raise InputError("--json holds the history only; save another --table with --csv FILE")
    run = read_run(args.run)
    if args.csv:
        _save(run, args.table or "history", args.csv)
        tell(f"Wrote {args.csv}")
    if args.json:
        keys = ("seed", "mass", "feasible", "analyses", "seconds", "status")
        runs = [{key: getattr(each, key) for key in keys} for each in read_seeds(args.run)]
        print_json(run.to_dict() | ({"runs": runs} if runs else {}))
    elif args.table and not args.csv:
        _print_one(run, args.table)
    elif not args.csv:
        _print_summary(run, read_seeds(args.run))
    return 0


def _csv_path(text: str) -> Path:
    """An argument type. It keeps a slip of the hand from overwriting a model or a database."""
    if not text.lower().endswith(".csv"):
        raise argparse.ArgumentTypeError(f"{text} must end in .csv")
    return Path(text)


def _cases(run: Run, table: str) -> Cases:
    cases: Cases = getattr(run, table)
    if not len(cases):
        raise InputError(f"{run.path}: holds no {table}; a run keeps them with --record {table}")
    return cases


def _analysis(run: Run) -> Analysis:
    if run.analysis is None:
        raise InputError(f"{run.path}: holds no truss that can be analysed, so no member schedule")
    return run.analysis


def _save(run: Run, table: str, path: Path) -> None:
    from ..formats.schedule import write_schedule
    from ..views.export import write_cases

    if table == "schedule":
        write_schedule(_analysis(run), path)
    else:
        write_cases(run, _cases(run, table), path)


def _print_one(run: Run, table: str) -> None:
    from ..views.run_tables import cases_table, run_headline
    from ..views.tables import schedule_table
    from .summary import make_console, print_table, print_verdict

    if table == "schedule":
        analysis = _analysis(run)
        rows = schedule_table(analysis, len(analysis.schedule))
    else:
        cases = _cases(run, table)
        rows = cases_table(run, table.capitalize(), cases, list(range(len(cases))))
    console = make_console()
    print_verdict(console, run_headline(run), run.faults)
    print_table(console, rows)


def _print_summary(run: Run, seeds: list[Run]) -> None:
    from ..views import run_tables
    from . import summary

    console = summary.make_console()
    if run.analysis:
        summary.print_analysis(console, run.analysis)
    else:
        summary.print_verdict(console, run_tables.run_headline(run), run.faults)
    summary.print_table(console, run_tables.variables_table(run, summary.MOST_ROWS))
    summary.print_table(console, run_tables.progress_table(run, PROGRESS_ROWS))
    if seeds:
        summary.print_table(console, run_tables.runs_table(seeds))
        summary.print_table(console, run_tables.methods_table(seeds))
    counts = ", ".join(f"{count:,} {kind}" for kind, count in run.case_counts.items())
    for line in ("", *run_tables.remarks(run), f"Cases in {run.path}: {counts}."):
        summary.print_line(console, line)
