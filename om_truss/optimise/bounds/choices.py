"""What each row of each group would cost, carry and load the truss with."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ...drivers.problem.evaluator import Floats, Ints
from ...model import TOLERANCE
from ..evaluator import EvaluatedDesign


class RowChoices:
    """Arrays are (groups, rows) or (members, rows). A row that cannot pass has an infinite cost.

    No capacity is understated, so whatever passes the model's checks passes these.
    """

    def __init__(self, trial: EvaluatedDesign) -> None:
        self.evaluator = evaluator = trial.evaluator
        self.state, catalogues, s = trial.response, evaluator.catalogues, evaluator.structure
        self.structure, self.group, self.optional = s, evaluator.group, evaluator.optional
        by_area = any("area" in check.variables for check in s.checks)
        # Where all is linear in the area, the ends of a continuous range stand for the rest.
        linear = not by_area and (catalogues.smooth | (catalogues.counts == 1)).all()
        self.rows = np.array([0, -1]) if linear else np.arange(catalogues.areas.shape[1])
        self.area = catalogues.areas[:, self.rows][catalogues.table]
        self.sums = sparse.csr_array((np.ones(s.members), (self.group, np.arange(s.members))))

        can = evaluator.capacities.at(self.state.length)
        with np.errstate(divide="ignore"):
            pull, push = (
                (1 + TOLERANCE) / per[:, self.rows] for per in (can.tension, can.compression)
            )
        self.too_slender = (can.strut[:, self.rows] > 1 + TOLERANCE)[can.kind]  # to be a strut
        # The resistances in tension and compression; `pull` and `push` also hold between the rows.
        self.on_rows = (
            pull[can.kind],
            np.where(self.too_slender | s.ties[:, None], 0, push[can.kind]),
        )
        self.pull, self.push = map(self._between_rows, self.on_rows)
        unusable = self.sums @ (can.slenderness.min(axis=0)[:, self.rows] > 1 + TOLERANCE)[can.kind]

        if evaluator.unit_cost:
            lengths = self.sums @ self.state.length
            cost = evaluator.unit_cost.table[:, self.rows] * lengths[:, None]
            cost += evaluator.member_fees[:, None]
        else:
            cost = (self.sums @ (s.mass_per_area_length * self.state.length))[:, None] * self.area
        offered = (self.rows < catalogues.counts[:, None])[catalogues.table]
        self.cost = np.where(offered & (unusable == 0), cost, np.inf)

    def _between_rows(self, capacity: Floats) -> Floats:
        """A continuous area is given the higher stress of the two rows around it."""
        continuous = self.evaluator.catalogues.continuous[self.group]
        area = self.area[self.group[continuous]]
        stress = capacity[continuous] / area
        stress[:, :-1] = np.maximum(stress[:, :-1], stress[:, 1:])
        capacity = capacity.copy()
        capacity[continuous] = stress * area
        return capacity

    def loads(self, cases: Ints) -> tuple[Floats, list[tuple[sparse.csr_array, Floats]]]:
        """The loads on the unknowns under some combinations, flat, and how they follow the rows.

        They are the first value, plus each matrix times the groups' values in its table.
        """
        s, state, line = self.structure, self.state, self.structure.line_loads
        catalogues, members, parts = self.evaluator.catalogues, np.arange(s.members), []
        if s.weight_per_mass[cases].any():
            weight = (
                s.weight_per_mass[cases, None] * (s.mass_per_area_length * state.length)[:, None]
            )
            halves = np.full((2, s.members), 0.5)
            parts.append((self._on_unknowns(members, halves, weight), self.area, state.inputs.area))
        if line:
            factors = s.factors[cases][:, line.case, None]
            bare, wide = (line.forces(state.span, np.full(s.members, width)) for width in (0, 1))
            present = np.ones(self.area.shape), 1.0 * (state.inputs.area > 0)
            parts.append((self._on_unknowns(line.member, line.shares, factors * bare), *present))
        if line.by_width:
            rows, radii = (
                np.take(table[:, self.rows], catalogues.table, axis=0)
                for table in list[Any]((catalogues.section_rows, catalogues.radii))
            )
            now = np.zeros(len(self.area))
            now[self.group] = state.width * state.present
            matrix = self._on_unknowns(line.member, line.shares, factors * (wide - bare))
            parts.append((matrix, line.widths(rows, self.area, radii), now))
        fixed = s.collect(state.applied[cases]).T.ravel()
        for matrix, _, now in parts:
            fixed = fixed - matrix @ now
        return fixed, [(matrix, table) for matrix, table, _ in parts]

    def _on_unknowns(self, members: Ints, shares: Floats, forces: Floats) -> sparse.csr_array:
        """(cases * unknowns, groups), from forces (cases, members, axes) that two ends share."""
        s = self.structure
        nodes = s.truss.connectivity[members].T
        values = np.einsum("emij,cmj,em->cemi", s.frames[nodes], forces, shares)
        places = np.arange(len(forces))[:, None, None, None] * s.free + s.dof[nodes]
        kept = (s.dof[nodes] >= 0) & (values != 0)
        groups = np.broadcast_to(self.group[members, None], values.shape)
        shape = len(forces) * s.free, len(self.area)
        return sparse.csr_array((values[kept], (places[kept], groups[kept])), shape=shape)
