"""Splits bulk data into cards, in free, small or large fields, and joins their continuations."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...errors import InputError
from ...parsing.mistakes import some
from ..decks.includes import Line
from .cards import REAL, Card

# NASTRAN-95 lets an exponent stand apart, at the right of its field.
_SPACED_EXPONENT = re.compile(r" *[+-]?(?:\d+\.\d*|\.\d+)(?: +[ED]?[+-] *| *[ED] *[+-]? *)\d\d?")
_GAP = re.compile(r"[\d.] +[ED+-]|[\d.][ED][+-]? ")
# No card has one of these words as the first field of a continuation.
_CARD_NAME = re.compile(
    r"(FORCE|MOMENT|GRAV|LOAD|PLOAD|SPC|MPC|GRID|CROD|CONROD|CTUBE|CONM|CMASS|TEMP|PARAM|DCONSTR)"
    r"[1-4D]?\b"
)


@dataclass(slots=True)
class _Piece:
    """One line of a card."""

    line: Line
    head: str
    fields: list[str]
    tail: str  # field 10; in columns, it keeps a leading blank
    in_columns: bool
    following: "_Piece | None" = None

    @property
    def continues(self) -> bool:
        return not self.head or self.head[0] in "+*"

    @property
    def marker(self) -> str:
        return self.head[1:].strip()

    @property
    def awaited(self) -> str:
        """The first character of a marker does not count."""
        tail = self.tail.strip()
        return (tail[1:] if tail[:1] in "+*" else self.tail[1:]).strip()

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.line.place}: {cause}")


def split_cards(lines: Sequence[Line], notices: list[str]) -> Iterator[Card]:
    spaced: list[str] = []
    pieces = [_free(line) if "," in line.text[:72] else _fixed(line, spaced) for line in lines]
    if spaced:
        notices.append(
            f"blanks before an exponent are passed over, as in NASTRAN-95: {some(spaced)}"
        )
    _link(pieces, notices)
    joined = 0
    for first in pieces:
        if first.continues:
            continue
        card = Card(first.head.rstrip("* "), first.fields, first.line, first.in_columns)
        piece, joined = first, joined + 1
        while piece.following:
            piece, joined = piece.following, joined + 1
            if not piece.head.startswith("*"):
                card.fields += [""] * (-len(card.fields) % 8)
            card.fields += piece.fields
        yield card
    if joined < len(pieces):
        raise InputError("some continuations continue each other, and belong to no card")


def _link(pieces: list[_Piece], notices: list[str]) -> None:
    """A continuation joins the line whose marker it matches, or without one the line above."""
    if pieces and pieces[0].continues and not pieces[0].marker:
        raise pieces[0].error("this continuation has no card")
    apart = [(pieces[0], pieces[0])] if pieces and pieces[0].continues else []
    for above, piece in pairwise(pieces):
        if not piece.continues:
            continue
        _check_continuation(above, piece)
        if piece.marker in ("", above.awaited):
            above.following = piece
        else:
            apart.append((above, piece))
    awaiting = defaultdict(list)
    for piece in pieces:
        if piece.tail:
            awaiting[piece.awaited].append(piece)
    unmarked = []
    for above, piece in apart:
        parents = [each for each in awaiting[piece.marker] if each.following is None]
        if len(parents) > 1:
            places = some(each.line.place for each in parents)
            raise piece.error(f"continuation {piece.head} could belong to any of {places}")
        if not parents:
            # A gap may be its own card, made a comment.
            touches = above.line[:2] == (piece.line.file, piece.line.number - 1)
            if (
                awaiting[piece.marker]
                or not touches
                or above.tail.strip(" +*")
                not in (
                    "",
                    piece.marker,
                )
            ):
                raise piece.error(f"no card awaits the continuation {piece.head[:20]}")
            parents = [above]
            unmarked += [] if above.tail.strip() == piece.marker else [piece.line.place]
        if parents[0].following:
            raise piece.error(f"the card on {parents[0].line.place} has two continuations")
        parents[0].following = piece
    if unmarked:
        notices.append(
            f"no card awaits these markers, so each joins the line above: {some(unmarked)}"
        )
    if lost := [p for p in pieces if p.tail[:1] == "+" and p.awaited and not p.following]:
        places = some(f"{piece.tail} on {piece.line.place}" for piece in lost)
        notices.append(f"no continuation follows these markers; check that none is lost: {places}")


def _check_continuation(above: _Piece, piece: _Piece) -> None:
    if not piece.head and (name := _CARD_NAME.match(piece.line.text.lstrip())):
        raise piece.error(f"{name[0]} must start in the first eight columns")
    if len(piece.head) > 8 and " " in piece.head:
        raise piece.error("mixes commas with columns; is there a decimal comma?")
    overrun = not (above.in_columns or above.tail or piece.marker) and len(above.fields) == 16
    if overrun and above.fields[8] and not any(above.fields[9:]):
        raise above.error(f"field 10, {above.fields[8][:20]}, could be data or a marker")


def _fixed(line: Line, spaced: list[str]) -> _Piece:
    text = line.text.expandtabs(8).ljust(80)
    head = text[:8].strip()
    width = 16 if _is_large(head) else 8
    fields = [text[at : at + width] for at in range(8, 72, width)]
    if _GAP.search(text):
        for index, field in enumerate(fields):
            if " " in field.lstrip() and _SPACED_EXPONENT.fullmatch(field):
                fields[index] = field.replace(" ", "").rjust(width)
                spaced.append(f"{fields[index].strip()} on {line.place}")
    return _Piece(line, head, fields, text[72:80].rstrip(), True)


def _free(line: Line) -> _Piece:
    head, *fields = (field.strip() for field in line.text.rstrip(", \t").split(","))
    count = 4 if _is_large(head) else 8
    # A line may run on past its last field; what is there is data unless it looks like a mark.
    last = fields[-1] if fields else ""
    signs = (len(fields) == count + 1, last.startswith(("+", "*")), not REAL.fullmatch(last[:100]))
    tail = fields.pop() if sum(signs) >= 2 else ""
    fields += [""] * (-len(fields) % count if fields else count)
    return _Piece(line, head, fields, tail, False)


def _is_large(head: str) -> bool:
    return "*" in head and not head.startswith("+")
