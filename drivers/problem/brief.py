"""What a component must know of a problem, to advise on it."""

from collections.abc import Mapping
from dataclasses import dataclass

from .evaluator import Floats, Ints
from .space import Space


@dataclass(frozen=True, eq=False)
class Feed:
    """An input's `entries` are these `columns` of a point, times `factor`."""

    entries: Ints
    columns: Ints
    factor: float


@dataclass(frozen=True, eq=False)
class Limit:
    """The program's `rows` hold a whole output on one side of these bounds."""

    rows: Ints
    bounds: Floats
    upper: bool


@dataclass(frozen=True, eq=False)
class Brief:
    space: Space
    feeds: Mapping[str, Feed]  # by input, for those that design variables feed directly
    limits: Mapping[str, Limit]  # by output
    objective: str | None  # the output that is minimised, if it is the component's
    alone: bool  # no other component feeds it
