"""Everything that one analysis gives."""

from __future__ import annotations

from math import prod
from typing import Any

import numpy as np

from ..model import Truss
from . import checks
from .limits import Rows, limit_rows
from .modes import Modes, mode_count
from .statics import Statics
from .structure import Array, Inputs, Structure


class Analyser:
    """Analyses any design of one truss."""

    def __init__(self, truss: Truss) -> None:
        self.structure = structure = Structure(truss)
        self.modes = mode_count(structure)
        self.limits = limit_rows(structure, self.modes)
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
        self.patterns: dict[tuple[int, bool], Any] = {}  # of the matrices that Derivatives builds

    def __call__(self, inputs: Inputs) -> Response:
        return Response(self, inputs)


class Response(Statics):
    """The statics of a design, with its frequencies and limit ratios."""

    def __init__(self, analyser: Analyser, inputs: Inputs) -> None:
        super().__init__(analyser.structure, inputs)
        self.analyser = analyser
        self.modes = Modes(self, analyser.modes) if analyser.modes else None
        self.frequency = self.modes.frequency if self.modes else np.empty(0)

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
        stress = self.stress[rows.case, rows.index] if rows.form <= checks.AISC_BUCKLING else 1.0
        return rows.scale * stress * self.member_factor(rows)[0]

    def member_factor(self, rows: Rows) -> tuple[Any, ...]:
        own = (values[rows.index] for values in (self.length, self.area, self.radius, self.modulus))
        length, area, radius, modulus = own
        return checks.member_factor(
            rows.form, length, area, radius, modulus, rows.squash, rows.imperfection
        )
