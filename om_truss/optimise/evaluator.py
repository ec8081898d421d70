"""Analyses the designs that the truss searches try, and counts the analyses."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..analysis import virtual_work
from ..analysis.capacity import Capacities
from ..analysis.constraints.members import MemberConstraint
from ..analysis.derivatives import Derivatives
from ..analysis.response import Analyser, Response
from ..analysis.structure import Inputs
from ..drivers.problem.evaluator import Flags, Floats, Ints
from ..errors import InputError
from .catalogues import Catalogues
from .costs import CostTable
from .design import SearchDesign, better

COUPLED = ("displacement", "frequency", "stability", "snap")  # limits that every group moves
MAX_SWEEP = 5_000_000  # forces in the adjoints that are solved together: time against memory


class BudgetError(Exception):
    """The analyses or the time have run out."""


@dataclass(eq=False)
class AnalysisCounter:
    """Charges analyses to the running task, and keeps the best buildable design that it has met."""

    charge: Callable[[int], bool] = lambda _: True
    best: SearchDesign | None = None

    def spend(self, analyses: int) -> None:
        if not self.charge(analyses):
            raise BudgetError


@dataclass(frozen=True, eq=False)
class LinearisedModel:
    """The user's objective and constraints, linearised at `area` and `layout`.

    The cost is function 0, plus the truss's own mass or cost if `on_mass`, plus any `row_costs`.
    The others are ratios of at most 1.
    """

    area: Floats
    layout: Floats
    values: Floats  # (functions,)
    by_area: Floats  # (functions, groups)
    by_layout: Floats
    on_mass: bool = True
    row_costs: Floats | None = None  # (groups, rows)
    # By input that the model computes: its gradient by the areas, the radii and the layout.
    inputs: Mapping[str, Floats] = field(default_factory=dict)

    @classmethod
    def nothing(cls, base: Inputs) -> LinearisedModel:
        gradients = np.zeros((1, len(base.area))), np.zeros((1, len(base.layout)))
        return cls(base.area, base.layout, np.zeros(1), *gradients)

    def without_constraints(self) -> LinearisedModel:
        first = self.values[:1], self.by_area[:1], self.by_layout[:1]
        return replace(self, values=first[0], by_area=first[1], by_layout=first[2])

    def inputs_at(self, base: Inputs, design: SearchDesign) -> Inputs:
        """What the truss would receive with this design. `base` is where it was linearised."""
        own = {"area": design.area, "radius": design.radius, "layout": design.layout}
        if self.inputs:
            step = np.concatenate([value - getattr(base, name) for name, value in own.items()])
            own |= {name: getattr(base, name) + by @ step for name, by in self.inputs.items()}
        return replace(base, **own)

    def at(self, area: Floats, layout: Floats) -> tuple[Floats, Floats]:
        """A convex linearisation, with its gradients: what falls with area goes as 1 / area."""
        area = area[..., None, :]  # it may have an axis of designs first
        falls = (self.by_area < 0) & (area * self.area > 0)
        ratio = np.where(falls, self.area / np.where(area > 0, area, 1.0), 1.0)
        change = ((self.by_area * ratio) @ (area - self.area).swapaxes(-1, -2))[..., 0]
        return self.values + change + (
            layout - self.layout
        ) @ self.by_layout.T, self.by_area * ratio**2


@dataclass(eq=False)
class TrussEvaluator:
    """A truss's optimisation problem: its analysis, catalogues, layout bounds and cost.

    `own` names the ratios of the member checks, which depend mostly on a member's own section.
    `coupled` names those that depend on all groups. `moving` lists the free layout variables.
    """

    analyser: Analyser
    base: Inputs
    catalogues: Catalogues
    optional: Flags  # (groups,)
    bounds: Floats  # (2, layout variables)
    steps: Floats  # (layout variables,); 0 without a grid
    shortest: Floats  # (members,)
    user_model: LinearisedModel
    unit_costs: Floats | None = None  # (groups, rows), of a unit of length, in place of the mass
    limits_sections: bool = True  # whether the number of sections counts, by its limit or its fee
    counter: AnalysisCounter = field(default_factory=AnalysisCounter)

    def __post_init__(self) -> None:
        s, limits = self.analyser.structure, self.analyser.limits
        self.structure, self.truss, self.group = s, s.truss, s.truss.member_group
        self.coupled = [f"{kind}_ratio" for kind in COUPLED if kind in limits]
        own = {
            f"{kind}_ratio": limit
            for kind, limit in limits.items()
            if all(isinstance(constraint, MemberConstraint) for constraint in limit)
        }
        self.own = list(own)
        self.member_constraints = [
            c for limit in own.values() for c in limit if isinstance(c, MemberConstraint)
        ]
        offered = self.catalogues.section_rows, self.catalogues.areas, self.catalogues.radii
        self.capacities = Capacities(
            self.analyser, self.base.modulus, self.catalogues.table, offered
        )
        self.moving = np.flatnonzero(self.bounds[0] < self.bounds[1])
        self.unit_cost, self.user_cost = (
            None if table is None else CostTable(self.catalogues, table)
            for table in (self.unit_costs, self.user_model.row_costs)
        )
        self.tabulated = bool(self.unit_cost or self.user_cost)
        rates = self.truss.cost if self.unit_cost else None
        self.member_fees = np.bincount(self.group) * (rates.member if rates else 0.0)
        self.size_fee = rates.size * self.limits_sections if rates else 0.0
        self.few_sizes = bool(self.truss.limits.sections or self.size_fee)

    def by_length(self, area: Floats) -> Floats:
        """(members,): what a unit of length costs, with these relaxed areas."""
        if self.unit_cost:
            return (self.unit_cost.relaxed(area)[0] * (area > 0))[self.group]
        return self.structure.mass_per_area_length * area[self.group] * self.user_model.on_mass

    @cached_property
    def relaxed(self) -> TrussEvaluator:
        """The same problem with continuous areas, and without a limit on the number of sections."""
        return replace(self, catalogues=self.catalogues.relaxed(), limits_sections=False)

    def evaluate(self, design: SearchDesign, buildable: bool = True) -> EvaluatedDesign | None:
        """Analyse a design; None for a mechanism or a snap-through.

        A `buildable` design is on the catalogues and grids, and so may become the task's best.
        """
        self.counter.spend(1)
        try:
            inputs = self.user_model.inputs_at(self.base, design)
            rows = self.catalogues.section_rows[self.catalogues.table, design.rows]
            trial = EvaluatedDesign(self, self.analyser(inputs, rows), design)
        except InputError:
            return None
        if buildable:
            self.counter.best = better(trial.design, self.counter.best)
        return trial

    def analyse(self, design: SearchDesign) -> EvaluatedDesign | None:
        """Analyse a design that is relaxed, or has been seen before, and so is not a result."""
        return self.evaluate(design, buildable=False)

    def on_grids(self, layout: Floats) -> Floats:
        step = np.where(self.steps > 0, self.steps, 1.0)
        ends = np.ceil(self.bounds[0] / step - 1e-9), np.floor(self.bounds[1] / step + 1e-9)
        return np.where(self.steps > 0, np.clip(np.rint(layout / step), *ends) * step, layout)


class EvaluatedDesign:
    """An analysed design, with its ratios and their sensitivities.

    `own` holds the member checks, `coupled` the limits that depend on all groups, and `geometric`
    the rules and least lengths.
    """

    def __init__(self, evaluator: TrussEvaluator, response: Response, design: SearchDesign) -> None:
        self.evaluator, self.response = evaluator, response
        inputs, s = response.inputs, evaluator.structure
        self.area, self.layout = inputs.area, inputs.layout
        user_model, self._user_gradients = evaluator.user_model.at(self.area, self.layout)
        mass = np.bincount(evaluator.group, s.mass_per_area_length * response.length)
        self._lengths = np.bincount(evaluator.group, response.length)
        self.cost, gradient = float(user_model[0]), self._user_gradients[0]
        tabled: Any
        if evaluator.unit_cost:
            unit, slope = evaluator.unit_cost.at(self.area, design.rows)
            self.cost += float(unit @ self._lengths + evaluator.member_fees @ (self.area > 0))
            self.cost += evaluator.size_fee and evaluator.size_fee * response.sizes_used
            tabled = slope * self._lengths
        else:
            self.cost += float(response.mass * evaluator.user_model.on_mass)
            gradient, tabled = gradient + mass * evaluator.user_model.on_mass, 0.0 * mass
        if evaluator.user_cost:
            costs, slope = evaluator.user_cost.at(self.area, design.rows)
            self.cost, tabled = self.cost + float(costs.sum()), tabled + slope
        self._tabled_slope, gradient = tabled, gradient + tabled
        falls = np.maximum(-self._user_gradients[0], 0.0)
        rises = np.maximum(gradient + falls, 0.0) + 1e-6 * mass + 1e-30
        self.weight = rises + falls  # the size of d(cost)/d(area)
        # To first order, a group costs cost_terms[0] * area + cost_terms[1] / area.
        self.cost_terms = np.array([rises, falls * self.area**2])
        self.own = np.concatenate([[], *map(response.output, evaluator.own)])
        self.coupled = np.concatenate([*map(response.output, evaluator.coupled), user_model[1:]])
        self.geometric = np.r_[
            s.rules @ np.append(self.layout, 1.0),
            evaluator.shortest * response.present / response.length,
        ]
        worst = max(part.max(initial=0.0) for part in (self.own, self.coupled, self.geometric))
        if "joints" in evaluator.analyser.limits:
            worst = max(worst, response.output("joints_ratio").max())
        if not evaluator.truss.limits.crossing:
            worst = max(worst, 2.0 * len(response.crossings))
        if subset := evaluator.truss.limits.sections:
            worst = max(worst, response.sizes_used / subset * evaluator.limits_sections)
        self.design = replace(design, cost=self.cost, violation=float(max(worst - 1, 0.0)))

    @cached_property
    def row_costs(self) -> Floats:
        """(groups, rows): what each group would cost with each row, without the fee for a size."""
        evaluator, area = self.evaluator, self.evaluator.catalogues.area
        rises, falls = self.cost_terms[..., None]
        costs = (rises - self._tabled_slope[:, None]) * area + falls / area
        if evaluator.unit_cost:
            costs += evaluator.unit_cost.table * self._lengths[:, None]
            costs += evaluator.member_fees[:, None]
        return costs + evaluator.user_cost.table if evaluator.user_cost else costs

    @property
    def crosses(self) -> bool:
        """Whether bars cross where they may not."""
        return not self.evaluator.truss.limits.crossing and len(self.response.crossings) > 0

    @property
    def eigen_ratio(self) -> float:
        """The highest ratio of a frequency or a buckling factor."""
        names = (name for name in self.evaluator.coupled if name != "displacement_ratio")
        return max((float(self.response.output(name).max()) for name in names), default=0.0)

    @cached_property
    def derivatives(self) -> Derivatives:
        return Derivatives(self.response)

    @cached_property
    def usage(self) -> Floats:
        """(groups, rows): the highest member ratio that each row would have under these forces."""
        r = self.response
        capacities = self.evaluator.capacities
        force = r.force[r.structure.strength]
        ratios = capacities.at(r.length).ratios(slice(None), force, r.sense)
        return capacities.by_group(capacities.with_bending(r, ratios))

    def release(self) -> None:
        """Free the bulky values that can be worked out again."""
        for name in ("derivatives", "usage", "row_costs"):
            vars(self).pop(name, None)

    def gradients(self, rows: Ints) -> tuple[Floats, Floats]:
        """Of some coupled ratios, by adjoints: (ratios, groups) and (ratios, layout variables)."""
        s = self.evaluator.structure
        sags = self.evaluator.analyser.output_sizes.get("displacement_ratio", 0)
        quick = not len(self.evaluator.moving) and virtual_work.applies(self.response)
        if quick and (rows < sags).all() and len(rows):
            return self._by_virtual_work(rows), np.zeros((len(rows), len(self.layout)))
        if len(rows) > 1 and len(rows) * s.cases * s.members > MAX_SWEEP:
            areas, layouts = zip(*map(self.gradients, np.array_split(rows, 2)), strict=True)
            return np.vstack(areas), np.vstack(layouts)
        seeds, start = {}, 0
        for name in self.evaluator.coupled:
            size = self.evaluator.analyser.output_sizes[name]
            if (own := np.flatnonzero((rows >= start) & (rows < start + size))).size:
                seeds[name] = np.zeros((size, len(rows)))
                seeds[name][rows[own] - start, own] = 1.0
            start += size
        by_area, by_layout = self.reverse(seeds, len(rows))
        foreign = rows >= start
        by_area[foreign] = self._user_gradients[rows[foreign] - start + 1]
        by_layout[foreign] = self.evaluator.user_model.by_layout[rows[foreign] - start + 1]
        return by_area, by_layout

    def _by_virtual_work(self, rows: Ints) -> Floats:
        limit = self.evaluator.analyser.limits["displacement"]
        parts = zip(*((c.cases(self.response), c.index, c.scale) for c in limit), strict=True)
        case, index, scale = (np.concatenate(part)[rows] for part in parts)
        gradients = virtual_work.displacement_gradients(self.response, case, index)
        return np.multiply(gradients, scale[:, None], out=gradients)

    def reverse(self, seeds: Mapping[str, Floats], count: int) -> tuple[Floats, Floats]:
        """The gradients of `count` weighted sums of outputs, by the areas and by the layout."""
        wanted = ["area", "layout"] if len(self.evaluator.moving) else ["area"]
        found = self.derivatives.reverse(seeds, wanted) if seeds else {}
        sizes = {"area": len(self.area), "layout": len(self.layout)}
        by_area, by_layout = (
            np.array(found[name].T) if name in found else np.zeros((count, size))
            for name, size in sizes.items()
        )
        return by_area, by_layout

    def effects(self, groups: Ints) -> tuple[Floats, ...]:
        """The sensitivities of all forces and coupled ratios to the areas of some groups."""
        seeds = np.zeros((len(self.area), len(groups)))
        seeds[groups, np.arange(len(groups))] = 1.0
        return self._forward("area", seeds, ["force"])

    def layout_effects(self) -> tuple[Floats, ...]:
        """Those of all forces, lengths and coupled ratios to the free layout variables."""
        seeds = np.eye(len(self.layout))[:, self.evaluator.moving]
        return self._forward("layout", seeds, ["force", "length"])

    def _forward(self, by: str, seeds: Floats, more: list[str]) -> tuple[Floats, ...]:
        # Combinations that are far from buckling have zeros, which need no derivatives.
        names, count = self.evaluator.coupled, seeds.shape[1]
        moving = [name for name in names if self.response.output(name).any()]
        found = self.derivatives.forward({by: seeds}, [*more, *moving])
        sizes = self.evaluator.analyser.output_sizes
        parts = [found[n] if n in found else np.zeros((sizes[n], count)) for n in more + names]
        user = self._user_gradients if by == "area" else self.evaluator.user_model.by_layout
        return *parts[: len(more)], np.concatenate([*parts[len(more) :], user[1:] @ seeds])

    def predict(self, change: Floats) -> Floats:
        """All coupled ratios after a change of the areas, to first order."""
        return self.coupled + self._forward("area", change[:, None], [])[0][:, 0]
