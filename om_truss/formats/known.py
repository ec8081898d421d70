"""The table of formats, which drives reading, writing and what the messages offer."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import documents
from .export import Export
from .foreign import seems_to_be
from .text import read_start


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]  # messages show the first two; "" is a folder
    read: Callable[..., Any] | None  # path, --units, notices
    write: Callable[[Export], None]
    sign: str | None = None  # a pattern by which its text is known under another suffix
    units_in: bool = False  # whether --units means something to its reader
    units_out: bool = False
    limits: tuple[str, ...] | None = None  # those it can hold; None if no limit is lost
    drawing: bool = False  # it holds no supports or loads


def _on_demand(package: str, function: str) -> Callable[..., Any]:
    """So that no command waits for the import of formats that it does not use."""

    def call(*arguments: Any, **options: Any) -> Any:
        return getattr(import_module(f".{package}", __package__), function)(*arguments, **options)

    return call


def _write_result(export: Export) -> None:
    # Imported here, so that reading a model does not wait for SciPy.
    from ..analysis.verdict import analyze
    from .schedule import write_schedule
    from .vtk import write_vtk

    analysis = analyze(export.truss, export.design)
    (write_schedule if export.path.suffix.lower() == ".csv" else write_vtk)(analysis, export.path)
    export.notices.extend(f"the design is not admissible: {fault}" for fault in analysis.faults[:1])


MODEL = Format("a model", (".toml", ".json"), documents.read_model, documents.write_model)
TABLES = Format(
    "tables",
    (".xlsx", "", ".xlsm", ".csv", ".tsv"),
    _on_demand("sheets", "read_tables"),
    _on_demand("sheets", "write_tables"),
    sign=r'^"?(node|joint)[^,;\t\n]{0,12}[,;\t] *"?x[^,;\t\n]{0,20}[,;\t] *"?[yz]',
    units_in=True,
)
FORMATS = (
    MODEL,
    TABLES,
    Format(
        "a Nastran deck",
        (".bdf", ".dat", ".nas", ".blk", ".bulk"),
        _on_demand("nastran", "read_deck"),
        _on_demand("nastran", "write_deck"),
        sign=r"^ *(BEGIN *BULK|CEND) *(\$.*)?$|^(GRID|CROD|CONROD)\*?[ \t,]+\d",
        units_in=True,
        units_out=True,
        limits=("tension", "compression"),
    ),
    Format(
        "an Abaqus or CalculiX deck",
        (".inp",),
        _on_demand("abaqus", "read_inp"),
        _on_demand("abaqus", "write_inp"),
        sign=r"^ *\*(NODE|ELEMENT|INCLUDE|PART|STEP) *,|^ *\*HEADING",
        units_in=True,
        units_out=True,
        limits=(),
    ),
    Format(
        "a drawing",
        (".dxf",),
        _on_demand("dxf", "read_dxf"),
        _on_demand("dxf", "write_dxf"),
        sign=r"^ *0\s+SECTION\s+2\s+(HEADER|ENTITIES|TABLES)$",
        units_in=True,
        units_out=True,
        limits=(),
        drawing=True,
    ),
    Format("VTK", (".vtu", ".vtk"), None, _write_result),
    Format("a schedule", (".csv",), None, _write_result),
)
_READ = [each for each in FORMATS if each.read]
_SHARED_SUFFIXES = (".inp", ".dat")  # by Nastran, Abaqus and many other programs
_ONLY_READ = (".xlsm", ".tsv")
_MODEL_START = re.compile(r"""(\s*#.*\n)*\s*(\{|\[[\w."' -]+\]|[\w"'$.-]+ *=)""")


def listing(writing: bool = False) -> str:
    """The formats in words, with their usual suffixes."""
    *others, last = (
        f"{each.name} ({', '.join(s or 'a folder of CSV files' for s in each.suffixes[:2])})"
        for each in (FORMATS if writing else _READ)
    )
    return f"{', '.join(others)} or {last}"


def source_format(path: Path) -> Format:
    """The suffix decides, unless it is unknown or several programs use it."""
    suffix = "" if path.is_dir() else path.suffix.lower() or None
    named = next((each for each in _READ if suffix in each.suffixes), None)
    if named and suffix not in _SHARED_SUFFIXES:
        return named
    start, whole = read_start(path)
    for each in sorted(_READ, key=lambda each: each is not named):
        if each.sign and re.search(each.sign, start, re.MULTILINE | re.IGNORECASE):
            return each
    if named and (not whole or not start.strip() or re.search(r"(?im)^[ \t*]*INCLUDE", start)):
        return named
    kind = seems_to_be(path, start)
    if not named and not kind and (not start.strip() or _MODEL_START.match(start)):
        return MODEL
    raise unreadable(kind or ("a binary file" if "\0" in start else "text of an unknown kind"))


def unreadable(kind: str) -> InputError:
    return InputError(f"seems to be {kind}. om_truss reads {listing()}")


def target_format(path: Path) -> Format:
    suffix = path.suffix.lower()
    # A single CSV file is read as tables, but written as a schedule, which comes later.
    for each in reversed(FORMATS):
        if suffix in each.suffixes and suffix not in _ONLY_READ:
            return each
    raise InputError(f"{path}: the name must end in the suffix of {listing(writing=True)}")
