"""The compiled loop of `basis_exchange`: simulated annealing among determinate trusses.

A basis holds as many bars as the nodes have free directions. Its forces do not depend on the areas,
so a look-up sizes it exactly, and it is rigid by construction. A step swaps one bar for another, as
the simplex method pivots, and then the other bars of their groups; or it moves a node. An unloaded
node on just enough bars to hold it is *idle*: those bars carry nothing, and cost nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from ...drivers.jit import compiled, internal
from ...drivers.problem.evaluator import Floats, Ints
from .basis_sizing_kernel import needed_area, stiffen
from .basis_stability_kernel import against_buckling, build_chain

MAX_PIVOTS, MAX_MATES = 10, 4  # in a step, and of these for one group
RELOCATE = 0.25  # how often a step moves a node, with all its bars, to another
ALONE = 0.2  # how often a bar comes without the rest of its group
# Draws for a bar that touches the truss, and for one whose leaving changes the forces least. More
# waste fewer steps, and make the search greedier.
ENTRY_TRIES, EXIT_TRIES = 3, 2
NOISE = 1e-12  # an entry of the inverse is zero below it, which keeps most rows from a pivot
INNER = 0.5  # how often a new bar joins two nodes of the truss
LEAST_PIVOT = 1e-2  # below it, the new basis is too near a mechanism


class GroundStructure(NamedTuple):
    dof: Ints  # (members, 2 * dimension), or -1
    stretch: Floats
    sway: Floats  # (members, dimension - 1, 2 * dimension): the same across the member
    ends: Ints  # (members, 2)
    group: Ints
    next_in_group: Ints  # the next member of its group, in a ring
    flexibility: Floats  # stretch for a unit of force over area
    length: Floats
    members: int  # so many are single bars, and the rest are chains
    chain_bars: Ints  # as Chains has these two
    inner: Ints
    position: Floats
    stability: float  # the factor on the forces that the truss must bear; 0 for none
    kind: Ints  # its row in the next two
    pulls: Floats  # (kinds, rows): the most that this row, or a lighter one, can carry
    pushes: Floats
    area: Floats  # (groups, rows)
    weight: Floats  # (groups,): of a unit of area
    fixed: Floats  # (groups,): what is paid whatever the area
    least: Floats  # (groups,): the area that is paid for in any case
    hangs_on: Ints  # (nodes,): it is idle on so many bars; -1 if it must stay
    bar_between: Ints  # (nodes, nodes); -1 for none
    nearby: Ints  # (nodes, places): where each may move to; -1 if it must stay
    checked: int  # so many sets of forces come first, and meet the member checks
    works: Ints  # (limits, 3): two sets of forces whose mutual work is at most 1, and their node
    crossed: Any  # (members, members) of bytes; empty if bars may cross


class BasisState(NamedTuple):
    basis: Ints  # (unknowns,)
    inverse: Floats  # (unknowns, places in the basis)
    force: Floats  # (sets, places)
    active: Ints  # (places,): 0 for a bar that only holds an idle node
    idle: Ints  # (nodes,): 1 if it is idle
    costs: Floats  # (kept,): of the best distinct topologies
    keys: Ints
    areas: Floats  # (kept, groups); 0 where removed


@internal
def _mark_active(g: Any, basis: Ints, degree: Ints, link: Ints, stack: Ints, active: Ints) -> None:
    """Mark the bars that are left once idle nodes have gone. `link` sums a node's places."""
    for node in range(len(degree)):
        degree[node] = link[node] = 0
    for place in range(len(basis)):
        active[place] = 1
        for side in range(2):
            node = g.ends[basis[place], side]
            degree[node] += 1
            stack[len(degree) + 2 * place + side], link[node] = link[node], 2 * place + side + 1
    count = 0
    for node in range(len(degree)):
        if degree[node] == g.hangs_on[node]:
            stack[count], count = node, count + 1
    while count:
        count -= 1
        node = stack[count]
        entry, degree[node] = link[node], -2
        while entry:
            place, side = (entry - 1) // 2, (entry - 1) % 2
            other, entry = g.ends[basis[place], 1 - side], stack[len(degree) + entry - 1]
            if active[place]:
                active[place] = 0
                degree[other] -= 1
                if degree[other] == g.hangs_on[other] and degree[other] >= 0:
                    stack[count], count = other, count + 1


@internal
def _drawn(draw: float, attempt: int, count: int) -> int:
    """A random number has digits enough for a few choices."""
    return int((draw * 4099.0**attempt) % 1.0 * count)


@internal
def _hashed(bar: int) -> int:
    return (bar * 2654435761 + 12345) ** 2 % 1000000007


@internal
def _pivot(values: Floats, column: Floats, place: int) -> None:
    share = values[place] / column[place]
    if abs(share) > NOISE:
        for k in range(len(values)):
            values[k] -= share * column[k]
    values[place] = share * (abs(share) > NOISE)


