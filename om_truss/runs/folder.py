"""The folder of a run: what may be written there, and what can be resumed from it."""

from __future__ import annotations

import json
import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from ..errors import InputError
from ..formats.text import replacing
from .result import Result

DATABASE, RESULT, CHECKPOINT = "run.sql", "result.json", "checkpoint.jsonl"
_OURS = (DATABASE, f"{DATABASE}-journal", RESULT, CHECKPOINT)
LOCK = ".lock"
LOCK_SECONDS = 1.5  # of waiting, since a killed run takes a moment to end


def seed_folder(folder: Path, seed: int) -> Path:
    return folder / f"seed-{seed}"


def seeds_in(folder: Path) -> list[int]:
    names = (path.name.removeprefix("seed-") for path in folder.glob("seed-*/"))
    return sorted(int(name) for name in names if name.isdecimal())


def _run_files(folder: Path) -> list[Path]:
    folders = [folder, *(seed_folder(folder, seed) for seed in seeds_in(folder))]
    return [place / name for place in folders for name in _OURS if (place / name).exists()]


@contextmanager
def claim(folder: Path, seeds: list[int], resume: bool, overwrite: bool) -> Iterator[None]:
    """Make the folder ready, and keep other runs out of it meanwhile."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: a run cannot be written there: {cause}") from None
    with _locked(folder):
        found, several = _run_files(folder), seeds if len(seeds) > 1 else []
        if found and not (resume or overwrite):
            raise InputError(
                f"{folder} already holds a run; name another folder, or ask to resume or overwrite"
            )
        if resume and found and seeds_in(folder) != several:
            raise InputError(f"{folder}: cannot resume with other seeds or another number of runs")
        if not resume:
            for path in found:
                path.unlink()
            for seed in seeds_in(folder):
                with suppress(OSError):
                    seed_folder(folder, seed).rmdir()
        for seed in several:
            seed_folder(folder, seed).mkdir(exist_ok=True)
        yield


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """By SQLite, whose lock is the same on every system, and ends with the process."""
    path = folder / LOCK
    while True:
        with closing(sqlite3.connect(path, timeout=LOCK_SECONDS, isolation_level=None)) as lock:
            opened = _identity(path)
            try:
                lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
            except sqlite3.Error as error:  # any other: some network file systems have no locks
                if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    raise InputError(f"{folder}: another run is writing there") from None
            if opened is None or _identity(path) != opened:
                continue  # the run that held this file has removed it
            try:
                yield
            finally:
                with suppress(OSError):
                    if sys.platform == "win32":  # which removes only a file that nobody has open
                        lock.close()
                    path.unlink()
            return


def _identity(path: Path) -> int | None:
    with suppress(FileNotFoundError):
        return path.stat().st_ino
    return None


def set_aside(folder: Path) -> Path:
    """Clear the way for a new search. The database stays too, until that has recorded a case."""
    kept = next(path for n in count(1) if not (path := folder / f"replaced-{n}").exists())
    kept.mkdir()
    for name in _OURS:
        if (folder / name).exists():
            move = shutil.copyfile if name.startswith(DATABASE) else shutil.move
            move(folder / name, kept / name)
    return kept


def save_result(result: Result, folder: Path) -> None:
    with replacing(folder / RESULT) as scratch:
        scratch.write_text(json.dumps(result.to_dict(), indent=2) + "\n", encoding="utf-8")


def save_best_of_several(result: Result, folder: Path) -> None:
    with replacing(folder / DATABASE) as scratch:
        shutil.copyfile(seed_folder(folder, result.seed) / DATABASE, scratch)
    save_result(result, folder)
