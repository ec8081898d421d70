"""How the hot loops are compiled."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from numba import njit

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
}
_INTERNAL: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}

compiled = njit(cache=True, **_OPTIONS)
# For functions that only compiled code calls: leaving out their Python entry halves the wait.
internal = njit(**_INTERNAL)


def need_compiling(functions: Iterable[Any]) -> bool:
    """Whether calling these would start the compiler, as opposed to loading its cache."""
    for function in functions:
        if getattr(function, "signatures", True):
            continue
        source = Path(function.py_func.__code__.co_filename)
        pattern = f"{source.stem}.{function.__name__}-*.nbi"
        indexes = Path(function.stats.cache_path).glob(pattern)
        if not any(index.stat().st_mtime >= source.stat().st_mtime for index in indexes):
            return True
    return False
