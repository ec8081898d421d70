"""The outer driver, for catalogue and integer variables beside continuous ones."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from openmdao.core.driver import Driver
from threadpoolctl import threadpool_limits

from .bridge import other_drivers
from .bridge.base_driver import BaseDriver, logger
from .bridge.catalogs import build_space
from .bridge.model_evaluator import ModelEvaluator
from .bridge.multipliers import Multipliers
from .bridge.openmdao_api import Access, has_recorders, recorders_of
from .bridge.scaling import measure_constraints
from .bridge.strategies import find_strategies
from .continuous.mma.solver import Outcome
from .continuous.sqp import WarmStart
from .discrete.branch_and_bound.tree import TreeResult
from .discrete.hybrid import hybrid_search
from .discrete.inner import Inner
from .discrete.search import Search
from .discrete.strategy import StrategyContext
from .discrete.swarm_search import SwarmSettings, paper_swarm, restarted_swarms
from .execution.checkpoint import Checkpoint
from .execution.scheduler import Scheduler, held_interrupts
from .execution.team import form_team
from .mma_driver import MMADriver
from .problem.evaluator import NO_COLUMNS, Candidate, Evaluator, Floats
from .problem.space import Space

CHECKPOINT_TYPES = (Candidate, TreeResult, WarmStart, Outcome)
# The default care where each design runs the whole model, or a slow analysis: runs against mass.
MODEL_CARE, SLOW_CARE = 0.12, 0.3
AT_START = "the search ended at its start, and found no better design"
# These do not change the path that a search takes, so they may differ when it resumes.
INCIDENTAL = ("disp", "jobs", "run_parallel", "max_seconds")


class IDPSODriver(BaseDriver):
    """IDPSO-MMA, and the default `hybrid` search. docs/drivers.md describes the options."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.options["inner"] = self.options["inner"] or MMADriver()
        self.result.relaxed_objective = self.result.lower_bound = None
        self.result.sensitivities = {}
        self._multipliers: Multipliers | None = None

    def declare_options(self) -> None:
        super().declare_options()
        declare = self.options.declare
        whole, optional = (int, np.integer), {"default": None, "allow_none": True}
        declare(
            "catalogs", {}, types=dict, recordable=False, desc="The values that variables may take."
        )
        declare("steps", {}, types=dict, recordable=False, desc="Variables that must be multiples.")
        declare(
            "inner", types=Driver, recordable=False, desc="For continuous variables.", **optional
        )
        declare("method", "hybrid", values=("hybrid", "idpso", "dpso"), desc="The search.")
        declare("advice", True, types=bool, desc="Let a component lead hybrid, where it offers to.")
        declare(
            "care", lower=0.0, upper=1.0, desc="How long hybrid goes on without a gain.", **optional
        )
        declare("relax", True, types=bool, desc="Allow running the model between catalogue values.")
        declare("seed", 0, types=whole, lower=0, desc="The same seed gives the same result.")
        declare("particles", 50, types=whole, lower=1, desc="The size of the swarm.")
        declare("maxiter", 200, types=whole, lower=1, desc="The most generations of a swarm.")
        declare("tol", lower=0.0, desc="If set, it replaces the inner driver's.", **optional)
        declare("c1", 2.5, lower=0.0, desc="The pull towards a particle's own best.")
        declare("c2", 2.5, lower=0.0, desc="The pull towards the swarm's best.")
        declare("inertia", (0.9, 0.01), types=(tuple, list), desc="At the start and at the end.")
        declare("max_analyses", types=whole, lower=2, desc="A cap on the analyses.", **optional)
        declare("max_seconds", lower=0.0, desc="A cap on the time.", **optional)
        declare(
            "record",
            "generations",
            values=("generations", "particles", "iterations"),
            desc="The finest cases to record; iterations are the inner driver's.",
        )
        declare("jobs", 1, types=whole, lower=1, desc="How many local processes share the work.")
        declare("run_parallel", False, types=bool, desc="Share the work among the MPI ranks.")
        declare(
            "checkpoint",
            types=(str, Path),
            desc="A file that lets a run that was cut short resume; a finished run removes it.",
            **optional,
        )
        declare(
            "callback",
            recordable=False,
            desc="Called after each generation with a dict of the search's progress.",
            **optional,
        )

    def prepare(self, access: Access) -> None:
        super().prepare(access)
        inner = self.options["inner"] = self.options["inner"] or MMADriver()
        if isinstance(inner, IDPSODriver) or not inner.supports["optimization"]:
            self.refuse(f"inner must optimise continuous variables, unlike {type(inner).__name__}")
        if len(self.options["inertia"]) != 2:
            self.refuse("inertia takes two numbers, its value at the start and at the end")
        if access.model.comm.size > 1 and self.options["jobs"] > 1:
            self.refuse("jobs cannot share out a model that itself runs on several MPI ranks")
        if isinstance(inner, MMADriver):
            inner.check_fallback()
        if access.design_variables and access.objectives:
            space = self._build_space(ModelEvaluator(access, self.result))
            if (
                len(space.continuous)
                and other_drivers.uses_gradients(inner)
                and not access.has_derivatives
            ):
                self.refuse(f"{type(inner).__name__} needs derivatives, and setup turned them off")

    def _build_space(self, model: ModelEvaluator) -> Space:
        try:
            space = build_space(model, self.options["catalogs"], self.options["steps"])
        except ValueError as error:
            self.refuse(str(error))
        return space if model.access.has_derivatives and self.options["relax"] else space.listed()

    def run(self) -> bool:
        options, model = self.options, self.begin()
        self._multipliers, self.result.sensitivities = None, {}
        space = self._build_space(model)
        model.program = space.program
        inner = options["inner"]
        if options["tol"] is not None and "tol" in inner.options:
            inner.options["tol"] = options["tol"]
        integers = any(variable.discrete for variable in model.access.design_variables)
        hybrid = options["method"] == "hybrid"
        relaxes = hybrid and options["relax"] and model.access.has_derivatives and not integers
        strategies = find_strategies(model, space, relaxes) if hybrid and options["advice"] else []
        evaluate = self.quickest_evaluator(all(strategy.batches for strategy in strategies))
        team = self.team or form_team(self.world, options["jobs"])
        self._generation = self._recording_runs = 0
        trace = options["record"] == "iterations" or has_recorders(inner)

        with ExitStack() as stack:
            # The matrices are small, and a sum split among threads would depend on their number.
            stack.enter_context(threadpool_limits(1))
            interrupted = stack.enter_context(held_interrupts())
            stack.enter_context(team.together())
            checkpoint = Checkpoint(None, "") if team.rank else self._open_checkpoint(space)
            checkpoint.rounds, trace = team.exchange((checkpoint.rounds, trace))[0]
            limits = options["max_analyses"], options["max_seconds"]
            self._scheduler = scheduler = Scheduler(
                evaluate, team, checkpoint, *limits, interrupted
            )
            if team.rank > 0:
                stack.enter_context(recorders_of(None, self))
            start = self._case("start", space.start)
            model.keep_state()
            start = self._sized(space, start)
            random = np.random.default_rng(options["seed"])
            self._search = search = Search(
                space,
                evaluate,
                _layout_solver(inner, evaluate, trace),
                scheduler,
                random,
                start,
                self._report,
            )
            search.care, search.costly_care = self._care(evaluate)
            search.local_search = isinstance(evaluate, ModelEvaluator)
            settings = SwarmSettings(
                options["particles"],
                options["maxiter"],
                (options["c1"], options["c2"]),
                options["inertia"],
            )
            method: Any = hybrid_search if relaxes else restarted_swarms
            if options["method"] != "hybrid":
                method = partial(paper_swarm, binary=options["method"] == "dpso")
            method = partial(method, settings=settings)
            for strategy in strategies:
                strategy.run(StrategyContext(search, model, method))
            if not strategies:
                search.run(method)
            return self._conclude(checkpoint)

    @property
    def _lower_bound(self) -> float | None:
        search = self._search
        bound = min(search.lower_bound, search.cutoff) if search.proven else search.lower_bound
        return self.unscaled(bound) if np.isfinite(bound) and bound <= search.cutoff else None

    def _care(self, evaluate: Evaluator) -> tuple[float, float]:
        """At first, and once a deferred constraint governs."""
        if (care := self.options["care"]) is not None:
            return care, care
        if isinstance(evaluate, ModelEvaluator) and self.options["direct"]:
            return MODEL_CARE, MODEL_CARE
        return 1.0 if evaluate.quick else SLOW_CARE, SLOW_CARE

    def _open_checkpoint(self, space: Space) -> Checkpoint:
        if self.options["checkpoint"] is None:
            return Checkpoint(None, "")
        header = self._describe_run()
        header["options"] = {k: v for k, v in header["options"].items() if k not in INCIDENTAL}
        for component in header["components"].values():
            component.pop("source", None)  # a file may be renamed before its run is resumed
        digest = hashlib.sha256(json.dumps(header, sort_keys=True).encode())
        functions = self._model.functions
        for array in (
            *(
                space.start,
                space.program.lower,
                space.program.upper,
                functions.bound,
                functions.weight,
            ),
            *(choice.rows for choice in space.choices + space.grids),
        ):
            digest.update(array.tobytes())
        return Checkpoint(self.options["checkpoint"], digest.hexdigest(), CHECKPOINT_TYPES)

    def _case(self, kind: str, point: Floats, **note: Any) -> Candidate:
        """Every member of the team counts a case, so that all keep to the same budget."""
        scheduler, columns = self._scheduler, NO_COLUMNS
        if kind in ("particle", "inner"):
            self._recording_runs += 1
        else:
            scheduler.analyses += 1
        if kind != "start":
            self._model.reset()
            note["relaxed_objective"] = self.unscaled(self._search.relaxed)
            note["lower_bound"] = self._lower_bound
        if self.recording_options["record_derivatives"] and self._access.has_derivatives:
            smooth = [v.name for v in self._access.design_variables if not v.discrete]
            columns = np.concatenate([columns, *(self._model.columns[name] for name in smooth)])
            if self._access.takes_differences and not self.options["relax"]:
                columns = np.intersect1d(columns, self._build_space(self._model).continuous)
            scheduler.gradients += bool(len(columns))
        note.update(generation=self._generation, analyses=scheduler.analyses + self._recording_runs)
        return self._model.candidate(point, self.run_case(kind, point, columns, **note)[0])

    def _sized(self, space: Space, found: Candidate) -> Candidate:
        """The design, judged by the measured size of constraints whose bounds do not tell it."""
        model, scheduler = self._model, self._scheduler
        if not model.functions.unsized.any() or scheduler.left < 3:
            return found
        analyses, gradients = model.analyses, model.gradients
        found = measure_constraints(model, space, found.point)
        scheduler.analyses += model.analyses - analyses
        scheduler.gradients += model.gradients - gradients
        return found

    def _report(self, phase: str, particles: Sequence[Outcome]) -> None:
        search, scheduler = self._search, self._scheduler
        if scheduler.analyses + 2 > (self.options["max_analyses"] or np.inf):
            return
        self._generation += 1
        if scheduler.team.rank > 0:
            scheduler.analyses += 1
            return
        for number, outcome in enumerate(particles):
            self._record_particle(phase, number, outcome)
        self._case("generation", search.confirmed_best.point, phase=phase)
        if self.options["callback"]:
            note = {"seed": self.options["seed"], "share": min(search.share, 1.0)}
            self.options["callback"]({**json.loads(self.case_message), **note})

    def _record_particle(self, phase: str, number: int, outcome: Outcome) -> None:
        record, inner = self.options["record"], self.options["inner"]
        owners = [self] * (record == "iterations") + [inner] * has_recorders(inner)
        for iteration, point in enumerate(() if outcome.trace is None else outcome.trace):
            for owner in owners:
                with recorders_of(owner, self):
                    self._case("inner", point, phase=phase, particle=number, iteration=iteration)
        if record != "generations" and has_recorders(self):
            self._case("particle", outcome.best.point, phase=phase, particle=number)

    def _conclude(self, checkpoint: Checkpoint) -> bool:
        search, scheduler = self._search, self._scheduler
        if scheduler.left == 0 and not scheduler.stopped:
            scheduler.stopped = "max_analyses"
        if search.multipliers is not None and search.best.admissible:
            self._multipliers = Multipliers(self._model, search.multipliers, search.best.point)
            self.result.sensitivities = self._multipliers.gains()
        if search.best.admissible and search.best.violation > 0:
            search.best = self._sized(search.space, search.best)
        status = scheduler.stopped or ("finished" if search.best.admissible else "infeasible")
        if not np.isfinite(search.best.objective) and not scheduler.stopped:
            status = "analysis_failed"
        note: dict[str, Any] = {"sensitivities": self.result.sensitivities}
        program = self._model.program
        searched = status not in ("analysis_failed", "interrupted") and any(
            program.lower < program.upper
        )
        if searched and np.array_equal(search.best.point, search.space.start):
            note["at_start"] = True
        final = self._case("final", search.best.point, status=status, solver=search.solver, **note)
        if status != "interrupted":
            checkpoint.remove()
        self.result.solver = search.solver
        self.result.relaxed_objective = self.unscaled(search.relaxed)
        self.result.lower_bound = self._lower_bound
        analyses = scheduler.analyses + self._recording_runs
        remark = AT_START * ("at_start" in note)
        if remark and scheduler.team.rank == 0:
            logger.warning(f"om_truss: {remark}")
        good = status != "interrupted"
        return self.finish(final, status, good, analyses, scheduler.gradients, remark)

    def compute_lagrange_multipliers(
        self, driver_scaling: bool = False, feas_tol: float = 1e-6, use_sparse_solve: bool = True
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """Those of the continuous relaxation, where the last run solved one."""
        space = self._multipliers and self._search.space
        if self._multipliers and space and (space.choices or space.grids):
            return self._multipliers.as_openmdao(driver_scaling)
        return super().compute_lagrange_multipliers(driver_scaling, feas_tol, use_sparse_solve)


def _layout_solver(driver: Any, evaluate: Evaluator, trace: bool) -> Inner:
    if isinstance(driver, MMADriver):
        return Inner(driver.solve, driver.settings(), evaluate, trace)
    return Inner(partial(other_drivers.solve_with, driver), None, evaluate, trace)
