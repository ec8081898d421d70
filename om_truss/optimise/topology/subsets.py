"""Starts for the truss without some of its optional groups."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...analysis.crossings import crossing_pairs
from ...drivers.problem.evaluator import Ints
from ..design import SearchDesign
from ..evaluator import TrussEvaluator
from ..multistart import ROUND, next_start

LAYOUT_DRAWS = 100  # in search of one without crossings


def subset_starts(
    evaluator: TrussEvaluator, full: SearchDesign, gone: Ints, random: np.random.Generator
) -> Iterator[SearchDesign]:
    """Several layouts, since one may make the truss a mechanism, or its bars cross."""
    area = full.area.copy()
    area[gone] = 0.0
    drawn = evaluator.catalogues.between(area, full.layout)
    # The drawing itself, and then one start of each random kind.
    for number in [0, *range(ROUND, 2 * ROUND)] if len(evaluator.moving) else [0]:
        start = next_start(evaluator, drawn, [], number, random)
        may_cross = number == 0 or evaluator.truss.limits.crossing
        yield start if may_cross else _uncrossed(evaluator, start, random)


def _uncrossed(
    evaluator: TrussEvaluator, start: SearchDesign, random: np.random.Generator
) -> SearchDesign:
    """With a layout in which no bars cross, if one is found. No gradient leads there."""
    s, layout = evaluator.structure, start.layout
    ends = s.truss.connectivity[start.area[evaluator.group] > 0]
    for _ in range(LAYOUT_DRAWS):
        position = evaluator.base.coordinates + s.moves @ (layout - s.layout_start)
        ruled = (s.rules @ np.append(layout, 1.0) <= 1).all()
        if ruled and not len(crossing_pairs(position.reshape(s.nodes, -1), ends)):
            return replace(start, layout=layout)
        layout = np.asarray(random.uniform(*evaluator.bounds))
    return start
