"""Chooses the searches for a truss, and runs them for the driver."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..drivers.discrete.search import Search
from ..drivers.discrete.strategy import StrategyContext
from ..drivers.problem.connections import Connections
from ..drivers.problem.evaluator import Flags
from .adapter import Component, ProblemAdapter
from .bounds.lower_bound import can_bound, lower_bound
from .design import SearchDesign
from .evaluator import TrussEvaluator
from .greedy_repair import greedily_repaired
from .population.search import anneal, annealed
from .priced_relaxation import LiftedRelaxation, PricedRelaxation, TabulatedRelaxation
from .rounds import Rounds
from .sizing.annealing import moves_layout
from .sizing.fully_stressed import FullyStressed
from .sizing.search import FULL_STEPS, Sizing, relaxed, rounded
from .sizing.section_limit import choose_sections, rows_in_use
from .topology.search import Topology

# Up to these sizes branch and bound, whose work is dense, finds lighter designs in little time.
FEW_GROUPS, FEW_EFFECTS = 48, 200_000  # the second is members * combinations * groups
REFINED_GROUPS = 100  # the most variables in a refinement, or in a search by SQP alone
MAX_GROUND = 400  # groups, among which a design may be so refined
REFINING_CARE = 0.15  # the care of that refinement: mass against time
# A design that branch and bound leaves so far above its relaxation is annealed, with this patience.
WIDE_GAP, LAYOUT_PATIENCE = 0.1, 2  # mass against time
FOLLOW_STEPS = 10  # of the optimality criteria, between two runs of a user's model
FOLLOW_EFFORT = 0.2  # of annealing a welded girder then
BOUND_STEPS, FAR_HEAVIER = 30, 0.05  # the full truss is left alone if it relaxes to so much more


class TrussStrategy:
    def __init__(
        self, adapter: ProblemAdapter, evaluator: TrussEvaluator, leads: bool = True
    ) -> None:
        """Unless it `leads`, the search is the driver's, after a bound or before annealing."""
        self._leads = leads
        self.adapter, self.evaluator = adapter, evaluator
        self._sized = evaluator.catalogues.counts[evaluator.catalogues.table] > 1
        # Branch and bound needs every gradient at once, even if it then uses few.
        everything = np.ones(len(self._sized), bool)
        most = MAX_GROUND if adapter.alone or evaluator.optional.any() else REFINED_GROUPS
        self.batches = not leads or self._is_small(everything, most)

    @classmethod
    def offer(cls, component: Component, connections: Connections) -> TrussStrategy | None:
        """None where the driver does as well alone."""
        truss = component.governing_truss
        if "area" not in connections.inputs:
            return None
        groups = len(connections.inputs["area"].entries)
        effects = groups * len(truss.member_names) * len(truss.model_combinations)
        combinatorial = truss.limits.sections or any(group.optional for group in truss.groups)
        priced = truss.cost and connections.objective == "cost"
        most = FEW_GROUPS if connections.space.choices else REFINED_GROUPS
        few = groups <= most and effects <= FEW_EFFECTS
        leads = bool(combinatorial or priced or truss.limits.welded or not few)
        if not (leads or connections.alone):
            return None
        adapter = ProblemAdapter(component, connections)
        catalogues = adapter.catalogues()
        if catalogues is None or not (leads or adapter.alone):
            return None
        return cls(adapter, adapter.evaluator(*catalogues), leads)

    def _is_small(self, groups: Flags, most: int) -> bool:
        s, count = self.evaluator.structure, int((groups & self._sized).sum())
        return count <= most and count * s.members * s.leads.sum() <= FEW_EFFECTS

    def _begin(self, context: StrategyContext) -> SearchDesign:
        self._context, self._rest = context, context.search.best.point
        self._scale = self.adapter.connections.objective_scale
        return self.adapter.design(self._rest)

    def run(self, context: StrategyContext) -> None:
        start, search = self._begin(context), context.search
        self._repaired = self._repair(start) if self._leads else None
        self._provable = self.adapter.alone and self.adapter.bounded and can_bound(self.evaluator)
        optional = self.evaluator.optional.any()
        # A search among optional members gets its bound with its plastic layout, unless welded.
        if self._provable and (self.evaluator.truss.limits.welded or not optional):
            self._prove_bound(self._with_every_member(start) if optional else start)
        if not search.proven:
            self._search(start)
        if search.proven and search.relaxed is None and not optional:
            self._relax_best()

    def _repair(self, start: SearchDesign) -> SearchDesign | None:
        """A start that has been sized is enlarged until it passes. Later steps go on from it."""
        catalogues = self.evaluator.catalogues
        shared = len(np.unique(np.c_[catalogues.table, start.area], axis=0)) == len(
            catalogues.areas
        )
        if shared:  # the groups of each catalogue are all alike
            return None
        rounds = self._rounds()
        if self.evaluator.truss.limits.welded:
            rounds.run("resize", lambda one, _: [greedily_repaired(self.evaluator, one)], [start])
        else:
            rounds.run("resize", partial(resized, self.evaluator, False), [start])
        return rounds.best if rounds.best and rounds.best.admissible else None

    def _note_multipliers(self, optimum: SearchDesign) -> None:
        if self.adapter.alone and optimum.multipliers.size:
            multipliers = self.adapter.declared.by_function(self.evaluator, optimum.multipliers)
            self._context.search.multipliers = self._scale * multipliers

    def _search(self, start: SearchDesign) -> None:
        if not self._leads:
            self._context.search.run(self._context.method)
            self._anneal_layout(self._context.search)
        elif self.evaluator.truss.limits.welded:
            self._anneal(start)
            self._relax_without_joints()
        elif self.evaluator.optional.any():
            self._choose_members(start)
        else:
            self._size(start)
        # Prices and limits that jump mislead every relaxation, but not annealing on exact analyses.
        search, evaluator = self._context.search, self.evaluator
        stepped = evaluator.unit_cost or not search.best.admissible
        few = self.batches and (evaluator.optional.any() or self._sized.sum() <= REFINED_GROUPS)
        if stepped and few and self._leads and not evaluator.truss.limits.welded:
            self._anneal(self.adapter.design(search.best.point))

    def _anneal_layout(self, searched: Search) -> None:
        """After branch and bound, which prunes good layouts where the catalogues are coarse.

        A search that has spared its care, as costly analyses make it, is left alone.
        """
        best, optimum = searched.best, searched.relaxed
        if not (len(self.evaluator.moving) and best.admissible and optimum is not None):
            return
        if best.objective - optimum > WIDE_GAP * abs(optimum) and searched.care >= 1:
            rounds, design = self._rounds(), self.adapter.design(best.point)
            rounds.best = replace(design, cost=best.objective / self._scale, violation=0.0)
            Sizing(rounds).anneal(LAYOUT_PATIENCE)

    def _relax_best(self) -> None:
        """The result gives the relaxed optimum, also where a proof came before any relaxation."""
        search = self._context.search
        best = self.adapter.design(search.best.point)
        for found in self._rounds().run(
            "relax", lambda design, _: [relaxed(self.evaluator, design, FULL_STEPS)], [best]
        ):
            if found and found[0].admissible:
                search.relaxed = self._scale * found[0].cost
                self._note_multipliers(found[0])

    def _prove_bound(self, start: SearchDesign) -> None:
        def task(full: SearchDesign, _: np.random.Generator) -> list[SearchDesign]:
            return [replace(full, cost=lower_bound(self.evaluator, full))]

        for designs in self._rounds().run("bound", task, [start]):
            self._take_bound(designs[0].cost if designs else 0.0)

    def _take_bound(self, bound: float) -> None:
        if self._provable and 0 < bound < np.inf:
            self._context.search.lower_bound = self._scale * bound

    def _with_every_member(self, start: SearchDesign) -> SearchDesign:
        catalogues, kept = self.evaluator.catalogues, start.area > 0
        largest = catalogues.design(catalogues.counts[catalogues.table] - 1, start.layout)
        area, radius = np.where(kept, [start.area, start.radius], [largest.area, largest.radius])
        return SearchDesign(area, radius, start.layout, np.where(kept, start.rows, largest.rows))

    def _anneal(self, start: SearchDesign) -> None:
        """Population annealing, and then the continuous variables with its sections held."""
        anneal(self._rounds(), [start])
        self._polish()

    def _polish(self) -> None:
        """Optimise the incumbent's continuous variables, with its sections held."""
        best, space, evaluator = self._context.search.best, self.adapter.space, self.evaluator
        smooth = (
            evaluator.catalogues.continuous.any() or not evaluator.steps[evaluator.moving].all()
        )
        if best.admissible and smooth and self._context.left:
            held = np.setdiff1d(np.arange(len(best.point)), space.continuous)
            self._context.search_subspace(space.holding(held, best.point), REFINING_CARE)

    def _relax_without_joints(self) -> None:
        """Only for the multipliers of the other limits, since joints have no relaxation."""
        evaluator, search = self.evaluator, self._context.search
        if self.adapter.alone and search.best.admissible and self._context.left > 2 * FULL_STEPS:
            best = self.adapter.design(search.best.point)
            for found in self._rounds().run(
                "relax", lambda design, _: [relaxed(evaluator, design, FULL_STEPS)], [best]
            ):
                for optimum in found:
                    self._note_multipliers(optimum)

    def _size(self, start: SearchDesign) -> None:
        """With the topology of the start."""
        search, evaluator = self._context.search, self.evaluator
        if self.batches and self._is_small(start.area > 0, FEW_GROUPS) and not evaluator.few_sizes:
            part = self._branch_and_bound(start)
            search.relaxed = None if evaluator.optional.any() else part.relaxed
            if not evaluator.tabulated:
                self._anneal_layout(part)
            return
        rounds = self._rounds()
        sizing, rounds.best = Sizing(rounds), self._repaired
        sizing.run(start)
        if (
            sizing.optima
            and rounds.best
            and rounds.best.cost * self._scale <= search.cutoff * (1 + 1e-9)
        ):
            self._note_multipliers(sizing.optima[0])
        if (
            self.adapter.alone
            and sizing.relaxed_cost
            and not (evaluator.optional.any() or evaluator.catalogues.continuous.all())
        ):
            search.relaxed = sizing.relaxed_cost * self._scale
        self._conclude(rounds.best)

    def _conclude(self, annealed: SearchDesign | None) -> None:
        """Annealing that moves the layout leaves nothing to branch on, unless modes misled it."""
        evaluator = self.evaluator
        if not (annealed and self.batches):
            return
        shaped = moves_layout(evaluator, annealed) and not evaluator.analyser.modes
        vanishing = (evaluator.optional & evaluator.catalogues.continuous).any()
        if shaped and annealed.admissible and not vanishing:
            self._polish()
        else:
            self._refine(annealed)

    def _choose_members(self, start: SearchDesign) -> None:
        rounds, start = self._rounds(), self._with_every_member(start)
        topology = Topology(rounds)
        self._take_bound(bound := topology.begin(start))
        if self._provable and topology.near(bound):
            return
        topology.run()
        Sizing(rounds).anneal()
        self._conclude(rounds.best)
        # Allowing removal must never cost mass, so unless it is hopeless, search without it too.
        bounds = rounds.run(
            "relax", lambda design, _: [relaxed(self.evaluator, design, BOUND_STEPS)], [start]
        )
        if (
            not any(
                designs[0].cost > (1 + FAR_HEAVIER) * rounds.cutoff for designs in bounds if designs
            )
            and rounds.going
        ):
            self._size(start)

    def improve(self, context: StrategyContext) -> None:
        """A local search from the incumbent, with its topology."""
        start, rounds = self._begin(context), self._rounds()
        rounds.run("resize", partial(resized, self.evaluator, False), [start])
        Sizing(rounds).anneal()
        self._refine(rounds.best or start)

    def _refine(self, design: SearchDesign) -> None:
        """A short branch and bound. Beyond REFINED_GROUPS variables, light groups are held."""
        evaluator, catalogues = self.evaluator, self.evaluator.catalogues
        if not (self.batches and self._is_small(design.area > 0, MAX_GROUND)):
            return
        span = evaluator.structure.relative(evaluator.truss.coordinates[None])[0]
        lengths = np.bincount(evaluator.group, np.linalg.norm(span, axis=1))
        weight = lengths * design.area * (self._sized & ~catalogues.continuous)
        variables = 1 + (np.ptp(catalogues.radii, axis=1) > 0)[catalogues.table]  # area and radius
        order = np.argsort(-weight, kind="stable")
        lighter = order[np.cumsum(variables[order]) > REFINED_GROUPS]
        lighter, window = lighter[weight[lighter] > 0], np.ones(catalogues.area.shape, bool)
        window[lighter] = np.arange(len(window.T)) == design.rows[lighter, None]
        if evaluator.few_sizes and self._context.left:
            self._branch_and_bound(design, REFINING_CARE, window & rows_in_use(evaluator, design))
        if not evaluator.truss.limits.sections and self._context.left:
            self._branch_and_bound(design, REFINING_CARE, window)

    def _branch_and_bound(
        self, design: SearchDesign, care: float | None = None, subset: Flags | None = None
    ) -> Search:
        """The driver's own search, with the design's topology and a subset of the rows."""
        adapter, evaluator = self.adapter, self.evaluator
        relaxation: LiftedRelaxation | None = None
        space = adapter.space_of(design, self._rest, evaluator.catalogues, subset)
        if evaluator.unit_cost:
            relaxation = PricedRelaxation(space, adapter, evaluator, design, self._scale)
        elif evaluator.user_cost:
            relaxation = TabulatedRelaxation(space, adapter, evaluator)
        whole, part = (
            self._context.search,
            self._context.search_subspace(space, care, True, relaxation),
        )
        if part.multipliers is not None and part.best.rank <= whole.best.rank:
            whole.multipliers = part.multipliers
        return part

    def _rounds(self) -> Rounds:
        return Rounds(self.evaluator, self._context, self._context.fresh_random(), self._propose)

    def _propose(self, design: SearchDesign, phase: str) -> None:
        self._context.propose(self.adapter.point(design, self._rest), phase)


def resized(
    evaluator: TrussEvaluator, freely: bool, design: SearchDesign, random: np.random.Generator
) -> list[SearchDesign | None]:
    """A quick design on the catalogues. Unless it is sized `freely`, areas only rise."""
    if evaluator.truss.limits.welded:
        found = annealed(evaluator, [design], False, FOLLOW_EFFORT, 0.5 * freely, random)
        return [found[-1] if found else None]
    subset = rows_in_use(evaluator, design) if evaluator.few_sizes else None
    if not freely:
        trial = evaluator.analyse(design)
        return [FullyStressed(evaluator, subset).run(trial, 0, buildable=True) if trial else None]
    design = relaxed(evaluator, design, FOLLOW_STEPS) or design
    return [
        rounded(evaluator, design, None, 3)
        if subset is None
        else choose_sections(evaluator, design, 3, 0, random)
    ]
