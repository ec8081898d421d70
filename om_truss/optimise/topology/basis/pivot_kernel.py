"""The moves of basis exchange. `g` is a GroundStructure, `w` a BasisState and `step` a Step."""

from typing import Any

import numpy as np

from ....drivers.problem.evaluator import Floats, Ints
from .arrays import MAX_PIVOTS, internal

MAX_MATES = 4  # pivots for one group in a step
ALONE = 0.2  # how often a bar comes without the rest of its group
INNER = 0.5  # how often it joins two nodes of the truss: better bars against new nodes
# Draws for a bar that touches the truss, and for one whose leaving changes the forces least. More
# waste fewer steps, and make the search greedier.
ENTRY_TRIES, EXIT_TRIES = 3, 2
LEAST_PIVOT = 1e-2  # below it, the new basis is too near a mechanism
NOISE = 1e-12  # smaller entries are zero, which spares most rows of the inverse a pivot


@internal
def _drawn(draw: float, attempt: int, count: int) -> int:
    """A random number has digits enough for a few choices."""
    return int((draw * 4099.0**attempt) % 1.0 * count)


@internal
def pivot(values: Floats, column: Floats, place: int) -> None:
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
        pivot(column, columns[earlier], places[earlier])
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
def relocate(g: Any, w: Any, step: Any, draw: Floats) -> Any:
    """Give a node's bars to a node nearby, which leaves the first idle. Returns the pivots.

    Swapping the bars one by one would lead through far heavier trusses.
    """
    basis, force, columns, places = step.basis, step.force, step.columns, step.places
    size, active, bars, count = len(basis), np.int64(0), np.int64(0), np.int64(0)
    old, new = step.listed[0], step.listed[1]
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
                entry = abs(columns[count, k])
                if entry > least and basis[k] == w.basis[k]:
                    score = entry * _leaving(g, w, k, entering, old[:bars], new[:bars])
                    if score > best:
                        place, best = k, score
            if place >= 0:
                places[count], basis[place] = place, entering
                for c in range(len(force)):
                    pivot(force[c], columns[count], place)
                count += 1
            entering = g.next_in_group[entering]
            if entering == new[number]:
                break
    return count


@internal
def swap(g: Any, w: Any, step: Any, draw: Floats, present: Ints) -> Any:
    """Pivot a bar, and perhaps the rest of its group, into the basis. Returns how many entered."""
    basis, force, columns, places = step.basis, step.force, step.columns, step.places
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
                step.listed[0, options], options = k, options + 1
        if options:
            place, shortest = 0, np.inf
            for attempt in range(EXIT_TRIES):
                k, change = step.listed[0, _drawn(draw[1], attempt, options)], 0.0
                for c in range(g.checked):
                    change += abs(force[c, k] / column[k])
                if change < shortest:
                    place, shortest = k, change
            places[count] = place
            leaving, basis[place] = g.group[basis[place]], entering
            for c in range(len(force)):
                pivot(force[c], column, place)
            count += 1
        entering = g.next_in_group[entering]
        if count == 0 or entering == first or draw[2] < ALONE:
            break
    return count
