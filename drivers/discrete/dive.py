"""Branch and bound on a relaxation: fix some choices, relax the rest again, backtrack.

The relaxations are local optima, so pruning by them is a heuristic and proves nothing.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass, field

import numpy as np

from ..continuous.relaxation import Relaxation
from ..continuous.sqp import Lead, Model, Sqp
from ..problem.evaluator import Candidate, Evaluator, Floats
from .branching import Branching
from .lookahead import FINE, Lookahead

GAP = 2e-6  # relative; a branch must promise at least this gain
TRUST = 0.5  # the share of a forecast rise that is believed in pruning without an analysis
SPILL = 1e-6  # a relaxation that must violate a row by more has no admissible design
REPEATS = 2  # dives that look ahead must end so often, to count as complete: misses against time
MAX_NUMBERS = 20_000_000  # in the Hessians of the open nodes


@dataclass(order=True)
class Node:
    promise: float  # the likely objective of its best admissible design
    floor: float = field(compare=False)
    place: Floats = field(compare=False)
    box: Floats = field(compare=False)
    lead: Lead | None = field(compare=False)


@dataclass(frozen=True)
class DiveResult:
    best: Candidate | None  # None unless it beats the cutoff
    covered: float  # 1 if no branch is left; less if the model alone pruned some, and else 0


class Dive:
    def __init__(
        self,
        relaxation: Relaxation,
        evaluate: Evaluator,
        analyses: int,
        cutoff: float,
        random: np.random.Generator | None = None,
        trust: float = TRUST,
    ) -> None:
        """With `random`, the order of branching varies from dive to dive."""
        self._relaxation, self._evaluate, self._random = relaxation, evaluate, random
        self._sqp, self._branching = Sqp(relaxation, evaluate, analyses), Branching(relaxation)
        self._trust = trust
        self._ahead = Lookahead(relaxation) if Lookahead.suits(relaxation) else None
        self._root, self._looked = np.inf, False
        self._best: Candidate | None = None
        self._cutoff = cutoff - GAP * abs(cutoff) if np.isfinite(cutoff) else cutoff
        self._open: list[Node] = []

    def run(self, place: Floats, box: Floats, lead: Lead | None = None) -> DiveResult:
        node: Node | None = Node(-np.inf, -np.inf, place, box, lead)
        while node is not None and self._sqp.left > 0:
            node = self._visit(node)
            while node is None and self._open:
                node = heapq.heappop(self._open)
                node = node if node.floor < self._cutoff else None
            if len(self._open) * len(place) ** 2 > MAX_NUMBERS:
                self._open = sorted(self._open)[: len(self._open) // 2]
        complete = node is None and self._sqp.left > 0
        return DiveResult(self._best, complete / (REPEATS if self._looked else 1))

    def _visit(self, node: Node) -> Node | None:
        """Solve a node, and return the child to go on with."""
        tol = 1e-6
        if node.lead is not None:
            room = min(self._cutoff - node.floor, 3e-3 * node.lead.scale) / node.lead.scale
            tol = max(0.1 * room, 1e-7)
        model = self._sqp.solve(node.place, node.box, node.lead, tol, self._cutoff)
        for settled in (False, True):
            if model is None or model.spill > SPILL or model.forecast > self._cutoff:
                return None
            place = np.clip(model.sample.place + model.step, *node.box)
            halves = self._branching.splits(place, node.box)
            if len(halves):
                finished = self._look_ahead(model, node.box)
                return None if finished else self._branch(model, place, node.box, halves)
            if settled or not model.step.any():
                break
            model = self._sqp.solve(place, node.box, Lead.of(model), 1e-8, self._cutoff, 30)
        self._take(place)
        return None

    def _look_ahead(self, model: Model, box: Floats) -> bool:
        """Whether the model alone could finish the branch. Its best designs are then analysed."""
        self._root = min(self._root, model.forecast)
        if self._ahead is None or self._cutoff - self._root > FINE * abs(self._root):
            return False
        if (leaves := self._ahead.leaves(model, self._cutoff - model.forecast)) is None:
            return False
        self._looked = True
        for leaf in leaves:
            fixed, columns = box.copy(), self._ahead.columns
            fixed[:, columns] = self._ahead.on_rows(leaf)
            self._visit(Node(model.forecast, model.forecast, leaf, fixed, Lead.of(model)))
        return True

    def _take(self, place: Floats) -> None:
        if self._sqp.left <= 0:
            return
        point = self._relaxation.space.snap(self._relaxation.point(place))
        found = Candidate.of(point, self._evaluate(point[None])[0][0])
        if found.admissible and found.objective < self._cutoff:
            self._best, self._cutoff = found, found.objective - GAP * abs(found.objective)

    def _branch(self, model: Model, place: Floats, box: Floats, halves: Floats) -> Node | None:
        room = (self._cutoff - model.forecast) / self._trust
        places, rises = model.within(halves.reshape(-1, *box.shape), room)
        places, rises = places.reshape(len(halves), 2, -1), rises.reshape(-1, 2)
        cheaper, least = rises.argmin(axis=1), rises.min(axis=1)
        if least.max() > room:
            return None
        lead, promise = Lead.of(model), model.forecast + least.sum()

        forced = rises.max(axis=1) > room
        # Short of analyses to take the slots one by one, the dive takes several in a stride.
        stride = 3 * len(halves) // max(self._sqp.left, 1)
        if stride > 1:
            forced[np.argsort(-least)[:stride]] = True
        if forced.any():
            chosen = halves[forced, cheaper[forced]]
            box = np.array([chosen[:, 0].max(axis=0), chosen[:, 1].min(axis=0)])
            (place,), (rise,) = model.within(box[None], room)
            return Node(promise, model.forecast, place, box, lead) if rise <= room else None

        tiny = 1e-7 * model.scale
        score = (least + tiny) * (np.minimum(rises.max(axis=1), model.scale) + tiny)
        if self._random is not None:
            score *= self._random.lognormal(0.0, 1.0, len(score))
        k = int(np.argmax(score))
        children = [
            Node(
                promise - least[k] + rises[k, side],
                model.forecast + self._trust * rises[k, side],
                places[k, side].copy(),
                halves[k, side].copy(),
                lead,
            )
            for side in (cheaper[k], 1 - cheaper[k])
        ]
        heapq.heappush(self._open, children[1])
        return children[0]
