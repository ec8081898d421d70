"""How the hot loops are compiled."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from numba import njit

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
}
# Inlined, or else the process that compiles would round unlike those that load its cache.
_INTERNAL: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}

compiled = njit(cache=True, **_OPTIONS)
# For functions that only compiled code calls: leaving out their Python entry halves the wait.
internal = njit(**_INTERNAL)


def need_compiling(functions: Iterable[Any]) -> bool:
    """Whether calling these would start the compiler, as opposed to loading its cache."""
    for function in functions:
        # numba has no public way to ask this. Its index is empty where the source has changed.
        with suppress(AttributeError, OSError):
            if not (function.signatures or function._cache._cache_file._load_index()):
                return True
    return False
