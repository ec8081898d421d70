"""The method of moving asymptotes, on some of the variables of a batch of designs."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ...problem.evaluator import ADMISSIBLE, Candidate, Evaluator, Floats, Ints, Program
from . import state as core
from .absorb import absorb
from .judge import judge
from .propose import propose

COMPILED = (absorb, propose, judge)

_STATUS = {
    core.RUNNING: "maxiter",
    core.BACKED_OFF: "maxiter",
    core.CONVERGED: "converged",
    core.INFEASIBLE: "infeasible",
    core.STALLED: "stalled",
    core.EXHAUSTED: "maxiter",
    core.FAILED: "analysis_failed",
    core.HOPELESS: "hopeless",
}


@dataclass(frozen=True)
class Settings:
    tol: float = 1e-6
    maxiter: int = 200
    patience: float = 30  # steps in which the KKT measure must halve, or the objective fall by 5%
    conservative: bool = False  # the globally convergent form, with inner iterations
    minimax: bool = False  # where the limits cannot be met, lessen the largest excess, not the sum
    penalty: float = 1e100  # on the summed excess, in choosing a run's best point
    cutoff: float = np.inf  # a run that cannot hope for a lower merit is given up


_OPTIONS = np.dtype([(field.name, float) for field in fields(Settings)])


@dataclass(frozen=True, eq=False)
class Outcome:
    """How one run of a continuous solver ended."""

    best: Candidate
    status: str
    iterations: int
    solver: str | None = "MMA"
    trace: Floats | None = None  # the points analysed, where they are to be recorded


class Mma:
    """Independent runs in lockstep: analyse `points[running]`, and hand that to `step`."""

    def __init__(self, program: Program, starts: Floats, columns: Ints, settings: Settings) -> None:
        batch, size, rows = len(starts), len(columns), 1 + len(program.linear)
        self.points = np.clip(starts, program.lower, program.upper)
        self.running = np.arange(batch)
        self._columns = columns
        self._settings = np.array([tuple(vars(settings).values())], _OPTIONS)

        self._by_variable = x = np.zeros((batch, size), core.VARIABLE)
        x["point"] = x["trial"] = x["best"] = self.points[:, columns]
        x["width"] = program.widths(self.points)[:, columns]
        x["sigma"] = 0.5 * x["width"]
        x["lower"], x["upper"] = program.lower[columns], program.upper[columns]
        self._by_row = by_row = np.zeros((batch, rows), core.ROW)
        by_row["best_value"] = np.inf
        by_row["equality"][:, 1:] = program.equality != 0
        by_row["straight"][:, 1:] = (program.equality != 0) | program.linear
        self._jacobians = np.empty((batch, rows, size))
        self._infos = infos = np.zeros(batch, core.RUN)
        infos["best_merit"] = infos["mark_distance"] = infos["mark_value"] = np.inf

    def step(self, values: Floats, gradients: Floats) -> None:
        state = (self._by_variable, self._by_row, self._jacobians, self._infos, self._settings)
        absorb(*state, self.running, values, np.ascontiguousarray(gradients))
        propose(*state, self.running)
        self.running = self.running[: judge(*state, self.running)]
        self.points[:, self._columns] = self._by_variable["trial"]

    def outcome(self, run: int) -> Outcome:
        point, info = self.points[run].copy(), self._infos[run]
        point[self._columns] = self._by_variable["best"][run]
        best = Candidate.of(point, self._by_row["best_value"][run])
        return Outcome(best, _STATUS[int(info["status"])], max(int(info["iteration"]) - 1, 0))


def minimise(
    evaluate: Evaluator,
    starts: Floats,
    columns: Ints,
    settings: Settings,
    analyses: float = np.inf,
) -> list[Outcome]:
    """Run MMA from each start, for at most so many analyses each."""
    mma = Mma(evaluate.program, starts, columns, settings)
    while len(mma.running) and analyses >= 1 and not evaluate.halted():
        mma.step(*evaluate(mma.points[mma.running], columns))
        analyses -= 1
    return [mma.outcome(run) for run in range(len(starts))]


def settle_equalities(evaluate: Evaluator, found: Candidate, columns: Ints) -> Candidate:
    """One Newton step, which meets linear equalities to rounding. It takes two analyses."""
    program, point = evaluate.program, found.point.copy()
    (values,), (gradients,) = evaluate(point[None], columns)
    equal, rows = program.equality == 1, values[1:]
    if not (np.isfinite(gradients).all() and rows[equal].any()):
        return found
    held = equal | ((program.equality == 0) & (rows > -ADMISSIBLE))
    room = np.minimum(point - program.lower, program.upper - point)[columns]
    width = program.widths(point)[columns]
    width = np.where(room > ADMISSIBLE * width, width, 0.0)
    step = np.linalg.lstsq(gradients[1:][held] * width, -(rows * equal)[held], rcond=1e-8)[0]
    if np.abs(step).max() > 1e-3:
        return found
    point[columns] += step * width
    point = np.clip(point, program.lower, program.upper)
    (after,), _ = evaluate(point[None])
    settled = Candidate.of(point, after)
    closer = np.abs(after[1:][equal]).max() < np.abs(rows[equal]).max()
    return settled if settled.admissible and closer else found
