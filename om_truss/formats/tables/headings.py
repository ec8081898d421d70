"""Finds the header of a section table, and what each column holds."""

import re
import unicodedata
from dataclasses import dataclass, field

from ...errors import InputError
from ...model import Unit
from ...parsing.mistakes import hint
from ...parsing.schema import TableColumns
from ...parsing.units import parse_unit
from .cells import Row
from .numerals import is_missing, readings

MAX_TITLE_ROWS = 50

# The first of these that a table has names its rows.
_NAMES = """
    aiscmanuallabel name sectionname designation sectiondesignation label section profile profil
    bezeichnung perfil profilo size shape edistdnomenclature
"""
_KINDS = ("type", "typ", "kind", "family", "series")
_AREA = re.compile(
    r"a|ag|ax|(gross|section|sectional|crosssection|crosssectional)?area(ofsection)?a?"
    r"|(querschnitts)?fl(a|ae)chea?|aire"
)
_AXIS = "[xyzuvw]{1,2}|11|22|33|(?<=i)[12]|eta|zeta|major|strong|minor|weak"
_RADIUS = re.compile(
    r"(?:least|min|minimum)?"
    r"(?P<symbol>r|i|radius|(?:radiusofgyration|gyrationradius|tragheitsradius)[ri]?)"
    rf"(?:min|least|gyr|g|(?:about)?(?:axis)?(?P<axis>{_AXIS})(?:axis)?)?"
)
_SEPARATOR = re.compile(r"[\s_,/(\[]|$")


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    unit: Unit | None = None
    axis: str | None = None  # of a radius; None for the least one
    symbol: str = ""


@dataclass
class Header:
    row: Row
    body: list[Row]
    titles: list[Row] = field(default_factory=list)
    units: Row | None = None  # a row of units under the headings
    names: list[Column] = field(default_factory=list)  # the best first
    kinds: list[int] = field(default_factory=list)  # the columns that give a type of shape
    areas: list[Column] = field(default_factory=list)
    radii: list[Column] = field(default_factory=list)
    doubtful: list[str] = field(default_factory=list)  # headings like a radius's, but unreadable

    @property
    def score(self) -> int:
        return bool(self.names) + bool(self.areas) + bool(self.radii)

    def find(self, heading: str) -> int:
        """The column with this heading, which may be given without its unit."""
        texts = [self.row.text(index) for index in range(len(self.row.cells))]
        if (index := _index(heading, texts)) is None:
            known = dict.fromkeys(filter(None, texts))
            raise InputError(f"there is no column {heading!r}{hint(heading, known)}")
        return index


def find_header(rows: list[Row], chosen: TableColumns) -> Header | None:
    """The likeliest of the rows above the first area, if any heads an area with numbers."""
    best = None
    for at, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if best and readings(row[best.areas[0].index]):
            break
        header = _read(row, rows[at + 1 :], chosen)
        if header.areas and (best is None or header.score > best.score):
            best, header.titles = header, rows[:at]
    if best and any(readings(row[best.areas[0].index]) for row in best.body):
        return best
    return None


def apply_choice(header: Header, chosen: TableColumns) -> None:
    """Use the name and radius columns that the model asks for."""
    if chosen.name:
        header.names = [Column(header.find(chosen.name), chosen.name)]
    if chosen.r is not None:
        known = {column.index: column for column in header.radii}
        header.radii = [
            known.get(index) or _with_unit(index, _heading(header, index), "length")
            for index in map(header.find, chosen.r)
        ]


def _heading(header: Header, index: int) -> str:
    """A heading, with the unit from the row below if the table has such a row."""
    text = header.row.text(index)
    below = header.units.text(index).strip("()[]") if header.units else ""
    repeated = letters(re.split(r"[\s_,(\[]", text)[-1]) == letters(below)
    return text if is_missing(below) or (repeated and text != below) else f"{text} ({below})"


