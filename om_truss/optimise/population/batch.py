"""Judges many designs at once, and says which rows are worth a try."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.constraints.girder import GirderConstraint
from ...analysis.constraints.members import SlendernessConstraint, StressConstraint
from ...analysis.crossings import crossing_pairs
from ...analysis.fast.batch import BatchAnalysis
from ...analysis.girder.bars import Bars
from ...analysis.girder.checks import GirderChecks
from ...analysis.structure import Array
from ...codes.check import Members
from ...drivers.problem.evaluator import ADMISSIBLE, NO_COLUMNS, Flags, Floats, Ints
from ..evaluator import TrussEvaluator
from ..sizing.section_limit import section_numbers
from ..topology.moves import TopologyMoves

# An excess costs its size and a fee, in mean costs of the member or joint: the fee stands for the
# whole row that the cure takes. Beyond the cap a ratio says no more of how far off a design is.
FEE, INVALID_FEE, CAP = 0.1, 0.3, 4.0


@dataclass(eq=False)
class Designs:
    """Arrays with an entry for each design. A mechanism has an infinite penalty."""

    rows: Ints  # (designs, groups); -1 removes a group
    layout: Floats
    cost: Floats
    penalty: Floats  # 0 if it is admissible
    blame: Flags  # (designs, groups): those that fail, or meet a joint that does

    def __getitem__(self, chosen: Ints | Flags) -> Designs:
        return Designs(*(part[chosen] for part in vars(self).values()))

    def __setitem__(self, chosen: Ints | Flags, other: Designs) -> None:
        for part, given in zip(vars(self).values(), vars(other).values(), strict=True):
            part[chosen] = given


class DesignBatch:
    def __init__(self, evaluator: TrussEvaluator, thorough: bool) -> None:
        """Unless `thorough`, global buckling is left for the caller to check, and members cross as
        they do in the first design."""
        self.evaluator, s = evaluator, evaluator.structure
        self.catalogues, self._s, self._thorough = evaluator.catalogues, s, thorough
        sizes, groups = evaluator.analyser.output_sizes, np.arange(len(s.truss.groups))
        inputs = [("area", groups), ("radius", groups), ("layout", np.arange(len(s.truss.layout)))]
        names = [name for name in evaluator.coupled if thorough or name != "stability_ratio"]
        outputs = [(name, np.arange(sizes[name])) for name in ("force", *names)]
        function = BatchAnalysis.plan(evaluator.analyser, evaluator.base, inputs, outputs, False)
        assert function is not None
        self.function = function
        function.defer(False)
        self._axial = []
        for constraint in evaluator.member_constraints:
            if isinstance(constraint, StressConstraint | SlendernessConstraint):
                scale = np.zeros(s.members)
                scale[constraint.index] = abs(constraint.scale)
                self._axial.append((constraint, scale))
        self._scales: dict[str, Floats] = {}
        self._checks: GirderChecks | None = None
        for other in evaluator.analyser.constraints:
            if isinstance(other, GirderConstraint):
                self._checks = other.checks
                self._scales[other.quantity] = other.scale_by_place()
        self.welding = self._checks.welding if self._checks else None
        self._in_group = np.eye(len(groups))[evaluator.group]
        self.moves = TopologyMoves(evaluator)
        self._rows = self.catalogues.section_rows[self.catalogues.table]
        self.sizes = section_numbers(evaluator)
        self._needed = self.moves.touches[s.truss.masses.any(axis=1)]
        # A group costs its extent times `per_extent`, and `fixed`. Both are (groups, rows).
        area, priced = self.catalogues.area, evaluator.unit_cost
        self._extent = 1.0 if priced else s.mass_per_area_length
        self.per_extent = priced.table if priced else area * evaluator.user_model.on_mass
        self.fixed = evaluator.member_fees[:, None] + np.zeros(area.shape)
        if evaluator.user_cost:
            self.fixed += evaluator.user_cost.table
        self._crossings: dict[bytes, Ints] = {}

    def positions(self, layout: Floats) -> Floats:
        s = self._s
        moved = (s.moves @ (layout - s.layout_start).T).T
        return (self.evaluator.base.coordinates + moved).reshape(len(layout), s.nodes, -1)

    def extents(self, layout: Floats) -> Floats:
        """(designs, groups): the length of each, or its mass for a unit of area."""
        length = np.linalg.norm(self._s.relative(self.positions(layout)), axis=2)
        return (length * self._extent) @ self._in_group

    def sizes_used(self, rows: Ints) -> Ints:
        used = np.where(rows >= 0, self.sizes[np.arange(rows.shape[1]), rows], -1)
        return (np.diff(np.sort(used, axis=1), prepend=-1) > 0).sum(axis=1)

    def analyse(self, rows: Ints, layout: Floats) -> tuple[Flags, Bars, Floats]:
        """Which designs stand; and of those, the members and the ratios that all groups move."""
        s, (area, radius) = self._s, self.catalogues.sizes(rows)
        self.evaluator.counter.spend(len(rows))
        values = self.function(np.hstack([area, radius, layout]), NO_COLUMNS)[0]
        sound = np.isfinite(values[:, 0]) & ((rows >= 0) @ self._needed.T).all(axis=1)
        values, forces = values[sound], s.cases * s.members
        bars = Bars.of(
            s,
            self._rows[np.arange(rows.shape[1]), rows[sound]],
            area[sound],
            radius[sound],
            self.evaluator.base.modulus,
            s.relative(self.positions(layout)[sound]),
            values[:, :forces].reshape(-1, s.cases, s.members)[:, s.strength],
        )
        return sound, bars, values[:, forces:]

    def judge(self, rows: Ints, layout: Floats, most: Floats, price: Floats) -> Designs:
        """A design is given up, as if a mechanism, once its cost and `price` times its penalty are
        known to exceed `most`."""
        evaluator, s = self.evaluator, self._s
        own = np.arange(rows.shape[1]), rows
        costs = (self.extents(layout) * self.per_extent[own] + self.fixed[own]) * (rows >= 0)
        cost, count = costs.sum(axis=1), self.sizes_used(rows)
        scale = abs(cost) + 1e-30
        cost = cost + evaluator.size_fee * count
        excess = _excess(np.c_[layout, np.ones(len(rows))] @ s.rules.T, 0.01).sum(axis=1)
        if limit := s.truss.limits.sections:
            excess += 0.3 * np.maximum(count - limit, 0) / rows.shape[1]
        if (model := evaluator.user_model).by_area.any() or model.by_layout.any():
            values = model.at(self.catalogues.sizes(rows)[0], layout)[0]
            cost, excess = cost + values[:, 0], excess + _excess(values[:, 1:], 0.01).sum(axis=1)
            scale = np.maximum(scale, abs(cost))
        found = Designs(rows, layout, cost, np.full(len(rows), np.inf), np.zeros(rows.shape, bool))
        spare = (most - cost) / (price * scale)
        if not len(going := np.flatnonzero(excess < spare)):
            return found

        sound, bars, coupled = self.analyse(rows[going], layout[going])
        going, members = going[sound], bars.members
        ratios = np.maximum(self._axial_ratios(bars, members), evaluator.shortest / members.length)
        excess = excess[going] + _excess(coupled.max(axis=1, initial=0.0), 0.01)
        if not s.truss.limits.crossing:
            excess += self._crossed(layout[going], bars.present) / s.members
        hopeful = excess + _excess(ratios * bars.present, FEE).mean(axis=1) < spare[going]
        if not hopeful.any():
            return found

        going, bars, ratios, excess = (
            going[hopeful],
            bars[hopeful],
            ratios[hopeful],
            excess[hopeful],
        )
        if self._checks:
            judged, scales = self._checks.judge(bars), self._scales
            ratios = np.maximum(ratios, judged.bending.max(axis=1) * scales.get("bending", 0.0))
            if self.welding:
                joints = _excess(judged.joints.max(axis=1) * scales.get("joints", 0.0), FEE)
                joints += _excess(judged.validity[:, 0] * scales.get("validity", 0.0), INVALID_FEE)
                excess += joints.mean(axis=1)
                found.blame[going] = (joints > 0) @ self.moves.touches[self.welding.nodes.node]
        members_excess = _excess(ratios * bars.present, FEE)
        found.blame[going] |= members_excess @ self._in_group > 0
        found.penalty[going] = (excess + members_excess.mean(axis=1)) * scale[going]
        return found

    def _crossed(self, layout: Floats, present: Flags) -> Floats:
        """How many pairs of members cross. Layouts repeat, so each is looked at once."""

        def pairs(own: Floats) -> Ints:
            if (key := own.tobytes() * self._thorough) not in self._crossings:
                position = self.positions(own[None])[0]
                self._crossings[key] = crossing_pairs(position, self._s.truss.connectivity)
            return self._crossings[key]

        if not self._thorough and len(layout):
            return present[:, pairs(layout[0])].all(axis=2).sum(axis=1)
        each = zip(layout, present, strict=True)
        return np.array([kept[pairs(own)].all(axis=1).sum() for own, kept in each])

    def _axial_ratios(self, bars: Bars, members: Members) -> Floats:
        """The arrays of `members` end in (designs, members)."""
        area = members.area * self._s.force_per_stress_area
        found = np.zeros(np.broadcast_shapes(area.shape, members.length.shape))
        for constraint, scale in self._axial:
            if isinstance(constraint, StressConstraint):
                weight = (constraint.sign * bars.force).max(axis=1) / area
            else:
                weight = 1 / constraint.check.limit(bars.sense)
            ratio = np.where(scale > 0, scale * constraint.check.factor(members), 0.0) * weight
            found = np.maximum(found, ratio)
        return found

    def usage(self, bars: Bars) -> Floats:
        """(designs, groups, rows): the highest member ratio of each row, with the forces held."""
        catalogues, table = self.catalogues, self.catalogues.table[self.evaluator.group]
        offered: tuple[Array, ...] = catalogues.section_rows, catalogues.areas, catalogues.radii
        row, area, radius = (part[table].T[:, None] for part in offered)
        members = replace(bars.members, row=row, area=area, radius=radius)
        ratios = self._axial_ratios(bars, members)
        if self._checks and "bending" in self._scales:
            loaded, bending = self._checks.span_ratios(bars, members)
            bending = bending * self._scales["bending"][loaded]
            ratios[..., loaded] = np.maximum(ratios[..., loaded], bending)
        return self.evaluator.capacities.by_group(ratios.T).transpose(1, 0, 2)


def _excess(ratios: Floats, fee: float) -> Floats:
    return np.where(ratios > 1 + ADMISSIBLE, np.minimum(ratios, CAP) - 1 + fee, 0.0)
