"""Braces the chains of a basis and judges its global buckling, inside the compiled loop.

`g` is a GroundStructure, and `force` is (sets of forces, places in the basis).
"""

from typing import Any

import numpy as np

from ....analysis.fast.kernel import factorise
from ....drivers.problem.evaluator import Floats, Ints
from .arrays import internal

LEAST_SINE = 0.2  # between a brace and its chain
FULL_BRACING = 2.001  # just over the closed form, so that rounding cannot call it unstable
UNBRACED = 10.0  # the cost of a chain that cannot be braced, in those of its largest row
STIFFENING = 0.08  # the share by which the cost is taken to rise, for each unit of buckling ratio
MAX_RATIO, BISECTIONS = 30.0, 5  # of that ratio: a true prediction against time


@internal
def _off_held(g: Any, built: Any, node: int, other: int, known: int) -> float:
    """The squared part of the way to `other` that is square to the directions `known` to be held.

    That part is left as the next of them.
    """
    held, squares = built.held, 0.0
    for i in range(len(held)):
        held[known, i] = g.position[other, i] - g.position[node, i]
    for k in range(known):
        along = norm = 0.0
        for i in range(len(held)):
            along, norm = along + held[k, i] * held[known, i], norm + held[k, i] ** 2
        for i in range(len(held)):
            held[known, i] -= along / norm * held[k, i]
    for i in range(len(held)):
        squares += held[known, i] ** 2
    return squares


@internal
def build_chain(g: Any, step: Any, place: int, nodes: Ints, built: Any, count: int) -> Any:
    """List a chain's bars from `count` on, and the cheapest that brace it to some `nodes`.

    Returns the new count, and the cost of the braces. A strut of n spans l is fully braced by a
    spring of 2 (1 + cos(pi / n)) N / l at each node.
    """
    chain, push = step.basis[place], 0.0
    for c in range(g.checked):
        push = max(push, -step.force[c, place])
    area = step.area[g.group[chain]]
    bars, inner, spans, cost = g.chain_bars[chain - g.members], g.inner[chain - g.members], 0, 0.0
    failed = UNBRACED * g.weight[g.group[chain]] * g.area[g.group[chain], -1]
    while spans < len(bars) and bars[spans] >= 0:
        spans += 1
    if count + spans * len(built.held) > len(built.bar) - len(step.basis):  # chains overlap
        return count, failed
    for k in range(spans):
        built.bar[count], built.area[count], built.place[count] = bars[k], area, place
        count += 1
    spring = (
        FULL_BRACING * (1.0 + np.cos(np.pi / spans)) * g.stability * push * spans / g.length[chain]
    )
    _off_held(g, built, g.ends[chain, 0], g.ends[chain, 1], np.int64(0))
    for k in range(spans - 1):
        for known in range(1, len(built.held)):
            least, anchor = np.inf, -1
            for other in nodes:
                bar = g.bar_between[inner[k], other]
                if not 0 <= bar < g.members or g.next_in_group[bar] != bar:
                    continue
                group = g.group[bar]
                if g.weight[group] * g.area[group, 0] + g.fixed[group] >= least:
                    continue
                across = _off_held(g, built, inner[k], other, known) / g.length[bar] ** 2
                needed = max(g.area[group, 0], spring * g.flexibility[bar] / across)
                if across > LEAST_SINE**2 and g.weight[group] * needed + g.fixed[group] < least:
                    least, anchor = g.weight[group] * needed + g.fixed[group], other
                    built.bar[count], built.area[count], built.place[count] = bar, needed, -1
            if anchor < 0:
                return count, failed
            _off_held(g, built, inner[k], anchor, known)
            count, cost = count + 1, cost + least
    return count, cost


@internal
def against_buckling(g: Any, built: Any, count: int, force: Floats, most: float) -> float:
    """The share by which the cost must rise to meet the limit on global buckling; inf over `most`.

    Otherwise the cheapest trusses are struts end to end, held by a few thin bars.
    """
    size = _number_rows(g, built, count)
    low, high = 1.0, min(1.0 + most / STIFFENING, MAX_RATIO)
    for attempt in range(2 + BISECTIONS):
        ratio = np.sqrt(low * high) if attempt > 1 else low if attempt else high
        stands = True
        for c in range(g.checked):
            if stands and size:
                _tangent(g, built, count, size, force[c], g.stability / ratio)
                stands = factorise(built.matrix, built.first[:size], built.offset, built.zeros, 0.0)
        if stands and attempt == 1:
            return 0.0
        if not (stands or attempt):
            return STIFFENING * MAX_RATIO if high == MAX_RATIO else np.inf
        low, high = (low, ratio) if stands else (ratio, high)
    return STIFFENING * (np.sqrt(low * high) - 1.0)


@internal
def _number_rows(g: Any, built: Any, count: int) -> int:
    """Lay out the skyline of the unknowns that the bars reach. Returns their number."""
    row, first, size, entries = built.row, built.first, 0, 0
    for dof in range(len(row)):
        row[dof] = -1
    for k in range(count):
        for a in range(g.dof.shape[1]):
            row[g.dof[built.bar[k], a]] = 0
    row[-1] = -1  # it stands for the directions that are held
    for dof in range(len(row)):
        if row[dof] == 0:
            row[dof], first[size], size = size, size, size + 1
    for k in range(count):
        for a in range(g.dof.shape[1]):
            for b in range(g.dof.shape[1]):
                i, j = row[g.dof[built.bar[k], a]], row[g.dof[built.bar[k], b]]
                if 0 <= j < i:
                    first[i] = min(first[i], j)
    for i in range(size):
        built.offset[i], entries = entries - first[i], entries + i - first[i] + 1
    return size


@internal
def _tangent(g: Any, built: Any, count: int, size: int, force: Floats, factor: float) -> None:
    """Fill the skyline with the stiffness under a multiple of these forces."""
    for entry in range(built.offset[size - 1] + size):
        built.matrix[entry] = 0.0
    for k in range(count):
        bar, place = built.bar[k], built.place[k]
        axial = built.area[k] / g.flexibility[bar]
        density = factor * force[place] / g.length[bar] * (place >= 0)
        for a in range(g.dof.shape[1]):
            for b in range(g.dof.shape[1]):
                i, j = built.row[g.dof[bar, a]], built.row[g.dof[bar, b]]
                if 0 <= j <= i:
                    total = axial * g.stretch[bar, a] * g.stretch[bar, b]
                    for way in range(g.sway.shape[1]):
                        total += density * g.sway[bar, way, a] * g.sway[bar, way, b]
                    built.matrix[built.offset[i] + j] += total
