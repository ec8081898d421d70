"""What a verdict reports of an analysed design: governing checks, modes and the schedule."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..model import Design, Truss
from ..model.truss import TOLERANCE, Floats
from .constraints.constraint import Constraint
from .constraints.members import MemberConstraint
from .response import Response

# These have a fault of their own in the place of a ratio.
WITHOUT_RATIO = ("rules", "snap", "crossing")


@dataclass(frozen=True)
class Check:
    """The place where a limit is used most."""

    kind: str  # the key under `limits`
    check: str
    ratio: float
    place: str
    combination: str | None


@dataclass(frozen=True)
class ScheduleRow:
    """A group of members; `length` and `mass` are its totals."""

    group: str
    section: str | None
    area: float
    count: int
    length: float
    mass: float
    governing: Check | None
    cost: float | None = None  # without the fee for its size


@dataclass(frozen=True, eq=False)
class Buckling:
    """The lowest mode of global buckling."""

    factor: float  # on the combination
    combination: str
    shape: Floats  # (nodes, dimension); the node that moves most moves by 1


def governing_checks(response: Response) -> list[Check]:
    governing = []
    for kind, limit in response.analyser.limits.items():
        if kind not in WITHOUT_RATIO:
            worst = []
            for constraint in limit:
                ratios = constraint.ratios(response)
                entry = int(np.argmax(ratios))
                if not (constraint.only_if_exceeded and ratios[entry] <= 1 + TOLERANCE):
                    found = _check(response, constraint, ratios, entry)
                    worst.append(replace(found, check=constraint.name_at(response, entry)))
            governing.append(worst[int(np.argmax([check.ratio for check in worst]))])
    return sorted(governing, key=lambda check: -check.ratio)


class MemberChecks:
    """The highest ratio of each member, and the check behind each group's."""

    def __init__(self, response: Response) -> None:
        truss = response.structure.truss
        self.utilisation = np.zeros(len(truss.member_names))
        highest = np.full(len(truss.groups), -np.inf)
        source = np.full((2, len(highest)), -1)
        found: list[tuple[Constraint, Floats]] = []
        for constraint in response.analyser.constraints:
            if isinstance(constraint, MemberConstraint):
                ratios = constraint.ratios(response)
                np.maximum.at(self.utilisation, constraint.index, ratios)
                falling = np.argsort(-ratios, kind="stable")
                groups, first = np.unique(
                    truss.member_group[constraint.index[falling]], return_index=True
                )
                higher = ratios[falling[first]] > highest[groups]
                groups, chosen = groups[higher], falling[first][higher]
                highest[groups] = ratios[chosen]
                source[0, groups], source[1, groups] = len(found), chosen
                found.append((constraint, ratios))
        self.by_group = {
            group: _check(response, found[number][0], found[number][1], row)
            for group, (number, row) in enumerate(source.T.tolist())
            if number >= 0
        }


def node_loads(response: Response) -> Floats:
    weight = response.structure.weight_per_mass[:, None] * response.node_mass
    loads = response.applied - weight
    return np.where(abs(loads) > 1e-12 * abs(weight).max(initial=0.0), loads, 0.0)


def frequencies(response: Response) -> Floats:
    """Those that the model asks for, and all up to the ones that a band or an axis concerns."""
    limits = response.analyser.limits.get("frequency", [])
    highest = max((each.place(response, 0)[1] + 1 for each in limits), default=0)
    count = max(response.structure.truss.modes, highest)
    return response.modes.frequency[:count] if response.modes else np.empty(0)


def lowest_mode(response: Response) -> Buckling | None:
    if len(response.structure.strength) == 0:
        return None
    modes = response.buckling
    loss = np.where(modes.loss[:, 0] > modes.noise, modes.loss[:, 0], 0.0)
    if not loss.any():
        return None
    worst = int(np.argmax(loss))
    shape, name = (
        modes.shapes[worst, 0],
        response.structure.truss.combinations[modes.cases[worst]].name,
    )
    largest = np.linalg.norm(shape, axis=1).max() * np.sign(shape.flat[np.argmax(abs(shape))])
    return Buckling(float(1 / loss[worst]), name, shape / largest)


def _check(response: Response, constraint: Constraint, ratios: Floats, entry: int) -> Check:
    truss, (case, index) = response.structure.truss, constraint.place(response, entry)
    place = constraint.where(truss, index)
    combination = truss.combinations[case].name if constraint.loaded else None
    return Check(constraint.kind, constraint.name, float(ratios[entry]) + 0.0, place, combination)


def schedule(
    truss: Truss, design: Design, response: Response, governing: dict[int, Check]
) -> tuple[ScheduleRow, ...]:
    lengths = np.bincount(truss.member_group, response.length)
    masses = np.bincount(truss.member_group, response.member_mass)
    each = response.structure.member_cost
    costs = np.bincount(truss.member_group, response.factor(each)) if each else None
    return tuple(
        ScheduleRow(
            group=group.name,
            section=section.name if section else None,
            area=float(design.area[i]),
            count=len(group.members),
            length=float(lengths[i]),
            mass=float(masses[i]),
            governing=governing.get(i),
            cost=None if costs is None else float(costs[i]),
        )
        for i, (group, section) in enumerate(zip(truss.groups, design.sections(truss), strict=True))
        if design.area[i] > 0
    )
