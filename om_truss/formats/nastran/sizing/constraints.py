"""The objective of a deck, and the limits that its DCONSTR cards set."""

from collections import defaultdict
from math import inf, pi, sqrt
from typing import Any

import numpy as np

from ....errors import InputError
from ....model.truss import AXES
from ....parsing.mistakes import Mistakes, some
from ..bulk import Bulk
from ..cards import Card, noting
from ..control import Subcase
from ..grids import Grids
from ..rods import Rods
from ..supports import parts_of
from .variables import bound

_AXIAL = 2  # the item code of a rod's axial stress or strain

# ("tension", rod), ("compression", rod) or (axis, node): the most that is allowed
Static = dict[tuple[str, int], float]


class Constraints:
    """A model's limits hold in all its combinations, so the tightest of the subcases' are taken."""

    def __init__(
        self,
        subcases: dict[int, Subcase],
        bulk: Bulk,
        grids: Grids,
        rods: Rods,
        mistakes: Mistakes,
        notices: list[str],
    ) -> None:
        self._bulk, self._grids, self._rods = bulk, grids, rods
        self._mistakes, self._notices = mistakes, notices
        self._rod_index = {number: rod for rod, number in enumerate(rods.numbers)}
        self._sets: dict[int, Static] = {}
        self._one_sided: list[str] = []
        self.frequency: list[dict[str, Any]] = []
        self.stability = 0.0
        self.by_subcase = {number: self._of(subcase) for number, subcase in subcases.items()}
        self.tightest = _tightest(list(self._sets.values()))
        for number in {each.sets["DESOBJ"] for each in subcases.values() if "DESOBJ" in each.sets}:
            self._check_objective(number)
        mistakes.raise_any()
        if idle := bulk.sets["DCONSTR"].keys() - self._sets.keys():
            notices.append(
                f"no DESSUB applies the limits in DCONSTR {some(map(str, sorted(idle)))}"
            )
        if self._one_sided:
            notices.append(
                f"the tighter bound of a displacement holds in both senses: {some(self._one_sided)}"
            )

    def displacement(self, names: list[str]) -> list[dict[str, Any]]:
        nodes = defaultdict(list)
        for (kind, node), most in self.tightest.items():
            if kind in AXES:
                nodes[kind, most].append(names[node])
        return [{"nodes": each, "axes": axis, "max": most} for (axis, most), each in nodes.items()]

    def _check_objective(self, number: int) -> None:
        if (card := self._bulk.numbered["DRESP1"].get(number)) is None:
            raise InputError(f"DESOBJ = {number} selects no DRESP1")
        densities = {material.density for material in self._rods.materials.values()}
        if card.text(2) not in ("WEIGHT", "VOLUME"):
            raise card.error(f"the objective must be WEIGHT or VOLUME, not {card.text(2)[:16]}")
        if densities == {0} or (card.text(2) == "VOLUME" and len(densities) > 1):
            raise card.error("the mass is minimised, so MAT1 needs RHO, and only one for VOLUME")

    def _of(self, subcase: Subcase) -> Static:
        parts = []
        for command in ("DESSUB", "DESGLB"):
            if not (number := subcase.sets.get(command)):
                continue
            union = self._bulk.numbered["DCONADD"].get(number)
            listed = parts_of(union) if union else []
            if not listed or number in self._bulk.sets["DCONSTR"]:
                listed.append(number)
            for part in listed:
                if part not in self._bulk.sets["DCONSTR"]:
                    raise InputError(f"{command} = {number}: there is no DCONSTR in set {part}")
                if part not in self._sets:
                    self._sets[part] = self._read(self._bulk.sets["DCONSTR"][part])
                parts.append(self._sets[part])
        return _tightest(parts)

    def _read(self, cards: list[Card]) -> Static:
        found = []
        for card in cards:
            with noting(self._mistakes):
                response = self._bulk.find("DRESP1", card.integer(1, "RID"), card)
                low, high = bound(card, 2, -inf), bound(card, 3, inf)
                kind = response.text(2)
                if low > high:
                    raise card.error("LALLOW is above UALLOW")
                if kind in ("STRESS", "STRAIN", "DISP"):
                    if not low < 0 < high:
                        raise card.error(f"a {kind} needs LALLOW below zero and UALLOW above")
                    read = self._displacement if kind == "DISP" else self._stress
                    found.append(read(response, -low, high))
                else:
                    self._whole(response, low, high)
        return _tightest(found)

    def _stress(self, response: Card, compression: float, tension: float) -> Static:
        rods, kind = self._rods, response.text(3)
        if response.integer(5, "ATTA") != _AXIAL:
            raise response.error(f"only item {_AXIAL}, along the rod, is supported")
        numbers = [response.integer(field, "ATTi") for field in response.filled(7)]
        if kind in ("ELEM", "CONROD"):
            known = {n: [self._rod_index[n]] for n in numbers if n in self._rod_index}
        else:
            keys = [(kind, n) for n in numbers] or [
                key for key in rods.properties if key[0] == kind
            ]
            known = {key[1]: rods.properties[key].rods for key in keys if key in rods.properties}
        if not known or not known.keys() >= set(numbers):
            missing = some(str(number) for number in numbers if number not in known)
            raise response.error(f"no rod has {kind[:16]} {missing}".strip())
        strain = response.text(2) == "STRAIN"
        return {
            (sense, rod): most * (rods.materials[rods.material[rod]].modulus if strain else 1)
            for sense, most in (("tension", tension), ("compression", compression))
            for number in numbers or known
            for rod in known[number]
            if most < inf
        }

    def _displacement(self, response: Card, below: float, above: float) -> Static:
        components = response.components(5, "ATTA")
        if not components or max(components) > 3:
            raise response.error("ATTA must be component 1, 2 or 3")
        if below != above:
            self._one_sided.append(f"DRESP1 {response.text(0)}")
        limits = {}
        for field in response.filled(7) or [7]:
            node = self._grids.node(response, field, "ATTi")
            for component in components:
                direction = np.abs(self._grids.directions(node)[component - 1])
                if direction.max() < 1 - 1e-12:
                    raise response.error("a displacement can be limited only along a basic axis")
                limits[AXES[direction.argmax()], node] = min(below, above)
        return limits if min(below, above) < inf else {}

    def _whole(self, response: Card, low: float, high: float) -> None:
        """A limit on the truss as a whole."""
        kind = response.text(2)
        if kind in ("FREQ", "EIGN"):
            ends = {"min": low, "max": high}
            limit = {
                end: value if kind == "FREQ" else sqrt(value) / (2 * pi)
                for end, value in ends.items()
                if 0 < value < inf
            }
            if high <= 0:
                raise response.error("no frequency is below zero")
            self.frequency += [{"mode": response.integer(5, "ATTA"), **limit}] if limit else []
        elif kind == "LAMA" and high == inf:
            self.stability = max(self.stability, low, 1.0)
        elif kind in ("WEIGHT", "VOLUME"):
            self._notices.append(
                f"DRESP1 {response.text(0)}: the {kind} is minimised, and its bounds are not "
                f"checked; compare the result with {low:g} to {high:g}"
            )
        else:
            raise response.error(f"this limit on {kind[:16]} is not supported")


def _tightest(parts: list[Static]) -> Static:
    if len(parts) == 1:
        return parts[0]
    limits: Static = {}
    for part in parts:
        for key, most in part.items():
            limits[key] = min(most, limits.get(key, inf))
    return limits
