"""The groups, layout variables and limits of a deck, as parts of a model file."""

from collections.abc import Iterator
from math import inf
from typing import Any

from ....model import Shape
from ....model.truss import AXES
from ....parsing.mistakes import some
from ...decks.notes import Notes
from ..rods import Property, Rods
from .constraints import Constraints
from .variables import Areas, Variables

_SENSES = ("tension", "compression")


class Problem:
    def __init__(
        self, rods: Rods, variables: Variables, constraints: Constraints, notices: list[str]
    ) -> None:
        self._rods, self._variables, self._constraints = rods, variables, constraints
        self._notices = notices
        self._uneven: dict[str, None] = {}
        self.moved_axes = {a for v in variables.moving for (_, a), f in v.moves.items() if f}

    def parts(
        self,
        notes: Notes,
        nodes: list[str],
        members: list[str],
        materials: dict[int, str],
        loaded: bool,
        millimetres: float,  # in a unit of length
    ) -> dict[str, Any]:
        sizing: dict[str, Any] = {}
        catalogs: dict[tuple[float, ...], str] = {}
        for name, properties, areas in self._groups(notes):
            rods, first = [rod for each in properties for rod in each.rods], properties[0]
            entry = sizing[name] = {
                "members": [members[rod] for rod in rods],
                "area": areas.start if areas else first.area,
                "material": materials[first.material],
                **(self._stresses(name, rods) if loaded else {}),
            }
            if areas is None:
                entry |= {"r": first.radius} if first.radius else {}
                if sizes := [size * millimetres for size in first.sizes]:
                    entry["shape"] = str(Shape("CHS", tuple(sizes)))
            elif areas.listed:
                listed = tuple(areas.listed)
                entry["catalog"] = catalogs.setdefault(listed, f"list {len(catalogs) + 1}")
            else:
                entry["bounds"] = areas.bounds
        constraints = self._constraints
        limits: dict[str, Any] = {
            "displacement": constraints.displacement(nodes),
            "frequency": constraints.frequency,
            "stability": constraints.stability or None,
        }
        self._tell(loaded)
        return {
            "sizing": sizing,
            "catalogs": {name: list(areas) for areas, name in catalogs.items()},
            "layout": self._layout(nodes),
            "limits": limits,
        }

    def combinations(
        self, factors: dict[int, dict[int, float]], names: dict[int, str]
    ) -> dict[str, Any]:
        """Nothing, if every subcase stands alone under every limit."""
        constraints, combinations, stricter = self._constraints, {}, []
        stressed = constraints.stability or any(
            material.tension or material.compression for material in self._rods.materials.values()
        )
        for number, terms in factors.items():
            own = constraints.by_subcase[number]
            service = any(kind in AXES for kind, _ in own)
            strength = bool(stressed) or any(kind in _SENSES for kind, _ in own)
            checks = "all"
            if own and service != strength:
                checks = "service" if service else "strength"
            skipped = {"all": (), "service": _SENSES, "strength": tuple(AXES)}[checks]
            applied = {k: most for k, most in constraints.tightest.items() if k[0] not in skipped}
            stricter += [names[number]] if applied != own else []
            by_name = {names[part]: factor for part, factor in terms.items()}
            combinations[names[number]] = {"factors": by_name, "checks": checks}
        if stricter:
            self._notices.append(
                f"the limits of other subcases apply to these too, which is stricter than the "
                f"deck: {some(stricter)}"
            )
        kinds = {entry["checks"] for entry in combinations.values()}
        if not any(kind in AXES for kind, _ in constraints.tightest) or kinds == {"service"}:
            for entry in combinations.values():
                entry["checks"] = "all"  # the buckling factor is found for these
        plain = all(
            entry == {"factors": {name: 1.0}, "checks": "all"}
            for name, entry in combinations.items()
        )
        return {} if plain else combinations

    def _groups(self, notes: Notes) -> Iterator[tuple[str, list[Property], Areas | None]]:
        """Properties that share a design variable are one group, which takes its label."""
        properties, sized = self._rods.properties, self._variables.sized
        plain = notes.names("", (f"{kind} {number}" for kind, number in properties))
        labels = [variable.name for variable, _ in sized]
        distinct = len({*labels, *plain}) == len(labels) + len(plain)
        owners = {key: pair for pair in sized for key in pair[0].properties}
        for name, (key, each) in zip(plain, properties.items(), strict=True):
            if key not in owners:
                yield name, [each], None
            elif key == (variable := owners[key][0]).properties[0]:
                shared = [properties[other] for other in variable.properties]
                yield variable.name if distinct else name, shared, owners[key][1]

    def _stresses(self, name: str, rods: list[int]) -> dict[str, float]:
        limits = {}
        for sense in _SENSES:
            allowed = {
                min(
                    getattr(self._rods.materials[self._rods.material[rod]], sense) or inf,
                    self._constraints.tightest.get((sense, rod), inf),
                )
                for rod in rods
            }
            if len(allowed) > 1:
                self._uneven[name] = None
            if min(allowed) < inf:
                limits[sense] = min(allowed)
        return limits

    def _layout(self, nodes: list[str]) -> dict[str, Any]:
        moving = self._variables.moving
        distinct = len({variable.name for variable in moving}) == len(moving)
        return {
            variable.name if distinct else f"DESVAR {variable.card.text(0)}": {
                "bounds": [variable.low, variable.high],
                "start": variable.start,
                "moves": {f"{nodes[n]}.{axis}": f for (n, axis), f in variable.moves.items() if f},
            }
            for variable in moving
        }

    def _tell(self, loaded: bool) -> None:
        constraints, notices = self._constraints, self._notices
        if self._uneven:
            notices.append(f"a group takes the tightest stress of its rods: {some(self._uneven)}")
        if constraints.tightest or constraints.frequency or constraints.stability:
            notices.append("the limits are those of DCONSTR, and ST and SC where MAT1 has them")
            return
        notices.append("a deck's only limits are the stresses ST and SC, where MAT1 has them")
        materials = self._rods.materials
        if loaded and any(each.tension or each.compression for each in materials.values()):
            lacking = [
                f"{sense} in MAT1 {number}"
                for number, each in materials.items()
                for sense in _SENSES
                if not getattr(each, sense)
            ]
            notices += [f"nothing limits {some(lacking)}"] if lacking else []
