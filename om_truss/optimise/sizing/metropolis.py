"""The compiled loop of `annealing`: Metropolis steps of rows and layout, on predicted forces."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...drivers.jit import compiled, internal
from ...drivers.problem.evaluator import Floats, Ints

# One trial in so many moves the layout: its reach against time. Such a move costs more with every
# group, so beyond the square of this number of groups they grow rarer.
LAYOUT_EVERY = 8


class Prediction(NamedTuple):
    """Watched forces and coupled ratios, each with the ratio max(value * pull, -value * push).

    Those of a group's own members come first, group by group. The types are single precision.
    """

    value: Floats  # (watched,)
    pull: Floats
    push: Floats
    rate: Floats  # the penalty for each unit of a ratio's excess
    jump: Floats  # for any excess
    effect: Floats  # (groups, watched): of a unit of `shift`
    shift: Floats  # (groups, rows)
    cost: Floats  # (groups, rows)
    own: Ints  # (groups + 1,): where each group's own quantities begin
    pulls: Floats  # (own quantities, rows)
    pushes: Floats
    choices: Ints  # (groups, rows): the rows on offer, first
    counts: Ints  # (groups,)
    size: Ints  # (groups, rows): which size each is
    users: Ints  # (sizes,): how many groups of the truss take each
    fee: float  # for each size that is used


class LayoutMoves(NamedTuple):
    """Steps of the layout, each of which may be taken either way. There may be none."""

    step: Floats  # (moves, variables)
    effect: NDArray[np.float32]  # (moves, watched)
    cost: Floats  # (moves,)
    bend: Floats  # (moves, variables): the cost's Hessian times each step
    room: Floats  # (2, variables): how far the layout may go
    offset: Floats  # (variables,): how far it has gone


@internal
def _penalty(f: Any, first: int, first_by: float, second: int, second_by: float) -> float:
    total, zero, one = np.float32(0.0), np.float32(0.0), np.float32(1.0)
    a, b, left, right = (
        np.float32(first_by),
        np.float32(second_by),
        f.effect[first],
        f.effect[second],
    )
    for i in range(len(f.value)):
        value = f.value[i] + a * left[i] + b * right[i]
        pulled, pushed = value * f.pull[i], -value * f.push[i]
        excess = (pulled if pulled > pushed else pushed) - one
        total += f.rate[i] * excess + f.jump[i] if excess > zero else zero
    return float(total)


@internal
def _fit(f: Any, group: int, row: int) -> None:
    """Give a group's own quantities the capacities of this row."""
    for i in range(f.own[group], f.own[group + 1]):
        f.pull[i], f.push[i] = f.pulls[i, row], f.pushes[i, row]


@internal
def _fees(f: Any, group: int, old: int, new: int) -> float:
    """Move a group from one row to another among the users. Returns the rise in fees."""
    left, taken = f.size[group, old], f.size[group, new]
    f.users[left] -= 1
    rise = int(f.users[taken] == 0) - int(f.users[left] == 0)
    f.users[taken] += 1
    return f.fee * rise


@internal
def _first_passing(f: Any, value: Floats, group: int, start: int, stop: int) -> int:
    """The first of these places whose row carries the group's own quantities, or else `stop`."""
    for place in range(start, stop):
        row, passes = f.choices[group, place], True
        for i in range(f.own[group], f.own[group + 1]):
            if value[i] * f.pulls[i, row] > 1.0 or -value[i] * f.pushes[i, row] > 1.0:
                passes = False
                break
        if passes:
            return place
    return stop


