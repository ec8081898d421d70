"""Loads models and designs."""

from functools import partial
from importlib.resources import files
from pathlib import Path

from ..errors import InputError
from ..model import Design, Truss
from ..parsing.build import build_truss
from ..parsing.mistakes import hint
from . import nastran
from .documents import read_document
from .tables.sections import read_sections
from .text import naming


def builtin_names() -> list[str]:
    """The names that `load` takes in place of a path."""
    return sorted(_builtin_paths())


def load(source: str | Path, *, units: str | None = None) -> Truss:
    """Read a model file, a Nastran deck, or a built-in case by name. Raises InputError.

    `units` is a deck's consistent system: "si", "mm" or "inch".
    """
    path = locate(source)
    with naming(source):
        notices: list[str] = []
        if nastran.is_deck(path):
            data = nastran.read_deck(path, units, notices)
        elif units is not None:
            suffixes = ", ".join(nastran.SUFFIXES)
            raise InputError(f"only a Nastran deck ({suffixes}) takes --units; a model has its own")
        else:
            data = read_document(path, notices)
        return build_truss(data, path.stem, partial(read_sections, path.parent), notices)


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
        raise InputError(f"{source}: is a folder, not a model file")
    if not path.exists():
        beside = [file.name for file in path.parent.glob("*.*")]
        advice = hint(path.name, [*builtin, *beside])
        raise InputError(f"{source}: there is no such file or built-in case{advice}")
    return path


def _builtin_paths() -> dict[str, Path]:
    folder = Path(str(files("om_truss.cases")))
    return {path.stem: path for path in folder.iterdir() if path.suffix in (".json", ".toml")}
