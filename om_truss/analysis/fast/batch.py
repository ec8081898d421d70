"""Answers whole batches of designs with the compiled kernel."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ...codes.check import MemberFunction
from ...drivers.problem.evaluator import Flags
from ...model.truss import Floats, Ints
from .. import modes
from ..girder.bars import Bars
from ..response import Analyser
from ..state import axial_sense
from ..structure import Inputs
from .arrays import Frame, Work
from .frame import frame_of, narrowed, settlements, work_for
from .general import FAR, VARIED, GeneralRows, Selection
from .kernel import analyse_batch, member_lengths
from .loads import Geometry, LineForces, LoadSets, moves_a_path
from .modes import FrequencyRows
from .request import Request
from .stability import StabilityRows

COSTLY = ("stability_ratio", "crossing_ratio")  # a search may defer these
NOT_OFFERED = ("position", "reaction", "compliance")
FACTOR_SLOPES = ("length", "area", "radius")  # in the kernel's order
MAX_SKYLINE = 30_000_000  # entries; beyond it LAPACK's blocked factorisation is much faster
MAX_SENSITIVITIES = 50_000_000  # entries; beyond it only adjoint derivatives fit in memory
MAX_PLANS, MAX_SEEDS = 256, 8


class BatchAnalysis:
    """Chosen entries of the outputs as a function of chosen entries of the inputs."""

    def __init__(
        self,
        analyser: Analyser,
        base: Inputs,
        frame: Frame,
        sets: LoadSets,
        geometry: Geometry,
        inputs: Selection,
        outputs: Selection,
        slopes: bool,
    ) -> None:
        self._frame, self._mix, self._structure = frame, sets.mix, analyser.structure
        self._geometry, self._modulus = geometry, base.modulus
        self._design = np.concatenate([getattr(base, name) for name in VARIED])
        self._varied = np.concatenate(
            [VARIED.index(name) * frame.groups + indices for name, indices in inputs]
        )
        s, names = analyser.structure, [name for name, _ in outputs]
        modal = modes.is_dense(s, analyser.modes) and not s.optional.any()
        self._request = request = Request(
            analyser, outputs, sets.mix, settlements(s, base, sets.factors), modal
        )
        masses = s.truss.masses + base.added_mass[:, None]
        self._modes = FrequencyRows(s, frame, masses, request) if len(request.modes[0]) else None
        self._stability, self._deferring = None, False
        if len(request.buckling[0]):
            negligible = analyser.counts.negligible
            self._stability = StabilityRows(s, frame, sets.mix, request.buckling, negligible)
        self._compiled = not (s.truss.limits.large_displacements or moves_a_path(s))
        self._line_forces = LineForces(s, sets.factors) if s.line_loads else None
        left = request.left if self._compiled else names
        needed = [name for name in left if name not in COSTLY or not self._compiled]
        self._general = self._every = GeneralRows(analyser, base, outputs, left)
        self._needed = GeneralRows(analyser, base, outputs, needed)
        self._fallback = GeneralRows(analyser, base, outputs, names)
        self.quick = not self._needed
        # The kernel judges a mechanism by its pivots, which is not proof enough for a topology.
        self._unsure = self._compiled and (
            s.optional.any() or s.truss.has_ties or any(name in COSTLY for name in names)
        )
        self._work = work_for(frame, int(self._solved(self._varied).sum()) * slopes)
        self._seeds: dict[tuple[bytes, bytes, int], Floats] = {}
        self._plans: dict[bytes, tuple[Work, Ints, Ints | None]] = {}

    @classmethod
    def plan(
        cls,
        analyser: Analyser,
        base: Inputs,
        inputs: Selection,
        outputs: Selection,
        slopes: bool = True,
    ) -> BatchAnalysis | None:
        """None where the kernel cannot answer the request. Without `slopes`, ask for none."""
        s = analyser.structure
        if any(name not in VARIED for name, _ in inputs):
            return None
        offered = analyser.output_sizes.keys() - NOT_OFFERED
        if any(name not in offered for name, _ in outputs) or s.free == 0:
            return None
        sets, geometry = LoadSets.of(s, base), Geometry(s, base)
        frame = frame_of(s, base, sets, geometry)
        width = sum(len(indices) for _, indices in inputs) * len(sets.factors) * slopes
        if frame.row_offset[-1] > MAX_SKYLINE or width * len(frame.group) > MAX_SENSITIVITIES:
            return None
        return cls(analyser, base, frame, sets, geometry, inputs, outputs, slopes)

    def defer(self, wanted: bool) -> bool:
        """Leave at zero, or compute again, the limits that are costly and seldom govern.

        Returns whether the caller must now confirm a design by running the model.
        """
        self._general = self._needed if wanted else self._every
        self._general.screen()
        if self._stability:
            self._stability.negligible, self._deferring = FAR, wanted
        return wanted and bool(self._unsure)

    def __call__(self, points: Floats, wanted: Ints) -> tuple[Floats, Floats]:
        """Values (batch, rows) and gradients (batch, rows, wanted); inf where a design fails."""
        work, column, order = self._plans.get(wanted.tobytes()) or self._plan_columns(wanted)
        designs = np.empty((len(points), len(self._design)))
        designs[:] = self._design
        designs[:, self._varied] = points
        values = np.empty((len(points), self._request.with_hidden))
        values[:] = self._request.constants
        gradients = np.zeros((*values.shape, len(wanted)))
        if self._compiled:
            self._run_compiled(work, designs, column, values, gradients)
        values, gradients = values[:, : self._request.size], gradients[:, : self._request.size]
        for b in np.flatnonzero(values[:, 0] < np.inf) if self._general else ():
            self._general.fill(designs[b], column, values[b], gradients[b])
        for b in np.flatnonzero(np.isnan(values[:, 0])) if len(self._frame.ties) else ():
            self._fallback.fill(designs[b], column, values[b], gradients[b])
        return values, gradients if order is None else gradients.take(order, axis=2)

    def _run_compiled(
        self, work: Work, designs: Floats, column: Ints, values: Floats, gradients: Floats
    ) -> None:
        s, request, groups = self._structure, self._request, self._frame.groups
        problem = (self._frame, request.terms, request.motions, work)
        factors = self._factors(designs, bool(gradients.size))
        loads = (np.empty((len(designs), 0, 0)),) * 2
        if self._line_forces:
            span, sizes = self._geometry.spans(designs), self._sizes(designs)
            seeds = self._seeds_of(s.line_loads.member, column, work.width)
            with np.errstate(all="ignore"):
                loads = self._line_forces(span, sizes, seeds)
        given = designs, factors, *loads
        sets = self._mix.shape[1] * bool(request.by_sense)
        stresses = np.zeros((len(designs), sets, s.members))
        eigen = [rows for rows in (self._modes, not self._deferring and self._stability) if rows]
        if not eigen:
            analyse_batch(*problem, *given, column, values, gradients, stresses)
        else:
            for b, design in enumerate(designs):
                one = slice(b, b + 1)
                results = values[one], gradients[one], stresses[one]
                analyse_batch(*problem, *(part[one] for part in given), column, *results)
                for each in eigen:
                    if values[b, 0] < np.inf:
                        each.fill(design, work, column, values[b], gradients[b])
        if request.envelopes or request.bending:
            failed = ~np.isfinite(values[:, 0])
            marks, values[failed] = values[failed, :1], 0.0
            for envelope in request.envelopes:
                envelope.fill(values, gradients)
            for bending in request.bending:
                seeds = self._seeds_of(bending.members, column, gradients.shape[2])
                with np.errstate(all="ignore"):
                    bars = Bars.of(s, *sizes, self._modulus, span, np.empty((len(designs), 0)))
                    bending.fill(bars, seeds, values, gradients)
            values[failed], gradients[failed] = marks, 0.0
        for rows, members, check in request.by_sense:
            sense = axial_sense(self._mix[s.strength] @ stresses, s.movable)
            limit = check.limit(sense[:, members])
            values[:, rows] /= np.where(values[:, rows] < np.inf, limit, 1.0)
            gradients[:, rows] /= limit[..., None]
        for rows, sides in request.rules:
            values[:, rows] += designs[:, 2 * groups :] @ sides[:, :-1].T + sides[:, -1]
            moved = column[2 * groups :]
            gradients[:, rows[:, None], moved[moved >= 0]] = sides[:, :-1][:, moved >= 0]
        for rows, scale in request.counts:
            area, radius = designs[:, :groups], designs[:, groups : 2 * groups]
            used = s.sizes_used(area, radius, s.truss.section_table.nearest(area, radius))
            values[:, rows] += scale * used[:, None]

    def _sizes(self, designs: Floats) -> tuple[Ints, Floats, Floats]:
        """The groups' rows, areas and radii."""
        area, radius = (
            designs[:, : 2 * self._frame.groups].reshape(len(designs), 2, -1).swapaxes(0, 1)
        )
        return self._structure.truss.section_table.nearest(area, radius), area, radius

    def _seeds_of(self, members: Ints, column: Ints, width: int) -> Floats:
        if (key := (column.tobytes(), members.tobytes(), width)) not in self._seeds:
            if len(self._seeds) >= MAX_SEEDS:
                self._seeds.clear()
            self._seeds[key] = self._geometry.seeds(members, column, width)
        return self._seeds[key]

    def _solved(self, places: Ints) -> Flags:
        """Whether these entries of a design change the forces."""
        return (places // self._frame.groups != 1) | self._structure.line_loads.by_width

    def _factors(self, designs: Floats, slopes: bool) -> Floats:
        """Of the checks that vary with the design, as `analyse_batch` takes them."""
        s, frame, checks = self._structure, self._frame, self._request.checks
        factors = np.zeros((len(designs), len(checks), 1 + len(FACTOR_SLOPES), s.members))
        if not checks:
            return factors
        length = np.empty((len(designs), s.members))
        moves = frame.move_start, frame.move_variable, frame.move_span
        member_lengths(frame.span, *moves, designs, length)
        sizes = designs[:, : 2 * frame.groups].reshape(len(designs), 2, -1)
        table = s.truss.section_table
        with np.errstate(all="ignore"):  # the kernel passes over removed members and bad designs
            rows = table.nearest(sizes[:, 0], sizes[:, 1]) if s.checks_need_rows else table.first
            area, radius = sizes.take(frame.group, axis=2).swapaxes(0, 1)
            members = s.checked(rows[..., frame.group], length, area, radius, frame.modulus)
            for k, check in enumerate(checks):
                variables, places = _varying(check) if slopes else ((), [])
                factors[:, k, 0], found = check.slopes(members, variables)
                for place, slope in zip(places, found, strict=True):
                    factors[:, k, place] = slope
        return factors

    def _plan_columns(self, wanted: Ints) -> tuple[Work, Ints, Ints | None]:
        places = self._varied[wanted]
        is_radius = ~self._solved(places)
        order = np.argsort(np.argsort(is_radius, kind="stable"))
        column = np.full(len(self._design), -1, dtype=np.int64)
        column[places] = order
        work = narrowed(self._work, int(np.count_nonzero(~is_radius)))
        if len(self._plans) >= MAX_PLANS:
            self._plans.clear()
        in_order = (np.diff(order) > 0).all()
        return self._plans.setdefault(wanted.tobytes(), (work, column, None if in_order else order))


@lru_cache
def _varying(check: MemberFunction) -> tuple[tuple[str, ...], list[int]]:
    """The check's variables that a batch may change, and their places among the factors."""
    variables = tuple(name for name in check.variables if name in FACTOR_SLOPES)
    return variables, [1 + FACTOR_SLOPES.index(name) for name in variables]
