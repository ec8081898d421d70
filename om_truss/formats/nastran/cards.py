"""A card of bulk data, and the numbers in its fields."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ...errors import InputError
from ...parsing.mistakes import Mistakes, brief
from ..decks.includes import Line

_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
REAL = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[ED]([+-]?[0-9]+)|([+-][0-9]+))?")


class CardError(InputError):
    """A mistake in one card, which its message names."""


@dataclass(slots=True)
class Card:
    """`fields` count from 0 after the name, eight to a line, and keep their padding."""

    name: str
    fields: list[str]
    line: Line
    in_columns: bool

    def error(self, cause: str) -> CardError:
        return CardError(
            f"{self.line.place}: {f'{self.name} {self.text(0)[:16]}'.strip()}: {cause}"
        )

    def text(self, index: int) -> str:
        return self.fields[index].strip() if index < len(self.fields) else ""

    def integer(self, index: int, label: str, default: int | None = None) -> int:
        text = self.text(index)
        if _INTEGER.fullmatch(text):
            return int(text)
        if not text and default is not None:
            return default
        raise self._misread(index, label, "a whole number")

    def real(
        self, index: int, label: str, default: float | None = None, largest: float = 1e30
    ) -> float:
        text = self.text(index)
        if not text and default is not None:
            return default
        match = REAL.fullmatch(text) if len(text) < 100 else None
        # Without a point, 1-3 is no number, and digits may be the tail of the field before.
        if match is None or ("." not in text and (match[3] or self._touches_neighbour(index))):
            raise self._misread(index, label, "a real number")
        value = float(f"{match[1]}e{match[2] or match[3] or 0}")
        if abs(value) > largest:
            raise self.error(f"{label} is too large")
        return value

    def vector(self, index: int, label: str) -> list[float]:
        return [self.real(index + axis, f"{label}{axis + 1}", 0.0) for axis in range(3)]

    def components(self, index: int, label: str) -> set[int]:
        """Degrees of freedom, from 1 to 6."""
        text = self.text(index)
        if text != "0" and not set(text) <= set("123456"):
            raise self._misread(index, label, "digits from 1 to 6")
        return {int(digit) for digit in text} - {0}

    def filled(self, start: int) -> list[int]:
        """The indices of the fields from `start` on that are not blank."""
        return [index for index in range(start, len(self.fields)) if self.text(index)]

    def pairs(self, start: int) -> list[int]:
        """The first index of each pair of fields, from the even `start` on, that is not blank."""
        return sorted({index - index % 2 for index in self.filled(start)})

    def _touches_neighbour(self, index: int) -> bool:
        before, own, after = ["", *self.fields, ""][index : index + 3]
        seams = (before[-1:] + own[0], own[-1] + after[:1])
        return self.in_columns and any(len(seam.strip()) == 2 for seam in seams)

    def _misread(self, index: int, label: str, kind: str) -> CardError:
        if not (text := self.text(index)):
            return self.error(f"{label} is missing")
        advice = "; is it within its columns?" if self.in_columns else ""
        return self.error(f"{label} must be {kind}, not {brief(text)}{advice}")


@contextmanager
def noting(mistakes: Mistakes) -> Iterator[None]:
    """Notes a card's mistake and goes on, so that several are listed together."""
    try:
        yield
    except CardError as error:
        mistakes.add("", str(error))
