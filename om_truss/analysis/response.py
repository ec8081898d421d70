"""Analyses any design of one truss, and gives its outputs by name."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from ..model import Design, Truss
from ..model.truss import Ints
from .buckling import WATCHED
from .constraints import constraints_of
from .constraints.constraint import Constraint
from .modes import NEIGHBOURS, mode_count
from .state import ModeCounts, State
from .statics import check_inputs
from .structure import Array, Inputs, Structure


class Analyser:
    """`limits` holds the model's constraints by kind. Each kind is an output `<kind>_ratio`."""

    def __init__(
        self,
        truss: Truss,
        watched: int = WATCHED,
        negligible: float = 0.0,
        neighbours: int = NEIGHBOURS,
        columns: Sequence[str] = (),
        envelopes: bool = True,
    ) -> None:
        """Limits on stability get rows for so many `watched` modes of each combination.

        A combination whose stability ratio is below `negligible` gets zeros, which is far quicker.
        A limit on a frequency also gets rows for so many `neighbours`.
        The `columns` of the section table become outputs.
        With `envelopes`, a ratio is the highest over the positions of the vehicles.
        """
        self.columns = tuple(columns)
        self.structure = structure = Structure(truss)
        self.modes = mode_count(structure, neighbours)
        self.counts = ModeCounts(self.modes, watched, negligible)
        self.limits = constraints_of(structure, self.counts, neighbours, envelopes)
        nodes = (structure.nodes, structure.dimension)
        shapes = {
            "mass": (1,),
            "cost": (int(truss.cost is not None),),
            **dict.fromkeys(columns, (len(truss.groups),)),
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

    @property
    def constraints(self) -> list[Constraint]:
        """Those of every kind."""
        return [each for limit in self.limits.values() for each in limit]

    def __call__(self, inputs: Inputs, rows: Ints | None = None) -> Response:
        """Raises MechanismError, or SnapError."""
        response = Response(self, inputs, rows)
        if self.structure.truss.limits.large_displacements:
            response.deform()
        return response

    def first_order(self, design: Design) -> Response:
        truss = self.structure.truss
        inputs = Inputs.of(truss, design)
        check_inputs(self.structure, inputs)  # before its rows are looked up
        return Response(self, inputs, design.rows(truss))

    def entries_under(self, output: str, combinations: Ints) -> Ints:
        """The flat entries of an output that an analysis of these combinations alone gives."""
        s, size = self.structure, self.output_sizes[output]
        if output.endswith("_ratio"):
            limit = self.limits[output.removesuffix("_ratio")]
            kept = [np.isin(each.case, combinations) | (not each.loaded) for each in limit]
            return np.flatnonzero(np.concatenate(kept))
        if output in ("displacement", "reaction", "stress", "force", "compliance"):
            return np.arange(size).reshape(s.cases, -1)[combinations].ravel()
        return np.arange(size)


class Response(State):
    def __init__(self, analyser: Analyser, inputs: Inputs, rows: Ints | None = None) -> None:
        super().__init__(analyser.structure, inputs, analyser.counts, rows)
        self.analyser = analyser

    def output(self, name: str) -> Array:
        if name.endswith("_ratio"):
            limit = self.analyser.limits[name.removesuffix("_ratio")]
            return np.concatenate([constraint.ratios(self) for constraint in limit])
        return self.section(name) if name in self.analyser.columns else getattr(self, name)
