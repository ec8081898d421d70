"""A recorded run: its best design, judged afresh, and how the search came to it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..analysis.verdict import Analysis, analyze
from ..errors import InputError
from ..formats.text import naming
from ..model import Design, Truss
from ..model.truss import same
from ..parsing.build import build_truss
from .cases import Cases, gather
from .database import Case, Recording

UNFINISHED = "unfinished"
INNER_ONLY = "inner iterations only"


class Run:
    """What a database held when `read_run` opened it. docs/runs.md lists the attributes."""

    def __init__(self, path: Path, recording: Recording) -> None:
        header, self._cases = recording.header, recording.cases
        self.path = path
        self.driver = header.driver
        self.options: Mapping[str, Any] = header.options
        self.versions: Mapping[str, Any] = header.versions
        self.objective_name = header.objective
        self.maximize = header.maximize
        self.case_counts: Mapping[str, int] = Counter(case.kind for case in self._cases)
        self.analyses = max(case.analyses for case in self._cases)
        self.seconds = _finite(_last(self._cases, "seconds"))
        self.relaxed_objective = _finite(_last(self._cases, "relaxed_objective"))

        self._component, self.truss = _filed_truss(recording)
        self._verdicts: dict[tuple[float, ...], bool] = {}
        final = self._of("final")
        self.status = (final[-1].status or "finished") if final else UNFINISHED
        if self.case_counts.keys() == {"inner"}:
            self.status, final = INNER_ONLY, self._cases
        self._best = best = (final or self._of("generation") or self._best_so_far())[-1]
        self.objective = _finite(best.objective)
        self.variables: Mapping[str, Any] = {
            name: values[0] for name, values in gather([best], [False], [None]).variables.items()
        }
        self.design = self._design(best)
        self.analysis, self.faults = self._judge(best)

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def mass(self) -> float | None:
        return self.analysis.mass if self.analysis else None

    @property
    def method(self) -> str:
        return str(self.options.get("method") or self.driver.removesuffix("Driver").lower())

    @property
    def seed(self) -> int | None:
        return self.options.get("seed")

    @cached_property
    def start(self) -> Analysis | None:
        """The design from which the search began, if it can be analysed."""
        first = self._cases[0]
        return self._judge(first)[0] if first.kind in ("start", "iteration") else None

    @cached_property
    def history(self) -> Cases:
        """The best design so far, at each generation; for MMADriver, at each iteration."""
        cases = self._of("generation")
        steps = cases or self._of("iteration")
        if steps and not cases:
            cases = self._best_so_far()[-len(steps) :]
        best = self._best
        if not cases or (cases[-1].objective, cases[-1].feasible) != (
            best.objective,
            best.feasible,
        ):
            cases = [*cases, best]
        return self._gather(cases)

    @cached_property
    def particles(self) -> Cases:
        """Every particle of every generation, where they were recorded."""
        return self._gather(self._of("particle"))

    @cached_property
    def iterations(self) -> Cases:
        """Every MMA iterate, inside the swarm or alone, where they were recorded."""
        return self._gather(self._of("inner", "iteration"))

    @cached_property
    def objective_is_mass(self) -> bool:
        """Whether the search minimised the truss's own mass, in the truss's own unit."""
        pairs = [(case.objective, self._mass(case)) for case in self._cases]
        known = [(value, mass) for value, mass in pairs if value is not None and mass is not None]
        return bool(known) and not self.maximize and all(same(*pair) for pair in known)

    def to_dict(self) -> dict[str, Any]:
        """What `om-truss inspect --json` prints."""
        data: dict[str, Any] = {"mass": self.mass} if self.truss else {}
        data.update(feasible=self.feasible, faults=list(self.faults))
        if self.truss and self.design and self.analysis:
            data.update(self.design.to_dict(self.truss))
            data.update(
                ratios=self.analysis.ratios,
                buckling=self.analysis.buckling,
                not_checked=list(self.analysis.not_checked),
                units=self.truss.units.to_dict(),
            )
        else:
            data.update(variables=_plain(self._best.variables))
        data.update(
            objective=self.objective,
            objective_name=self.objective_name,
            method=self.method,
            seed=self.seed,
            status=self.status,
            analyses=self.analyses,
            seconds=self.seconds,
        )
        if self.relaxed_objective is not None:
            key = "relaxed_mass" if self.objective_is_mass else "relaxed_objective"
            data[key] = self.relaxed_objective
        keys = ["analyses", *(["mass"] if self.truss else []), "objective", "feasible"]
        columns = [_plain(getattr(self.history, key).tolist()) for key in keys]
        data["history"] = [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
        return data

    def __repr__(self) -> str:
        verdict = "admissible" if self.feasible else "not admissible"
        return f"<Run {str(self.path)!r}: {self.objective_name} {self.objective}, {verdict}>"

    def _of(self, *kinds: str) -> list[Case]:
        return [case for case in self._cases if case.kind in kinds]

    def _best_so_far(self) -> list[Case]:
        """At each iterate the best design until then, with that iterate's counts."""
        steps = self._of("start", "iteration") or self._cases[:1]
        best, rows = steps[0], []
        for step in steps:
            best = min(best, step, key=lambda case: self._rank(case, self._admits(case)))
            keys = ("analyses", "seconds", "generation", "iteration")
            rows.append(best.model_copy(update={key: getattr(step, key) for key in keys}))
        return rows

    def _rank(self, case: Case, feasible: bool) -> tuple[bool, float, float]:
        """Lower is better: admissible designs by their objective, then others by their excess."""
        objective, violation = _finite(case.objective), _finite(case.violation)
        if objective is None:
            return True, math.inf, math.inf
        excess = 0.0 if feasible else math.inf if violation is None else violation
        return not feasible, excess, -objective if self.maximize else objective

    def _gather(self, cases: list[Case]) -> Cases:
        return gather(cases, [*map(self._admits, cases)], [*map(self._mass, cases)])

    def _mass(self, case: Case) -> float | None:
        state = case.components.get(self._component)
        return state.mass if self.truss and state else None

    def _design(self, case: Case) -> Design | None:
        state = case.components.get(self._component)
        if self.truss is None or state is None:
            return None
        design = Design(*(vars(state)[name] for name in ("area", "radius", "layout")))
        groups, variables = len(self.truss.groups), len(self.truss.layout)
        if (len(state.area), len(state.radius), len(state.layout)) != (groups, groups, variables):
            raise InputError("is damaged: a recorded design does not fit the recorded model")
        return design

    def _judge(self, case: Case) -> tuple[Analysis | None, tuple[str, ...]]:
        """The driver's flag covers the rest of the model, and a fresh analysis covers the truss."""
        flagged: tuple[str, ...] = ()
        if _finite(case.objective) is None:
            flagged = ("the model could not be evaluated at this design",)
        elif not case.feasible and case.violation:
            flagged = (f"a constraint is exceeded by {case.violation:.3g}, relative to its limit",)
        elif not case.feasible:
            flagged = ("the driver did not accept this design as feasible",)
        if self.truss is None:
            return None, flagged
        if (design := self._design(case)) is None:
            return None, flagged or ("the truss's design was not recorded",)
        try:
            analysis = analyze(self.truss, design)
        except InputError as error:
            return None, (str(error),)
        faults = analysis.faults or flagged
        return replace(analysis, faults=faults), faults

    def _admits(self, case: Case) -> bool:
        if not case.feasible or _finite(case.objective) is None:
            return False
        state = case.components.get(self._component)
        key = (*state.area, *state.radius, *state.layout) if state else ()
        if key not in self._verdicts:
            self._verdicts[key] = not self._judge(case)[1]
        return self._verdicts[key]


def _filed_truss(recording: Recording) -> tuple[str, Truss | None]:
    """The model's one truss, if its file alone describes what the search analysed."""
    files = {
        name: component["truss"]
        for name, component in recording.header.components.items()
        if "truss" in component
    }
    if len(files) != 1:
        return "", None
    [(name, file)] = files.items()
    if not all(
        case.components[name].as_filed for case in recording.cases if name in case.components
    ):
        return "", None
    with naming("the recorded model"):
        return name, build_truss(file, stored=True)


def _last(cases: list[Case], key: str) -> Any:
    return next((vars(case)[key] for case in cases[::-1] if vars(case)[key] is not None), None)


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _plain(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return _finite(value) if isinstance(value, float) else value
