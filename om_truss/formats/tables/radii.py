"""Makes sure that what a section table gives is the least radius of gyration.

Any other radius would overstate a strut's strength, so doubt ends in a refusal.
"""

import re

from ...errors import InputError
from .cells import Row
from .headings import Column, Header
from .numerals import readings

_OBLIQUE = {"v", "zeta", "minor", "weak"}
# Beside these, r is usually a fillet; beside a wall thickness, R is usually the outside radius.
_OPEN_SHAPE = re.compile(r"(t_?[wf]|[Ii]_?[xyz]{1,2})\b", re.IGNORECASE)
_WALL = re.compile(r"(t|wall|thickness)(\b|_)", re.IGNORECASE)
# A name or a type of angles and zeds, whose weak axis is oblique.
_SKEW_NAME = re.compile(r"(?:L|LNP|[EU]A|RSA|ISA|Z|∠)[ _-]?\d|.*\d ?(?:[EU]A|RSA|L)$", re.I)
_SKEW_TYPE = re.compile(r"L|[EU]A|RSA|ISA|(?!.*(?:double|2L)).*\b(?:angles?|winkel)\b.*", re.I)


def check_radii(header: Header, notices: list[str]) -> None:
    """For radius columns that were found by their headings, and not chosen by the model."""
    headings = [header.row.text(index) for index in range(len(header.row.cells))]
    for column in header.radii:
        after = column.index + 1
        unheaded = after < len(headings) and not headings[after]
        if unheaded and any(readings(row[after]) for row in header.body):
            # A heading merged over two columns would hide the weak axis.
            raise InputError(f"the column after {column.heading!r} has numbers but no heading")
    doubtful = [*header.doubtful]
    doubtful += [each.heading for each in header.radii if _may_be_a_size(each, header, headings)]
    if doubtful:
        raise InputError(
            f"cannot tell what column {doubtful[0]!r} holds; list the radii of gyration with "
            "columns = {r = [...]}, which may be empty"
        )
    if len(header.radii) == 1 and (only := header.radii[0]).axis:
        if only.axis not in {"z", *_OBLIQUE}:
            raise InputError(
                f"{only.heading!r} is the only radius of gyration, and may be the strong axis's; "
                f"if it is the least, say so with columns = {{r = {only.heading!r}}}"
            )
        notices.append(f"{only.heading!r} is the only radius, so it is taken as the least")


def _may_be_a_size(column: Column, header: Header, headings: list[str]) -> bool:
    if column.symbol != "r":
        return column.symbol == "radius"
    if any(each.axis for each in header.radii) or any(map(_OPEN_SHAPE.match, headings)):
        return True
    return column.heading[0] == "R" and any(map(_WALL.match, headings))


def includes_least(filled: list[Column], every: list[Column], row: Row, header: Header) -> bool:
    """With the weak axis blank, the least of the rest would overstate the strength."""
    axes = {column.axis for column in filled}
    if not axes or None in axes:
        return bool(axes)
    if _is_skew(row, header):
        return bool(axes & _OBLIQUE) or {"x", "z"} <= axes
    return len(axes) >= min(2, len({column.axis for column in every}))


def _is_skew(row: Row, header: Header) -> bool:
    names = [row.text(column.index)[:100] for column in header.names]
    kinds = [row.text(index)[:100] for index in header.kinds]
    return any(map(_SKEW_NAME.match, names)) or any(map(_SKEW_TYPE.fullmatch, (*names, *kinds)))
