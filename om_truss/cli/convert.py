"""`om-truss convert`: write a model or a design in another format."""

import argparse
from pathlib import Path

from ..errors import InputError
from .output import tell, tell_notices


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="IN", help="a model file, a deck, or a built-in case")
    parser.add_argument(
        "target",
        metavar="OUT",
        type=Path,
        help="a model (.json, .toml), a Nastran deck (.bdf), VTK (.vtu, .vtk) or a schedule (.csv)",
    )
    parser.add_argument(
        "--design",
        metavar="FILE",
        help="a result.json or a run's folder (default: as drawn, with the starting sections)",
    )
    parser.add_argument(
        "--units", choices=("si", "mm", "inch"), type=str.lower, help="of a Nastran deck, in or out"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace OUT if it exists")


def execute(args: argparse.Namespace) -> int:
    from ..formats import builtin_names, load, load_design, save
    from ..formats.nastran import is_deck
    from ..formats.reading import locate
    from ..formats.text import replacing

    source, target = locate(args.source), args.target
    if target.is_file():
        design_file = Path(args.design or source)
        inputs = source, design_file, design_file / "result.json"
        if any(path.exists() and target.samefile(path) for path in inputs):
            raise InputError(f"{target}: is an input too; choose another name")
        if not args.overwrite:
            raise InputError(f"{target}: exists; choose another name, or add --overwrite")
    if args.units and not (is_deck(source) or is_deck(target)):
        raise InputError("--units is for a Nastran deck, and neither file is one")
    truss = load(args.source, units=args.units if is_deck(source) else None)
    tell_notices(truss.notices)
    design = None if args.design is None else load_design(truss, args.design)
    if args.source in builtin_names() and design is None and target.suffix == source.suffix:
        with replacing(target) as scratch:  # a copy to edit keeps its comments and table names
            scratch.write_bytes(source.read_bytes())
    else:
        tell_notices(save(truss, target, design, units=args.units if is_deck(target) else None))
    tell(f"Wrote {target}")
    return 0
