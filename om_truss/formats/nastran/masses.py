"""The masses that a deck adds to its grid points."""

import numpy as np

from ...model.truss import Floats
from ...parsing.mistakes import Mistakes
from .bulk import Bulk
from .cards import Card, noting
from .grids import Grids
from .rods import Rods


def added_masses(
    bulk: Bulk, grids: Grids, rods: Rods, spinning: set[int], mistakes: Mistakes
) -> Floats:
    """(nodes, 3). At the nodes in `spinning`, rotary inertia would add modes of its own."""
    tensors = np.zeros((len(grids.numbers), 3, 3))
    for card in bulk.numbered["mass"].values():
        with noting(mistakes):
            read = {"CONM1": _matrix, "CONM2": _point}.get(card.name, _scalar)
            node, tensor, rotary = read(card, grids, bulk)
            if rotary and node in spinning:
                raise card.error("rotary inertia is not supported; hold components 456 there")
            tensors[node] += tensor
    masses = np.einsum("nii->ni", tensors).copy()
    skew = np.abs(tensors - masses[:, :, None] * np.eye(3)).max(axis=(1, 2))
    for node in np.flatnonzero(skew > 1e-9 * np.abs(masses).max(axis=1)).tolist():
        cause = "a mass that differs by direction is supported only along the basic axes"
        mistakes.add(f"GRID {grids.numbers[node]}", cause)
    for each in rods.properties.values():
        if each.mass_per_length:
            halves = each.mass_per_length * rods.lengths[each.rods] / 2
            np.add.at(masses, rods.ends[each.rods], halves[:, None, None])
    return masses


def _point(card: Card, grids: Grids, bulk: Bulk) -> tuple[int, Floats, bool]:
    node, offset = grids.node(card, 1, "G"), np.array(card.vector(4, "X"))
    if card.integer(2, "CID", 0) == -1:  # X is then the mass's own place
        offset -= grids.points[node]
    if np.abs(offset).max() > 1e-12 * np.abs(grids.points[node]).max():
        raise card.error("an offset is not supported, as a pin carries no moment")
    rotary = any(card.real(field, "I") for field in card.filled(8))
    return node, card.real(3, "M", 0.0) * np.eye(3), rotary


def _matrix(card: Card, grids: Grids, bulk: Bulk) -> tuple[int, Floats, bool]:
    node = grids.node(card, 1, "G")
    lower = np.zeros((6, 6))
    lower[np.tril_indices(6)] = [card.real(field, "M", 0.0) for field in range(3, 24)]
    if lower[3:, :3].any():
        raise card.error("mass that couples translation with rotation is not supported")
    axes = grids.frame(card, 2, "CID").directions(grids.points[node])
    matrix = lower + np.tril(lower, -1).T
    return node, axes.T @ matrix[:3, :3] @ axes, bool(lower[3:].any())


def _scalar(card: Card, grids: Grids, bulk: Bulk) -> tuple[int, Floats, bool]:
    if card.name == "CMASS1":
        number = card.integer(1, "PID", card.integer(0, "EID"))
        mass = bulk.find("PMASS", number, card).real(1, "M")
    else:
        mass = card.real(1, "M")
    ends = [field for field in (2, 4) if card.integer(field, "G", 0)]
    if len(ends) != 1:
        raise card.error("is supported only between one grid point and the ground")
    node, component = grids.node(card, ends[0], "G"), card.integer(ends[0] + 1, "C")
    if not 1 <= component <= 6:
        raise card.error(f"C must be from 1 to 6, not {component}")
    direction = grids.directions(node)[component - 1] if component <= 3 else np.zeros(3)
    return node, mass * np.outer(direction, direction), component > 3