@internal
def _move_layout(
    f: Any, layout: Any, places: Ints, draw: float, allowance: float, kept: Floats, before: Ints
) -> bool:
    """Take a step, and the groups along, unless cost and penalty then reach the `allowance`.

    A group that the step overloads goes up. One that it lets onto a lighter row than any that
    passed before goes down, if it was on the lightest. `kept` and `before` are for scratch.
    """
    move, way = int(draw * 2 * len(layout.step)) // 2, int(draw * 2 * len(layout.step)) % 2 * 2 - 1
    for k in range(len(layout.offset)):
        if (
            not layout.room[0, k]
            <= layout.offset[k] + way * layout.step[move, k]
            <= layout.room[1, k]
        ):
            return False
    rise, effect = way * layout.cost[move], layout.effect[move]
    for k in range(len(layout.offset)):
        rise += layout.bend[move, k] * (way * layout.offset[k] + layout.step[move, k] / 2)
    for i in range(len(kept)):
        kept[i] = f.value[i]
        f.value[i] += np.float32(way) * effect[i]
    for group in range(len(places)):
        before[group] = now = places[group]
        place = _first_passing(f, f.value, group, np.int64(0), f.counts[group])
        if place < now and _first_passing(f, kept, group, np.int64(0), now) < now:
            place = _first_passing(f, f.value, group, now, f.counts[group])
        places[group] = place if place < f.counts[group] else now
    for group in range(len(places)):
        old, new = f.choices[group, before[group]], f.choices[group, places[group]]
        if old != new:
            rise += f.cost[group, new] - f.cost[group, old] + _fees(f, group, old, new)
            _shift(f, group, f.shift[group, new] - f.shift[group, old])
            _fit(f, group, new)
    if rise < allowance and rise + _penalty(f, np.int64(0), 0.0, np.int64(0), 0.0) < allowance:
        for k in range(len(layout.offset)):
            layout.offset[k] += way * layout.step[move, k]
        return True
    for i in range(len(kept)):
        f.value[i] = kept[i]
    for group in range(len(places)):
        if places[group] != before[group]:
            _fees(f, group, f.choices[group, places[group]], f.choices[group, before[group]])
            _fit(f, group, f.choices[group, before[group]])
            places[group] = before[group]
    return False


@internal
def _shift(f: Any, group: int, by: float) -> None:
    effect, amount = f.effect[group], np.float32(by)
    for i in range(len(effect)):
        f.value[i] += amount * effect[i]


@compiled
def metropolis(
    f: Any, layout: Any, places: Ints, draws: Floats, hot: float, cold: float, pairs: float
) -> None:
    """Move `places`, which index `choices`, by one trial for each row of random `draws`."""
    groups, penalty = len(places), _penalty(f, np.int64(0), 0.0, np.int64(0), 0.0)
    moved, targets, by = np.empty(2, np.int64), np.empty(2, np.int64), np.empty(2)
    kept, before = np.empty(len(f.value), np.float32), np.empty(groups, np.int64)
    for step in range(len(draws)):
        heat = -(hot + (cold - hot) * step / len(draws)) * np.log(draws[step, 5])
        if len(layout.step) and step % max(LAYOUT_EVERY, groups // LAYOUT_EVERY) == 0:
            if _move_layout(f, layout, places, draws[step, 0], penalty + heat, kept, before):
                penalty = _penalty(f, np.int64(0), 0.0, np.int64(0), 0.0)
            continue
        count, rise = 2 if draws[step, 4] < pairs else 1, 0.0
        for k in range(2):
            moved[k] = group = int(draws[step, k] * groups)
            stride = int(
                (2 * draws[step, 2 + k] - 1) ** 3 * 4 + (1 if draws[step, 2 + k] > 0.5 else -1)
            )
            targets[k], by[k] = places[group] + (stride if k < count else 0), 0.0
            if not 0 <= targets[k] < f.counts[group] or (k and count == 2 and group == moved[0]):
                rise = np.inf
            elif k < count:
                old, new = f.choices[group, places[group]], f.choices[group, targets[k]]
                rise += f.cost[group, new] - f.cost[group, old]
                by[k] = f.shift[group, new] - f.shift[group, old]
        if f.fee and rise < np.inf:
            for k in range(count):
                rows = f.choices[moved[k]]
                rise += _fees(f, moved[k], rows[places[moved[k]]], rows[targets[k]])
            for k in range(count):
                rows = f.choices[moved[k]]
                _fees(f, moved[k], rows[targets[k]], rows[places[moved[k]]])
        allowance = penalty - rise + heat
        if not allowance > 0.0:
            continue
        # Most moves overload the group itself, which is quickly seen.
        for k in range(count):
            group, least = moved[k], 0.0
            for i in range(f.own[group], f.own[group + 1]):
                value = f.value[i] + by[0] * f.effect[moved[0], i] + by[1] * f.effect[moved[1], i]
                row = f.choices[group, targets[k]]
                excess = max(value * f.pulls[i, row], -value * f.pushes[i, row]) - 1.0
                least += f.rate[i] * excess + f.jump[i] if excess > 0.0 else 0.0
            allowance = allowance if least < allowance else -1.0
        if allowance < 0.0:
            continue
        for k in range(count):
            _fit(f, moved[k], f.choices[moved[k], targets[k]])
        after = _penalty(f, moved[0], by[0], moved[1], by[1])
        for k in range(count):
            if after < allowance:
                rows = f.choices[moved[k]]
                _fees(f, moved[k], rows[places[moved[k]]], rows[targets[k]])
                places[moved[k]], penalty = targets[k], after
                _shift(f, moved[k], by[k])
            else:
                _fit(f, moved[k], f.choices[moved[k], places[moved[k]]])