def _read(row: Row, body: list[Row], chosen: TableColumns) -> Header:
    header = Header(row, body)
    if body and _holds_units(body[0]):
        header.units, header.body = body[0], body[1:]
    names = _NAMES.split()
    for index in range(len(row.cells)):
        if letters(row.text(index)) in names:
            header.names.append(Column(index, row.text(index)))
        elif letters(row.text(index)) in _KINDS:
            header.kinds.append(index)
        else:
            _classify(header, index, _heading(header, index))
    header.names.sort(key=lambda column: names.index(letters(column.heading)))
    if chosen.area:
        at = _index(chosen.area, [row.text(index) for index in range(len(row.cells))])
        header.areas = [] if at is None else [_with_unit(at, _heading(header, at), "area")]
    elif any(column.symbol != "a" or column.unit for column in header.areas):
        # Beside a proper area, a bare `a` is a dimension.
        header.areas = [column for column in header.areas if column.symbol != "a" or column.unit]
    if any(column.axis and column.symbol != "i" for column in header.radii):
        # Beside rx and ry, a bare ix is a second moment that has lost its capital.
        header.radii = [c for c in header.radii if c.symbol != "i" or c.unit]
    if any(column.symbol == "i" for column in header.radii):
        # Tables that call the radius of gyration i use r for the fillet.
        header.radii = [c for c in header.radii if c.symbol not in ("r", "radius")]
    return header


def _classify(header: Header, index: int, heading: str) -> None:
    """Take the longest start of the heading that is a known word; the rest must be its unit."""
    text = unicodedata.normalize("NFKC", heading)[:100]
    for split in reversed([match.start() for match in _SEPARATOR.finditer(text)]):
        word, rest = letters(text[:split]), text[split:]
        if _AREA.fullmatch(word):
            if (unit := read_unit(rest, "area")) or not letters(rest):
                header.areas.append(Column(index, heading, unit, symbol=text[:split].strip()))
            return
        if radius := _RADIUS.fullmatch(word):
            unit, symbol, axis = read_unit(rest, "length"), radius["symbol"], radius["axis"]
            if symbol == "i" and not unit and (text[0] == "I" or re.search("[46]", rest)):
                return  # a second moment of area
            if unit or not letters(rest):
                axis = axis[0] if axis and len(axis) == 2 else axis  # yy is y
                header.radii.append(
                    Column(index, heading, unit, axis, "i" if symbol == "i" else word)
                )
            elif not re.match(r"[\s_]*[0-9oie]\b", rest):  # r_1 and r_o are corner radii
                header.doubtful.append(heading)
            return
    if "gyration" in text.casefold():
        header.doubtful.append(heading)


def _with_unit(index: int, heading: str, kind: str) -> Column:
    """A column of any name. A unit after a multiplier, as in 10^3 mm2, is not read."""
    splits = (match.start() for match in _SEPARATOR.finditer(heading[:100]))
    units = (read_unit(heading[split:], kind) for split in splits if "10" not in heading[:split])
    return Column(index, heading, next(filter(None, units), None))


def read_unit(text: str, kind: str) -> Unit | None:
    text = text.strip(" \n\t_,/()[]")
    for spelling in (text, re.sub(r"(?i)^in\s+", "", text)):
        try:
            return parse_unit(kind, spelling)
        except InputError:
            continue
    return None


def _holds_units(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell != ""]
    if any(map(readings, cells)):
        return False
    return any(read_unit(str(cell), kind) for cell in cells for kind in ("area", "length"))


def _index(heading: str, texts: list[str]) -> int | None:
    bare = [re.split(r"\s*[(\[]", text)[0] for text in texts]
    # Exact spellings come first, as Iy and iy are different columns.
    for known in (texts, bare):
        if heading in known:
            return known.index(heading)
    for known in (texts, bare):
        if letters(heading) in (folded := [letters(text) for text in known]):
            return folded.index(letters(heading))
    return None


def letters(text: str) -> str:
    """A heading without its case, accents, spaces and signs."""
    text = text.replace("η", "eta").replace("ζ", "zeta")
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text))).casefold()
