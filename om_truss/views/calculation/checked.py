"""The ratios behind a verdict, by member and by combination."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...analysis.constraints.members import MemberConstraint
from ...analysis.verdict import Analysis, respond
from ...model import Section
from ...model.truss import Floats, Ints
from ..tables import number, symbol
from .load_cases import UnfactoredCases


class Finding(NamedTuple):
    """Where one check uses one member most."""

    constraint: MemberConstraint
    entry: int
    ratio: float

    @property
    def member(self) -> int:
        return int(self.constraint.index[self.entry])

    @property
    def case(self) -> int | None:
        return int(self.constraint.case[self.entry]) if self.constraint.loaded else None


def named_sections(analysis: Analysis) -> list[Section]:
    """Each group's. One without a name is named by its area."""
    truss, design, found = analysis.truss, analysis.design, []
    for group, row in enumerate(design.sections(truss)):
        radius = float(design.radius[group]) if truss.limits.need_radius else None
        row = row or Section(float(design.area[group]), radius)
        name = row.name or f"{number(row.area, 5)} {symbol(truss.units.area)}"
        found.append(row if row.name else replace(row, name=name))
    return found


class CheckedDesign:
    """An analysis, with the state and the constraints that gave its verdict."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.truss = analysis, analysis.truss
        self.state, _ = respond(analysis.truss, analysis.design)
        self.members: Ints = np.flatnonzero(analysis.present)  # those that are left
        self.nodes: Ints = np.unique(self.truss.connectivity[self.members])
        self.constraints = self.state.analyser.constraints
        left = set(self.nodes.tolist())
        self.supported = [node for node in self.truss.supported_nodes if node in left]
        self.checks = [each for each in self.constraints if isinstance(each, MemberConstraint)]

        count = len(self.truss.member_names)
        # (checks, members): each one's highest ratio, and the entry of the constraint that has it.
        self.highest = np.full((len(self.checks), count), -np.inf)
        self._entry = np.full(self.highest.shape, -1)
        # (combinations, members): the highest ratio that depends on the loads, and its check.
        self.ratio = np.zeros((len(self.truss.combinations), count))
        self.check = np.full(self.ratio.shape, -1)
        for which, check in enumerate(self.checks):
            ratios: Floats = np.nan_to_num(check.ratios(self.state), nan=np.inf)
            falling = np.argsort(-ratios, kind="stable")
            members, first = np.unique(check.index[falling], return_index=True)
            self.highest[which, members] = ratios[falling[first]]
            self._entry[which, members] = falling[first]
            if check.loaded:
                higher = ratios > self.ratio[check.case, check.index]
                where = check.case[higher], check.index[higher]
                self.ratio[where], self.check[where] = ratios[higher], which

    def findings(self, members: Ints | list[int]) -> list[Finding]:
        """Of each check that uses some of these members, the worst; the highest ratio first."""
        found = []
        for which, check in enumerate(self.checks):
            member = members[int(np.argmax(self.highest[which, members]))]
            if (entry := int(self._entry[which, member])) >= 0:
                found.append(Finding(check, entry, float(self.highest[which, member])))
        found.sort(key=lambda finding: -finding.ratio)
        # A member that is never compressed has no check of buckling to show.
        return [finding for finding in found if finding.ratio > 1e-9] or found[:1]

    @cached_property
    def governing(self) -> list[tuple[str, str]]:
        """For each member, the check that uses it most and its combination; empty for none."""
        found = [("", "")] * len(self.truss.member_names)
        numbers = self.highest.argmax(axis=0).tolist() if self.checks else []
        for member, which in enumerate(numbers):
            if self.highest[which, member] > 1e-9:
                check, entry = self.checks[which], self._entry[which, member]
                under = self.truss.combinations[check.case[entry]].name if check.loaded else ""
                found[member] = check.name, under
        return found

    @cached_property
    def sections(self) -> list[Section]:
        return named_sections(self.analysis)

    def section_name(self, member: int) -> str:
        return self.sections[self.truss.member_group[member]].name or ""

    @cached_property
    def has_combinations(self) -> bool:
        """False where each load case is checked by itself."""
        truss = self.truss
        return any(
            truss.case_names[case] != (each.source or each.name) or each.factors[case] != 1
            for each in truss.combinations
            for case in np.flatnonzero(each.factors)
        )

    @cached_property
    def by_case(self) -> UnfactoredCases:
        return UnfactoredCases(self.truss, self.analysis.design)
