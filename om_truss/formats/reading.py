"""Loads models and designs."""

from pathlib import Path

from .. import cases
from ..errors import InputError
from ..model import Design, Truss
from ..model.build import build_truss
from ..model.mistakes import hint
from .documents import read_document
from .text import naming


def builtin_names() -> list[str]:
    """The names that `load` takes in place of a path."""
    return sorted(_builtin_paths())


def load(source: str | Path, units: str | None = None) -> Truss:
    """Read a model file, or a built-in case by name. Raises InputError."""
    path = locate(source)
    with naming(source):
        notices: list[str] = []
        return build_truss(read_document(path, notices), path.stem, None, notices)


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
    folder = Path(cases.__file__).parent
    return {path.stem: path for path in folder.iterdir() if path.suffix in (".json", ".toml")}
