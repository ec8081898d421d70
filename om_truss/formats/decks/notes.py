"""Comments in which our writers keep what a deck has no place for, such as names."""

import json
import re
from collections.abc import Iterable

_NOTE = re.compile(r'\s*om_truss:\s*([\w ]+)=\s*(".*")\s*', re.IGNORECASE)


def note(key: str, value: str) -> str:
    """The text of a comment. It is ASCII on one line, whatever the value holds."""
    return f" om_truss: {key} = {json.dumps(value)}"


class Notes(dict[str, str]):
    """By key, in capitals."""

    def take(self, comment: str, notices: list[str]) -> None:
        if found := _NOTE.fullmatch(comment):
            try:
                self[" ".join(found[1].upper().split())] = json.loads(found[2])
            except ValueError:
                notices.append(f"the comment on {found[1].strip()} is damaged and was not read")

    def names(self, kind: str, plain: Iterable[object]) -> list[str]:
        """The noted names of these items, as long as they tell them apart."""
        numbers = [str(each) for each in plain]
        names = [self.get(f"{kind} {each}".strip().upper()) or each for each in numbers]
        return names if len(set(names)) == len(names) else numbers
