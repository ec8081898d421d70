"""Finds members that meet between their nodes."""

import numpy as np

from ..model.truss import Floats, Ints

TOUCHING = 1e-7  # of a member's length
BLOCK = 2_000_000  # pairs that are examined at once: memory against overhead


def crossing_pairs(position: Floats, ends: Ints) -> Ints:
    """(pairs, 2): members that cross or overlap, or of which one runs through the other's node."""
    points = np.pad(position, ((0, 0), (0, 3 - position.shape[1])))[ends]
    margin = TOUCHING * np.linalg.norm(points[:, 1] - points[:, 0], axis=1)[:, None]
    low, high = points.min(axis=1) - margin, points.max(axis=1) + margin
    # Sweep along the longest axis: a member can meet only those that begin before it ends.
    axis = int(np.argmax(np.ptp(position, axis=0)))
    order = np.argsort(low[:, axis], kind="stable")
    later = (
        np.searchsorted(low[order, axis], high[order, axis], "right") - np.arange(len(order)) - 1
    )
    found = [np.empty((0, 2), np.int64)]
    for block in np.array_split(np.arange(len(order)), later.sum() // BLOCK + 1):
        counts = later[block]
        own = np.repeat(block, counts)
        other = own + 1 + np.arange(len(own)) - np.repeat(np.cumsum(counts) - counts, counts)
        first, second = order[own], order[other]
        near = ((low[first] <= high[second]) & (low[second] <= high[first])).all(axis=1)
        pairs = np.c_[first[near], second[near]]
        found.append(pairs[_meet(points[pairs[:, 0]], points[pairs[:, 1]])])
    return np.concatenate(found)


def _meet(first: Floats, second: Floats) -> np.ndarray:
    along, other, gap = (
        first[:, 1] - first[:, 0],
        second[:, 1] - second[:, 0],
        second[:, 0] - first[:, 0],
    )

    def dot(left: Floats, right: Floats) -> Floats:
        return np.einsum("ij,ij->i", left, right)

    normal, size = np.cross(along, other), dot(along, along)
    skew = dot(normal, normal)
    parallel = skew <= TOUCHING**2 * size * dot(other, other)
    with np.errstate(all="ignore"):
        shares = np.array([dot(np.cross(gap, way), normal) / skew for way in (other, along)])
        coplanar = dot(gap, normal) ** 2 <= TOUCHING**2 * size * skew
        aside = np.cross(gap, along)
        reach = np.sort([dot(gap, along) / size, dot(gap + other, along) / size], axis=0)
    inside = abs(shares - 0.5)
    cross = coplanar & (inside < 0.5 + TOUCHING).all(axis=0) & (inside < 0.5 - TOUCHING).any(axis=0)
    overlap = (
        (dot(aside, aside) <= (TOUCHING * size) ** 2)
        & (reach[0] < 1 - TOUCHING)
        & (reach[1] > TOUCHING)
    )
    return np.where(parallel, overlap, cross)
