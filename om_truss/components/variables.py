"""A truss problem in the terms of an optimiser: variables, catalogues and constraints."""

from typing import Any

import numpy as np

from ..analysis.limits import limit_rows
from ..analysis.modes import mode_count
from ..analysis.structure import Structure
from ..model import Truss
from ..model.truss import Group, Unit

SHORTEST_MEMBER = 1e-4  # of the model's diagonal, where the model sets no limit


class SearchSpace:
    """`catalogs` and `steps` are IDPSODriver's options for the variables that `declare` adds."""

    def __init__(self, truss: Truss) -> None:
        self._truss = truss
        self._sized = [i for i, group in enumerate(truss.groups) if not group.fixed]
        if not (self._sized or truss.layout):
            self._sized = [0]  # a driver needs a variable, even one that cannot move
        groups = [truss.groups[i] for i in self._sized]
        self._tabled = truss.limits.need_radius and any(group.catalog for group in groups)
        self.catalogs: dict[Any, Any] = {}
        if any(group.catalog for group in groups):
            names = ("area", "radius") if self._tabled else "area"
            self.catalogs[names] = [self._choices(group) for group in groups]
        steps = [variable.step for variable in truss.layout]
        self.steps = {"layout": steps} if any(steps) else {}

    def _choices(self, group: Group) -> list[Any] | None:
        if group.catalog is None:
            return None
        return sorted(
            {(row.area, row.radius) if self._tabled else row.area for row in group.catalog}
        )

    def declare(self, component: Any, objective: bool) -> None:
        truss = self._truss
        groups = [truss.groups[i] for i in self._sized]
        some = self._sized if len(groups) < len(truss.groups) else None

        def add(name: str, unit: Unit, bounds: list[Any], indices: list[int] | None) -> None:
            # Without `units`, bounds and catalogues would be read in those of the input's source.
            lower, upper = np.array(bounds, dtype=float).T.copy()
            component.add_design_var(name, lower, upper, indices=indices, units=unit.openmdao)

        if groups:
            add("area", truss.units.area, [group.bounds for group in groups], some)
        if truss.layout:
            add("layout", truss.units.length, [variable.bounds for variable in truss.layout], None)
        if self._tabled:
            rows = [group.catalog or (group.start,) for group in groups]
            radii = [np.array([row.radius for row in table]) for table in rows]
            add("radius", truss.units.length, [(r.min(), r.max()) for r in radii], some)
        if objective:
            component.add_objective("mass")

        structure = Structure(truss)
        for kind in limit_rows(structure, mode_count(structure)):
            if kind != "min_length" or not truss.layout:
                component.add_constraint(f"{kind}_ratio", upper=1.0)
        if truss.layout:
            # A length is nearly linear; its ratio is flat until the nodes all but meet.
            shortest = truss.limits.min_length
            if shortest is None:
                diagonal = np.linalg.norm(np.ptp(truss.coordinates, axis=0))
                span = np.diff(truss.coordinates[truss.connectivity], axis=1)[:, 0]
                shortest = np.minimum(SHORTEST_MEMBER * diagonal, np.linalg.norm(span, axis=1) / 2)
            component.add_constraint("length", lower=shortest, ref=shortest)
