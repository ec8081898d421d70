"""Loads models and designs."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from importlib.resources import files
from pathlib import Path

from ..errors import InputError
from ..model import Design, Truss
from ..parsing.build import build_truss
from ..parsing.mistakes import hint
from .documents import read_document
from .foreign import seems_to_be
from .known import MODEL, TABLES, Format, source_format, unreadable
from .section_tables.sections import read_sections
from .text import naming, read_start


def builtin_names() -> list[str]:
    """The names that `load` takes in place of a path."""
    return sorted(_builtin_paths())


def load(
    source: str | Path, *, units: str | None = None, pass_over: str | Iterable[str] = ()
) -> Truss:
    """Read a model file, tables, a Nastran or Abaqus deck, a DXF drawing, or a built-in case by
    name. Raises InputError.

    `units` is the consistent system of what a file leaves without units: "si", "mm" or "inch".
    `pass_over` names the columns, notes or sheets of tables that may be left unread.
    """
    path = locate(source)
    with naming(source):
        notices: list[str] = []
        form = source_format(path)
        if units is not None and not form.units_in:
            raise InputError(
                "only a Nastran deck, an Abaqus deck, tables or a drawing take --units; a model "
                "has its own"
            )
        assert form.read
        names = [pass_over] if isinstance(pass_over, str) else list(map(str, pass_over or ()))
        if names and form is not TABLES:
            raise InputError(f"only tables take --pass-over, and this is {form.name}")
        read = partial(form.read, pass_over=names) if names else form.read
        try:
            data = read(path, units, notices)
        except InputError:
            if kind := _disguised(path, form):
                raise unreadable(kind) from None
            raise
        name, folder = (path.resolve().name, path) if path.is_dir() else (path.stem, path.parent)
        truss = build_truss(data, name, partial(read_sections, folder), notices)
    builtin = " (built in)" * (path != Path(source))
    return replace(truss, source=path.resolve().name + builtin)


def load_problem(source: str | Path, units: str | None, pass_over: Iterable[str] = ()) -> Truss:
    """As `load`, for a truss that is to be analysed."""
    path = locate(source)
    with naming(source):
        if (form := source_format(path)).drawing:
            raise InputError(
                f"{form.name} has no supports or loads. Write a model in which to give them, "
                f"naming the drawing's units: om-truss convert {source} model.toml --units mm"
            )
    return load(source, units=units, pass_over=pass_over)


def _disguised(path: Path, form: Format) -> str | None:
    """What a file that could not be read holds, whatever its suffix."""
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return None
    start = read_start(path)[0]
    return seems_to_be(Path(), start[:2000] if form is MODEL else start)


def load_design(truss: Truss, path: str | Path) -> Design:
    """Read a result.json, or the one in a run's folder. Raises InputError."""
    path = Path(path)
    if path.is_dir():
        path /= "result.json"
    with naming(path):
        return Design.from_dict(truss, read_document(path, []))


def locate(source: str | Path) -> Path:
    """The file that `source` names. A folder, such as a run's, does not hide a built-in case."""
    path, builtin = Path(source), _builtin_paths()
    if str(source) in builtin and not path.is_file():
        return builtin[str(source)]
    if path.is_dir():
        from .sheets.sources import csv_files  # few models wait for this

        if not csv_files(path):
            raise InputError(f"{source}: is a folder, not a model file, and holds no tables in CSV")
    if not path.exists():
        beside = [file.name for file in path.parent.glob("*.*")]
        advice = hint(path.name, [*builtin, *beside], loosely=True)
        raise InputError(f"{source}: there is no such file or built-in case{advice}")
    return path


def _builtin_paths() -> dict[str, Path]:
    folder = Path(str(files("om_truss.cases")))
    return {path.stem: path for path in folder.iterdir() if path.suffix in (".json", ".toml")}
