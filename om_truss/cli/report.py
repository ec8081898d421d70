"""`om-truss report`: write the HTML report."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "runs", metavar="RUN", nargs="+", type=Path, help="a run's folder, or a recorder database"
    )
    parser.add_argument(
        "--out",
        metavar="FILE.html",
        type=Path,
        help="default: report.html beside the run; for several runs, in the current folder",
    )


def execute(args: argparse.Namespace) -> int:
    from ..views.report import write_report

    first, *others = args.runs
    folder = Path() if others else first if first.is_dir() else first.parent
    print(f"Wrote {write_report(args.runs, args.out or folder / 'report.html')}")
    return 0
