"""The forces and displacements of a statically determinate truss, as sums over its groups."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...drivers.problem.evaluator import Floats
from ..evaluator import EvaluatedDesign, TrussEvaluator
from .choices import RowChoices

MAX_INFLUENCES = 500_000  # combinations * members * groups: proofs against time
NEAR = 0.95  # a ratio from which a program watches it


def is_determinate(evaluator: TrussEvaluator) -> bool:
    """And small enough to try."""
    s = evaluator.structure
    return (
        s.members == s.free
        and not (evaluator.optional.any() or s.springs.any() or s.ties.any())
        and 0 < s.cases * s.members * len(evaluator.catalogues.table) <= MAX_INFLUENCES
    )


class DeterminateForces:
    """They are `fixed`, (cases, members), plus what is `following` the rows.

    That lists the forces for a unit of each group's area or width, (cases, members, groups), each
    with its table.
    """

    def __init__(self, choices: RowChoices) -> None:
        self._choices = choices
        fixed, following = choices.loads(np.arange(choices.structure.cases))
        self.fixed = self._under(fixed[:, None])[..., 0]
        self.following = [(self._under(matrix.toarray()), table) for matrix, table in following]

    def _under(self, loads: Floats) -> Floats:
        """(cases * unknowns, columns) -> (cases, members, columns)."""
        s, state = self._choices.structure, self._choices.state
        sides = loads.reshape(-1, s.free, loads.shape[1]).swapaxes(0, 1).reshape(s.free, -1)
        stretch = (s.relative(s.spread(state.stiffness.solve(sides))) * state.direction).sum(axis=2)
        return (stretch * state.axial).reshape(-1, loads.shape[1], s.members).swapaxes(1, 2)

    def displacements(
        self, trial: EvaluatedDesign, most: int
    ) -> Iterator[tuple[tuple[int, int, float], tuple[Floats, float]]]:
        """The `most` of each limit that are nearest to it: each one's case, place and scale; and
        the forces of its unit load, with the rest of its ratio."""
        s, state = self._choices.structure, trial.response
        for limit in state.analyser.limits.get("displacement", ()):
            ratios = limit.ratios(state)
            for k in np.argsort(-ratios)[: min(most, np.count_nonzero(ratios > NEAR))].tolist():
                unit = np.zeros((1, s.nodes, s.dimension))
                unit.flat[limit.index[k]] = limit.scale[k]
                virtual, case = self._under(s.collect(unit))[0, :, 0], limit.place(state, k)[0]
                # What is not elastic comes from imposed strains, and is the same in every design.
                rest = ratios[k] - virtual @ (state.force[case] / state.axial)
                yield (case, int(limit.index[k]), limit.scale[k]), (virtual, float(rest))
