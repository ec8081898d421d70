"""Runs of simulated annealing among bases, each from a basis that resembles a given design."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.linalg import qr

from ....drivers.problem.evaluator import Floats, Ints
from ...design import SearchDesign
from ...evaluator import EvaluatedDesign
from .annealing_kernel import anneal_bases
from .arrays import BasisState, room_for_steps, room_to_build
from .ground_structure import ground_structure

MAX_UNKNOWNS = 1200  # the inverse of a basis is dense
HOT, COLD = 0.6, 0.03  # in mean costs of a group
LIKELY = 4  # bars for each unknown, among which a first basis is sought: time against freedom
KEPT = 6  # topologies from one run
REFACTOR = 150  # steps for each unknown, before the basis is factorised afresh: time against drift


class BasisExchange:
    """Works at the layout of `full`, which has every member. Guides show which limits govern."""

    def __init__(self, full: EvaluatedDesign, guides: list[EvaluatedDesign]) -> None:
        self._evaluator, self._layout = full.evaluator, full.layout
        self._force = abs(full.response.force).max(axis=0, initial=0.0)
        self._ground, self._loads = ground_structure(full, guides)
        between, members = self._ground.bar_between, self._ground.members
        self._unchained = self._ground._replace(
            bar_between=np.where(between < members, between, -1)
        )

    def search(
        self,
        random: np.random.Generator,
        steps: int,
        temperature: float,
        start: SearchDesign | None,
        chains: bool = True,
    ) -> list[SearchDesign]:
        """The best topologies of one annealing run, each with predicted areas and cost."""
        size, catalogues = len(self._loads), self._evaluator.catalogues
        ground = self._ground if chains else self._unchained
        priority = np.zeros(len(ground.group))
        priority[: ground.members] = (
            self._force + 0.05 * self._force.mean() + 1e-30
            if start is None
            else start.area[self._evaluator.group] / (start.area.max() or 1.0) + 1e-4
        )
        priority *= random.lognormal(0.0, 0.5, len(priority))
        costs, keys = np.full(KEPT, np.inf), np.zeros(KEPT, np.int64)
        areas = np.zeros((KEPT, len(catalogues.table)))
        room = (
            room_for_steps(ground, *self._loads.T.shape),
            room_to_build(size, ground.position.shape[1]),
        )
        parts = max(steps // (REFACTOR * size), 1)
        temperatures = np.geomspace(temperature * HOT, min(COLD, temperature * HOT), parts + 1)
        for part in range(parts):
            self._evaluator.counter.spend(1)
            basis = self._basis(priority)
            try:
                inverse = np.linalg.inv(self._columns(basis))
            except np.linalg.LinAlgError:
                break
            inverse[abs(inverse) < 1e-12] = 0.0
            active, idle = np.zeros(size, np.int64), np.zeros(len(ground.hangs_on), np.int64)
            rows, force = (
                np.array(each.T, float, order="C") for each in (inverse, inverse @ self._loads)
            )
            state = BasisState(basis, rows, force, active, idle, costs, keys, areas)
            draws = random.random((steps // parts, 4))
            anneal_bases(ground, state, *room, draws, temperatures[part], temperatures[part + 1])
            # Idle nodes drift into long, loose strings, so they are attached to the truss afresh.
            priority = random.uniform(0.3, 1.0, len(priority)) * 0.1 ** idle[ground.ends].sum(
                axis=1
            )
            priority[ground.members :] = 0.0
            priority[basis[active > 0]] = 1e4
        found = np.argsort(costs)[: np.isfinite(costs).sum()]
        areas = np.minimum(areas, catalogues.area[:, -1])
        return [replace(catalogues.between(areas[k], self._layout), cost=costs[k]) for k in found]

    def _columns(self, bars: Ints) -> Floats:
        """(unknowns, bars): the equilibrium matrix."""
        columns = np.zeros((len(self._loads) + 1, len(bars)))
        columns[self._ground.dof[bars].T, np.arange(len(bars))] = self._ground.stretch[bars].T
        return columns[:-1]

    def _basis(self, priority: Floats) -> Ints:
        """Independent bars, by priority. The first few and the short ones mostly suffice."""
        size, length = len(self._loads), self._ground.length[: self._ground.members]
        likely = np.union1d(*(np.argsort(key)[: LIKELY * size] for key in (-priority, length)))
        for bars in (likely, np.flatnonzero(priority)):
            triangle, order = qr(self._columns(bars) * priority[bars], mode="r", pivoting=True)
            if (abs(np.diagonal(triangle)) > 1e-6 * priority[bars[order[:size]]]).all():
                break
        return bars[order[:size]].astype(np.int64)