@internal
def _fill_column(g: Any, w: Any, bar: int, columns: Floats, places: Ints, count: int) -> float:
    """A bar in terms of the basis after `count` pivots. Returns the least pivot that is safe."""
    column, least = columns[count], LEAST_PIVOT
    for k in range(len(column)):
        column[k] = 0.0
    for a in range(g.dof.shape[1]):
        if g.dof[bar, a] >= 0 and g.stretch[bar, a] != 0.0:
            row, part = w.inverse[g.dof[bar, a]], g.stretch[bar, a]
            for k in range(len(column)):
                column[k] += part * row[k]
    for earlier in range(count):
        _pivot(column, columns[earlier], places[earlier])
    for k in range(len(column)):
        least = max(least, LEAST_PIVOT * abs(column[k]))
    return least


@internal
def _leaving(g: Any, w: Any, place: int, entering: int, old: Ints, new: Ints) -> float:
    """How readily a bar gives way, when a node's `old` bars are replaced by `new` ones.

    A bar on which the new node hangs leaves first, and then one of the old node's.
    """
    bar, readiness = w.basis[place], 0.0
    for side in range(2):
        end = g.ends[bar, side]
        if w.idle[end] and (end == g.ends[entering, 0] or end == g.ends[entering, 1]):
            readiness = 1e6
    for k in range(len(old)):
        if g.group[bar] == g.group[new[k]]:
            return 0.0
        if g.group[bar] == g.group[old[k]]:
            readiness = 1.0
    return readiness


