"""Turns a deck into the data of a model file."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.truss import Floats
from ...parsing.loading import check_size
from ...parsing.mistakes import Mistakes, some
from ...parsing.units import STANDARD_GRAVITY
from .bulk import Bulk
from .cards import split_cards
from .control import read_control
from .grids import Grids
from .lines import Source
from .loads import Load, sum_loads, unselected_sets
from .masses import added_masses
from .rods import Rods
from .supports import Held, held_components, hold_singular, parts_of, support_entry
from .systems import CHOICES, system_name, system_units

_MODES_IN_A_RANGE = 10


def read_deck(path: Path, units: str | None, notices: list[str]) -> dict[str, Any]:
    source = Source(path, notices)
    stated = source.notes.get("UNITS")
    if not (typed := units or stated):
        raise InputError(f"a Nastran deck carries no units; name them with --units {CHOICES}")
    if stated and system_name(stated) != system_name(typed):
        raise InputError(f"its comments say that its units are {stated}, not {typed}")
    return _Deck(source, system_name(typed), notices).model()


class _Deck:
    def __init__(self, source: Source, system: str, notices: list[str]) -> None:
        self.notes, self.notices, self.units = source.notes, notices, system_units(system)
        self.mistakes = mistakes = Mistakes()
        self.control = control = read_control(source.lines, mistakes)
        self.bulk = Bulk(chain(control.parameters, split_cards(control.bulk)), mistakes)
        mistakes.raise_any()
        if not self.bulk.numbered["element"]:
            raise InputError("has no CROD or CONROD card")
        if control.subcases and not source.ended:
            notices.append("there is no ENDDATA; check that the deck is complete")
        self.grids = Grids(self.bulk, mistakes)
        self.rods = Rods(self.bulk, self.grids, mistakes)
        mistakes.raise_any()
        self.subcases = control.subcases or self._implied_subcases()
        self.modes = self._modes()
        weight = self.bulk.settings.get("WTMASS")
        self.mass_factor = weight.real(1, "its value") if weight else 1.0
        if weight and self.mass_factor <= 0:
            raise weight.error("must be positive")

    def model(self) -> dict[str, Any]:
        grids, rods = self.grids, self.rods
        held, loads = self._held(), self._loads()
        nodes = range(len(grids.numbers) if self.modes else 0)
        spinning = {node for node in nodes if not {4, 5, 6} <= held.get(node, set())}
        masses = self.mass_factor * added_masses(self.bulk, grids, rods, spinning, self.mistakes)
        mass_matrix = self._mass_matrix()
        if self._switch("AUTOSPC", default=True):
            self._hold_singular(held, loads, masses)
        self.mistakes.raise_any()
        selected = {chosen.get("LOAD") for chosen in self.subcases.values()}
        if loads and (idle := unselected_sets(selected, self.bulk)):
            self.notices.append(f"no subcase applies the loads in set {some(map(str, idle))}")
        if grids.turned:
            self.notices.append("results are in the basic system, not in each grid point's CD")

        names = self._names("GRID", grids.numbers)
        members = self._names("CROD", rods.numbers)
        materials = dict(zip(rods.materials, self._names("MAT1", rods.materials), strict=True))
        cases = dict(zip(self._names("SUBCASE", loads), loads.values(), strict=True))
        supports = {names[n]: support_entry(held[n], grids.directions(n)) for n in sorted(held)}
        per_g = self.units.length.si / STANDARD_GRAVITY
        return {
            "units": self.units.to_dict(),
            "materials": {
                materials[number]: {"E": each.modulus, "density": self.mass_factor * each.density}
                for number, each in rods.materials.items()
            },
            "nodes": dict(zip(names, grids.points.tolist(), strict=True)),
            "members": {
                name: [names[first], names[second]]
                for name, (first, second) in zip(members, rods.ends.tolist(), strict=True)
            },
            "supports": {name: entry for name, entry in supports.items() if entry},
            "load_cases": {name: _by_node(load.forces, names) for name, load in cases.items()},
            "self_weight": {
                name: per_g * load.acceleration
                for name, load in cases.items()
                if load.acceleration.any()
            },
            "masses": {
                name: mass[0] if len(set(mass)) == 1 else mass
                for name, mass in _by_node(masses, names).items()
            },
            "mass_matrix": mass_matrix,
            "modes": self.modes,
            "sizing": self._sizing(members, materials, loaded=bool(cases)),
        }

    def _implied_subcases(self) -> dict[int, dict[str, int]]:
        """Bulk data alone: each load set is a case, on the only set of constraints."""
        numbered, sets = self.bulk.numbered, self.bulk.sets
        parts = {part for union in numbered["SPCADD"].values() for part in parts_of(union)}
        shared: dict[str, int] = {}
        for command, numbers in (
            ("SPC", [*numbered["SPCADD"], *(sets["SPC"].keys() - parts)]),
            ("METHOD", list(numbered["EIGRL"])),
        ):
            if len(numbers) > 1:
                choices = some(map(str, sorted(numbers)))
                raise InputError(f"has no case control to choose {command} from {choices}")
            shared |= {command: numbers[0]} if numbers else {}
        loads = sorted({*sets["load"], *numbered["LOAD"]})
        self.notices.append("there is no case control, so each load set is a case")
        return {number: shared | {"LOAD": number} for number in loads} or {1: shared}

    def _held(self) -> Held:
        numbers = dict.fromkeys(chosen.get("SPC") for chosen in self.subcases.values())
        first, *others = (held_components(n, self.bulk, self.grids, self.mistakes) for n in numbers)
        if any(other != first for other in others):
            listed = some(str(number or "none") for number in numbers)
            raise InputError(
                f"the subcases select different supports (SPC = {listed}), but a model has one "
                "set; give each its own deck"
            )
        return first

    def _loads(self) -> dict[int, Load]:
        check_size(len(self.subcases), len(self.grids.numbers))
        static = bool(self.control.subcases) and not self.control.modal
        return {
            subcase: sum_loads(chosen.get("LOAD"), self.bulk, self.grids, self.mistakes)
            for subcase, chosen in self.subcases.items()
            if "LOAD" in chosen or (static and "METHOD" not in chosen)
        }

    def _modes(self) -> int:
        numbers = {chosen["METHOD"] for chosen in self.subcases.values() if "METHOD" in chosen}
        if self.control.modal and not numbers:
            raise InputError("SOL 103 needs METHOD in the case control")
        most = 0
        for number in sorted(numbers):
            if (card := self.bulk.numbered["EIGRL"].get(number)) is None:
                raise InputError(f"METHOD = {number} selects no EIGRL or EIGR card")
            at, count_at = (1, 3) if card.name == "EIGRL" else (2, 5)
            low, high = card.real(at, "V1", 0.0), card.real(at + 1, "V2", 0.0)
            count = card.integer(count_at, "ND", _MODES_IN_A_RANGE if high else 1)
            if count < 1 or (card.name == "EIGRL" and card.filled(8)):
                raise card.error("needs a positive ND, and no continuation")
            if low > 0 or high:
                self.notices.append(
                    f"{card.name} {number}: the lowest {count} modes are given, whatever its range"
                )
            most = max(most, count)
        return most

    def _switch(self, name: str, default: bool) -> bool:
        if (card := self.bulk.settings.get(name)) is None:
            return default
        if card.text(1) in ("YES", "ON", "NO", "OFF"):
            return card.text(1) in ("YES", "ON")
        return card.integer(1, "its value") > 0

    def _mass_matrix(self) -> str:
        if not self._switch("COUPMASS", default=False):
            return "lumped"
        for each in self.rods.properties.values():
            if each.mass_per_length and self.modes:
                raise each.card.error("NSM is not supported for modes with PARAM,COUPMASS")
        if self.notes.get("MASS_MATRIX", "").lower() != "consistent":
            return "coupled"
        if self.modes:
            self.notices.append("the mass is consistent, as a comment asks; Nastran's is coupled")
        return "consistent"

    def _hold_singular(self, held: Held, loads: dict[int, Load], masses: Floats) -> None:
        rods, carried = self.rods, masses.copy()
        if any(load.acceleration.any() for load in loads.values()):
            per_length = np.zeros(len(rods.numbers))
            for each in rods.properties.values():
                per_length[each.rods] = each.area * rods.materials[each.material].density
            halves = self.mass_factor * per_length * rods.lengths / 2
            np.add.at(carried, rods.ends, halves[:, None, None])
        forces = {case: load.forces + carried * load.acceleration for case, load in loads.items()}
        if added := hold_singular(held, self.grids, rods, forces, self.mistakes):
            self.notices.append(
                f"AUTOSPC holds {len(added)} grid points where no rod does; check that the real "
                f"structure is braced there: {some(added)}"
            )

    def _sizing(
        self, members: list[str], materials: dict[int, str], loaded: bool
    ) -> dict[str, Any]:
        keys = [f"{kind} {number}" for kind, number in self.rods.properties]
        sizing = {}
        for name, each in zip(self._noted(keys, keys), self.rods.properties.values(), strict=True):
            material = self.rods.materials[each.material]
            limits = {"tension": material.tension, "compression": material.compression}
            sizing[name] = {
                "members": [members[rod] for rod in each.rods],
                "area": each.area,
                "material": materials[each.material],
                **{key: limit for key, limit in limits.items() if limit and loaded},
            }
        self.notices.append("a deck's only limits are the stresses ST and SC, where MAT1 has them")
        return sizing

    def _names(self, kind: str, numbers: Iterable[int]) -> list[str]:
        plain = [str(number) for number in numbers]
        return self._noted([f"{kind} {number}" for number in plain], plain)

    def _noted(self, keys: list[str], plain: list[str]) -> list[str]:
        """The names in our writer's comments, as long as they tell the items apart."""
        names = [self.notes.get(key) or name for key, name in zip(keys, plain, strict=True)]
        return names if len(set(names)) == len(names) else plain


def _by_node(vectors: Floats, names: list[str]) -> dict[str, list[float]]:
    return {names[node]: vectors[node].tolist() for node in np.flatnonzero(vectors.any(axis=1))}
