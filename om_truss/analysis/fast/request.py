"""Turns chosen entries of the outputs into terms that the compiled kernel can sum."""

from typing import Any

import numpy as np

from ...codes.check import MemberFunction, Slenderness
from ...model.truss import Floats, Ints
from ..constraints.constraint import Constraint
from ..constraints.fabrication import LayoutRule, MinimumLength, SectionCount
from ..constraints.girder import BendingConstraint
from ..constraints.members import SlendernessConstraint, StressConstraint
from ..constraints.stiffness import (
    AxisFrequency,
    BandEdge,
    Displacement,
    FoundMode,
    Frequency,
    GlobalBuckling,
)
from ..response import Analyser
from .arrays import MemberTerms, MotionTerms
from .derived import BendingRows, EnvelopeRows
from .general import Selection
from .stability import StabilityRows

_COMPILED = (
    BendingConstraint,
    StressConstraint,
    SlendernessConstraint,
    Displacement,
    MinimumLength,
    LayoutRule,
    SectionCount,
)


class Request:
    """A *row* is a place in the result. `left` names the outputs that need the general analysis."""

    def __init__(
        self, analyser: Analyser, outputs: Selection, mix: Floats, settled: Floats, modal: bool
    ) -> None:
        """`mix` superposes the sets of loads, in which the supports have `settled`.

        With `modal`, frequencies are compiled too.
        """
        self._structure, self._settled = analyser.structure, settled
        self._mix = np.vstack([mix, np.eye(mix.shape[1])])  # after the combinations, each set alone
        self.size = self.with_hidden = sum(len(entries) for _, entries in outputs)
        self.envelopes: list[EnvelopeRows] = []
        self.bending: list[BendingRows] = []
        self.found: list[tuple[Ints, Ints, FoundMode]] = []  # rows whose mode must be found
        self._constants: list[Any] = []
        self.left: list[str] = []
        self.checks: list[MemberFunction] = []  # whose factors the kernel must be given
        self.by_sense: list[tuple[Ints, Ints, Slenderness]] = []  # rows that await their limit
        self.rules: list[tuple[Ints, Floats]] = []
        self.counts: list[tuple[Ints, Floats]] = []
        self._terms: list[Any] = []
        self._motions: list[Any] = []
        self._modes: list[Any] = []
        self._buckling: list[Any] = []
        size, known = 0, (*_COMPILED, *[Frequency, AxisFrequency, BandEdge] * modal)
        known += (GlobalBuckling,) * StabilityRows.suits(self._structure)
        if self._structure.restraint is not None and self._structure.truss.layout:
            known = known[3:]  # the kernel knows no length but a member's own
        elif self._structure.truss.limits.welded:
            known = known[1:]
        for name, entries in outputs:
            rows, size = size + np.arange(len(entries)), size + len(entries)
            limit = analyser.limits.get(name.removesuffix("_ratio"), []) if "_" in name else []
            if limit and all(type(constraint) in known for constraint in limit):
                start = 0
                for constraint in limit:
                    own = (entries >= start) & (entries < start + len(constraint))
                    self._add_constraint(constraint, rows[own], entries[own] - start)
                    start += len(constraint)
            elif not self._add_output(name, rows, entries, modal):
                self.left.append(name)
        self.terms = MemberTerms(*_joined(self._terms, "iifiiiii"))
        self.motions = MotionTerms(*_joined(self._motions, "iifi"))
        self.modes = _joined(self._modes, "iiff")  # as FrequencyRows takes them
        self.buckling = _joined(self._buckling, "iiif")  # as StabilityRows takes them
        places, constants = _joined(self._constants, "if")
        self.constants = np.bincount(places, constants, self.with_hidden)

    def _add_output(self, name: str, rows: Ints, entries: Ints, modal: bool) -> bool:
        s = self._structure
        if name == "mass":
            members, density = np.arange(s.members), s.mass_per_area_length
            self._add_terms(rows[:, None], members, density, length_power=1, area_power=1)
        elif name == "cost" and s.member_cost:
            self._add_terms(
                rows[:, None], np.arange(s.members), 1.0, factor=self._factor(s.member_cost)
            )
            if fee := s.member_cost.rates.size:
                self.counts.append((rows, np.full(len(rows), fee)))
        elif name == "length":
            self._add_terms(rows, entries, 1.0, length_power=1, always=1)
        elif name in ("stress", "force"):
            case, member = np.divmod(entries, s.members)
            scale = s.force_per_stress_area if name == "force" else 1.0
            self._add_stresses(rows, case, member, scale, area_power=int(name == "force"))
        elif name == "displacement":
            self._add_motions(rows, *np.divmod(entries, s.nodes * s.dimension), 1.0)
        elif name == "frequency" and modal:
            self._modes.append((rows, entries, 1.0, 1.0))
        else:
            return False
        return True

    def _add_constraint(self, constraint: Constraint, rows: Ints, entries: Ints) -> None:
        s = self._structure
        case, index = constraint.case[entries], constraint.index[entries]
        scale = constraint.scale[entries]
        if isinstance(constraint, BendingConstraint):
            self._add_bending(constraint, rows, entries)
            return
        if constraint.stop is not None:
            rows, case = self._envelope(rows, case, constraint.stop[entries])
            index, scale = (np.repeat(part, self._mix.shape[1]) for part in (index, scale))
        if isinstance(constraint, StressConstraint):
            factor = -1
            if constraint.check.variables or s.truss.section_table.differs(
                constraint.check.columns
            ):
                factor = self._factor(constraint.check)
            else:
                rows_of_members = s.truss.section_table.first[s.truss.member_group]
                members = s.checked(rows_of_members, *np.ones((4, s.members)))
                scale = scale * constraint.check.factor(members)[index]
            self._add_stresses(rows, case, index, scale, factor=factor)
        elif isinstance(constraint, SlendernessConstraint):
            if (check := constraint.check).strut == check.tie:
                scale = scale / check.strut
            else:
                self.by_sense.append((rows, index, check))
            self._add_terms(rows, index, scale, factor=self._factor(check))
        elif isinstance(constraint, Displacement):
            self._add_motions(rows, case, index, scale)
        elif isinstance(constraint, MinimumLength):
            self._add_terms(rows, index, scale, length_power=-1)
        elif isinstance(constraint, Frequency):
            if isinstance(constraint, FoundMode):
                self.found.append((rows, entries, constraint))
            self._modes.append((rows, index, scale, constraint.power))
        elif isinstance(constraint, GlobalBuckling):
            self._buckling.append((rows, case, index, scale))
        elif isinstance(constraint, LayoutRule):
            self.rules.append((rows, scale[:, None] * s.rules[index]))
        else:
            self.counts.append((rows, scale))

    def _hide(self, count: int) -> tuple[Ints, Ints]:
        """New hidden rows, (count, sets), and the place of each one's set in the mix."""
        sets, start = self._mix.shape[1], self.with_hidden
        self.with_hidden += count * sets
        hidden = np.arange(start, self.with_hidden).reshape(count, sets)
        return hidden, np.tile(self._structure.cases + np.arange(sets), count)

    def _envelope(self, rows: Ints, case: Ints, stop: Ints) -> tuple[Ints, Ints]:
        hidden, sets = self._hide(len(rows))
        for start in np.unique(case):
            own = case == start
            mix = self._mix[start : stop[own][0]]
            self.envelopes.append(EnvelopeRows(rows[own], hidden[own], mix))
        return hidden.ravel(), sets

    def _add_bending(self, constraint: BendingConstraint, rows: Ints, entries: Ints) -> None:
        if len(rows):
            s = self._structure
            hidden, sets = self._hide(s.members)
            members = np.repeat(np.arange(s.members), hidden.shape[1])
            self._add_stresses(hidden.ravel(), sets, members, s.force_per_stress_area, area_power=1)
            self.bending.append(BendingRows(constraint, rows, entries, hidden, self._mix))

    def _factor(self, check: MemberFunction) -> int:
        if check not in self.checks:
            self.checks.append(check)
        return self.checks.index(check)

    def _add_terms(
        self,
        rows: Ints,
        members: Ints,
        scale: Any,
        load: Any = -1,
        factor: int = -1,
        length_power: int = 0,
        area_power: int = 0,
        always: int = 0,
    ) -> None:
        self._terms.append((rows, members, scale, load, factor, length_power, area_power, always))

    def _add_stresses(
        self,
        rows: Ints,
        case: Ints,
        members: Ints,
        scale: Any,
        factor: int = -1,
        area_power: int = 0,
    ) -> None:
        entry, load, share = self._superposed(case)
        scale = np.broadcast_to(scale, len(rows))[entry] * share
        self._add_terms(rows[entry], members[entry], scale, load, factor, area_power=area_power)

    def _add_motions(self, rows: Ints, case: Ints, places: Ints, scale: Any) -> None:
        s, (entry, load, share) = self._structure, self._superposed(case)
        node, axis = np.divmod(places[entry], s.dimension)
        weight = np.broadcast_to(scale, len(rows))[entry] * share
        self._constants.append((rows[entry], weight * self._settled[load, node, axis]))
        parts = s.frames[node, :, axis] * weight[:, None]
        term, way = np.nonzero(parts * (s.dof[node] >= 0))
        self._motions.append(
            (rows[entry[term]], s.dof[node[term], way], parts[term, way], load[term])
        )

    def _superposed(self, case: Ints) -> tuple[Ints, Ints, Floats]:
        """A term for each entry and set of loads in its combination: the two, and the factor."""
        starts = np.r_[0, np.count_nonzero(self._mix, axis=1).cumsum()]
        counts = np.diff(starts)[case]
        entry = np.repeat(np.arange(len(case)), counts)
        within = np.arange(len(entry)) - np.repeat(counts.cumsum() - counts, counts)
        load = self._mix.nonzero()[1][starts[case[entry]] + within]
        return entry, load, self._mix[case[entry], load]


def _joined(parts: list[Any], kinds: str) -> list[Any]:
    """Fresh arrays of fixed types, so that every truss is served by one compiled signature."""
    columns = [[part.ravel() for part in np.broadcast_arrays(*each)] for each in parts]
    return [
        np.concatenate([[], *(each[k] for each in columns)]).astype(
            np.int64 if kind == "i" else float
        )
        for k, kind in enumerate(kinds)
    ]
