"""What stays the same from one design of a truss to the next."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..codes import member_checks
from ..codes.check import MemberCheck, MemberFunction, Members, group_values
from ..loads.line import LineLoads
from ..loads.moving import Vehicle
from ..loads.temperature import expansion
from ..model import Design, Truss
from ..model.truss import IMPOSED, STANDARD_GRAVITY, Floats, Ints
from ..sections.table import Array
from .assembly import assembly_of
from .cost import MemberCost
from .restraint import lateral_lengths


@dataclass(frozen=True, eq=False)
class Inputs:
    """Everything that an analysis lets vary, flat and in the model's units."""

    area: Array  # (groups,)
    radius: Array  # (groups,)
    layout: Array  # (layout variables,)
    coordinates: Array  # (nodes * dimension,)
    loads: Array  # (load cases * nodes * dimension,)
    modulus: Array  # (materials,)
    added_mass: Array  # (nodes,), on top of the model's
    # Each of these is empty where the truss has none.
    temperature: Array  # (load cases * members,)
    elongation: Array  # (load cases * members,)
    settlement: Array  # (load cases * nodes * dimension,)

    @classmethod
    def of(cls, truss: Truss, design: Design) -> Inputs:
        return cls(
            area=design.area,
            radius=design.radius,
            layout=design.layout,
            coordinates=truss.coordinates.ravel(),
            loads=truss.loads.ravel(),
            modulus=np.array([material.modulus for material in truss.materials]),
            added_mass=np.zeros(len(truss.node_names)),
            **{name: getattr(truss, name).ravel() for name in IMPOSED},
        )


