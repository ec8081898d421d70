"""Recorded cases as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.truss import Floats, Ints
from .messages import Case


@dataclass(frozen=True, eq=False, repr=False)
class Cases:
    """Each array has a row for each case. Where nothing was recorded stands NaN, or -1."""

    analyses: Ints  # spent until then
    seconds: Floats
    objective: Floats  # unscaled; NaN where the analysis failed
    mass: Floats  # of the truss; NaN in a run without one
    violation: Floats  # the largest relative excess over a constraint
    feasible: NDArray[np.bool_]
    generation: Ints
    particle: Ints
    iteration: Ints
    phase: tuple[str, ...]
    variables: Mapping[str, NDArray[Any]]  # design variable: (cases, *its shape)

    def __len__(self) -> int:
        return len(self.analyses)

    def __repr__(self) -> str:
        return f"<{len(self)} cases>"


def gather(cases: Sequence[Case], feasible: Sequence[bool], mass: Sequence[float | None]) -> Cases:
    def floats(key: str) -> Floats:
        return np.array([getattr(case, key) for case in cases], dtype=float)

    def counts(key: str) -> Ints:
        return np.nan_to_num(floats(key), nan=-1).astype(np.int64)

    everywhere = [
        name
        for name in (cases[0].variables if cases else ())
        if all(name in case.variables for case in cases)
    ]
    return Cases(
        analyses=counts("analyses"),
        seconds=floats("seconds"),
        objective=floats("objective"),
        mass=np.array(mass, dtype=float),
        violation=floats("violation"),
        feasible=np.array(feasible, dtype=bool),
        generation=counts("generation"),
        particle=counts("particle"),
        iteration=counts("iteration"),
        phase=tuple(case.phase or "" for case in cases),
        variables={name: _stack([case.variables[name] for case in cases]) for name in everywhere},
    )


def _stack(values: list[Any]) -> NDArray[Any]:
    try:
        return np.array(values)
    except ValueError:  # a discrete variable may hold lists of any length
        return np.fromiter(values, dtype=object)
