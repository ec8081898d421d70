"""Imports the libraries that only some file formats need."""

from importlib import import_module
from types import ModuleType

from ..errors import InputError


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{extra} files need the extra om_truss[{extra}]; run: pip install {module}"
        ) from None
