"""Reads the cases that our drivers left in a recorder database.

OpenMDAO's own reader takes seconds to import and unpickles what it finds. This one reads JSON.
"""

import json
import re
import shutil
import sqlite3
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from ..errors import InputError

FORMAT = 1
LOCK_SECONDS = 10.0
CHUNK = 200  # cases a query; a long read would lock a running search out of its own database

_SIGNATURE = b"SQLite format 3\0"


class NoCasesError(InputError):
    """The run has only just begun, or was killed then."""


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True)


class Header(_Strict):
    driver: str = ""
    options: dict[str, Any] = {}
    versions: dict[str, Any] = {}
    objective: str = "objective"
    maximize: bool = False
    components: dict[str, dict[str, Any]] = {}


class TrussState(_Strict):
    area: list[float] = []
    radius: list[float] = []
    layout: list[float] = []
    mass: float | None = None
    as_filed: bool = False


class Case(_Strict):
    kind: str
    objective: float | None
    feasible: bool
    analyses: int
    seconds: float | None = None
    violation: float | None = None
    relaxed_objective: float | None = None
    generation: int | None = None
    particle: int | None = None
    iteration: int | None = None
    phase: str | None = None
    status: str | None = None
    header: Header | None = None
    components: dict[str, TrussState] = {}
    variables: dict[str, Any] = {}  # from the case's outputs; the rest is from its message


@dataclass(frozen=True)
class Recording:
    """The last run of a driver that a database holds."""

    header: Header
    cases: list[Case]


def read_recording(path: Path) -> Recording:
    """Never writes to the database or its journal. Raises InputError."""
    _check_signature(path)
    try:
        try:
            return _read(path, "ro")
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")):
                raise
        # A killed run can leave half a case, which SQLite must roll back. It does so in a copy.
        with tempfile.TemporaryDirectory() as folder:
            for suffix in ("-journal", "-wal", ""):
                if (part := Path(f"{path.resolve()}{suffix}")).exists():
                    shutil.copyfile(part, Path(folder, f"copy{suffix}"))
            return _read(Path(folder, "copy"), "rw")
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            raise InputError("is locked by another program; try again") from None
        raise InputError(f"is damaged or cut short ({error})") from None


def _check_signature(path: Path) -> None:
    try:
        with path.open("rb") as file:
            start = file.read(len(_SIGNATURE))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if not start:
        raise NoCasesError("is empty; no case has been recorded in it")
    if start != _SIGNATURE:
        raise InputError("is not a recorder database; give a run's folder, or its run.sql")


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a host name, so the server of a UNC path must be part of the URI's path."""
    return re.sub(r"^file://(?!/)", "file:////", path.as_uri())


def _read(path: Path, mode: str) -> Recording:
    uri = f"{sqlite_uri(path.resolve())}?mode={mode}"
    with closing(sqlite3.connect(uri, uri=True, timeout=LOCK_SECONDS)) as database:
        query = "SELECT name FROM sqlite_master WHERE type = 'table'"
        names = {name for (name,) in database.execute(query).fetchall()}
        if not names - {"global_iterations"}:
            raise NoCasesError("holds no cases yet")
        if "driver_iterations" not in names:
            raise InputError("is an SQLite file, but not an OpenMDAO recorder database")
        cases: list[Case] = []
        header, sources, recorded = None, None, False
        for number, message, outputs in _rows(database):
            recorded = True
            if (case := _parse(number, message)) is None:
                continue
            if case.header:
                header, cases = case.header, []
            if sources is None:
                sources = _design_variables(database) if "metadata" in names else {}
            case.variables = _pick(number, outputs, sources)
            cases.append(case)
    if not recorded:
        raise NoCasesError("holds no driver cases yet")
    if not cases:
        raise InputError("was not written by IDPSODriver or MMADriver; om.CaseReader reads it")
    if header is None and any(case.kind != "inner" for case in cases):
        raise InputError("is damaged: its first case, which describes the run, is missing")
    # A recorder on the inner driver gets that driver's iterates and nothing else.
    return Recording(header or Header(driver="inner"), cases)


def _rows(database: sqlite3.Connection) -> Iterator[tuple[int, Any, Any]]:
    query = "SELECT id, msg, outputs FROM driver_iterations WHERE id > ? ORDER BY id LIMIT ?"
    last = 0
    while rows := database.execute(query, (last, CHUNK)).fetchall():
        yield from rows
        last = rows[-1][0]


def _parse(number: int, message: Any) -> Case | None:
    """None for the case of another driver."""
    if not isinstance(message, str) or not message.startswith("{"):
        return None
    try:
        data = json.loads(message)
    except (ValueError, RecursionError):
        raise InputError(f"case {number} is damaged: its message is not valid JSON") from None
    version = data.get("format")
    if not isinstance(version, int):
        return None
    if version > FORMAT:
        raise InputError(
            f"was written by a newer om_truss, in format {version}; "
            f"this one reads format {FORMAT}, so upgrade it"
        )
    try:
        return Case.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"case {number} is damaged: {place}: {first['msg']}") from None


def _design_variables(database: sqlite3.Connection) -> dict[str, str]:
    """Each design variable's name, and the output under which cases hold it."""
    row = database.execute("SELECT abs2meta, var_settings FROM metadata").fetchone()
    try:
        outputs, settings = (json.loads(zlib.decompress(blob)) for blob in row)
        settings.pop("execution_order", None)
        return {
            name: setting["source"]
            for name, setting in settings.items()
            if "desvar" in outputs[setting["source"]]["type"]
        }
    except (AttributeError, KeyError, TypeError, ValueError, zlib.error):
        raise InputError("is damaged: its list of variables cannot be read") from None


def _pick(number: int, outputs: Any, sources: dict[str, str]) -> dict[str, Any]:
    try:
        values = json.loads(outputs) or {}
        return {name: values[source] for name, source in sources.items() if source in values}
    except (TypeError, ValueError, RecursionError):
        raise InputError(f"case {number} is damaged: its outputs cannot be read") from None