class Structure:
    """Numbering, supports and unit factors of a truss."""

    def __init__(self, truss: Truss) -> None:
        self.truss = truss
        self.nodes, self.dimension = truss.coordinates.shape
        self.members = len(truss.connectivity)
        self.cases = len(truss.combinations)
        self.first, self.second = np.ascontiguousarray(truss.connectivity.T)
        self.material = np.array([group.material for group in truss.groups])[truss.member_group]
        self.optional = np.array([group.optional for group in truss.groups])
        self.strength = np.flatnonzero([each.strength for each in truss.combinations])

        units = truss.units
        self.force_per_stress_area = units.stress.si * units.area.si / units.force.si
        self.area_per_length_squared = units.area.si / units.length.si**2
        # Turns stiffness over mass, in the model's units, into 1/s**2.
        self.eigenvalue_factor = units.force.si / units.length.si / units.mass.si
        density = np.array([material.density for material in truss.materials])[self.material]
        volume = units.area.si * units.length.si
        self.mass_per_area_length = density * units.density.si * volume / units.mass.si

        factors = [combination.factors for combination in truss.combinations]
        self.factors = np.reshape(factors, (self.cases, len(truss.case_names))).astype(float)
        weight = STANDARD_GRAVITY * units.mass.si / units.force.si
        self.case_weight = truss.gravity * weight  # (load cases, dimension), of a unit mass
        self.weight_per_mass = self.factors @ self.case_weight  # (cases, dimension)
        self.line_loads = LineLoads(truss)
        self.vehicles = [Vehicle(truss, number) for number in range(len(truss.moving_loads))]
        # The positions of the vehicles in one of the model's combinations stand together.
        sources = [each.source or k for k, each in enumerate(truss.combinations)]
        self.leads = np.array([k == 0 or sources[k - 1] != s for k, s in enumerate(sources)], bool)
        self.stops = np.r_[np.flatnonzero(self.leads), self.cases][self.leads.cumsum()]
        self.imposed = any(getattr(truss, name).size for name in IMPOSED)
        self.expansion = expansion(truss)
        self.ties = np.array([group.tension_only for group in truss.groups])[truss.member_group]
        # In buckling and in vibration, one tie of a crossed pair acts.
        self.modal_share = np.where(self.ties, 0.5, 1.0)
        self.free_ways: dict[Any, Floats | None] = {}  # what ties.free_way has found
        self.near_buckling = np.zeros(self.cases, bool)  # in the last design; only a hint

        self.layout_start = np.array([variable.start for variable in truss.layout], dtype=float)
        self.frames, free = _node_frames(truss)
        self._inclined = bool((self.frames != np.eye(self.dimension)).any())
        self.free = int(free.sum())
        self.dof = self._number(free)  # (nodes, dimension) along each node's frame; -1 if held
        self.member_dof = np.hstack([self.dof[self.first], self.dof[self.second]])
        self.movable = self.member_dof.max(axis=1) >= 0
        self.node_springs = truss.springs if truss.springs.size else np.zeros(free.shape)
        self.springs = np.zeros(self.free)  # the frames are turned so that they do not couple
        self.springs[self.dof[free]] = (self.frames**2 @ self.node_springs[..., None])[free, 0]
        self.assembly = assembly_of(self.dof, truss.coordinates, truss.connectivity)
        self.checks = tuple(member_checks(truss.limits))
        self.member_cost = MemberCost(truss.cost) if truss.cost else None

    def _number(self, free: NDArray[np.bool_]) -> Ints:
        """Number the free directions in whichever trial order gives the narrowest band."""
        coordinates = self.truss.coordinates
        longest_axis_last = coordinates[:, np.argsort(np.ptp(coordinates, axis=0))]
        order = np.lexsort(longest_axis_last.T)

        def width(order: Ints) -> int:
            place = np.argsort(order)
            return int(np.abs(place[self.first] - place[self.second]).max())

        ends = self.truss.connectivity.ravel()
        starts = np.concatenate([[0], np.bincount(ends, minlength=self.nodes).cumsum()])
        others = ends[np.argsort(ends, kind="stable") ^ 1]  # ^ 1 gives a member's other end
        links = (np.ones(len(ends)), others, starts)
        graph = sparse.csr_array(links, shape=(self.nodes, self.nodes))
        order = min(order, reverse_cuthill_mckee(graph, symmetric_mode=True), key=width)
        dof = np.empty(free.shape, dtype=np.int64)
        dof[order] = np.cumsum(free[order]).reshape(free.shape) - 1
        dof[~free] = -1
        return dof

    @cached_property
    def member_values(self) -> dict[str, Floats]:
        """What the checks may read of each member's group."""
        group = self.truss.member_group
        return {name: values[group] for name, values in group_values(self.truss).items()}

    @cached_property
    def checks_need_rows(self) -> bool:
        """False where neither the checks nor the cost depend on which row a group takes."""
        used = (check for check in self.checks if np.any(check.applies(self.member_values)))
        columns = {column for check in used for column in check.columns}
        if self.restraint is not None or any(group.connection for group in self.truss.groups):
            return True
        return self.truss.cost is not None or self.truss.section_table.differs(columns)

    def checked(self, row: Ints, length: Array, area: Array, radius: Array, E: Array) -> Members:
        """All members as the checks see them; the arrays are (..., members)."""
        lateral = self.lateral_length(length)
        return Members(self.truss, self.member_values, row, length, area, radius, E, lateral)

    @cached_property
    def restraint(self) -> sparse.csr_array | None:
        """Takes the members' lengths to their buckling lengths out of the plane, unless k does."""
        return lateral_lengths(self.truss)

    def lateral_length(self, length: Array) -> Array | None:
        if self.restraint is None:
            return None
        return (self.restraint @ length.reshape(-1, self.members).T).T.reshape(length.shape)

    def variables_of(self, function: MemberFunction) -> tuple[str, ...]:
        buckles = isinstance(function, MemberCheck) and "length" in function.variables
        return (*function.variables, *["lateral"] * (buckles and self.restraint is not None))

    @cached_property
    def catalogued(self) -> NDArray[np.bool_]:
        return np.array([group.catalog is not None for group in self.truss.groups])

    def sizes_used(self, area: Floats, radius: Floats, rows: Ints) -> Any:
        """How many different catalogue rows each design takes; the arrays are (..., groups)."""
        bought, numbers = self.catalogued & (area > 0), np.full(area.shape, -1)
        table = self.truss.section_table
        numbers[bought] = table.size_numbers(rows[bought], area[bought], radius[bought])
        return np.count_nonzero(np.diff(np.sort(numbers), prepend=-1), axis=-1)

    @cached_property
    def moves(self) -> sparse.csr_array:
        """d(position) / d(layout): (nodes * dimension, layout variables)."""
        entries = [
            (move.factor, move.node * self.dimension + move.axis, column)
            for column, variable in enumerate(self.truss.layout)
            for move in variable.moves
        ]
        factor, row, column = np.reshape(entries, (-1, 3)).T
        shape = (self.nodes * self.dimension, len(self.truss.layout))
        return sparse.csr_array((factor, (row.astype(int), column.astype(int))), shape=shape)

    @cached_property
    def rules(self) -> Floats:
        """(sides, layout variables + 1): a side's ratio is this times (layout, 1)."""
        sides = [
            np.r_[sign * rule.factors, rule.reach - sign * bound] / rule.reach
            for rule in self.truss.rules
            for sign, bound in ((-1, rule.minimum), (1, rule.maximum))
            if bound is not None
        ]
        return np.reshape(sides, (len(sides), len(self.truss.layout) + 1))

    @cached_property
    def held_projection(self) -> Floats:
        """Takes a force at a node to the part that its support carries: (nodes, dim, dim)."""
        held = self.frames * (self.dof < 0)[:, :, None]
        return held.transpose(0, 2, 1) @ held

    @cached_property
    def supported_projection(self) -> Floats:
        """Likewise, for supports and springs."""
        acting = self.frames * (np.append(self.springs, 1.0)[self.dof] > 0)[:, :, None]
        return acting.transpose(0, 2, 1) @ acting

    @cached_property
    def incidence(self) -> sparse.csc_array:
        """(nodes, members): -1 at a member's first node and +1 at its second."""
        signs, ends = np.tile([-1.0, 1.0], self.members), self.truss.connectivity.flatten()
        starts = np.arange(0, len(ends) + 1, 2)
        return sparse.csc_array((signs, ends, starts), shape=(self.nodes, self.members))

    @cached_property
    def half_shares(self) -> sparse.csc_array:
        """(nodes, members): each end carries half of a member's weight."""
        return abs(self.incidence) / 2

    def stretch_vectors(self, direction: Floats, members: Any = slice(None)) -> Floats:
        """Each member's stretch per unit of each of its `member_dof`: (members, 2 * dimension)."""
        ends = [direction, direction]
        if self._inclined:
            nodes = (self.first[members], self.second[members])
            ends = [np.einsum("mij,mj->mi", self.frames[end], direction) for end in nodes]
        return np.hstack([-ends[0], ends[1]])

    def compatibility(self, direction: Floats) -> sparse.csr_array:
        """(members, unknowns): each member's stretch for a unit of each unknown."""
        member, end = np.nonzero(self.member_dof >= 0)
        entries = (
            self.stretch_vectors(direction)[member, end],
            (member, self.member_dof[member, end]),
        )
        return sparse.csr_array(entries, shape=(self.members, self.free))

    @cached_property
    def lateral(self) -> Floats:
        """Each member's matrix of the squared relative motion of its ends, over `member_dof`."""
        ends = np.concatenate([self.frames[self.first], -self.frames[self.second]], 1)
        return ends @ ends.transpose(0, 2, 1)

    def stiffness_entries(self, axial: Any, direction: Floats, across: Any = None) -> Floats:
        """Of members with a stiffness along them and, as a force over a length gives, across."""
        vectors = self.stretch_vectors(direction)
        if across is None:
            return self.assembly.along(axial, vectors)
        turning = self.assembly.scaled(across, self.lateral)
        return self.assembly.along(axial - across, vectors) + turning

    def by_unknown(self, by_node: Array) -> Array:
        """(nodes,) -> (free,)."""
        values = np.empty(self.free + 1, by_node.dtype)
        values[self.dof] = by_node[:, None]
        return values[:-1]

    def nodal(self, pulls: Array) -> Array:
        """The loads that pulls balance: (columns, members, dim) -> (columns, nodes, dim)."""
        columns = len(pulls)
        flat = self.incidence @ pulls.transpose(1, 0, 2).reshape(
            self.members, columns * self.dimension
        )
        return flat.reshape(self.nodes, columns, self.dimension).transpose(1, 0, 2)

    def spread(self, unknowns: Array) -> Array:
        """(free, columns) -> (columns, nodes, dimension)."""
        padded = np.vstack([unknowns, np.zeros(unknowns.shape[1])])  # a held direction is row -1
        motion = padded.T.take(self.dof, axis=1)
        return np.einsum("nij,cni->cnj", self.frames, motion) if self._inclined else motion

    def collect(self, forces: Array) -> Array:
        """(columns, nodes, dimension) -> (free, columns)."""
        if self._inclined:
            forces = np.einsum("nij,cnj->cni", self.frames, forces)
        sides = np.empty((self.free + 1, len(forces)), forces.dtype)
        sides[self.dof] = forces.transpose(1, 2, 0)
        return sides[:-1]

    def relative(self, motion: Array) -> Array:
        """Second end less first end: (columns, nodes, dim) -> (columns, members, dim)."""
        return motion.take(self.second, axis=1) - motion.take(self.first, axis=1)


def _node_frames(truss: Truss) -> tuple[Floats, NDArray[np.bool_]]:
    """Orthonormal rows at each node, (nodes, dim, dim), and which of them are free."""
    nodes, dimension = truss.coordinates.shape
    frames = np.tile(np.eye(dimension), (nodes, 1, 1))
    free = np.ones((nodes, dimension), dtype=bool)
    for node, held in truss.supports.items():
        if np.count_nonzero(held) == len(held):
            free[node, held.nonzero()[1]] = False
        else:
            frames[node] = np.linalg.svd(held)[2]
            free[node, : len(held)] = False
            if truss.springs.size and truss.springs[node].any():
                ways = frames[node, len(held) :]
                ways[:] = np.linalg.eigh(ways * truss.springs[node] @ ways.T)[1].T @ ways
    return frames, free
