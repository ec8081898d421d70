"""The lines of a deck and of the files that it includes, without comments."""

import json
import re
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ..text import MAX_BYTES, naming, read_text

MAX_INCLUDES = 1000
MAX_INCLUDE_DEPTH = 16
# Begins a comment in which our writer keeps what Nastran has no card for.
NOTE = "$ om_truss:"

_INCLUDE = re.compile(r"\s*INCLUDE\b\s*(.*)", re.IGNORECASE)
_NOTE = re.compile(re.escape(NOTE) + r'\s*([\w ]+)=\s*(".*")\s*', re.IGNORECASE)


class Line(NamedTuple):
    file: str  # empty for the deck itself
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.number}" if self.file else f"line {self.number}"


class Source:
    """`lines` are in capitals, and stop before ENDDATA; `ended` says whether that was found."""

    def __init__(self, path: Path, notices: list[str]) -> None:
        self._notices = notices
        self._size = self._includes = 0
        self.notes: dict[str, str] = {}
        self.lines: list[Line] = []
        self.ended = False
        self._read([path], "")

    def _read(self, chain: list[Path], label: str) -> None:
        with naming(label) if label else nullcontext():
            text = read_text(chain[-1], self._notices, may_be_empty=bool(label))
        self._size += len(text)
        if self._size > MAX_BYTES:
            raise InputError(f"with its includes, is over the limit of {MAX_BYTES // 2**20} MB")
        numbered = enumerate(text.split("\n"), 1)
        for number, whole in numbered:
            if include := _INCLUDE.match(whole):
                with naming(Line(label, number, "").place):
                    path = self._find(_file_name(include[1], numbered), chain)
                self._read([*chain, path], path.name)
            elif code := whole.partition("$")[0].rstrip().upper():
                self.ended = code.lstrip().startswith("ENDDATA")
                if not self.ended:
                    self.lines.append(Line(label, number, code))
            elif note := _NOTE.fullmatch(whole):
                self._keep(note[1], note[2])
            if self.ended:
                return

    def _keep(self, key: str, quoted: str) -> None:
        try:
            self.notes[" ".join(key.upper().split())] = json.loads(quoted)
        except ValueError:
            self._notices.append(f"the comment on {key.strip()} is damaged and was not read")

    def _find(self, name: str, chain: list[Path]) -> Path:
        self._includes += 1
        if self._includes > MAX_INCLUDES or len(chain) > MAX_INCLUDE_DEPTH:
            limits = f"{MAX_INCLUDES:,} files, {MAX_INCLUDE_DEPTH} deep"
            raise InputError(f"INCLUDE goes past the limit of {limits}")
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


def _file_name(text: str, following: Iterator[tuple[int, str]]) -> str:
    """A quoted name may run over several lines."""
    text = text.strip()
    if not text.startswith(("'", '"')):
        return text.partition("$")[0].strip()[:250]
    quote, text = text[0], text[1:]
    while quote not in text:
        more = next(following, None)
        if more is None or len(text) > 250:
            raise InputError("INCLUDE: the file's name has no closing quote")
        text += more[1].strip()
    return text.partition(quote)[0].strip()[:250]