@internal
def _relocate(
    g: Any, w: Any, basis: Ints, force: Floats, columns: Floats, places: Ints, draw: Floats
) -> Any:
    """Give a node's bars to a node nearby, which leaves the first idle. Returns the pivots.

    Swapping the bars one by one would lead through far heavier trusses.
    """
    size, active, bars, count = len(basis), np.int64(0), np.int64(0), np.int64(0)
    old, new = places[MAX_PIVOTS : MAX_PIVOTS + size], places[MAX_PIVOTS + size :]
    for k in range(size):
        old[active] = basis[k]
        active += w.active[k]
    if active == 0:
        return count
    drawn = int(draw[0] * 2 * active)
    node = g.ends[old[drawn // 2], drawn % 2]
    target = g.nearby[node, int(draw[1] * draw[1] * g.nearby.shape[1])]
    if target < 0:
        return count
    for k in range(active):
        bar = old[k]
        other = g.ends[bar, 0] + g.ends[bar, 1] - node
        if (g.ends[bar, 0] == node or g.ends[bar, 1] == node) and other != target:
            old[bars], new[bars] = bar, g.bar_between[target, other]
            if new[bars] < 0:
                return count
            bars += 1
    for number in range(bars):
        entering = new[number]
        for _ in range(MAX_MATES):
            if count == MAX_PIVOTS:
                return np.int64(0)
            least = _fill_column(g, w, entering, columns, places, count)
            place, best = -1, 0.0
            for k in range(size):
                pivot = abs(columns[count, k])
                if pivot > least and basis[k] == w.basis[k]:
                    score = pivot * _leaving(g, w, k, entering, old[:bars], new[:bars])
                    if score > best:
                        place, best = k, score
            if place >= 0:
                places[count], basis[place] = place, entering
                for c in range(len(force)):
                    _pivot(force[c], columns[count], place)
                count += 1
            entering = g.next_in_group[entering]
            if entering == new[number]:
                break
    return count


@internal
def _swap(
    g: Any,
    w: Any,
    basis: Ints,
    force: Floats,
    columns: Floats,
    places: Ints,
    draw: Floats,
    present: Ints,
) -> Any:
    """Pivot a bar, and perhaps the rest of its group, into the basis. Returns how many entered."""
    entering = -1
    if _drawn(draw[2], 1, 1000) < 1000 * INNER:
        ends = _drawn(draw[0], 0, len(present)), _drawn(draw[0], 1, len(present))
        entering = g.bar_between[present[ends[0]], present[ends[1]]]
    for attempt in range(ENTRY_TRIES * (entering < 0)):
        entering = _drawn(draw[0], attempt, g.members)
        if w.idle[g.ends[entering, 0]] + w.idle[g.ends[entering, 1]] < 2:
            break
    first = entering
    count, size, leaving = np.int64(0), len(basis), -1
    while count < MAX_MATES:
        column, options = columns[count], 0
        least = _fill_column(g, w, entering, columns, places, count)
        for k in range(size):
            if (
                abs(column[k]) > least
                and g.group[basis[k]] != g.group[first]
                and (count == 0 or g.group[basis[k]] == leaving)
            ):
                places[MAX_PIVOTS + options], options = k, options + 1
        if options:
            place, shortest = 0, np.inf
            for attempt in range(EXIT_TRIES):
                k, step = places[MAX_PIVOTS + _drawn(draw[1], attempt, options)], 0.0
                for c in range(g.checked):
                    step += abs(force[c, k] / column[k])
                if step < shortest:
                    place, shortest = k, step
            places[count] = place
            leaving, basis[place] = g.group[basis[place]], entering
            for c in range(len(force)):
                _pivot(force[c], column, place)
            count += 1
        entering = g.next_in_group[entering]
        if count == 0 or entering == first or draw[2] < ALONE:
            break
    return count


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


@compiled
def anneal_bases(g: Any, w: Any, built: Any, draws: Floats, hot: float, cold: float) -> float:
    """One step for each row of random `draws`. Temperatures are in mean costs of a group."""
    size, nodes, groups = len(w.basis), len(g.hangs_on), len(g.weight)
    basis, force, columns = (
        np.empty(size, np.int64),
        np.empty(w.force.shape),
        np.empty((MAX_PIVOTS, size)),
    )
    places, active = np.empty(MAX_PIVOTS + 2 * size, np.int64), np.empty(size, np.int64)
    degree, link, stack = (
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes + 2 * size, np.int64),
    )
    area, term, used = np.empty(groups), np.empty(groups), np.empty(groups, np.int64)
    kept_nodes, tried_nodes, kept_count, kept_key = (
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        0,
        -1,
    )
    fixed, needs = 0, np.empty((2, size))
    for group in range(groups):
        area[group] = g.least[group]
        if area[group] > 0.0:
            used[fixed], fixed = group, fixed + 1
    present, typical, count = np.inf, 0.0, fixed
    for step in range(len(draws)):
        for k in range(size):
            basis[k] = w.basis[k]
            for c in range(len(force)):
                force[c, k] = w.force[c, k]
        pivots = 0
        if step and draws[step, 2] > 1 - RELOCATE:
            pivots = _relocate(g, w, basis, force, columns, places, draws[step])
        elif step and kept_count:
            pivots = _swap(
                g, w, basis, force, columns, places, draws[step], kept_nodes[:kept_count]
            )
        if step and pivots == 0:
            continue
        temperature = typical * hot * (cold / hot) ** (step / len(draws))
        allowed = present - temperature * np.log(draws[step, 3])
        _mark_active(g, basis, degree, link, stack, active)
        for k in range(count):
            area[used[k]] = g.least[used[k]]
        count, cost, key, bars, tried_count = fixed, 0.0, 0, 0, 0
        for k in range(size):
            if active[k]:
                moved = step == 0 or not w.active[k]
                for earlier in range(pivots):
                    moved |= abs(columns[earlier, k]) > 1e-12
                needs[1, k] = needed_area(g, basis[k], force, k) if moved else needs[0, k]
                group = g.group[basis[k]]
                if area[group] == 0.0:
                    used[count], count = group, count + 1
                area[group] = max(area[group], needs[1, k])
                key += _hashed(basis[k])
        if key == kept_key:  # only idle nodes have changed
            cost = present
        else:
            for k in range(count):
                cost += g.weight[used[k]] * area[used[k]] + g.fixed[used[k]]
            if cost < allowed:
                cost += stiffen(g, basis, force, degree, used[:count], area, term)
            if not cost < allowed:
                continue
            for node in range(nodes):
                tried_nodes[tried_count] = node
                tried_count += degree[node] >= 0
            for k in range(size):
                own = area[g.group[basis[k]]]
                if active[k] and basis[k] < g.members:
                    built.bar[bars], built.area[bars], built.place[bars] = basis[k], own, k
                    bars += 1
                elif active[k] and cost < allowed:
                    push = 0.0
                    for c in range(g.checked):
                        push = max(push, -force[c, k])
                    bars, added = build_chain(
                        g, basis[k], k, own, push, tried_nodes[:tried_count], built, bars
                    )
                    cost += added
            if cost < allowed and len(g.crossed):
                clashes = 0
                for k in range(size):
                    for other in range(k * active[k]):
                        clashes += g.crossed[basis[k], basis[other]] * active[other]
                cost *= 1.0 + 2.0 * clashes / count
            if cost < allowed and g.stability:
                cost *= 1.0 + against_buckling(g, built, bars, force, allowed / cost - 1.0)
        if not cost < allowed:
            continue
        for k in range(size):
            w.basis[k], w.active[k], needs[0, k] = basis[k], active[k], needs[1, k]
            for c in range(len(force)):
                w.force[c, k] = force[c, k]
        for node in range(nodes):
            w.idle[node] = degree[node] < 0
        for earlier in range(pivots):
            for row in range(size):
                _pivot(w.inverse[row], columns[earlier], places[earlier])
        if key != kept_key:
            _keep(g, w, cost, area, built, bars)
            kept_nodes, tried_nodes, kept_count, kept_key = (
                tried_nodes,
                kept_nodes,
                tried_count,
                key,
            )
        present = cost
        typical = min(cost / max(count, 1), typical or np.inf) if cost < np.inf else typical
    return present
