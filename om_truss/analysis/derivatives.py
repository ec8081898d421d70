"""The derivatives of an analysis, as a chain of sparse linear maps that runs either way."""

from collections.abc import Callable, Collection, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from . import checks
from .limits import Rows
from .response import Response
from .structure import Array

Entries = tuple[Any, Any, Any]  # rows, columns and values, which broadcast together


@dataclass(eq=False)
class Link:
    """d(target) += matrix @ d(source). The matrix is built only if a request needs it."""

    target: str
    source: str
    build: Callable[[bool], Any]  # gives the matrix, or with True its transpose

    @classmethod
    def of(cls, target: str, source: str, matrix: Callable[[], Any]) -> "Link":
        return cls(target, source, lambda transposed: matrix().T if transposed else matrix())

    @cached_property
    def matrix(self) -> Any:
        return self.build(False)

    @cached_property
    def transposed(self) -> Any:
        return self.build(True)


class Derivatives:
    """Products with the Jacobian of a response. Vectors are flat, with a column a direction."""

    def __init__(self, response: Response) -> None:
        self._links = list(_Chain(response).links())

    def forward(self, seeds: Mapping[str, Array], outputs: Collection[str]) -> dict[str, Array]:
        """Changes of the outputs. An output that the seeds do not move is left out."""
        steps = [(link.source, link.target, link) for link in self._links]
        return _sweep(steps, "matrix", seeds, outputs)

    def reverse(self, seeds: Mapping[str, Array], inputs: Collection[str]) -> dict[str, Array]:
        """Gradients, by the inputs, of the outputs weighted with the seeds."""
        steps = [(link.target, link.source, link) for link in reversed(self._links)]
        return _sweep(steps, "transposed", seeds, inputs)


def _sweep(
    steps: list[tuple[str, str, Link]],
    side: str,
    seeds: Mapping[str, Array],
    wanted: Collection[str],
) -> dict[str, Array]:
    needed = set(wanted)
    for start, end, _ in reversed(steps):
        if end in needed:
            needed.add(start)
    known = dict(seeds)
    for start, end, link in steps:
        if start in known and end in needed:
            change = getattr(link, side) @ known[start]
            known[end] = known[end] + change if end in known else change
    return {name: known[name] for name in wanted if name in known}


