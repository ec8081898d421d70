"""Which proof suits a problem, and whether any holds."""

from __future__ import annotations

import numpy as np

from ...drivers.problem.evaluator import PROVEN
from ..design import SearchDesign
from ..evaluator import TrussEvaluator
from ..sizing.search import rounded
from ..sizing.section_limit import choose_sections
from .choices import RowChoices
from .determinate import DeterminateProgram
from .lagrangian import LagrangianBound
from .plastic import PlasticProgram
from .virtual_work import is_determinate

WORK = 60_000  # for the linear program, as PlasticProgram counts it: a tight bound against time


def can_bound(evaluator: TrussEvaluator) -> bool:
    """Equilibrium must be that of the truss as drawn, and the search must see every section."""
    truss, s = evaluator.truss, evaluator.structure
    if len(evaluator.moving) or truss.limits.large_displacements or not s.free:
        return False
    by_shape = truss.limits.need_radius or truss.cost or s.line_loads.by_width
    return not (by_shape and truss.section_table.has_twins)


def lower_bound(evaluator: TrussEvaluator, start: SearchDesign) -> float:
    """No admissible design costs less; inf if there is none. `start` has every member.

    A better design that is met on the way is evaluated, and so reaches the search.
    """
    determinate = is_determinate(evaluator)
    if not determinate and evaluator.structure.members**1.5 > WORK:
        return 0.0  # not one round of the linear program could be afforded
    if determinate and evaluator.few_sizes:
        start = choose_sections(evaluator, start, 3, 0, np.random.default_rng(0)) or start
    elif determinate:
        start = rounded(evaluator, start) or start
    if (trial := evaluator.evaluate(start, buildable=determinate and start.cost < np.inf)) is None:
        return 0.0
    choices, bound = RowChoices(trial), 0.0
    listed = not evaluator.catalogues.smooth.any()
    if determinate and listed and (bound := DeterminateProgram(choices, trial).solve()):
        return bound
    if determinate and not evaluator.structure.line_loads.by_width:
        bound = LagrangianBound(choices, trial).solve()
        if bound >= trial.cost * (1 - PROVEN):
            return bound
    passing = trial.usage <= 1
    first = evaluator.catalogues.area[np.arange(len(passing)), passing.argmax(axis=1)]
    return max(bound, PlasticProgram(choices).solve(first, WORK).bound)
