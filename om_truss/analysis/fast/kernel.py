"""The compiled analysis of a batch of designs, with forward derivatives. It knows no check.

The stiffness matrix is kept as a skyline, row by row. Unsigned indices spare numba its test for
negative ones, which would keep the inner loops from being vectorised.
"""

from functools import partial

import numpy as np
from numba import uint64

from ...drivers import jit
from ...drivers.problem.evaluator import Floats, Ints
from .arrays import Frame, MemberTerms, MotionTerms, Work

# The caller lends every array. Without reference counts, compiling takes half as long.
compiled = partial(jit.compiled, _nrt=False)
_inner = partial(jit.internal, _nrt=False)

LEAST_PIVOT = 1e-11  # relative to the stiffness at its node; a design below it has collapsed
LEAST_SLACK_PIVOT = 1e-15  # the same, where slack ties may be all that holds a bay
MOST_SLACK = (
    100.0  # times the largest force, were a slack tie a bar; beyond, its remnant would show
)
MAX_SLACKENINGS = 12  # tries at which ties are slack, before the general analysis takes over


@_inner
def factorise(matrix: Floats, first: Ints, offset: Ints, reference: Floats, least: float) -> bool:
    """Cholesky in place; the diagonal is left holding reciprocals."""
    for i in range(len(first)):
        row = offset[i]
        for j in range(first[i], i + 1):
            other = offset[j]
            total = 0.0
            for k in range(first[i] if first[i] > first[j] else first[j], j):
                total += matrix[uint64(row + k)] * matrix[uint64(other + k)]
            rest = matrix[row + j] - total
            if j < i:
                matrix[row + j] = rest * matrix[other + j]
            elif rest > least * reference[i]:
                matrix[row + i] = 1.0 / np.sqrt(rest)
            else:
                return False
    return True


@_inner
def substitute_forward(
    matrix: Floats, first: Ints, offset: Ints, row: Floats, motion: Floats, start: int, width: int
) -> None:
    """Divide some columns of `motion` by the Cholesky factor. `row` is room for one of its rows."""
    for i in range(len(motion)):
        for c in range(width):
            row[c] = motion[i, uint64(start + c)]
        for j in range(first[i], i):
            entry = matrix[uint64(offset[i] + j)]
            for c in range(width):
                row[c] -= entry * motion[uint64(j), uint64(start + c)]
        entry = matrix[offset[i] + i]
        for c in range(width):
            motion[i, uint64(start + c)] = row[c] * entry


@_inner
def substitute_back(
    matrix: Floats, first: Ints, offset: Ints, row: Floats, motion: Floats, start: int, width: int
) -> None:
    """The same, by its transpose."""
    for i in range(len(motion) - 1, -1, -1):
        entry = matrix[offset[i] + i]
        for c in range(width):
            row[c] = motion[uint64(i), uint64(start + c)] * entry
            motion[uint64(i), uint64(start + c)] = row[c]
        for j in range(first[i], i):
            entry = matrix[uint64(offset[i] + j)]
            for c in range(width):
                motion[uint64(j), uint64(start + c)] -= entry * row[c]


@_inner
def _respond(
    frame: Frame, work: Work, motion: Floats, stress: Floats, start: int, width: int
) -> None:
    """Turn the forces in some columns of `motion` into motions, and add their stresses."""
    first, offset = frame.row_first, frame.row_offset
    substitute_forward(work.matrix, first, offset, work.row, motion, start, width)
    substitute_back(work.matrix, first, offset, work.row, motion, start, width)
    dof = frame.member_dof
    for m in range(len(dof)):
        for a in range(dof.shape[1]):
            i = dof[m, a]
            if i >= 0:
                factor = frame.modulus[m] * work.stretch[m, a] / work.length[m]
                for c in range(width):
                    stress[m, uint64(start + c)] += factor * motion[i, uint64(start + c)]


