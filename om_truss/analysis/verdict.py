"""Judges a design by a fresh analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import Design, Truss
from ..model.truss import AXES, TOLERANCE, Floats
from . import checks
from .limits import Rows
from .response import Analyser, Response
from .structure import Inputs

NOT_CHECKED = "connections, net sections, and torsional, local and global buckling"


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


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """How a design behaves, in the model's units. Cases follow `truss.combinations`."""

    truss: Truss
    design: Design
    mass: float
    governing: tuple[Check, ...]  # one for each kind of limit, the highest ratio first
    faults: tuple[str, ...]  # every reason why the design is not admissible
    schedule: tuple[ScheduleRow, ...]
    position: Floats  # (nodes, dimension)
    length: Floats  # (members,)
    utilisation: Floats  # (members,): the highest ratio of any strength or slenderness check
    displacement: Floats  # (cases, nodes, dimension)
    reaction: Floats  # (cases, nodes, dimension)
    force: Floats  # (cases, members)
    stress: Floats  # (cases, members)
    frequencies: Floats  # Hz

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def ratios(self) -> dict[str, float]:
        return {check.kind: check.ratio for check in self.governing}

    def to_dict(self) -> dict[str, Any]:
        """What `om-truss analyze --json` prints."""
        truss = self.truss
        nodes, members = truss.node_names, truss.member_names
        cases = {
            combination.name: {
                "displacement": dict(zip(nodes, self.displacement[i].tolist(), strict=True)),
                "force": dict(zip(members, self.force[i].tolist(), strict=True)),
                "stress": dict(zip(members, self.stress[i].tolist(), strict=True)),
                "reaction": {nodes[n]: self.reaction[i, n].tolist() for n in truss.supports},
            }
            for i, combination in enumerate(truss.combinations)
        }
        return {
            "mass": self.mass,
            "feasible": self.feasible,
            "faults": list(self.faults),
            "ratios": self.ratios,
            "units": truss.units.to_dict(),
            **({"frequencies": self.frequencies.tolist()} if truss.modes else {}),
            "load_cases": cases,
        }

    def __repr__(self) -> str:
        verdict = "admissible" if self.feasible else "not admissible"
        mass = f"{self.mass:.6g} {self.truss.units.mass.name}"
        return f"<Analysis {self.truss.name!r}: {mass}, {verdict}>"


def analyze(truss: Truss, design: Design | None = None) -> Analysis:
    """Analyse a design; by default, the truss as drawn with its starting sections."""
    design = Design.start(truss) if design is None else design
    response = Analyser(truss)(Inputs.of(truss, design))
    governing: list[Check] = []
    by_group: dict[int, Check] = {}
    utilisation = np.zeros(len(truss.member_names))
    for kind, limit in response.analyser.limits.items():
        worst = []
        for rows in limit:
            ratios = response.values(rows)
            worst.append(_check(truss, kind, rows, ratios, int(np.argmax(ratios))))
            if rows.form <= checks.AISC_BUCKLING or rows.form == checks.SLENDERNESS:
                np.maximum.at(utilisation, rows.index, ratios)
                falling = np.argsort(-ratios, kind="stable")
                groups, first = np.unique(
                    truss.member_group[rows.index[falling]], return_index=True
                )
                for group, row in zip(groups.tolist(), falling[first].tolist(), strict=True):
                    if group not in by_group or ratios[row] > by_group[group].ratio:
                        by_group[group] = _check(truss, kind, rows, ratios, row)
        governing.append(worst[int(np.argmax([check.ratio for check in worst]))])
    governing.sort(key=lambda check: -check.ratio)
    exceeded = [_describe(check) for check in governing if not check.ratio <= 1 + TOLERANCE]
    return Analysis(
        truss=truss,
        design=design,
        mass=float(response.mass),
        governing=tuple(governing),
        faults=(*exceeded, *design.faults(truss)),
        schedule=_schedule(truss, design, response, by_group),
        position=response.position,
        length=response.length,
        utilisation=utilisation,
        displacement=response.displacement,
        reaction=response.reaction,
        force=response.force,
        stress=response.stress,
        frequencies=response.frequency[: truss.modes],
    )


def _check(truss: Truss, kind: str, rows: Rows, ratios: Floats, row: int) -> Check:
    index = int(rows.index[row])
    if rows.form == checks.DISPLACEMENT:
        node, axis = divmod(index, truss.dimension)
        place = f"node {truss.node_names[node]} in {AXES[axis]}"
    elif rows.form in (checks.FREQUENCY, checks.PERIOD):
        place = f"mode {index + 1}"
    else:
        place = f"member {truss.member_names[index]}"
    loaded = rows.form <= checks.AISC_BUCKLING or rows.form == checks.DISPLACEMENT
    combination = truss.combinations[rows.case[row]].name if loaded else None
    return Check(kind, rows.check, float(ratios[row]) + 0.0, place, combination)


def _describe(check: Check) -> str:
    under = f" under {check.combination}" if check.combination else ""
    return f"{check.check} of {check.place}{under} is {check.ratio:.7g} times its limit"


def _schedule(
    truss: Truss, design: Design, response: Response, governing: dict[int, Check]
) -> tuple[ScheduleRow, ...]:
    lengths = np.bincount(truss.member_group, response.length)
    masses = np.bincount(truss.member_group, response.member_mass)
    return tuple(
        ScheduleRow(
            group=group.name,
            section=section.name if section else None,
            area=float(design.area[i]),
            count=len(group.members),
            length=float(lengths[i]),
            mass=float(masses[i]),
            governing=governing.get(i),
        )
        for i, (group, section) in enumerate(zip(truss.groups, design.sections(truss), strict=True))
    )
