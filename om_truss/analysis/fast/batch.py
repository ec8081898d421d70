"""Answers whole batches of designs with the compiled kernel."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...model.truss import Floats, Ints
from .. import checks, modes
from ..limits import Rows, make_rows
from ..response import Analyser
from ..structure import Inputs, Structure
from .general import VARIED, GeneralRows, Selection
from .kernel import Frame, Request, Work, analyse_batch
from .modes import FrequencyRows

MODAL, COSTLY = ("frequency", "frequency_ratio"), ("stability_ratio", "crossing_ratio")
MAX_SKYLINE = 30_000_000  # entries; beyond it LAPACK's blocked factorisation is much faster
MAX_SENSITIVITIES = 50_000_000  # entries; beyond it only adjoint derivatives fit in memory
MAX_PLANS = 256


class BatchAnalysis:
    """Chosen entries of the outputs as a function of chosen entries of the inputs."""

    def __init__(
        self,
        analyser: Analyser,
        base: Inputs,
        frame: Frame,
        inputs: Selection,
        outputs: Selection,
        slopes: bool,
    ) -> None:
        self._frame = frame
        self._analyser = analyser
        curves = analyser.curves(base.area, base.radius)
        self._design = np.concatenate([*(getattr(base, name) for name in VARIED), curves])
        self._varied = np.concatenate(
            [VARIED.index(name) * frame.groups + indices for name, indices in inputs]
        )
        table = _output_rows(analyser)
        parts = [[part[indices] for part in _flatten(table[name])] for name, indices in outputs]
        form, case, place, scale, squash = map(np.concatenate, zip(*parts, strict=True))
        self._request = Request(form, case, place, scale, squash)
        self._rules = np.flatnonzero(form == checks.RULE)
        self._counts = np.flatnonzero(form == checks.SECTIONS)
        s, names = analyser.structure, [name for name, _ in outputs]
        modal = [name for name in names if name in MODAL]
        self._modes = None
        if modal and modes.is_dense(s, analyser.modes) and not s.optional.any():
            self._modes, modal = FrequencyRows(s, frame, self._request), []
        self._compiled = not s.truss.limits.large_displacements
        needed = modal if self._compiled else names
        self._general = self._every = GeneralRows(analyser, base, outputs, [*needed, *COSTLY])
        self._needed = GeneralRows(analyser, base, outputs, needed)
        self.quick = not self._needed
        # The kernel judges a mechanism by its pivots, which is not proof enough for a topology.
        self._unsure = self._compiled and (
            s.optional.any() or any(name in COSTLY for name in names)
        )
        self._work = _work(frame, int((self._varied // frame.groups != 1).sum()) * slopes)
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
        offered = _output_rows(analyser)
        if any(name not in VARIED for name, _ in inputs):
            return None
        if any(name not in offered for name, _ in outputs) or analyser.structure.free == 0:
            return None
        frame = _frame(analyser.structure, base)
        width = sum(len(indices) for _, indices in inputs) * analyser.structure.cases * slopes
        if frame.row_offset[-1] > MAX_SKYLINE or width * len(frame.group) > MAX_SENSITIVITIES:
            return None
        return cls(analyser, base, frame, inputs, outputs, slopes)

    def defer(self, wanted: bool) -> bool:
        """Leave at zero, or compute again, the limits that are costly and seldom govern.

        Returns whether the caller must now confirm a design by running the model.
        """
        self._general = self._needed if wanted else self._every
        self._general.screen()
        return wanted and bool(self._unsure)

    def __call__(self, points: Floats, wanted: Ints) -> tuple[Floats, Floats]:
        """Values (batch, rows) and gradients (batch, rows, wanted); inf where a design fails."""
        work, column, order = self._plans.get(wanted.tobytes()) or self._plan_columns(wanted)
        designs = np.empty((len(points), len(self._design)))
        designs[:] = self._design
        designs[:, self._varied] = points
        groups = self._frame.groups
        area, radius = designs[:, :groups], designs[:, groups : 2 * groups]
        designs[:, -groups:] = self._analyser.curves(area, radius)
        values = np.empty((len(points), len(self._request.form)))
        gradients = np.zeros((*values.shape, len(wanted)))
        if self._compiled:
            self._run_compiled(work, designs, column, values, gradients)
        else:
            values[:] = 0.0
        for b in np.flatnonzero(values[:, 0] < np.inf) if self._general else ():
            self._general.fill(designs[b], column, values[b], gradients[b])
        return values, gradients if order is None else gradients.take(order, axis=2)

    def _run_compiled(
        self, work: Work, designs: Floats, column: Ints, values: Floats, gradients: Floats
    ) -> None:
        problem, groups = (self._frame, self._request, work), self._frame.groups
        if self._modes is None:
            analyse_batch(*problem, designs, column, values, gradients)
        else:
            for b, design in enumerate(designs):
                one = slice(b, b + 1)
                analyse_batch(*problem, designs[one], column, values[one], gradients[one])
                if values[b, 0] < np.inf:
                    self._modes.fill(design, work, column, values[b], gradients[b])
        if len(self._rules):
            sides = self._analyser.structure.rules[self._request.place[self._rules]]
            values[:, self._rules] += (
                designs[:, 2 * groups : -groups] @ sides[:, :-1].T + sides[:, -1]
            )
            moved = column[2 * groups : -groups]
            gradients[:, self._rules[:, None], moved[moved >= 0]] = sides[:, :-1][:, moved >= 0]
        for row in self._counts:
            used = map(
                self._analyser.sections_used, designs[:, :groups], designs[:, groups : 2 * groups]
            )
            values[:, row] += self._request.scale[row] * np.fromiter(used, float)

    def _plan_columns(self, wanted: Ints) -> tuple[Work, Ints, Ints | None]:
        places = self._varied[wanted]
        is_radius = places // self._frame.groups == 1
        order = np.argsort(np.argsort(is_radius, kind="stable"))
        column = np.full(len(self._design), -1, dtype=np.int64)
        column[places] = order
        work = _narrowed(self._work, int(np.count_nonzero(~is_radius)))
        if len(self._plans) >= MAX_PLANS:
            self._plans.clear()
        in_order = (np.diff(order) > 0).all()
        return self._plans.setdefault(wanted.tobytes(), (work, column, None if in_order else order))


def _work(frame: Frame, width: int) -> Work:
    members, (size, cases) = len(frame.group), frame.loads.shape
    return Work(
        matrix=np.empty(frame.row_offset[-1] + size),
        reference=np.empty(size),
        row=np.empty(cases * max(width, 1)),
        stretch=np.empty(frame.span.shape),
        length=np.empty(members),
        motion=np.empty((size, cases)),
        stress=np.empty((members, cases)),
        d_length=np.empty(len(frame.move_variable)),
        d_motion=np.empty((size, cases * width)),
        d_stress=np.empty((members, cases * width)),
        width=width,
    )


def _narrowed(work: Work, width: int) -> Work:
    """The same memory, shaped for fewer columns."""
    columns = work.motion.shape[1] * width
    d_motion, d_stress = (
        full.ravel()[: len(full) * columns].reshape(len(full), columns)
        for full in (work.d_motion, work.d_stress)
    )
    return work._replace(d_motion=d_motion, d_stress=d_stress, width=width)


def _output_rows(analyser: Analyser) -> dict[str, list[Rows]]:
    s = analyser.structure
    cases, members = np.arange(s.cases), np.arange(s.members)
    axes = np.arange(s.nodes * s.dimension)
    return {
        "mass": [make_rows("", checks.MASS, 0, 0, 1.0)],
        "length": [make_rows("", checks.LENGTH, 0, members, 1.0)],
        "stress": [make_rows("", checks.STRESS, cases, members, 1.0)],
        "force": [make_rows("", checks.FORCE, cases, members, s.force_per_stress_area)],
        "displacement": [make_rows("", checks.DISPLACEMENT, cases, axes, 1.0)],
        "frequency": [make_rows("", checks.FREQUENCY, 0, np.arange(analyser.modes), 1.0)],
        **{f"{kind}_ratio": limit for kind, limit in analyser.limits.items()},
    }


def _flatten(limit: list[Rows]) -> list[np.ndarray]:
    parts = [
        (np.full(len(rows), rows.form, np.int64), rows.case, rows.index, rows.scale, rows.squash)
        for rows in limit
    ]
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


def _frame(s: Structure, base: Inputs) -> Frame:
    truss, dimension = s.truss, s.dimension
    groups, variables = len(truss.groups), max(len(truss.layout), 1)
    origin = (base.coordinates - s.moves @ s.layout_start).reshape(s.nodes, dimension)

    spans = (sparse.kron(s.incidence.T, sparse.eye_array(dimension)) @ s.moves).tocoo()
    spans.eliminate_zeros()
    key = spans.row.astype(np.int64) // dimension * variables + spans.col
    keys, entry = np.unique(key, return_inverse=True)
    move_span = np.zeros((len(keys), dimension))
    move_span[entry, spans.row % dimension] = spans.data

    weight = np.broadcast_to(s.weight_per_mass[:, None], (s.cases, s.nodes, dimension))
    applied = s.factors @ base.loads.reshape(len(truss.case_names), origin.size)

    row_first = np.arange(s.free, dtype=np.int64)
    member, end = np.nonzero(s.member_dof >= 0)
    lowest = np.where(s.member_dof >= 0, s.member_dof, s.free).min(axis=1)
    np.minimum.at(row_first, s.member_dof[member, end], lowest[member])
    row_end = np.cumsum(np.arange(s.free) - row_first + 1)

    # Fresh arrays of fixed types, so that every truss is served by one compiled signature.
    return Frame(
        group=np.array(truss.member_group, np.int64),
        member_dof=s.member_dof,
        dof=s.dof,
        frames=s.frames,
        span=s.stretch_vectors(origin[s.second] - origin[s.first]),
        move_start=np.searchsorted(keys // variables, np.arange(s.members + 1)).astype(np.int64),
        move_variable=2 * groups + keys % variables,
        move_span=s.stretch_vectors(move_span, keys // variables),
        modulus=base.modulus[s.material],
        mass_per_area_length=s.mass_per_area_length,
        force_per_stress_area=float(s.force_per_stress_area),
        loads=s.collect(applied.reshape(weight.shape) + weight * truss.masses),
        half_weight=s.collect(weight / 2),
        row_first=row_first,
        row_offset=row_end - 1 - np.arange(s.free),
        groups=groups,
        optional=s.optional[truss.member_group].astype(np.int64),
        strength=s.strength.astype(np.int64),
    )