@_inner
def _assemble(
    frame: Frame, work: Work, design: Floats, extra: Floats, start: int, stop: int
) -> bool:
    """Place the members, and sum their stiffness and some sets of loads; False if it falls."""
    dof, offset = frame.member_dof, frame.row_offset
    matrix, stretch, motion = work.matrix, work.stretch, work.motion
    members, ends = dof.shape
    for i in range(len(matrix)):
        matrix[i] = 0.0
    for i in range(len(motion)):
        work.reference[i] = 0.0
        for c in range(start, stop):
            motion[i, c] = frame.loads[i, c] + (extra[i, c] if len(extra) else 0.0)
    for m in range(members):
        squares = 0.0
        for a in range(ends):
            part = frame.span[m, a]
            for entry in range(frame.move_start[m], frame.move_start[m + 1]):
                part += frame.move_span[entry, a] * design[frame.move_variable[entry]]
            stretch[m, a] = part
            squares += part * part
        work.length[m] = length = np.sqrt(squares / 2)
        area = design[frame.group[m]]
        if area == 0.0 and frame.optional[m]:
            work.length[m] = length = length or 1.0
        elif not (length > 0.0 and area > 0.0 and design[frame.groups + frame.group[m]] > 0.0):
            return False
        for a in range(ends):
            stretch[m, a] /= length
        for c in range(start, stop):
            work.stress[m, c] = 0.0
            if len(frame.strain):  # with the unknowns held still
                longer = -frame.elongation[m, c] - frame.strain[m, c] * length
                for a in range(ends):
                    longer += stretch[m, a] * frame.settled[m, a, c]
                work.stress[m, c] = frame.modulus[m] * longer / length
        to_force = frame.force_per_stress_area * area * work.share[m]
        axial = to_force * frame.modulus[m] / length
        mass = frame.mass_per_area_length[m] * area * length
        for a in range(ends):
            i = dof[m, a]
            if i >= 0:
                work.reference[i] += axial
                for c in range(start, stop):
                    held = stretch[m, a] * to_force * work.stress[m, c]
                    motion[i, c] += frame.half_weight[i, c] * mass - held
                for b in range(ends):
                    if 0 <= dof[m, b] <= i:
                        matrix[offset[i] + dof[m, b]] += axial * stretch[m, a] * stretch[m, b]
    for i in range(len(motion)):
        matrix[offset[i] + i] += frame.springs[i]
        if work.reference[i] == 0.0:  # no member reaches the node
            matrix[offset[i] + i] = 1.0
            for c in range(start, stop):
                if motion[i, c] != 0.0:
                    return False
    return True


@_inner
def _slacken(frame: Frame, work: Work, design: Floats, c: int) -> int:
    """Let the compressed ties go: 1 if that changes any, 0 if not, and -1 for a doubtful state."""
    size, status = 0.0, 0
    for m in range(len(work.share) if len(frame.ties) else 0):
        size = max(size, abs(work.stress[m, c]) * design[frame.group[m]] * work.share[m])
    for tie in range(len(frame.ties)):
        m = frame.ties[tie]
        force, taut = work.stress[m, c] * design[frame.group[m]], work.share[m] == 1.0
        if design[frame.group[m]] == 0.0:
            continue
        if (-force if taut else force) > 1e-13 * size:
            work.share[m], status = frame.slack_share if taut else 1.0, 1
        elif not status and not frame.least_pull * size <= abs(force) <= MOST_SLACK * size:
            status = -1
    return status


@_inner
def _perturb(
    frame: Frame, work: Work, design: Floats, column: Ints, extra: Floats, start: int, stop: int
) -> None:
    """The forces and stresses that each variable in `column` causes with the nodes held still."""
    dof, half_weight = frame.member_dof, frame.half_weight
    stretch, motion, stress = work.stretch, work.motion, work.stress
    d_motion, d_stress, width = work.d_motion, work.d_stress, work.width
    members, ends = dof.shape
    for i in range(len(motion)):
        for k in range(start * width, stop * width):
            d_motion[i, uint64(k)] = extra[i, uint64(k)] if len(extra) else 0.0
    for m in range(members):
        for k in range(start * width, stop * width):
            d_stress[m, uint64(k)] = 0.0
        length, area, modulus = work.length[m], design[frame.group[m]], frame.modulus[m]
        density, to_force = (
            frame.mass_per_area_length[m],
            frame.force_per_stress_area * work.share[m],
        )
        k = column[frame.group[m]]
        for a in range(ends):
            i = dof[m, a]
            if i >= 0 and k >= 0:
                for c in range(start, stop):
                    weight = half_weight[i, c] * density * length
                    d_motion[i, c * width + k] += weight - stretch[m, a] * to_force * stress[m, c]
        for entry in range(frame.move_start[m], frame.move_start[m + 1]):
            k = column[frame.move_variable[entry]]
            if k < 0:
                continue
            grow = 0.0
            for a in range(ends):
                grow += stretch[m, a] * frame.move_span[entry, a] / 2
            work.d_length[entry] = grow
            for c in range(start, stop):
                along = 0.0
                for a in range(ends):
                    if dof[m, a] >= 0:
                        along += frame.move_span[entry, a] * motion[dof[m, a], c]
                    elif len(frame.strain):
                        along += frame.move_span[entry, a] * frame.settled[m, a, c]
                if len(frame.strain):
                    along -= (frame.elongation[m, c] + 2 * frame.strain[m, c] * length) * grow
                rigid = (modulus * along / length - 2 * stress[m, c] * grow) / length
                d_stress[m, c * width + k] += rigid
                for a in range(ends):
                    i = dof[m, a]
                    if i >= 0:
                        turn = (frame.move_span[entry, a] - grow * stretch[m, a]) / length
                        pull = to_force * (stretch[m, a] * rigid + turn * stress[m, c])
                        weight = half_weight[i, c] * density * grow
                        d_motion[i, c * width + k] += area * (weight - pull)


