"""`om-truss cases`: list the built-in problems."""

import argparse

from .output import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the list as JSON")


def execute(args: argparse.Namespace) -> int:
    from ..formats import builtin_names, load
    from ..formats.reading import locate
    from ..views.tables import Table
    from .summary import make_console, print_line, print_table

    trusses = {name: load(name) for name in builtin_names()}
    cases = [
        {
            "name": name,
            "dimension": truss.dimension,
            "members": len(truss.member_names),
            "description": truss.description,
            "path": str(locate(name)),
        }
        for name, truss in trusses.items()
    ]
    if args.json:
        print_json(cases)
        return 0
    rows = [
        (name, f"{truss.dimension}D", str(len(truss.member_names)), truss.description)
        for name, truss in trusses.items()
    ]
    console = make_console()
    print_table(console, Table("Built-in cases", ("name", "", "members", "problem"), "<<><", rows))
    print_line(console, "\nOptimise one:  om-truss run NAME")
    print_line(console, "Copy one to edit:  om-truss convert NAME mine.toml")
    return 0
