"""Writes a design as a deck that both Abaqus and CalculiX take."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...model.truss import Floats
from ...parsing.mistakes import some
from ..decks.notes import note
from ..decks.numbering import Numbered, label, spatial
from ..export import Export
from ..text import write_text


def write_inp(export: Export) -> None:
    writer = _Writer(export)
    if writer.directional:
        export.notices.append(
            "a mass that differs by direction is written as its weight alone, without inertia: "
            f"{some(export.truss.node_names[node] for node in writer.directional)}"
        )
    if export.truss.modes:
        export.notices.append(
            "the last step, *FREQUENCY, is for Abaqus: CalculiX makes a solid of each bar, and "
            "adds modes in which these spin"
        )
    write_text(export.path, "".join(f"{line}\n" for line in writer.lines()))


class _Writer(Numbered):
    def __init__(self, export: Export) -> None:
        super().__init__(export)
        self.supports = {node: self.support(node) for node in self.truss.supports}
        self.masses = self.truss.masses * self.scale["mass"]
        self.directional = np.flatnonzero(np.ptp(self.masses, axis=1)).tolist()
        self.heavy = sorted({*np.flatnonzero(self.masses[:, 0]).tolist()} - {*self.directional})

    def lines(self) -> Iterator[str]:
        truss = self.truss
        yield from ("*HEADING", f"Truss {label(truss.name)}")
        yield f"** Length in {self.units.length.name}, force in {self.units.force.name}."
        yield from (_note("units", self.system), _note("mass_matrix", truss.mass_matrix))
        for part in (self._mesh, self._sections, self._supports):
            yield from part()
        for number in range(len(truss.combinations)):
            yield from self._step(number)
        if truss.modes:
            yield from ("*STEP", "*FREQUENCY", str(truss.modes), "*END STEP")

    def _mesh(self) -> Iterator[str]:
        truss = self.truss
        yield from _names("NODE", self.nodes, truss.node_names)
        yield from _names("ELEMENT", self.members, truss.member_names)
        yield "*NODE, NSET=NALL"
        for number, point in zip(self.nodes, self.points, strict=True):
            yield f"{number}, {_reals(point)}"
        yield "*ELEMENT, TYPE=T3D2, ELSET=BARS"
        for number, (first, second) in zip(self.members, truss.connectivity.tolist(), strict=True):
            yield f"{number}, {self.nodes[first]}, {self.nodes[second]}"
        for number, node in enumerate(self.heavy, max(self.members) + 1):
            yield from (f"*ELEMENT, TYPE=MASS, ELSET=MASS{number}", f"{number}, {self.nodes[node]}")
            yield from (f"*MASS, ELSET=MASS{number}", _reals(self.masses[node, :1]))
        yield from ("*ELSET, ELSET=EALL", "BARS")
        yield from (f"MASS{max(self.members) + k}" for k in range(1, len(self.heavy) + 1))

    def _sections(self) -> Iterator[str]:
        truss = self.truss
        for number, material in enumerate(truss.materials, 1):
            yield from (_note(f"MATERIAL M{number}", material.name), f"*MATERIAL, NAME=M{number}")
            # CalculiX makes a solid of each bar, which is exact only without lateral strain.
            yield from ("*ELASTIC", _reals([material.modulus * self.scale["stress"], 0]))
            if material.density or truss.gravity.any() or truss.modes:
                yield from ("*DENSITY", _reals([material.density * self.scale["density"]]))
        for number, (group, area) in enumerate(zip(truss.groups, self.design.area, strict=True), 1):
            yield from (_note(f"ELSET G{number}", group.name), f"*ELSET, ELSET=G{number}")
            members = [str(self.members[member]) for member in group.members]
            yield from (", ".join(members[at : at + 8]) for at in range(0, len(members), 8))
            yield f"*SOLID SECTION, ELSET=G{number}, MATERIAL=M{group.material + 1}"
            yield _reals([area * self.scale["area"]])

    def _supports(self) -> Iterator[str]:
        held = []
        for node, (components, axes) in self.supports.items():
            number = self.nodes[node]
            if axes is not None:
                yield from (f"*NSET, NSET=N{number}", str(number))
                yield from (f"*TRANSFORM, NSET=N{number}, TYPE=R", _reals(axes[:2].ravel()))
            held += [f"{number}, {component}, {component}" for component in components]
        # CalculiX finds no modes with a mass on a partly held node, unless that has its own axes.
        plain = (n for n in self.heavy if self.supports.get(n, (0, None))[1] is None)
        if self.truss.modes and (numbers := [str(self.nodes[node]) for node in plain]):
            yield from ("*NSET, NSET=HEAVY", *numbers, "*TRANSFORM, NSET=HEAVY", "1, 0, 0, 0, 1, 0")
        held += ["NALL, 3, 3"] if self.truss.dimension == 2 else []
        yield from ["*BOUNDARY", *held] if held else ()

    def _step(self, index: int) -> Iterator[str]:
        truss, combination = self.truss, self.truss.combinations[index]
        forces = spatial(np.tensordot(combination.factors, truss.loads, 1)) * self.scale["force"]
        pull = spatial(combination.factors @ truss.gravity) * self.gravity
        forces[self.directional] += spatial(self.masses[self.directional]) * pull
        for node, (_, axes) in self.supports.items():
            if axes is not None:
                forces[node] = axes @ forces[node]
        yield _note(f"STEP {index + 1}", combination.name)
        yield from ("*STEP", "*STATIC", "*CLOAD, OP=NEW")
        for node, axis in zip(*np.nonzero(forces), strict=True):
            yield f"{self.nodes[node]}, {axis + 1}, {_reals([forces[node, axis]])}"
        yield "*DLOAD, OP=NEW"
        if size := float(np.linalg.norm(pull)):
            yield f"EALL, GRAV, {_reals([size, *pull / size])}"
        yield from ("*NODE PRINT, NSET=NALL, GLOBAL=YES", "U", "*EL PRINT, ELSET=BARS", "S")
        yield "*END STEP"


def _note(key: str, value: str) -> str:
    return f"**{note(key, value)}"


def _names(kind: str, numbers: list[int], names: Iterable[str]) -> Iterator[str]:
    pairs = zip(numbers, names, strict=True)
    return (_note(f"{kind} {number}", name) for number, name in pairs if name != str(number))


def _reals(values: Iterable[float] | Floats) -> str:
    """CalculiX reads 20 characters of a number."""
    return ", ".join(f"{value + 0.0:.13g}" for value in values)
