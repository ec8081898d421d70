"""The lines of a deck and of the files that it includes, without comments."""

import re
from collections.abc import Iterator
from pathlib import Path

from ...errors import InputError
from ...parsing.mistakes import some
from ..decks.includes import Files, Line
from ..decks.notes import Notes
from ..text import naming

_INCLUDE = re.compile(r"\s*INCLUDE\b\s*(.*)", re.IGNORECASE)


class Source:
    """`lines` are in capitals, and stop before ENDDATA, which is `end`."""

    def __init__(self, path: Path, notices: list[str]) -> None:
        self._notices, self._files = notices, Files(notices)
        self._unread: dict[str, Line] = {}  # the first line of each kind after the end
        self.notes = Notes()
        self.lines: list[Line] = []
        self.end: Line | None = None
        self._read([path], "")
        if self.end and self._unread:
            unread = some(f"{name} on {line.place}" for name, line in self._unread.items())
            notices.append(
                f"ENDDATA on {self.end.place} ends the deck, so as in Nastran what follows is "
                f"not read: {unread}"
            )
        elif self.end and self.end.file:
            notices.append(f"the deck ends at the ENDDATA on {self.end.place}")

    def _read(self, chain: list[Path], label: str) -> None:
        numbered = enumerate(self._files.lines(chain), 1)
        for number, whole in numbered:
            code, _, comment = whole.partition("$")
            code = code.rstrip().upper()
            if code.lstrip().startswith("ENDDATA"):
                self.end = self.end or Line(label, number, code)
            elif self.end:
                if name := re.match(r"\s*([A-Z]\w{0,7})", code):
                    self._unread.setdefault(name[1], Line(label, number, code))
            elif include := _INCLUDE.match(whole):
                with naming(Line(label, number, "").place):
                    path = self._files.find(_file_name(include[1], numbered), chain)
                self._read([*chain, path], path.name)
            elif code:
                self.lines.append(Line(label, number, code))
            else:
                self.notes.take(comment, self._notices)


def _file_name(text: str, following: Iterator[tuple[int, str]]) -> str:
    """A quoted name may run over several lines."""
    text = text.strip()
    if not text.startswith(("'", '"')):
        return text.partition("$")[0].strip()
    quote, text = text[0], text[1:]
    while quote not in text:
        more = next(following, None)
        if more is None or len(text) > 250:
            raise InputError("INCLUDE: the file's name has no closing quote")
        text += more[1].strip()
    name, _, rest = text.partition(quote)
    if rest.partition("$")[0].strip():
        raise InputError("INCLUDE takes one file, and nothing after its name")
    return name.strip()
