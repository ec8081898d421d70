"""Everything that one analysis gives."""

from __future__ import annotations

from copy import copy
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from ..model import Truss
from ..model.truss import Floats, Ints
from . import checks
from .buckling import WATCHED, Softening
from .crossings import crossing_pairs
from .curves import Curves
from .large_displacements import Equilibrium, Shape, follow
from .limits import SNAP_MODES, Rows, limit_rows
from .modes import NEIGHBOURS, Modes, mode_count
from .statics import Statics
from .structure import Array, Inputs, Structure


class Analyser:
    """Analyses any design of one truss."""

    def __init__(
        self,
        truss: Truss,
        watched: int = WATCHED,
        negligible: float = 0.0,
        neighbours: int = NEIGHBOURS,
    ) -> None:
        """Limits on stability get rows for so many `watched` modes of each combination.

        A combination whose stability ratio is below `negligible` gets zeros, which is far quicker.
        A limit on a frequency also gets rows for so many `neighbours`.
        """
        self.negligible = negligible
        self.structure = structure = Structure(truss)
        self.curves, self.watched = Curves(truss), watched
        self.catalogued = np.array([group.catalog is not None for group in truss.groups])
        self.modes = mode_count(structure, neighbours)
        self.limits = limit_rows(structure, self.modes, watched, neighbours)
        nodes = (structure.nodes, structure.dimension)
        shapes = {
            "mass": (1,),
            "position": nodes,
            "length": (structure.members,),
            "displacement": (structure.cases, *nodes),
            "reaction": (structure.cases, *nodes),
            "stress": (structure.cases, structure.members),
            "force": (structure.cases, structure.members),
            "compliance": (structure.cases,),
            "frequency": (self.modes,),
            **{f"{kind}_ratio": (sum(map(len, rows)),) for kind, rows in self.limits.items()},
        }
        self.output_shapes = {name: shape for name, shape in shapes.items() if all(shape)}
        self.output_sizes = {name: prod(shape) for name, shape in self.output_shapes.items()}
        self.patterns: dict[int, Any] = {}  # of the matrices that Derivatives builds

    def __call__(self, inputs: Inputs) -> Response:
        """Raises MechanismError, or SnapError."""
        response = Response(self, inputs)
        if self.structure.truss.limits.large_displacements:
            response.deform()
        return response

    def sections_used(self, area: Floats, radius: Floats) -> int:
        """How many different catalogue rows a design takes."""
        bought = self.catalogued & (area > 0)
        sizes = np.array([area, radius**self.structure.truss.limits.need_radius])[:, bought]
        # Single precision, so that a change of units on the way does not split a row in two.
        return np.unique(sizes.astype(np.float32), axis=1).shape[1]


class Response(Statics):
    """The statics of a design, with its frequencies and limit ratios."""

    def __init__(self, analyser: Analyser, inputs: Inputs) -> None:
        super().__init__(analyser.structure, inputs)
        self.analyser = analyser
        self.deformed: tuple[Shape, list[Equilibrium]] | None = None
        self._linear: Statics | None = None

    @property
    def linear(self) -> Statics:
        """The first-order statics, on which the buckling factor rests in any case."""
        return self._linear or self

    def deform(self) -> None:
        """Go over to the forces and displacements of the deformed truss. Raises SnapError."""
        states = [follow(self, case) for case in range(self.structure.cases)]
        self._linear = copy(self)
        self.displacement = np.concatenate([state.displacement for state in states])
        shape = Shape.of(self, self.displacement)
        self._strain(shape.stretch)
        self.heading, self.deformed = shape.heading, (shape, states)

    @cached_property
    def modes(self) -> Modes | None:
        return Modes(self, self.analyser.modes) if self.analyser.modes else None

    @property
    def frequency(self) -> Array:
        return self.modes.frequency if self.modes else np.empty(0)

    @cached_property
    def buckling(self) -> Softening:
        count = self.analyser.watched
        negligible = self.analyser.negligible / (self.structure.truss.limits.stability or 1.0)
        return Softening(self.linear, self.structure.strength, count, None, negligible)

    @cached_property
    def snap(self) -> Softening:
        count = min(self.analyser.watched, SNAP_MODES)
        return Softening(self, np.arange(self.structure.cases), count, self.deformed)

    @cached_property
    def crossings(self) -> Ints:
        """(pairs, 2) of the members that are present."""
        members = np.flatnonzero(self.present)
        return members[
            crossing_pairs(self.position.real, self.structure.truss.connectivity[members])
        ]

    @cached_property
    def struts(self) -> np.ndarray:
        """(members,): True where a member is compressed. In doubt, the stricter limit decides."""
        s = self.structure
        stress = self.stress.real[s.strength]
        doubt, limits = checks.UNLOADED * abs(stress).max(initial=0.0), s.truss.limits
        lenient = (limits.slenderness or 0.0) > (limits.tension_slenderness or np.inf)
        compressed = stress < -doubt if lenient else stress <= doubt
        return compressed.any(axis=0) & (s.member_dof >= 0).any(axis=1)

    def output(self, name: str) -> Array:
        if name.endswith("_ratio"):
            limit = self.analyser.limits[name.removesuffix("_ratio")]
            return np.concatenate([self.values(rows) for rows in limit])
        return getattr(self, name)

    def values(self, rows: Rows) -> Array:
        if rows.form == checks.DISPLACEMENT:
            flat = self.displacement.reshape(self.structure.cases, -1)
            return rows.scale * flat[rows.case, rows.index]
        if rows.form == checks.FREQUENCY:
            return rows.scale * self.frequency[rows.index]
        if rows.form == checks.PERIOD:
            return rows.scale / self.frequency[rows.index]
        if rows.form >= checks.RULE:
            return rows.scale * self._whole_truss(rows.form)
        stress = self.stress[rows.case, rows.index] if rows.form <= checks.AISC_BUCKLING else 1.0
        scale = rows.scale
        if rows.form == checks.SLENDERNESS and (rows.squash != scale).any():
            scale = np.where(self.struts[rows.index], scale, rows.squash)
        return scale * self.present[rows.index] * stress * self.member_factor(rows)[0]

    def _whole_truss(self, form: int) -> Any:
        if form == checks.RULE:
            return self.structure.rules @ np.append(self.inputs.layout, 1.0)
        if form == checks.STABILITY:
            return self.buckling.loss.ravel()
        if form == checks.SNAP:
            # Before a snap the stiffness falls as the root of the load still to come.
            return 1 - (1 - self.snap.loss.ravel()) ** 2
        if form == checks.SECTIONS:
            return self.analyser.sections_used(self.inputs.area.real, self.inputs.radius.real)
        return 2.0 * len(self.crossings)

    @cached_property
    def checked_area(self) -> Array:
        """A removed member's is not zero, so that its unused checks stay finite."""
        return np.where(self.present, self.area, 1.0)

    def member_factor(self, rows: Rows) -> tuple[Any, ...]:
        quantities = (self.length, self.checked_area, self.radius, self.modulus)
        length, area, radius, modulus = (values[rows.index] for values in quantities)
        imperfection: Any = 0.0
        if rows.form == checks.EN_BUCKLING:
            by_group = self.analyser.curves(self.inputs.area.real, self.inputs.radius.real)
            imperfection = by_group[self.structure.truss.member_group[rows.index]]
        return checks.member_factor(
            rows.form, length, area, radius, modulus, rows.squash, imperfection
        )