class _Chain:
    """Lists the links in the order of the analysis. `rigid_*` means: with the nodes held still."""

    def __init__(self, response: Response) -> None:
        self.response = response
        self.structure = s = response.structure
        self._numbers = count()
        truss = s.truss
        self.sizes = dict(response.analyser.output_sizes)
        for size, names in (
            (len(truss.groups), "area radius"),
            (len(truss.materials), "modulus"),
            (truss.loads.size, "loads"),
            (truss.coordinates.size, "coordinates"),
            (s.members, "member_area member_radius member_modulus member_mass axial"),
            (s.members * s.dimension, "span direction"),
            (s.cases * s.members, "rigid_stretch rigid_force stretch"),
            (response.applied.size, "applied unbalanced total_unbalanced"),
        ):
            self.sizes.update(dict.fromkeys(names.split(), size))

    def link(self, target: str, source: str, entries: Callable[[], Entries]) -> Link:
        patterns, number = self.response.analyser.patterns, next(self._numbers)

        def build(transposed: bool) -> sparse.coo_array:
            rows, columns, values = entries()
            data = np.empty(np.broadcast(rows, columns, values).shape, np.result_type(values))
            data[...] = values
            # SciPy takes longer to check a small pattern than to multiply by it, so keep each.
            if (number, transposed) not in patterns:
                places = tuple(np.broadcast_to(at, data.shape).ravel() for at in (rows, columns))
                shape = self.sizes[target], self.sizes[source]
                pattern = sparse.coo_array((data.ravel(), places), shape=shape)
                patterns[number, transposed] = pattern.T if transposed else pattern
            matrix = copy(patterns[number, transposed])
            matrix.data = data.ravel()
            return matrix

        return Link(target, source, build)

    def at(self, name: str, *shape: int) -> Array:
        """The flat positions of a quantity's entries, in the given shape."""
        return np.arange(self.sizes[name]).reshape(shape or -1)

    def links(self) -> Iterator[Link]:
        yield from self._geometry()
        if self.structure.cases:
            yield from self._statics()
        if self.response.modes:
            yield from self._modes()
        for kind, limit in self.response.analyser.limits.items():
            start = 0
            for rows in limit:
                yield from self._ratios(f"{kind}_ratio", start + np.arange(len(rows)), rows)
                start += len(rows)

    def _geometry(self) -> Iterator[Link]:
        r, s, link = self.response, self.structure, self.link
        member, span = self.at("length"), self.at("span", s.members, -1)
        point = self.at("position", s.nodes, -1)
        e = r.direction
        yield link("member_area", "area", lambda: (member, s.truss.member_group, 1.0))
        yield link("member_radius", "radius", lambda: (member, s.truss.member_group, 1.0))
        yield link("member_modulus", "modulus", lambda: (member, s.material, 1.0))
        yield link("position", "coordinates", lambda: (point, point, 1.0))
        yield Link.of("position", "layout", lambda: s.moves)
        yield link("span", "position", lambda: (span, point[s.truss.connectivity.T], _END_SIGNS))
        yield link("length", "span", lambda: (member[:, None], span, e))

        def turning() -> Entries:
            across = np.eye(s.dimension) - e[:, :, None] * e[:, None, :]
            return span[:, :, None], span[:, None, :], across / r.length[:, None, None]

        yield link("direction", "span", turning)
        yield link("member_mass", "member_area", lambda: (member, member, r.member_mass / r.area))
        yield link("member_mass", "length", lambda: (member, member, r.member_mass / r.length))
        yield link("mass", "member_mass", lambda: (0, member, 1.0))
        yield link("axial", "member_area", lambda: (member, member, r.axial / r.area))
        yield link("axial", "member_modulus", lambda: (member, member, r.axial / r.modulus))
        yield link("axial", "length", lambda: (member, member, -r.axial / r.length))

    def _statics(self) -> Iterator[Link]:
        r, s, link = self.response, self.structure, self.link
        member, span = self.at("length"), self.at("span", s.members, -1)
        bar = self.at("stress", s.cases, -1)
        node = self.at("applied", s.cases, s.nodes, -1)
        ends = np.stack([node[:, s.first], node[:, s.second]])  # (2, cases, members, dimension)
        signs = _END_SIGNS[..., None]

        def combining() -> Entries:
            case, bare = np.nonzero(s.factors)
            loads = self.at("loads", len(s.truss.case_names), s.nodes, -1)
            return node[case], loads[bare], s.factors[case, bare][:, None, None]

        def pulling() -> Entries:
            return ends, bar[..., None], -signs * r.direction

        def swinging() -> Entries:
            return ends, span, -signs * r.force[..., None]

        def stretching() -> Entries:
            return bar[..., None], ends, signs * r.direction

        def holding() -> Entries:
            held = np.array(list(s.truss.supports), dtype=int)
            return node[:, held, :, None], node[:, held, None, :], -s.held_projection[held]

        yield link("applied", "loads", combining)
        if s.weight_per_mass.any():
            halves = s.weight_per_mass[:, None] / 2
            yield link("applied", "member_mass", lambda: (ends, member[:, None], halves))
        yield link(
            "rigid_stretch", "direction", lambda: (bar[..., None], span, s.relative(r.displacement))
        )
        yield link("rigid_force", "rigid_stretch", lambda: (bar, bar, r.axial))
        yield link("rigid_force", "axial", lambda: (bar, member, r.stretch))
        yield link("unbalanced", "applied", lambda: (node, node, 1.0))
        yield link("unbalanced", "rigid_force", pulling)
        yield link("unbalanced", "direction", swinging)
        yield Link.of("displacement", "unbalanced", self._flexibility)
        yield link("stretch", "rigid_stretch", lambda: (bar, bar, 1.0))
        yield link("stretch", "displacement", stretching)
        yield link("stress", "stretch", lambda: (bar, bar, r.modulus / r.length))
        yield link("stress", "member_modulus", lambda: (bar, member, r.stress / r.modulus))
        yield link("stress", "length", lambda: (bar, member, -r.stress / r.length))
        yield link("force", "stretch", lambda: (bar, bar, r.axial))
        yield link("force", "axial", lambda: (bar, member, r.stretch))
        yield link("total_unbalanced", "applied", lambda: (node, node, 1.0))
        yield link("total_unbalanced", "force", pulling)
        yield link("total_unbalanced", "direction", swinging)
        yield link("reaction", "total_unbalanced", holding)
        case = self.at("compliance", -1, 1, 1)
        yield link("compliance", "applied", lambda: (case, node, r.displacement))
        yield link("compliance", "displacement", lambda: (case, node, r.applied))

    def _flexibility(self) -> LinearOperator:
        s = self.structure

        def deflect(forces: Array) -> Array:
            motion = self.response.deflection(forces.T.reshape(-1, s.nodes, s.dimension))
            return motion.reshape(forces.T.shape).T

        size = self.sizes["applied"]
        return LinearOperator((size, size), deflect, deflect, deflect, float, deflect)

    def _modes(self) -> Iterator[Link]:
        modes = self.response.modes
        assert modes is not None
        for source, matrix in zip(
            ("axial", "member_mass", "direction"), modes.derivatives(), strict=True
        ):
            yield Link.of("frequency", source, partial(matrix.reshape, len(matrix), -1))

    def _ratios(self, target: str, place: Array, rows: Rows) -> Iterator[Link]:
        r, s, link = self.response, self.structure, self.link
        if rows.form == checks.DISPLACEMENT:
            column = rows.case * s.nodes * s.dimension + rows.index
            yield link(target, "displacement", lambda: (place, column, rows.scale))
            return
        if rows.form in (checks.FREQUENCY, checks.PERIOD):
            slope = r.values(rows) / r.frequency[rows.index]
            sign = 1 if rows.form == checks.FREQUENCY else -1
            yield link(target, "frequency", lambda: (place, rows.index, sign * slope))
            return
        factor, *powers = r.member_factor(rows)
        if rows.form <= checks.AISC_BUCKLING:
            column = rows.case * s.members + rows.index
            yield link(target, "stress", lambda: (place, column, rows.scale * factor))

        def by(power: Any, quantity: Array) -> Entries:
            return place, rows.index, r.values(rows) * power / quantity[rows.index]

        sources = ("length", "member_area", "member_radius", "member_modulus")
        quantities = (r.length, r.area, r.radius, r.modulus)
        for source, power, quantity in zip(sources, powers, quantities, strict=True):
            if np.ndim(power) or power:
                yield link(target, source, partial(by, power, quantity))


_END_SIGNS = np.array([-1.0, 1.0])[:, None, None]
