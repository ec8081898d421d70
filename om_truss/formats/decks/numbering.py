"""A design as a solver wants it: numbered, in three dimensions and in consistent units."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.truss import AXES, STANDARD_GRAVITY, Floats
from ..export import Export
from .systems import nearest_system, system_name, system_units


class Numbered:
    def __init__(self, export: Export) -> None:
        self.truss = truss = export.truss
        self.design = export.design
        self.system = system_name(export.units) if export.units else nearest_system(truss.units)
        self.units = units = system_units(self.system)
        self.scale = {
            kind: unit.si / getattr(units, kind).si for kind, unit in vars(truss.units).items()
        }
        self.nodes, self.members = numbers(truss.node_names), numbers(truss.member_names)
        self.points = spatial(self.design.positions(truss)) * self.scale["length"]
        self.gravity = STANDARD_GRAVITY / units.length.si
        export.notices.append(
            f"the deck is in {units.length.name}, {units.force.name}, {units.mass.name}"
        )

    def support(self, node: int) -> tuple[list[int], Floats | None]:
        """The held components, from 1; and the rows of their axes, if the support is inclined."""
        held = spatial(self.truss.supports[node])
        components = np.flatnonzero(held.any(axis=0)) + 1
        if len(components) == len(held):
            return components.tolist(), None
        if self.truss.dimension == 2:
            z = np.array([0.0, 0.0, 1.0])
        else:
            z = np.cross(held[0], held[1] if len(held) > 1 else np.eye(3)[abs(held[0]).argmin()])
            z /= np.linalg.norm(z)
        return list(range(1, len(held) + 1)), np.array([held[0], np.cross(z, held[0]), z])


def support_entry(components: set[int], directions: Floats) -> str | dict[str, Any]:
    """A node's entry under `supports`; empty if only rotations are held."""
    rows = directions[sorted(component - 1 for component in components if component <= 3)]
    along = (rows**2).sum(axis=0)
    if np.count_nonzero(along > 1e-24) == len(rows):
        return "".join(AXES[axis] for axis in np.flatnonzero(along > 0.5))
    return {"normal": rows[0].tolist()} if len(rows) == 1 else {"normals": rows.tolist()}


def numbers(names: Sequence[str]) -> list[int]:
    """The names themselves if all are numbers that a solver takes; otherwise 1, 2, 3..."""
    if all(re.fullmatch(r"[1-9][0-9]{0,7}", name) and int(name) < 99_000_000 for name in names):
        return [int(name) for name in names]
    return list(range(1, len(names) + 1))


def spatial(vectors: Floats) -> Floats:
    return np.concatenate([vectors, np.zeros((*vectors.shape[:-1], 3 - vectors.shape[-1]))], -1)


def label(name: str) -> str:
    """A name that no solver can take for a command."""
    return re.sub(r"[^A-Za-z0-9 _.+-]", "_", name)[:60]
