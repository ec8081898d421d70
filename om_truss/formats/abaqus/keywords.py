"""Splits a deck into keywords, each with its options and data lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import InputError
from ...parsing.mistakes import brief
from ..decks.includes import Files, Line
from ..decks.notes import Notes
from ..text import naming

_INTEGER = re.compile(r"\+?[0-9]{1,18}")
_REAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ED][+-]?[0-9]+)?", re.IGNORECASE)
_OPTIONS = re.compile(r"[A-Za-z]([^=]*=|[A-Za-z ]*,?$)")
_UNQUOTED_COMMA = re.compile(r'(?:"[^"]{0,200}"|[^,])+')


@dataclass(slots=True)
class Data:
    """One data line."""

    line: Line
    fields: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.line.place}: {cause}")

    def text(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def is_integer(self, index: int) -> bool:
        return _INTEGER.fullmatch(self.text(index)) is not None

    def integer(self, index: int, label: str, default: int | None = None) -> int:
        if self.is_integer(index):
            return int(self.fields[index])
        if default is None or self.text(index):
            raise self._misread(index, label, "a whole number")
        return default

    def real(self, index: int, label: str, default: float | None = None) -> float:
        text = self.text(index)
        if not text and default is not None:
            return default
        if len(text) > 100 or not _REAL.fullmatch(text):
            raise self._misread(index, label, "a number")
        if abs(value := float(text.upper().replace("D", "E"))) > 1e30:
            raise self.error(f"{label} is too large")
        return value

    def vector(self, index: int, label: str) -> list[float]:
        return [self.real(index + axis, label, 0.0) for axis in range(3)]

    def at_most(self, count: int) -> None:
        if len(self.fields) > count:
            raise self.error(f"has {len(self.fields)} values, where {count} is the most")

    def _misread(self, index: int, label: str, kind: str) -> InputError:
        text = self.text(index)
        return self.error(
            f"{label} must be {kind}, not {brief(text)}" if text else f"{label} is missing"
        )


@dataclass
class Keyword:
    """`name` and the keys of `options` are in capitals, without blanks."""

    line: Line
    name: str
    options: dict[str, str]
    data: list[Data] = field(default_factory=list)

    @property
    def typed(self) -> str:
        return self.line.text.partition(",")[0].strip().upper()[:40]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.line.place}: {self.typed}: {cause}")

    def word(self, option: str, default: str | None = None) -> str:
        """An option's value in capitals. Without a default it must be there."""
        if not (value := self.options.get(option, "")) and default is None:
            raise self.error(f"needs {option}=")
        return value.upper() or default or ""

    def only_line(self) -> Data:
        if len(self.data) != 1:
            raise self.error(f"is supported with one data line, not {len(self.data)}")
        return self.data[0]


class Deck:
    def __init__(self, path: Path, notices: list[str]) -> None:
        self._notices, self._files = notices, Files(notices)
        self._parameters: dict[str, str] = {}
        self.notes = Notes()
        self.keywords: list[Keyword] = []
        self._read([path])

    def _read(self, chain: list[Path]) -> None:
        for line in _joined(self._lines(chain)):
            if not line.text.startswith("*"):
                self._add_data(line)
                continue
            keyword = self._keyword(line)
            if keyword.name != "INCLUDE":
                self.keywords.append(keyword)
            if (name := keyword.options.pop("INPUT", None)) is not None:
                with naming(line.place):
                    path = self._files.find(name, chain)
                self._read([*chain, path])
            elif keyword.name == "INCLUDE":
                raise keyword.error("needs INPUT=")

    def _lines(self, chain: list[Path]) -> Iterator[Line]:
        label = chain[-1].name if len(chain) > 1 else ""
        for number, whole in enumerate(self._files.lines(chain), 1):
            if (text := whole.strip()).startswith("**"):
                self.notes.take(text[2:], self._notices)
            elif text:
                yield Line(label, number, self._substitute(text) if "<" in text else text)

    def _substitute(self, text: str) -> str:
        return re.sub(r"<(\w+)>", lambda found: self._parameters.get(found[1], found[0]), text)

    def _keyword(self, line: Line) -> Keyword:
        name, *parts = _UNQUOTED_COMMA.findall(line.text)
        pairs = (part.partition("=") for part in parts if part.strip())
        options = {_squeezed(key): value.strip().strip('"') for key, _, value in pairs}
        return Keyword(line, _squeezed(name[1:]), options)

    def _add_data(self, line: Line) -> None:
        if not self.keywords:
            raise InputError(f"{line.place}: {brief(line.text)} comes before any keyword")
        if self.keywords[-1].name == "PARAMETER":
            name, _, value = (part.strip() for part in line.text.partition("#")[0].partition("="))
            # Any other value is a Python expression, whose name is refused where it is used.
            if _REAL.fullmatch(value[:100]) and len(value) < 100:
                self._parameters[name] = value
            else:
                self._parameters.pop(name, None)
        elif fields := line.text.rstrip(", \t"):
            values = [value.strip().strip('"') for value in fields.split(",")]
            self.keywords[-1].data.append(Data(line, values))


def _joined(lines: Iterator[Line]) -> Iterator[Line]:
    """A keyword line that ends in a comma runs on, if options follow and not data."""
    waiting = None
    for line in lines:
        if waiting and len(waiting.text) < 2000 and _OPTIONS.match(line.text):
            line = waiting._replace(text=waiting.text + line.text)
        elif waiting:
            yield waiting
        waiting = line if line.text[0] == "*" and line.text[-1] == "," else None
        if not waiting:
            yield line
    if waiting:
        yield waiting


def _squeezed(text: str) -> str:
    return "".join(text.split()).upper()