@partial(_inner, inline="always")  # or all that it calls would be compiled once more
def _analyse(
    frame: Frame, work: Work, design: Floats, column: Ints, extra: Floats, d_extra: Floats
) -> float:
    """Returns 0; or inf if the design falls, and NaN if its ties need the general analysis."""
    sets, width = work.motion.shape[1], work.width
    together = 1 if len(frame.ties) else sets
    for start in range(sets if len(frame.ties) else 1):
        status = 0
        for m in range(len(work.share)):
            work.share[m] = 1.0
        for attempt in range(MAX_SLACKENINGS):
            least = LEAST_SLACK_PIVOT if attempt else LEAST_PIVOT
            if not (
                _assemble(frame, work, design, extra, start, start + together)
                and factorise(work.matrix, frame.row_first, frame.row_offset, work.reference, least)
            ):
                return np.nan if attempt else np.inf
            _respond(frame, work, work.motion, work.stress, start, together)
            status = _slacken(frame, work, design, start)
            if status <= 0:
                break
        if status:
            return np.nan
        if width:
            _perturb(frame, work, design, column, d_extra, start, start + together)
            _respond(frame, work, work.d_motion, work.d_stress, start * width, together * width)
        for m in range(len(work.share)):
            if work.share[m] < 1.0:
                work.stress[m, start] = 0.0
                for k in range(start * width, (start + 1) * width):
                    work.d_stress[m, k] = 0.0
    return 0.0


@compiled
def member_lengths(
    span: Floats, start: Ints, variable: Ints, move: Floats, designs: Floats, lengths: Floats
) -> None:
    """Fill lengths (batch, members). The first four are the Frame's span and moves."""
    for b in range(len(designs)):
        for m in range(len(span)):
            squares = 0.0
            for a in range(span.shape[1]):
                part = span[m, a]
                for entry in range(start[m], start[m + 1]):
                    part += move[entry, a] * designs[b, variable[entry]]
                squares += part * part
            lengths[b, m] = np.sqrt(squares / 2) or 1.0


@compiled
def analyse_batch(
    frame: Frame,
    terms: MemberTerms,
    motions: MotionTerms,
    work: Work,
    designs: Floats,
    factors: Floats,
    loads: Floats,
    d_loads: Floats,
    column: Ints,
    values: Floats,
    gradients: Floats,
    stresses: Floats,
) -> None:
    """Add to values (batch, rows) and gradients (batch, rows, columns), or mark a failure.

    A design is its areas, radii and layout variables. `column` gives each one's place in the
    gradients, or -1; radii that need no solve must come last. `factors` is (batch, factors, 4,
    members): a value, and its derivatives by length, area and radius. `stresses`, unless it is
    empty, receives (batch, sets of loads, members). `loads` and `d_loads` have for each design
    what it adds to the frame's loads, shaped like `motion` and `d_motion`, or nothing.
    """
    groups, group = frame.groups, frame.group
    move_start, move_variable = frame.move_start, frame.move_variable
    motion, stress, d_motion, d_stress = work.motion, work.stress, work.d_motion, work.d_stress
    width = work.width

    for b in range(len(designs)):
        design, jacobian = designs[b], gradients[b]
        failure = _analyse(frame, work, design, column, loads[b], d_loads[b])
        if failure != 0.0:
            for row in range(values.shape[1]):
                values[b, row] = failure
            continue
        for c in range(stresses.shape[1]):
            for m in range(len(group)):
                stresses[b, c, m] = stress[m, c] if design[group[m]] > 0.0 else 0.0

        for t in range(len(motions.row)):
            row, i, c, scale = motions.row[t], motions.unknown[t], motions.load[t], motions.scale[t]
            values[b, row] += scale * motion[i, c]
            for k in range(width):
                jacobian[row, k] += scale * d_motion[i, uint64(c * width + k)]

        for t in range(len(terms.row)):
            row, m, c, f = terms.row[t], terms.member[t], terms.load[t], terms.factor[t]
            g, length, scale = group[m], work.length[m], terms.scale[t]
            area = design[g]
            if area == 0.0 and not terms.always[t]:
                continue
            if terms.length_power[t]:
                scale *= length if terms.length_power[t] > 0 else 1.0 / length
            if terms.area_power[t]:
                scale *= area
            factor = factors[b, f, 0, m] if f >= 0 else 1.0
            if c >= 0:
                for k in range(width):
                    jacobian[row, k] += scale * factor * d_stress[m, uint64(c * width + k)]
                scale *= stress[m, c]
            values[b, row] += scale * factor
            if jacobian.shape[1] == 0:
                continue
            by_length = scale * factor * terms.length_power[t] / length
            by_area = scale * factor / area if terms.area_power[t] else 0.0
            if f >= 0:
                by_length += scale * factors[b, f, 1, m]
                by_area += scale * factors[b, f, 2, m]
                if column[groups + g] >= 0:
                    jacobian[row, column[groups + g]] += scale * factors[b, f, 3, m]
            if column[g] >= 0:
                jacobian[row, column[g]] += by_area
            for entry in range(move_start[m], move_start[m + 1]):
                if column[move_variable[entry]] >= 0:
                    jacobian[row, column[move_variable[entry]]] += by_length * work.d_length[entry]
