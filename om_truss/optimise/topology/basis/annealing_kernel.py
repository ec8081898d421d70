"""The compiled loop of basis exchange: simulated annealing among determinate trusses.

A basis holds as many bars as the nodes have free directions. Its forces do not depend on the areas,
so a look-up sizes it exactly, and it is rigid by construction. A step swaps one bar for another, as
the simplex method pivots, and then the other bars of their groups; or it moves a node. An unloaded
node on just enough bars to hold it is *idle*: those bars carry nothing, and cost nothing.
"""

from typing import Any

import numpy as np

from ....drivers.problem.evaluator import Floats
from .arrays import compiled, internal
from .pivot_kernel import NOISE, pivot, relocate, swap
from .sizing_kernel import needed_area, stiffen
from .stability_kernel import against_buckling, build_chain

RELOCATE = 0.25  # how often a step moves a node, with all its bars, to another


@internal
def _mark_active(g: Any, step: Any) -> None:
    """Mark the bars that are left once idle nodes have gone."""
    basis, degree, link, stack = step.basis, step.degree, step.link, step.stack
    for node in range(len(degree)):
        degree[node], link[node] = 0, -1
    for place in range(len(basis)):
        step.active[place] = 1
        for side in range(2):
            node = g.ends[basis[place], side]
            degree[node] += 1
            step.next_link[2 * place + side], link[node] = link[node], 2 * place + side
    count = 0
    for node in range(len(degree)):
        if degree[node] == g.hangs_on[node]:
            stack[count], count = node, count + 1
    while count:
        count -= 1
        node = stack[count]
        entry, degree[node] = link[node], -2
        while entry >= 0:
            place = entry >> 1
            other, entry = g.ends[basis[place], 1 - (entry & 1)], step.next_link[entry]
            if step.active[place]:
                step.active[place] = 0
                degree[other] -= 1
                if degree[other] == g.hangs_on[other] and degree[other] >= 0:
                    stack[count], count = other, count + 1


@internal
def _hashed(bar: int) -> int:
    return (bar * 2654435761 + 12345) ** 2 % 1000000007


@internal
def _size(g: Any, w: Any, step: Any, pivots: int, count: int) -> Any:
    """Give the active groups the areas that their forces need, and list them from `count` on.

    Returns the new count, and a key for the topology.
    """
    key = 0
    for k in range(len(step.basis)):
        if step.active[k]:
            bar, moved = step.basis[k], not w.active[k]
            for earlier in range(pivots):
                moved |= abs(step.columns[earlier, k]) > NOISE
            step.needs[1, k] = needed_area(g, bar, step.force, k) if moved else step.needs[0, k]
            if step.area[g.group[bar]] == 0.0:
                step.used[count], count = g.group[bar], count + 1
            step.area[g.group[bar]] = max(step.area[g.group[bar]], step.needs[1, k])
            key += _hashed(bar)
    return count, key


@internal
def _cost(g: Any, step: Any, built: Any, count: int, allowed: float) -> Any:
    """Of the `count` groups used, under all limits; and the numbers of nodes and bars built.

    The work ends as soon as the cost is beyond what is `allowed`.
    """
    basis, active, cost, nodes, bars = step.basis, step.active, 0.0, 0, np.int64(0)
    for group in step.used[:count]:
        cost += g.weight[group] * step.area[group] + g.fixed[group]
    if cost < allowed:
        cost += stiffen(g, step, step.used[:count])
    if not cost < allowed:
        return cost, nodes, bars
    for node in range(len(step.degree)):
        step.nodes[1, nodes] = node
        nodes += step.degree[node] >= 0
    for k in range(len(basis)):
        area = step.area[g.group[basis[k]]]
        if active[k] and basis[k] < g.members:
            built.bar[bars], built.area[bars], built.place[bars] = basis[k], area, k
            bars += 1
        elif active[k] and cost < allowed:
            bars, braces = build_chain(g, step, k, step.nodes[1, :nodes], built, bars)
            cost += braces
    if cost < allowed and len(g.crossed):
        clashes = 0
        for k in range(len(basis)):
            for other in range(k * active[k]):
                clashes += g.crossed[basis[k], basis[other]] * active[other]
        cost *= 1.0 + 2.0 * clashes / count
    if cost < allowed and g.stability:
        cost *= 1.0 + against_buckling(g, built, bars, step.force, allowed / cost - 1.0)
    return cost, nodes, bars


@internal
def _keep(g: Any, w: Any, cost: float, area: Floats, built: Any, bars: int) -> None:
    """Remember a design if it is among the best, with one design for each topology."""
    key, worst = 0, 0
    for k in range(bars):
        key += _hashed(built.bar[k])
    for k in range(len(w.costs)):
        if w.keys[k] == key:
            worst = k
            break
        worst = k if w.costs[k] > w.costs[worst] else worst
    if cost < w.costs[worst]:
        w.costs[worst], w.keys[worst], kept = cost, key, w.areas[worst]
        for group in range(len(kept)):
            kept[group] = area[group]
        for k in range(bars):
            kept[g.group[built.bar[k]]] = max(kept[g.group[built.bar[k]]], built.area[k])


@internal
def _accept(w: Any, step: Any, pivots: int) -> None:
    for k in range(len(step.basis)):
        w.basis[k], w.active[k], step.needs[0, k] = step.basis[k], step.active[k], step.needs[1, k]
    _copy(step.force, w.force)
    for node in range(len(w.idle)):
        w.idle[node] = step.degree[node] < 0
    for earlier in range(pivots):
        for row in range(len(w.inverse)):
            pivot(w.inverse[row], step.columns[earlier], step.places[earlier])


@internal
def _copy(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        for k in range(source.shape[1]):
            target[row, k] = source[row, k]


@compiled
def anneal_bases(
    g: Any, w: Any, step: Any, built: Any, draws: Floats, hot: float, cold: float
) -> None:
    """One step for each row of random `draws`. Temperatures are in mean costs of a group."""
    fixed = np.int64(0)
    for group in range(len(g.weight)):
        step.area[group] = g.least[group]
        if g.least[group] > 0.0:
            step.used[fixed], fixed = group, fixed + 1
    present, key, nodes, typical, count = np.inf, -1, 0, 0.0, fixed
    for number in range(len(draws)):
        draw, pivots = draws[number], np.int64(0)
        for k in range(len(w.basis)):
            step.basis[k] = w.basis[k]
        _copy(w.force, step.force)
        if nodes and draw[2] > 1 - RELOCATE:
            pivots = relocate(g, w, step, draw)
        elif nodes:
            pivots = swap(g, w, step, draw, step.nodes[0, :nodes])
        if number and pivots == 0:
            continue
        _mark_active(g, step)
        for group in step.used[:count]:
            step.area[group] = g.least[group]
        count, new_key = _size(g, w, step, pivots, fixed)
        if new_key != key:  # or else only idle nodes have changed
            temperature = typical * hot * (cold / hot) ** (number / len(draws))
            allowed = present - temperature * np.log(draw[3])
            cost, new_nodes, bars = _cost(g, step, built, count, allowed)
            if not cost < allowed:
                continue
            _keep(g, w, cost, step.area, built, bars)
            present, key, nodes = cost, new_key, new_nodes
            typical = min(cost / max(count, 1), typical or np.inf)
            for k in range(nodes):
                step.nodes[0, k] = step.nodes[1, k]
        _accept(w, step, pivots)
