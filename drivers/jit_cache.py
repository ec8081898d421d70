"""A disk cache for compiled code. All use of numba's private API is here."""

import hashlib
import inspect
import logging
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.runtime import rtsys

_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def attach_cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Keep the function's machine code on disk, where that can be written."""
    try:
        dispatcher._cache = _Cache(function)
    except (RuntimeError, OSError):  # numba found no writable folder, or no source
        dispatcher._cache = _NoCache()


@cache
def _announce() -> None:
    if os.environ.get("PMI_RANK", os.environ.get("OMPI_COMM_WORLD_RANK", "0")) == "0":
        logging.getLogger("om_truss").warning(
            "om_truss: compiling for this machine; up to half a minute"
        )


class _NoCache(NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce()


class _Cache(FunctionCache):
    """numba's own cache watches one file. This one watches all that goes into the code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        digest = hashlib.sha256(f"{np.__version__} {llvmlite.__version__}".encode())
        for path in sorted(_sources(Path(inspect.getfile(function)))):
            digest.update(path.read_bytes())
        self._family = self._impl.filename_base.partition("-")[0]
        self._key = digest.hexdigest()[:20]
        # With the key in its name, a stale index is never even unpickled.
        name = f"{self._impl.filename_base}.{self._key}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self._key)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import its whole compiler, though machine code needs only this.
            rtsys.initialize(target_context)
            if (code := self._load_overload(sig, target_context)) is not None:
                return code
        except Exception:  # a damaged file can fail in any way, and costs only a compilation
            with suppress(OSError):
                self.flush()
        _announce()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk, for instance
            super().save_overload(sig, data)
            for path in Path(self.cache_path).glob(f"{self._family}-*.nb[ic]"):
                if self._key not in path.name:
                    path.unlink()


def _sources(start: Path) -> set[Path]:
    """The file, jit.py, and all that they import from their own package, however indirectly."""
    found, waiting = set(), [start, Path(__file__).with_name("jit.py")]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported(path)
    return found


@cache
def _imported(path: Path) -> list[Path]:
    files = []
    for dots, module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        target = path.parents[len(dots) - 1].joinpath(*module.split("."))
        files += [target.with_suffix(".py"), target / "__init__.py"]
        files += [target / f"{name}.py" for name in re.findall(r"\w+", names)]
    return [file for file in files if file.is_file()]
