"""Answers whole batches of designs with the compiled kernel."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...model.truss import Floats, Ints
from .. import checks
from ..limits import Rows, make_rows
from ..response import Analyser
from ..structure import Inputs, Structure
from .kernel import Frame, Request, Work, analyse_batch
from .modes import FrequencyRows

Selection = Sequence[tuple[str, Ints]]  # names, each with flat indices

VARIED = ("area", "radius", "layout")
MAX_SKYLINE = 30_000_000  # entries; beyond it LAPACK's blocked factorisation is much faster
MAX_SENSITIVITIES = 50_000_000  # entries; beyond it only adjoint derivatives fit in memory
MAX_PLANS = 256


class BatchAnalysis:
    """Chosen entries of the outputs as a function of chosen entries of the inputs."""

    def __init__(
        self, analyser: Analyser, base: Inputs, frame: Frame, inputs: Selection, outputs: Selection
    ) -> None:
        self._frame = frame
        self._design = np.concatenate([getattr(base, name) for name in VARIED])
        self._varied = np.concatenate(
            [VARIED.index(name) * frame.groups + indices for name, indices in inputs]
        )
        table = _output_rows(analyser)
        parts = [[part[indices] for part in _flatten(table[name])] for name, indices in outputs]
        form, case, place, scale, squash = map(np.concatenate, zip(*parts, strict=True))
        imperfection = max(rows.imperfection for limit in table.values() for rows in limit)
        self._request = Request(form, case, place, scale, squash, imperfection)
        modal = (form >= checks.FREQUENCY).any()
        self._modes = FrequencyRows(analyser, base, frame, self._request) if modal else None
        self._work = _work(frame, int((self._varied // frame.groups != 1).sum()))
        self._plans: dict[bytes, tuple[Work, Ints, Ints | None]] = {}

    @classmethod
    def plan(
        cls, analyser: Analyser, base: Inputs, inputs: Selection, outputs: Selection
    ) -> BatchAnalysis | None:
        """None where the kernel cannot answer the request."""
        offered = _output_rows(analyser)
        if any(name not in VARIED for name, _ in inputs):
            return None
        if any(name not in offered for name, _ in outputs) or analyser.structure.free == 0:
            return None
        frame = _frame(analyser.structure, base)
        width = sum(len(indices) for _, indices in inputs) * analyser.structure.cases
        if frame.row_offset[-1] > MAX_SKYLINE or width * len(frame.group) > MAX_SENSITIVITIES:
            return None
        return cls(analyser, base, frame, inputs, outputs)

    @property
    def compiled_functions(self) -> tuple[object, ...]:
        return (analyse_batch, *(self._modes.compiled_functions if self._modes else ()))

    def __call__(self, points: Floats, wanted: Ints) -> tuple[Floats, Floats]:
        """Values (batch, rows) and gradients (batch, rows, wanted); inf where a design fails."""
        work, column, order = self._plans.get(wanted.tobytes()) or self._plan_columns(wanted)
        designs = np.empty((len(points), len(self._design)))
        designs[:] = self._design
        designs[:, self._varied] = points
        values = np.empty((len(points), len(self._request.form)))
        gradients = np.zeros((*values.shape, len(wanted)))
        problem = (self._frame, self._request, work)
        if self._modes is None:
            analyse_batch(*problem, designs, column, values, gradients)
        else:
            for b, design in enumerate(designs):
                one = slice(b, b + 1)
                analyse_batch(*problem, designs[one], column, values[one], gradients[one])
                if values[b, 0] < np.inf:
                    self._modes.fill(design, work, column, values[b], gradients[b])
        return values, gradients if order is None else gradients.take(order, axis=2)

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
    )
