"""The folder of a run: what may be written there, and what can be resumed from it."""

from __future__ import annotations

import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from ..formats.text import replacing
from .result import Result

DATABASE, RESULT, CHECKPOINT = "run.sql", "result.json", "checkpoint.jsonl"
_OURS = (DATABASE, f"{DATABASE}-journal", RESULT, CHECKPOINT)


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
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        for wait in (0.1, 0.4, 1.0, None):  # the jobs of a killed run take a moment to end
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if wait is None:
                    raise InputError(f"{folder}: another run is writing there") from None
                time.sleep(wait)
                continue
            except OSError:
                pass  # some network file systems have no locks
            break
        yield
    finally:
        os.close(handle)


def save_result(result: Result, folder: Path) -> None:
    with replacing(folder / RESULT) as scratch:
        scratch.write_text(json.dumps(result.to_dict(), indent=2) + "\n", encoding="utf-8")


def save_best_of_several(result: Result, folder: Path) -> None:
    with replacing(folder / DATABASE) as scratch:
        shutil.copyfile(seed_folder(folder, result.seed) / DATABASE, scratch)
    save_result(result, folder)
