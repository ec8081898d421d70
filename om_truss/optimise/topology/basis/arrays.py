"""The arrays that the compiled loop of basis exchange reads and works in."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....drivers import jit
from ....drivers.problem.evaluator import Floats, Ints

# The caller lends every array, since counting references to so many would take half the time.
compiled = partial(jit.compiled, _nrt=False)
internal = partial(jit.internal, _nrt=False)

MAX_PIVOTS = 10  # in a step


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


class Step(NamedTuple):
    """The basis that a step proposes."""

    basis: Ints
    force: Floats
    columns: Floats  # (pivots, places): each entering bar, in terms of the basis before it
    places: Ints  # (pivots,): where each enters
    listed: Ints  # (2, places): room for two lists of bars or places
    active: Ints
    degree: Ints  # (nodes,): its active bars; negative if it is idle
    link: Ints  # (nodes,), and the next (2 * places,): the ends of bars at each node, as a list
    next_link: Ints
    stack: Ints  # (nodes,)
    nodes: Ints  # (2, nodes): those that are not idle, before and after the step
    needs: Floats  # (2, places): the area that each bar's forces need, likewise
    used: Ints  # the groups that have an area
    area: Floats  # (groups,)
    term: Floats  # (groups,)


def room_for_steps(g: GroundStructure, sets: int, unknowns: int) -> Step:
    def whole(*shape: int) -> Ints:
        return np.empty(shape, np.int64)

    nodes, groups = len(g.hangs_on), len(g.weight)
    return Step(
        basis=whole(unknowns),
        force=np.empty((sets, unknowns)),
        columns=np.empty((MAX_PIVOTS, unknowns)),
        places=whole(MAX_PIVOTS),
        listed=whole(2, unknowns),
        active=whole(unknowns),
        degree=whole(nodes),
        link=whole(nodes),
        next_link=whole(2 * unknowns),
        stack=whole(nodes),
        nodes=whole(2, nodes),
        needs=np.empty((2, unknowns)),
        used=whole(groups),
        area=np.empty(groups),
        term=np.empty(groups),
    )


class Built(NamedTuple):
    """The bars that a basis stands for, with its chains taken apart; and room for their matrix."""

    bar: Ints
    area: Floats
    place: Ints  # in the basis, whose force it has; -1 for a brace
    held: Floats  # (dimension, dimension): the directions in which a node is held so far
    row: Ints  # (unknowns + 1,): each one's row of the skyline, or -1
    first: Ints  # as `factorise` takes these four
    offset: Ints
    matrix: Floats
    zeros: Floats


def room_to_build(unknowns: int, dimension: int) -> Built:
    bars, rows = 3 * unknowns + dimension, np.empty((3, unknowns + 1), np.int64)
    listed = np.empty(bars, np.int64), np.empty(bars), np.empty(bars, np.int64)
    skyline = np.empty(unknowns * (unknowns + 1) // 2), np.zeros(unknowns)
    return Built(*listed, np.empty((dimension, dimension)), rows[0], rows[1], rows[2], *skyline)
