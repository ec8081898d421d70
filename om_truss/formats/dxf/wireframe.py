"""Joins drawn lines into the nodes and members of a model."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Unit
from ...model.truss import Floats, Ints
from ...parsing.mistakes import some
from ...parsing.schema import MAX_MEMBERS
from ..decks.systems import steel, units_around

# Ends this near, as a share of the median line, are one node: more forgives a rougher drawing,
# and joins details that were meant to be apart.
_NEAR = 1e-3
_DOUBTFUL = 20  # nodes this many times as far apart stay apart, with a notice
_MOST_COMPARED = 20_000_000  # pairs of a line and a node near it
_AREAS = (1e-4, 1e-3, 1e-2)  # the least, starting and largest placeholder, in m**2


class Segment(NamedTuple):
    start: tuple[float, ...]
    end: tuple[float, ...]
    layer: str


def wireframe_model(segments: list[Segment], length: Unit, notices: list[str]) -> dict[str, Any]:
    ends = np.array([segment[:2] for segment in segments], float)
    if not (np.abs(ends) < 1e30).all():
        raise InputError("has a coordinate that is not a finite number")
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    if not lengths.any():
        raise InputError("has only lines of zero length")
    near = _NEAR * float(np.median(lengths[lengths > 0]))
    points, pairs = _nodes(ends.reshape(-1, 3), near, length, notices)
    members = _members(points, pairs, [segment.layer for segment in segments], near, notices)
    groups: dict[str, list[str]] = {}
    for number, layer in enumerate(members.values(), 1):
        groups.setdefault(layer.strip() or "0", []).append(str(number))
    used = dict.fromkeys(sorted({node for pair in members for node in pair}))
    names = {node: str(number) for number, node in enumerate(used, 1)}
    units = units_around(length)
    low, start, high = (float(f"{area / units.area.si:.2g}") for area in _AREAS)
    counts = ", ".join(f"{layer} ({len(each)})" for layer, each in list(groups.items())[:20])
    notices.append(f"each layer is a group; turn off any that holds no members: {counts}")
    notices.append("a drawing has no supports or loads; the steel and the areas are placeholders")
    return {
        "description": "From a drawing. The supports, the loads and the limits are still to give; "
        "the material and the areas are placeholders.",
        "units": units.to_dict(),
        "material": steel(units),
        "nodes": dict(
            zip(names.values(), _flattened(points[list(used)], near, notices), strict=True)
        ),
        "members": {str(k): [names[a], names[b]] for k, (a, b) in enumerate(members, 1)},
        "supports": {},
        "sizing": {
            layer: {"members": each, "bounds": [low, high], "area": start}
            for layer, each in groups.items()
        },
    }


def _nodes(ends: Floats, near: float, unit: Unit, notices: list[str]) -> tuple[Floats, Ints]:
    """Each node lies where most of its ends do. Nodes are in the order of the drawing."""
    from scipy.spatial import KDTree

    spots, first, spot_of, counts = np.unique(
        ends + 0.0, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    tree = KDTree(spots)
    leader = np.arange(len(spots))
    crowded = tree.query(spots, 2, distance_upper_bound=2 * near)[0][:, 1] <= near
    for spot in np.lexsort((first, -counts)):
        if crowded[spot]:
            others = np.array(tree.query_ball_point(spots[spot], near))
            leader[others[crowded[others]]], crowded[others] = spot, False
    if gap := np.linalg.norm(spots - spots[leader], axis=1).max():
        notices.append(f"ends up to {gap:.2g} {unit.name} apart were joined into one node")
    leaders, seen, node_of = np.unique(
        leader[spot_of.ravel()], return_index=True, return_inverse=True
    )
    order = np.argsort(seen)
    points = spots[leaders[order]]
    if (close := KDTree(points).query(points, 2)[0][:, 1] < _DOUBTFUL * near).any():
        notices.append(
            f"these nodes are close to another, but not joined: {_places(points[close])}"
        )
    return points, np.argsort(order)[node_of].reshape(-1, 2)


def _members(
    points: Floats, pairs: Ints, layers: list[str], near: float, notices: list[str]
) -> dict[tuple[int, int], str]:
    """A line is divided where another ends on it, and one drawn twice counts once."""
    from scipy.spatial import KDTree

    tree, starts, spans = KDTree(points), points[pairs[:, 0]], np.diff(points[pairs], axis=1)[:, 0]
    lengths = np.linalg.norm(spans, axis=1)
    balls = starts + spans / 2, np.maximum(lengths / 2 - near / 2, 0)
    counts = tree.query_ball_point(*balls, return_length=True)
    if counts.sum() > _MOST_COMPARED:
        raise InputError("has too many long lines among its nodes to find where they meet")
    members: dict[tuple[int, int], str] = {}
    divided, vanished = [], []
    doubled: list[Floats] = []
    for line, (first, last) in enumerate(pairs.tolist()):
        middle, chain = balls[0][line], [first, last]
        if first == last:
            vanished.append(middle)
            continue
        if counts[line]:
            others = np.array(tree.query_ball_point(middle, balls[1][line]), int)
            arms = points[others] - starts[line]
            along = arms @ spans[line] / lengths[line] ** 2
            on = np.linalg.norm(arms - np.outer(along, spans[line]), axis=1) <= near
            chain[1:1] = others[on][np.argsort(along[on])].tolist()
            divided += [points[node] for node in chain[1:-1][:1]]
        for pair in pairwise(chain):
            if pair in members or pair[::-1] in members:
                doubled += [middle] if len(doubled) < 5 else []
            else:
                members[pair] = layers[line]
        if len(members) > MAX_MEMBERS:
            raise InputError(f"has more than the limit of {MAX_MEMBERS:,} members")
    degrees = np.bincount(np.array(list(members), int).ravel(), minlength=len(points))
    for words, places in (
        ("lines are divided where others end on them, as at", divided),
        ("lines that lie on each other count once, as at", doubled),
        ("left out lines without length, as at", vanished),
        ("only one member ends at these nodes, so each needs a support", points[degrees == 1]),
    ):
        notices += [f"{words}: {_places(places)}"] if len(places) else []
    return members


def _flattened(points: Floats, near: float, notices: list[str]) -> list[list[float]]:
    """A drawing in a plane of two axes is a 2D model."""
    for axis, plane in ((2, None), (1, "x and z"), (0, "y and z")):
        if len(points) and np.ptp(points[:, axis]) <= near:
            notices += [f"the drawing is flat, so its {plane} become x and y"] if plane else []
            return np.delete(points, axis, axis=1).tolist()
    return points.tolist()


def _places(points: Any) -> str:
    return some("({:g}, {:g}, {:g})".format(*point) for point in points[:5])
