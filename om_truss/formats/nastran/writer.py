"""Writes a design as a deck in large fields."""

import json
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...model import Design, Limits, Truss
from ...model.truss import Floats
from ...parsing.units import STANDARD_GRAVITY
from .lines import NOTE
from .systems import nearest_system, system_name, system_units

Field = int | float | str | None

_POISSON = 0.3  # MAT1 wants one, and a rod without torsion never uses it


def write_deck(truss: Truss, design: Design, units: str | None, notices: list[str]) -> str:
    system = system_name(units) if units else nearest_system(truss.units)
    writer = _Writer(truss, design, system)
    target = writer.units
    notices.append(f"the deck is in {target.length.name}, {target.force.name}, {target.mass.name}")
    if truss.limits != Limits():
        notices.append("a deck holds no limits but allowable stresses; the others are left out")
    if truss.modes and truss.mass_matrix == "consistent":
        notices.append("Nastran has no consistent mass for rods, so its frequencies will differ")
    return "".join(f"{line}\n" for line in writer.lines())


class _Writer:
    def __init__(self, truss: Truss, design: Design, system: str) -> None:
        self.truss, self.design, self.system = truss, design, system
        self.units = system_units(system)
        self.scale = {
            kind: unit.si / getattr(self.units, kind).si for kind, unit in vars(truss.units).items()
        }
        self.grids, self.rods = _numbers(truss.node_names), _numbers(truss.member_names)
        self.subcases = _numbers([combination.name for combination in truss.combinations])

    def lines(self) -> Iterator[str]:
        yield from self._control()
        yield "BEGIN BULK"
        yield "PARAM,AUTOSPC,NO"  # a mechanism must stay an error
        if self.truss.mass_matrix != "lumped":
            yield "PARAM,COUPMASS,1"
        if self.truss.mass_matrix == "consistent":
            yield _note("mass_matrix", "consistent")
        if self.truss.modes:
            yield _card("EIGRL", 1, None, None, self.truss.modes)
        for part in (self._grids, self._rods, self._masses, self._loads):
            yield from part()
        yield "ENDDATA"

    def _control(self) -> Iterator[str]:
        truss, units = self.truss, self.units
        yield f"$ Length in {units.length.name}, force in {units.force.name}."
        yield _note("units", self.system)
        if truss.modes and truss.combinations:
            yield "$ For the frequencies, use SOL 103 and leave out the subcases."
        yield "SOL 103" if truss.modes and not truss.combinations else "SOL 101"
        yield "CEND"
        yield f"TITLE = {_label(truss.name)}"
        yield from ("ECHO = NONE", "DISPLACEMENT = ALL", "SPCFORCES = ALL")
        yield from ("FORCE = ALL", "STRESS = ALL")
        if truss.supports:
            yield "SPC = 1"
        if truss.modes:
            yield "METHOD = 1"
        for number, index in sorted((number, i) for i, number in enumerate(self.subcases)):
            name = truss.combinations[index].name
            yield from _name("SUBCASE", number, name)
            yield from (f"SUBCASE {number}", f"  LABEL = {_label(name)}", f"  LOAD = {index + 1}")

    def _grids(self) -> Iterator[str]:
        truss = self.truss
        points = _spatial(self.design.positions(truss)) * self.scale["length"]
        always = 456 if truss.dimension == 3 else 3456
        constraints = []
        for node, (number, point) in enumerate(zip(self.grids, points.tolist(), strict=True)):
            frame = None
            if node in truss.supports:
                held = _spatial(truss.supports[node])
                components = np.flatnonzero(held.any(axis=0)) + 1
                if len(components) > len(held):
                    frame, components = number, np.arange(len(held)) + 1
                    x, z = held[0], _third_axis(held, truss.dimension)
                    yield _card("CORD2R", frame, None, 0.0, 0.0, 0.0, *z.tolist(), *x.tolist())
                constraints.append(_card("SPC1", 1, "".join(map(str, components)), number))
            yield from _name("GRID", number, truss.node_names[node])
            yield _card("GRID", number, None, *point, frame, always)
        yield from constraints

    def _rods(self) -> Iterator[str]:
        truss, stress = self.truss, self.scale["stress"]
        # Nastran keeps allowable stresses with the material.
        grades: dict[tuple[int, float | None, float | None], int] = {}
        for number, (group, area) in enumerate(zip(truss.groups, self.design.area, strict=True), 1):
            grade = group.material, group.tension, group.compression
            if grade not in grades:
                grades[grade] = len(grades) + 1
                material = truss.materials[group.material]
                modulus, density = (
                    material.modulus * stress,
                    material.density * self.scale["density"],
                )
                limits = (limit and limit * stress for limit in grade[1:])
                yield from _name("MAT1", grades[grade], material.name)
                yield _card(
                    "MAT1", grades[grade], modulus, None, _POISSON, density, *[None] * 3, *limits
                )
            yield _note(f"PROD {number}", group.name)
            yield _card("PROD", number, grades[grade], float(area) * self.scale["area"])
        for member, (first, second) in enumerate(truss.connectivity.tolist()):
            number, section = self.rods[member], int(truss.member_group[member]) + 1
            yield from _name("CROD", number, truss.member_names[member])
            yield _card("CROD", number, section, self.grids[first], self.grids[second])

    def _masses(self) -> Iterator[str]:
        masses = self.truss.masses * self.scale["mass"]
        for number, node in enumerate(np.flatnonzero(masses.any(axis=1)), max(self.rods) + 1):
            x, y, z = _spatial(masses[node]).tolist()
            if np.ptp(masses[node]) == 0:
                yield _card("CONM2", number, self.grids[node], None, x)
            else:
                yield _card("CONM1", number, self.grids[node], None, x, 0.0, y, 0.0, 0.0, z)

    def _loads(self) -> Iterator[str]:
        """Sets 1 to n are the combinations; each case's forces and weight have a set above."""
        truss = self.truss
        first = len(truss.combinations) + 1
        sets: list[list[int]] = []
        for case, name in enumerate(truss.case_names):
            number = first + 2 * case
            sets.append([number])
            yield f"$ Load case {_label(name)}"
            forces = _spatial(truss.loads[case]) * self.scale["force"]
            loaded = np.flatnonzero(forces.any(axis=1))
            for node in loaded:
                yield _card("FORCE", number, self.grids[node], None, 1.0, *forces[node].tolist())
            if not loaded.size:  # a set cannot be empty
                yield _card("FORCE", number, self.grids[0], None, 0.0, 1.0, 0.0, 0.0)
            if truss.gravity[case].any():
                sets[case].append(number + 1)
                size = STANDARD_GRAVITY / self.units.length.si
                yield _card("GRAV", number + 1, None, size, *_spatial(truss.gravity[case]).tolist())
        for number, combination in enumerate(truss.combinations, 1):
            cases = np.flatnonzero(combination.factors).tolist() or [0]
            terms = [(float(combination.factors[c]), part) for c in cases for part in sets[c]]
            yield _card("LOAD", number, 1.0, *(field for term in terms for field in term))


