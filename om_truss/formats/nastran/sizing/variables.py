"""The areas and coordinates that the design variables of a deck govern."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from math import floor, inf

from ....model.truss import AXES, SLACK
from ....parsing.mistakes import Mistakes, some
from ....parsing.sections.schema import MAX_ROWS
from ..bulk import Bulk
from ..cards import Card, noting
from ..grids import Grids
from ..rods import Property, Rods, tube_area

Key = tuple[str, int]  # of a property

_UNBOUNDED = 1e19  # Nastran's defaults are 1e20
# An open bound becomes the start times or over this: wider is freer, and slower to search.
_OPEN_RANGE = 1000.0
_MAX_LINKS = 50
# What may vary, by name or by the number of its field, and that field's index in a card.
_FIELDS = {
    "PROD": {"A": 2, "4": 2},
    "PTUBE": {"OD": 2, "4": 2, "T": 3, "5": 3},
    "CONROD": {"A": 4},
}


@dataclass
class Variable:
    """An independent DESVAR."""

    card: Card
    start: float
    low: float
    high: float
    relation: tuple[float, ...] = ()  # what fixes its area, the same for all its properties
    area: Callable[[float], float] = float
    properties: list[Key] = field(default_factory=list)
    moves: dict[tuple[int, str], float] = field(default_factory=lambda: defaultdict(float))

    @property
    def name(self) -> str:
        return self.card.text(1) or f"DESVAR {self.card.text(0)}"

    def narrow(self, constant: float, factor: float, low: float, high: float) -> None:
        """Keep constant + factor * value between low and high."""
        ends = sorted((end - constant) / factor for end in (low, high))
        self.low, self.high = max(self.low, ends[0]), min(self.high, ends[1])


@dataclass(frozen=True)
class Areas:
    start: float
    bounds: list[float]
    listed: list[float] | None


class Variables:
    def __init__(
        self, bulk: Bulk, grids: Grids, rods: Rods, mistakes: Mistakes, notices: list[str]
    ) -> None:
        self._bulk, self._grids, self._rods = bulk, grids, rods
        self._links: dict[int, Card] = {}
        self._governed: set[Key] = set()
        self._opened: list[str] = []
        self._independent: dict[int, Variable] = {}
        for card in bulk.numbered["DLINK"].values():
            if self._links.setdefault(card.integer(1, "DDVID"), card) is not card:
                raise card.error("its variable has another DLINK")
        for number, card in bulk.numbered["DESVAR"].items():
            with noting(mistakes):
                variable, constant, factor = self._resolve(number, card)
                variable.narrow(constant, factor, bound(card, 3, -inf), bound(card, 4, inf))
        for card in (*bulk.numbered["DVPREL1"].values(), *bulk.numbered["DVCREL1"].values()):
            with noting(mistakes):
                self._relate(card)
        for number, cards in bulk.sets["DVGRID"].items():
            for card in cards:
                with noting(mistakes):
                    self._move(number, card)
        mistakes.raise_any()
        self.sized = [(v, self._areas(v)) for v in self._independent.values() if v.properties]
        self.moving = [v for v in self._independent.values() if any(v.moves.values())]
        for variable in self.moving:
            if variable.properties or variable.card.integer(6, "DDVAL", 0):
                raise variable.card.error("one that moves grid points can have no area or DDVAL")
            if not -inf < variable.low <= variable.high < inf:
                raise variable.card.error("needs XLB and XUB, in order, to move grid points")
        if self._opened:
            notices.append(
                f"an area without a bound may go {_OPEN_RANGE:g} times from its start: "
                f"{some(self._opened)}"
            )

    def _resolve(self, number: int, user: Card, depth: int = 0) -> tuple[Variable, float, float]:
        """A DESVAR as a constant plus a factor times an independent one."""
        card = self._bulk.find("DESVAR", number, user)
        if (link := self._links.get(number)) is None:
            if number not in self._independent:
                self._independent[number] = Variable(card, card.real(2, "XINIT"), -inf, inf)
            return self._independent[number], 0.0, 1.0
        if depth > _MAX_LINKS:
            raise link.error("links a variable to itself")
        if card.integer(6, "DDVAL", 0) not in (0, self._listing(link)):
            raise card.error("a linked variable cannot have a DDVAL of its own")
        variable, constant, factor = self._term(link, 4, None, depth + 1)
        if not (scale := link.real(3, "CMULT", 1.0)):
            raise link.error("CMULT cannot be zero")
        return variable, link.real(2, "C0", 0.0) + scale * constant, scale * factor

    def _listing(self, link: Card) -> int:
        """The DDVAL of the variable that a DLINK copies unchanged."""
        if link.real(2, "C0", 0.0) or link.real(3, "CMULT", 1.0) * link.real(5, "C1") != 1:
            return 0
        return self._bulk.find("DESVAR", link.integer(4, "IDV1"), link).integer(6, "DDVAL", 0)

    def _term(
        self, card: Card, start: int, own: float | None, depth: int = 0
    ) -> tuple[Variable, float, float]:
        if len(pairs := card.pairs(start)) != 1:
            raise card.error(f"is supported with one design variable, not {len(pairs)}")
        [at] = pairs
        scale = own if own and card.text(at + 1) == "PVAL" else card.real(at + 1, "its factor")
        variable, constant, factor = self._resolve(card.integer(at, "DVID"), card, depth)
        if abs(scale * factor) < 1e-30:
            raise card.error("its factor cannot be zero")
        return variable, scale * constant, scale * factor

    def _relate(self, card: Card) -> None:
        key = card.text(1), card.integer(2, "PID")
        if (index := _FIELDS.get(key[0], {}).get(card.text(3))) is None:
            what = f"{key[0][:16]} {card.text(3)[:16]}"
            raise card.error(f"{what} cannot vary; only a rod's A, or a tube's OD or T, can")
        if (each := self._rods.properties.get(key)) is None:
            raise card.error(f"no rod has {key[0]} {key[1]}")
        if key in self._governed:
            raise card.error(f"{key[0]} {key[1]} can follow only one design variable")
        self._governed.add(key)
        variable, constant, factor = self._term(card, 8, each.card.real(index, "PVAL", 0.0))
        constant += card.real(6, "C0", 0.0)
        most = each.card.real(2, "OD") / 2 if (key[0], index) == ("PTUBE", 3) else inf
        least = max(bound(card, 4, 0.0), 0.0)
        variable.narrow(constant, factor, least, min(bound(card, 5, inf), most))
        other = each.card.real(5 - index, "OD or T", 0.0) if key[0] == "PTUBE" else -1.0
        relation = constant, factor, other, other >= 0 and index
        if variable.properties:
            ours = self._rods.materials[self._rods.properties[variable.properties[0]].material]
            theirs = self._rods.materials[each.material]
            alike = (ours.modulus, ours.density) == (theirs.modulus, theirs.density)
            if relation != variable.relation or not alike:
                raise card.error("rods that share a design variable need one area and material")
        variable.relation, variable.area = relation, partial(_area, each, index, constant, factor)
        variable.properties.append(key)

    def _move(self, number: int, card: Card) -> None:
        grids = self._grids
        variable, _, factor = self._resolve(number, card)
        node = grids.node(card, 1, "GID")
        axes = grids.frame(card, 2, "CID").directions(grids.points[node])
        for axis, share in zip(AXES, (card.vector(4, "N") @ axes).tolist(), strict=True):
            variable.moves[node, axis] += factor * card.real(3, "COEFF", 0.0) * share

    def _areas(self, variable: Variable) -> Areas:
        card, start = variable.card, variable.area(variable.start)
        if start <= 0:
            raise card.error("XINIT gives no positive area")
        if variable.low > variable.high:
            raise card.error("its bounds, with those of its properties, leave no value")
        low, high = sorted(map(variable.area, (variable.low, variable.high)))
        if number := card.integer(6, "DDVAL", 0):
            areas = map(variable.area, _values(self._bulk.find("DDVAL", number, card)))
            within = {a for a in areas if a > 0 and low * (1 - SLACK) <= a <= high * (1 + SLACK)}
            if not within:
                raise card.error(f"no value of DDVAL {number} is within its bounds")
            return Areas(start, [low, high], sorted(within))
        if low < SLACK * start or high == inf:
            self._opened.append(variable.name)
            low = low if low >= SLACK * start else min(start, high) / _OPEN_RANGE
            high = high if high < inf else max(start, low) * _OPEN_RANGE
        return Areas(start, [low, high], None)


def _area(each: Property, index: int, constant: float, factor: float, value: float) -> float:
    size = max(constant + factor * value, 0.0)
    if each.card.name != "PTUBE" or size in (0, inf):
        return size
    if index == 2:
        return tube_area(size, each.card.real(3, "T", 0.0))
    return tube_area(each.card.real(2, "OD"), size)


def bound(card: Card, index: int, default: float) -> float:
    """A bound. Decks write huge ones for none, beyond what a field may otherwise hold."""
    value = card.real(index, "a bound", default, largest=inf)
    return value if abs(value) < _UNBOUNDED else default


def _values(card: Card) -> list[float]:
    """A list in which `a THRU b BY step` stands for a series."""
    values: list[float] = []
    fields = card.filled(1)[::-1]
    while fields:
        if card.text(at := fields.pop()) != "THRU":
            values.append(card.real(at, "a value"))
            continue
        if not values or len(fields) < 3 or card.text(fields[-2]) != "BY":
            raise card.error("a series is written: first THRU last BY step")
        first, last, step = values[-1], card.real(fields[-1], "DVAL"), card.real(fields[-3], "INC")
        del fields[-3:]
        if not step or not 0 <= (last - first) / step <= MAX_ROWS - len(values):
            raise card.error(f"its step must lead to the last value within {MAX_ROWS:,} values")
        steps = range(1, floor((last - first) / step) + 1)
        values += [*(float(f"{first + k * step:.12g}") for k in steps), last]
    return values
