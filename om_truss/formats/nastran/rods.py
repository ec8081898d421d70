"""The rods of a deck, with their properties and materials."""

from dataclasses import dataclass, field

import numpy as np

from ...parsing.mistakes import Mistakes
from .bulk import Bulk
from .cards import Card, noting
from .grids import Grids


@dataclass(frozen=True)
class RodMaterial:
    modulus: float
    density: float
    tension: float  # 0 where the card gives no limit
    compression: float


@dataclass
class Property:
    """A PROD, or the like fields of a CONROD."""

    card: Card
    material: int
    area: float
    mass_per_length: float  # non-structural
    rods: list[int] = field(default_factory=list)


class Rods:
    def __init__(self, bulk: Bulk, grids: Grids, mistakes: Mistakes) -> None:
        self._bulk = bulk
        self.materials: dict[int, RodMaterial] = {}
        self.properties: dict[tuple[str, int], Property] = {}
        self.numbers = list(bulk.numbered["element"])
        ends = []
        for rod, (number, card) in enumerate(bulk.numbered["element"].items()):
            with noting(mistakes):
                first = 2 if card.name == "CROD" else 1
                ends.append((grids.node(card, first, "G1"), grids.node(card, first + 1, "G2")))
                self._property(number, card).rods.append(rod)
        self.ends = np.array(ends, np.int64).reshape(-1, 2)
        self.spans = grids.points[self.ends[:, 1]] - grids.points[self.ends[:, 0]]
        self.lengths = np.linalg.norm(self.spans, axis=1)

    def _property(self, number: int, rod: Card) -> Property:
        key = ("PROD", rod.integer(1, "PID", number)) if rod.name == "CROD" else (rod.name, number)
        if key not in self.properties:
            card, at = (self._bulk.find(*key, rod), 1) if rod.name == "CROD" else (rod, 3)
            material, area = card.integer(at, "MID"), card.real(at + 1, "A")
            if area <= 0:
                raise card.error(f"the area must be positive, not {area:g}")
            for offset, label in ((2, "J"), (3, "C")):
                card.real(at + offset, label, 0.0)  # unused, but a fault here shows a shifted field
            if material not in self.materials:
                self.materials[material] = _material(self._bulk.find("MAT1", material, card))
            self.properties[key] = Property(card, material, area, card.real(at + 4, "NSM", 0.0))
        return self.properties[key]


def _material(card: Card) -> RodMaterial:
    shear, poisson = card.real(2, "G", 0.0), card.real(3, "NU", 0.0)
    implied = 2 * shear * (1 + poisson) if card.text(2) and card.text(3) else None
    modulus, density = card.real(1, "E", implied), card.real(4, "RHO", 0.0)
    if modulus <= 0:
        raise card.error(f"E must be positive, not {modulus:g}")
    if density < 0:
        raise card.error(f"RHO cannot be negative, as {density:g} is")
    if not -1 < poisson <= 0.5:
        raise card.error(f"NU must be from -1 to 0.5, not {poisson:g}")
    return RodMaterial(modulus, density, abs(card.real(8, "ST", 0.0)), abs(card.real(9, "SC", 0.0)))
