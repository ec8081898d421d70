"""The searches that need no derivatives by the discrete variables."""

from __future__ import annotations

from itertools import combinations, product

import numpy as np

from ..problem.evaluator import Floats, Ints
from .search import Search, SwarmSettings
from .swarm import BinarySwarm, Swarm

PATIENCE = 30  # generations without a better particle, after which the plain swarm ends


def paper_swarm(
    search: Search, settings: SwarmSettings, binary: bool = False, patience: float = np.inf
) -> None:
    """IDPSO or DPSO from a random swarm, whose first particle is the user's design."""
    space = search.space
    choices = search.random.integers(space.sizes, size=(settings.particles, len(space.slots)))
    choices[0] = space.choices(space.start)
    swarm = (BinarySwarm if binary else Swarm)(space.sizes, choices, search.random, settings.pulls)
    layouts: Floats = np.tile(space.start, (settings.particles, 1))
    if not np.isfinite(search.best.objective):  # no gradient leads away from a failed analysis
        relaxation = search.relaxation
        layouts[:] = [relaxation.point(relaxation.random_place(search.random)) for _ in layouts]
    search.fly(swarm, layouts, settings, patience if space.slots else 0)
    search.polish(search.best.point)


def plain_search(search: Search, settings: SwarmSettings) -> None:
    """Fresh swarms, each followed by its neighbours, until two in a row find nothing better."""
    idle = 0
    while idle < 2 and search.effort.left:
        before = search.best
        paper_swarm(search, settings, patience=PATIENCE)
        try_neighbours(search, pairs=2000)
        idle = idle + 1 if search.best is before else 0


def try_neighbours(search: Search, pairs: int) -> None:
    """Step one choice of the best design, or two, for as long as that betters it."""
    space, tried = search.space, None
    while space.slots and search.effort.left:
        centre = space.choices(search.best.point)
        if tried is not None and np.array_equal(centre, tried):
            return
        tried = centre
        choices = centre + _steps(len(centre), pairs, search.random)
        choices = choices[((choices >= 0) & (choices < space.sizes)).all(axis=1)]
        if len(choices):
            outcomes = search.try_choices(choices, search.best.point, hopeful=True)
            search.polish_contender(outcomes)
            search.on_generation("neighbours", outcomes)


def _steps(slots: int, pairs: int, random: np.random.Generator) -> Ints:
    """Every single step, and up to so many double ones, of which the opposed come first."""
    unit = np.eye(slots, dtype=np.int64)
    couples = np.reshape(list(combinations(range(slots), 2)), (-1, 2)).astype(np.int64)
    steps = [-unit, unit]
    for first, second in sorted(product((-1, 1), repeat=2), key=lambda signs: signs[0] * signs[1]):
        chosen = random.permutation(couples)[: max(min(pairs, pairs // 2 + 1), 0)]
        steps.append(first * unit[chosen[:, 0]] + second * unit[chosen[:, 1]])
        pairs -= len(chosen)
    return np.vstack(steps)
