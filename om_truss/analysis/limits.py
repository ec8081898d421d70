"""Turns a model's limits into rows, each a ratio of demand to limit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import Truss
from ..model.truss import Floats, Ints
from . import checks
from .buckling import WATCHED
from .modes import NEIGHBOURS
from .structure import Structure

# A snap has no ratio beyond 1, where no equilibrium is left, so a search needs a limit before it.
# A wider margin costs mass; a narrower one costs failed analyses.
SNAP_MARGIN, SNAP_MODES = 2e-3, 3


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows of one form: `scale` times a quantity at `index` under combination `case`."""

    check: str
    form: int
    case: Ints
    index: Ints  # of a member, a node's axis, a mode or a side of a rule
    scale: Floats
    squash: Floats  # see `member_factor`; for slenderness, the scale of a member never compressed

    def __len__(self) -> int:
        return len(self.index)


def make_rows(
    check: str,
    form: int,
    cases: Any,
    index: Any,
    scale: Any,
    squash: Any = 0.0,
) -> Rows:
    """A row for each case and index; `scale` and `squash` go with the index."""
    grid = np.broadcast_arrays(np.reshape(cases, (-1, 1)), index, scale, squash)
    case, index, scale, squash = (part.ravel() for part in grid)
    whole = case.astype(np.int64), index.astype(np.int64)
    return Rows(check, form, *whole, scale.astype(float), squash.astype(float))


def limit_rows(
    structure: Structure, modes: int, watched: int = WATCHED, neighbours: int = NEIGHBOURS
) -> dict[str, list[Rows]]:
    """The rows of each kind of limit that the model sets."""
    kinds: dict[str, list[Rows]] = {}
    for kind, rows in (
        *_member_rows(structure),
        *_whole_truss_rows(structure, modes, neighbours),
        *_stability_rows(structure, watched),
        *_plan_rows(structure),
    ):
        if len(rows):
            kinds.setdefault(kind, []).append(rows)
    return kinds


def _by_member(truss: Truss, by_group: list[Any]) -> Floats:
    """NaN stands where a group has no value."""
    return np.array(by_group, dtype=float)[truss.member_group]


def _member_rows(structure: Structure) -> Iterator[tuple[str, Rows]]:
    truss, limits = structure.truss, structure.truss.limits
    cases = [i for i, combination in enumerate(truss.combinations) if combination.strength]
    members = np.arange(structure.members)
    k = _by_member(truss, [group.length_factor for group in truss.groups])

    for kind, sign in (("tension", 1), ("compression", -1)):
        allowed = _by_member(truss, [getattr(group, kind) for group in truss.groups])
        limited = np.flatnonzero(~np.isnan(allowed))
        yield kind, make_rows(kind, checks.STRESS, cases, limited, sign / allowed[limited])
    if limits.euler is not None:
        scale = -(k**2) / (limits.euler * structure.area_per_length_squared)
        yield "euler", make_rows("buckling", checks.AREA_BUCKLING, cases, members, scale)
    for rows in _code_rows(truss, cases, members, k):
        yield "code", rows
    if limits.slenderness is not None:
        scales = k / limits.slenderness, k / (limits.tension_slenderness or np.inf)
        yield "slenderness", make_rows("slenderness", checks.SLENDERNESS, 0, members, *scales)
    if limits.min_length is not None:
        yield "min_length", make_rows("length", checks.SHORTNESS, 0, members, limits.min_length)


def _code_rows(truss: Truss, cases: list[int], members: Ints, k: Floats) -> Iterator[Rows]:
    code = truss.limits.code
    if code is None:
        return
    if code.name == "euler":
        squash = (k / np.pi) ** 2
        yield make_rows("buckling", checks.EULER_BUCKLING, cases, members, -code.safety, squash)
        return
    fy = _by_member(truss, [truss.materials[group.material].yield_stress for group in truss.groups])
    form, on_yield, on_buckling = checks.AISC_BUCKLING, 1.67, 1.67
    if code.name == "EN1993-1-1":
        form, on_yield, on_buckling = checks.EN_BUCKLING, code.gamma_m0, code.gamma_m1
    elif code.name == "AISC360-LRFD":
        on_yield, on_buckling = 1 / code.phi_t, 1 / code.phi_c
    squash = fy * (k / np.pi) ** 2
    yield make_rows("tension", checks.STRESS, cases, members, on_yield / fy)
    yield make_rows("buckling", form, cases, members, -on_buckling / fy, squash)
    if form == checks.EN_BUCKLING and on_yield > on_buckling:  # else buckling is always the lesser
        yield make_rows("compression", checks.STRESS, cases, members, -on_yield / fy)


def _whole_truss_rows(
    structure: Structure, modes: int, neighbours: int
) -> Iterator[tuple[str, Rows]]:
    truss = structure.truss
    cases = [i for i, combination in enumerate(truss.combinations) if combination.service]
    for limit in truss.limits.displacement:
        index = (
            np.array(limit.nodes, dtype=int)[:, None] * structure.dimension + limit.axes
        ).ravel()
        for scale in (1 / limit.maximum, -1 / limit.maximum):
            yield (
                "displacement",
                make_rows("displacement", checks.DISPLACEMENT, cases, index, scale),
            )
    for band in truss.limits.frequency:
        mode = band.mode - 1
        if band.minimum is not None:
            above = np.arange(mode, min(mode + neighbours + 1, modes))
            yield "frequency", make_rows("lowest frequency", checks.PERIOD, 0, above, band.minimum)
        if band.maximum is not None:
            below = np.arange(mode, max(mode - neighbours - 1, -1), -1)
            scale = 1 / band.maximum
            yield "frequency", make_rows("highest frequency", checks.FREQUENCY, 0, below, scale)


def _stability_rows(structure: Structure, watched: int) -> Iterator[tuple[str, Rows]]:
    limits = structure.truss.limits
    if limits.stability:
        modes, cases = np.arange(watched), structure.strength
        yield (
            "stability",
            make_rows("global buckling", checks.STABILITY, cases, modes, limits.stability),
        )
    if limits.large_displacements:
        modes, cases = np.arange(min(watched, SNAP_MODES)), np.arange(structure.cases)
        yield "snap", make_rows("snap-through", checks.SNAP, cases, modes, 1 + SNAP_MARGIN)


def _plan_rows(structure: Structure) -> Iterator[tuple[str, Rows]]:
    """The limits that need no analysis."""
    limits = structure.truss.limits
    yield "rules", make_rows("rule", checks.RULE, 0, np.arange(len(structure.rules)), 1.0)
    if limits.sections:
        yield (
            "sections",
            make_rows("number of sections", checks.SECTIONS, 0, 0, 1 / limits.sections),
        )
    if not limits.crossing:
        yield "crossing", make_rows("crossing", checks.CROSSING, 0, 0, 1.0)