def _numbers(names: Sequence[str]) -> list[int]:
    """The names themselves if all are numbers that Nastran takes; otherwise 1, 2, 3..."""
    if all(re.fullmatch(r"[1-9][0-9]{0,7}", name) and int(name) < 99_000_000 for name in names):
        return [int(name) for name in names]
    return list(range(1, len(names) + 1))


def _spatial(vectors: Floats) -> Floats:
    return np.concatenate([vectors, np.zeros((*vectors.shape[:-1], 3 - vectors.shape[-1]))], -1)


def _third_axis(held: Floats, dimension: int) -> Floats:
    """The z of a system whose first axes are the held directions."""
    if dimension == 2:
        return np.array([0.0, 0.0, 1.0])
    other = held[1] if len(held) > 1 else np.eye(3)[np.argmin(np.abs(held[0]))]
    return np.cross(held[0], other)


def _note(key: str, value: str) -> str:
    return f"{NOTE} {key} = {json.dumps(value)}"


def _name(kind: str, number: int, name: str) -> list[str]:
    return [] if name == str(number) else [_note(f"{kind} {number}", name)]


def _label(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9 _.+-]", "_", name)[:60]


def _card(name: str, *values: Field) -> str:
    fields = [_real(v) if isinstance(v, float) else "" if v is None else str(v) for v in values]
    while not fields[-1]:
        fields.pop()
    fields += [""] * (-len(fields) % 8)  # large-field lines come in pairs
    return "\n".join(
        (
            f"{'' if at else name}*".ljust(8) + "".join(f.rjust(16) for f in fields[at : at + 4])
        ).rstrip()
        for at in range(0, len(fields), 4)
    )


def _real(value: float) -> str:
    """As many digits as fit in 15 columns, which leaves a space between fields."""
    for digits in range(14, 0, -1):
        mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
        text = mantissa + ("" if "." in mantissa else ".")
        text += f"E{int(exponent):+d}" if exponent else ""
        if len(text) <= 15:
            break
    return text
