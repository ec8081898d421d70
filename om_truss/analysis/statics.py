"""The direct stiffness method. Complex inputs give complex-step derivatives."""

from functools import cached_property

import numpy as np

from ..errors import InputError, MechanismError
from .stiffness import Stiffness
from .structure import Array, Inputs, Structure


class Statics:
    """One design under every combination of loads, in the model's units.

    displacement, applied, reaction: (cases, nodes, dimension). stress, force: (cases, members).
    """

    def __init__(self, structure: Structure, inputs: Inputs) -> None:
        self.structure = structure
        truss = structure.truss
        _check(structure, inputs)
        self.area = inputs.area[truss.member_group]
        self.radius = inputs.radius[truss.member_group]
        self.modulus = inputs.modulus[structure.material]
        moved = structure.moves @ (inputs.layout - structure.layout_start) if truss.layout else 0.0
        self.position = (inputs.coordinates + moved).reshape(structure.nodes, structure.dimension)

        span = self.position[structure.second] - self.position[structure.first]
        self.length = np.sqrt((span * span).sum(axis=1))
        shortest = int(np.argmin(self.length.real))
        if not self.length.real[shortest] > 1e-12 * self.length.real.max():
            raise MechanismError(f"member {truss.member_names[shortest]!r} has no length")
        self.direction = span / self.length[:, None]
        self.member_mass = structure.mass_per_area_length * self.area * self.length
        self.mass = self.member_mass.sum()
        self.axial = structure.force_per_stress_area * self.modulus * self.area / self.length
        self.stiffness = Stiffness(structure, self.axial.real, self.direction.real)

        bare = inputs.loads.reshape(len(truss.case_names), self.position.size)
        self.applied = (structure.factors @ bare).reshape(structure.cases, *self.position.shape)
        if structure.weight_per_mass.any():
            node_mass = (structure.half_shares @ self.member_mass)[:, None] + truss.masses
            self.applied = self.applied + structure.weight_per_mass[:, None] * node_mass

        self._settle(self.deflection(self.applied))
        # Refinement restores lost digits, and carries the imaginary part of the stiffness.
        if self.stiffness.ill_conditioned or np.iscomplexobj(self.axial):
            for _ in range(2):
                self._settle(self.displacement + self.deflection(self.applied - self._internal()))

    def deflection(self, forces: Array) -> Array:
        """The motion that each set of forces causes; both are (sets, nodes, dimension)."""
        return self.structure.spread(self.stiffness.solve(self.structure.collect(forces)))

    def _settle(self, displacement: Array) -> None:
        self.displacement = displacement
        self.stretch = (self.structure.relative(displacement) * self.direction).sum(axis=2)
        self.stress = self.modulus * self.stretch / self.length
        self.force = self.axial * self.stretch

    def _internal(self) -> Array:
        """The nodal forces that the member forces balance."""
        pulls = [self.structure.incidence @ (row[:, None] * self.direction) for row in self.force]
        return np.reshape(pulls, self.applied.shape)

    @cached_property
    def reaction(self) -> Array:
        unbalanced = self._internal() - self.applied
        return np.einsum("nij,cnj->cni", self.structure.held_projection, unbalanced)

    @property
    def compliance(self) -> Array:
        return (self.applied * self.displacement).sum(axis=(1, 2))


def _check(structure: Structure, inputs: Inputs) -> None:
    truss = structure.truss
    sizes = {"area": len(truss.groups), "radius": len(truss.groups), "layout": len(truss.layout)}
    for name, values in vars(inputs).items():
        if name in sizes and values.shape != (sizes[name],):
            raise InputError(f"{name} has {values.size} entries, but the truss needs {sizes[name]}")
        if not np.isfinite(values).all():
            raise InputError(f"{name} holds a value that is not a finite number")
    for name, owners in (
        ("area", truss.groups),
        ("radius", truss.groups),
        ("modulus", truss.materials),
    ):
        values = getattr(inputs, name).real
        if values.min() <= 0:
            owner = owners[int(np.argmin(values))].name
            raise InputError(f"the {name} of {owner!r} is {values.min():g}; it must be positive")
