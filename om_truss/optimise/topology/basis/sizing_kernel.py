"""Sizes a statically determinate truss inside the compiled loop.

`g` is a GroundStructure, and `force` is (sets of forces, places in the basis).
"""

from typing import Any

import numpy as np

from ....drivers.problem.evaluator import Floats, Ints
from .arrays import internal


@internal
def needed_area(g: Any, member: int, force: Floats, place: int) -> float:
    """The least area that carries this bar's forces, or a penalty beyond the last row."""
    pull = push = 0.0
    for c in range(g.checked):
        pull, push = max(pull, force[c, place]), max(push, -force[c, place])
    kind, low, high = g.kind[member], 0, g.pulls.shape[1] - 1
    over = max(pull / g.pulls[kind, high], push / g.pushes[kind, high])
    if over > 1.0 or g.pulls[kind, high] < 0.0:
        return g.area[g.group[member], high] * (1.0 + min(abs(over), 30.0) ** 2)
    while low < high:
        middle = (low + high) // 2
        if g.pulls[kind, middle] >= pull and g.pushes[kind, middle] >= push:
            high = middle
        else:
            low = middle + 1
    return g.area[g.group[member], low]


@internal
def stiffen(g: Any, step: Any, used: Ints) -> float:
    """Raise the areas of the `used` groups to meet each limit on virtual work; the added cost."""
    basis, force, area, term, added = step.basis, step.force, step.area, step.term, 0.0
    for limit in range(len(g.works)):
        if g.works[limit, 2] >= 0 and step.degree[g.works[limit, 2]] < 0:
            continue
        for group in used:
            term[group] = 0.0
        for place in range(len(basis)):
            if step.active[place]:
                work = force[g.works[limit, 0], place] * force[g.works[limit, 1], place]
                term[g.group[basis[place]]] += work * g.flexibility[basis[place]]
        total = roots = 0.0
        for group in used:
            total += term[group] / area[group]
        if abs(total) <= 1.0:
            continue
        for group in used:
            term[group] *= np.sign(total)
            roots += np.sqrt(max(term[group], 0.0) * g.weight[group])
        for _ in range(4):  # an area is `roots` * sqrt(term / weight), unless it is larger already
            room, free = 1.0, 0.0
            for group in used:
                if term[group] * roots**2 > area[group] ** 2 * g.weight[group]:
                    free += np.sqrt(term[group] * g.weight[group])
                else:
                    room -= term[group] / area[group]
            roots = free / room if room > 0.0 and free > 0.0 else 1.5 * roots
        for group in used:
            wanted = roots * np.sqrt(max(term[group], 0.0) / g.weight[group])
            if wanted > area[group]:
                beyond = max(wanted - g.area[group, -1], 0.0)
                added, area[group] = (
                    added + g.weight[group] * (wanted - area[group] + 3 * beyond),
                    wanted,
                )
    return added
