"""Reads a deck and the files that it includes, within limits on their size and number."""

from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ..text import MAX_BYTES, naming, read_text

MAX_INCLUDES = 1000
MAX_INCLUDE_DEPTH = 16


class Line(NamedTuple):
    file: str  # empty for the deck itself
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.number}" if self.file else f"line {self.number}"


class Files:
    """A `chain` is the deck, then each file included on the way to the present one."""

    def __init__(self, notices: list[str]) -> None:
        self._notices = notices
        self._size = self._includes = 0

    def lines(self, chain: list[Path]) -> list[str]:
        included = len(chain) > 1
        with naming(chain[-1].name) if included else nullcontext():
            text = read_text(chain[-1], self._notices, may_be_empty=included)
        self._size += len(text)
        if self._size > MAX_BYTES:
            raise InputError(f"with its includes, is over the limit of {MAX_BYTES // 2**20} MB")
        return text.split("\n")

    def find(self, name: str, chain: list[Path]) -> Path:
        self._includes += 1
        if self._includes > MAX_INCLUDES or len(chain) > MAX_INCLUDE_DEPTH:
            limits = f"{MAX_INCLUDES:,} files, {MAX_INCLUDE_DEPTH} deep"
            raise InputError(f"INCLUDE goes past the limit of {limits}")
        name = name[:250]
        # Solvers differ on whether a nested name starts from the deck or from the including file.
        trials = (file.parent / name.replace("\\", "/") for file in (chain[0], chain[-1]))
        found = list({path.resolve(): path for path in trials if path.is_file()}.values())
        if not found:
            raise InputError(f"INCLUDE: there is no file {name!r}")
        if len(found) > 1:
            raise InputError(f"INCLUDE {name!r} could be {found[0]} or {found[1]}")
        if any(found[0].samefile(file) for file in chain):
            raise InputError(f"INCLUDE: {name!r} includes itself")
        return found[0]
