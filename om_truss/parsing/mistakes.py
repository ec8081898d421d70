"""Collects what is wrong with an input, so that the user can mend it all at once."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import NoReturn, TypeVar

from ..errors import InputError

MOST_LISTED = 20
_MOST_COMPARED = 5000  # difflib is too slow for more names

T = TypeVar("T")


def brief(value: object) -> str:
    """A value as it is quoted in a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def some(names: Iterable[str | None]) -> str:
    """The first few of a list, for a message."""
    listed = [str(name) for name in names]
    return ", ".join(listed[:4]) + (", ..." if len(listed) > 4 else "")


def hint(name: str, known: Collection[str]) -> str:
    """The end of a message about an unknown name: the likely name, or the few there are."""
    folded = {other.casefold(): other for other in known}
    wanted = name.casefold()[:100]
    if wanted in folded:
        return f"; did you mean {folded[wanted]!r}?"
    comparable = len(folded) <= _MOST_COMPARED and not wanted.isdigit()
    if comparable and (close := get_close_matches(wanted, list(folded), n=1)):
        return f"; did you mean {folded[close[0]]!r}?"
    return f"; choose from {', '.join(known)}" if 0 < len(known) <= 12 else ""


class Mistakes:
    def __init__(self) -> None:
        self._lines: list[str] = []

    def add(self, place: str, cause: str) -> None:
        """Note a mistake. Past MOST_LISTED this raises, so a hopeless file is refused quickly."""
        line = f"{place}: {cause}" if place else cause
        if line in self._lines:
            return
        if len(self._lines) == MOST_LISTED:
            self._raise(f"more than {MOST_LISTED} mistakes; the first are")
        self._lines.append(line)

    def find(self, place: str, kind: str, name: str, known: Mapping[str, T]) -> T | None:
        """Look a name up, noting a mistake if it is unknown."""
        if name in known:
            return known[name]
        self.add(place, f"there is no {kind} {brief(name)}{hint(name, known)}")
        return None

    def raise_any(self) -> None:
        if len(self._lines) == 1:
            raise InputError(self._lines[0])
        if self._lines:
            self._raise(f"{len(self._lines)} mistakes")

    def _raise(self, heading: str) -> NoReturn:
        raise InputError("\n  ".join([f"{heading}:", *self._lines]))
