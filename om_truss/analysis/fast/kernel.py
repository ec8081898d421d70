"""The compiled analysis of a batch of designs, with forward derivatives.

The stiffness matrix is kept as a skyline, row by row. Unsigned indices spare numba its test for
negative ones, which would keep the inner loops from being vectorised.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import uint64

from ...drivers import jit
from ...drivers.problem.evaluator import Floats, Ints
from .. import checks

# The caller lends every array. Without reference counts, compiling takes half as long.
compiled = partial(jit.compiled, _nrt=False)
_inner = partial(jit.internal, _nrt=False)
_member_factor = _inner(checks.member_factor)

LEAST_PIVOT = 1e-11  # relative to the stiffness at its node; a design below it has collapsed


class Frame(NamedTuple):
    """The constant data of a truss. A span is given as `Structure.stretch_vectors` gives it."""

    group: Ints  # (members,)
    member_dof: Ints  # (members, 2 * dimension)
    dof: Ints  # (nodes, dimension)
    frames: Floats  # (nodes, dimension, dimension)
    span: Floats  # (members, 2 * dimension), with every layout variable at zero
    move_start: Ints  # (members + 1,): where a member's entries begin in the next two
    move_variable: Ints  # a layout variable's place in the design vector
    move_span: Floats  # (entries, 2 * dimension): the change of span for a unit of it
    modulus: Floats  # (members,)
    mass_per_area_length: Floats  # (members,)
    force_per_stress_area: float
    loads: Floats  # (unknowns, cases), without the members' own weight
    half_weight: Floats  # (unknowns, cases), of a unit mass
    row_first: Ints  # (unknowns,): the first column of each row of the skyline
    row_offset: Ints  # (unknowns,): entry (i, j) is at row_offset[i] + j
    groups: int
    optional: Ints  # (members,): 1 where a member may have no area
    strength: Ints  # the combinations that member checks apply to


class Request(NamedTuple):
    """The rows to compute; see limits.Rows."""

    form: Ints
    case: Ints
    place: Ints
    scale: Floats
    squash: Floats


class Work(NamedTuple):
    """The state of the design last analysed. `width` counts the columns that need a solve."""

    matrix: Floats  # the skyline
    reference: Floats  # (unknowns,): the stiffness at each one's node
    row: Floats  # (cases * max(width, 1),)
    stretch: Floats  # (members, 2 * dimension): per unit of each of a member's `member_dof`
    length: Floats  # (members,)
    motion: Floats  # (unknowns, cases)
    stress: Floats  # (members, cases)
    d_length: Floats  # (entries,)
    d_motion: Floats  # (unknowns, cases * width)
    d_stress: Floats  # (members, cases * width)
    width: int


@_inner
def _factorise(matrix: Floats, first: Ints, offset: Ints, reference: Floats) -> bool:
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
            elif rest > LEAST_PIVOT * reference[i]:
                matrix[row + i] = 1.0 / np.sqrt(rest)
            else:
                return False
    return True


@_inner
def _respond(frame: Any, work: Any, motion: Floats, stress: Floats) -> None:
    """Turn the forces in `motion` into motions, and add the stresses that these cause."""
    matrix, row, first, offset = work.matrix, work.row, frame.row_first, frame.row_offset
    size, width = motion.shape
    for i in range(size):
        for c in range(width):
            row[c] = motion[i, c]
        for j in range(first[i], i):
            entry = matrix[uint64(offset[i] + j)]
            for c in range(width):
                row[c] -= entry * motion[uint64(j), c]
        entry = matrix[offset[i] + i]
        for c in range(width):
            motion[i, c] = row[c] * entry
    for i in range(size - 1, -1, -1):
        entry = matrix[offset[i] + i]
        for c in range(width):
            row[c] = motion[uint64(i), c] = motion[uint64(i), c] * entry
        for j in range(first[i], i):
            entry = matrix[uint64(offset[i] + j)]
            for c in range(width):
                motion[uint64(j), c] -= entry * row[c]
    dof = frame.member_dof
    for m in range(len(dof)):
        for a in range(dof.shape[1]):
            i = dof[m, a]
            if i >= 0:
                factor = frame.modulus[m] * work.stretch[m, a] / work.length[m]
                for c in range(width):
                    stress[m, c] += factor * motion[i, c]


@_inner
def _assemble(frame: Any, work: Any, design: Floats) -> bool:
    """Place the members, and sum their stiffness and the loads; False if it cannot stand."""
    dof, offset = frame.member_dof, frame.row_offset
    matrix, stretch, motion = work.matrix, work.stretch, work.motion
    members, ends = dof.shape
    size, cases = motion.shape
    for i in range(len(matrix)):
        matrix[i] = 0.0
    for i in range(size):
        work.reference[i] = 0.0
        for c in range(cases):
            motion[i, c] = frame.loads[i, c]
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
        for c in range(cases):
            work.stress[m, c] = 0.0
        if area == 0.0 and frame.optional[m]:
            work.length[m] = length = length or 1.0
        elif not (length > 0.0 and area > 0.0 and design[frame.groups + frame.group[m]] > 0.0):
            return False
        for a in range(ends):
            stretch[m, a] /= length
        axial = frame.force_per_stress_area * frame.modulus[m] * area / length
        mass = frame.mass_per_area_length[m] * area * length
        for a in range(ends):
            i = dof[m, a]
            if i >= 0:
                work.reference[i] += axial
                for c in range(cases):
                    motion[i, c] += frame.half_weight[i, c] * mass
                for b in range(ends):
                    if 0 <= dof[m, b] <= i:
                        matrix[offset[i] + dof[m, b]] += axial * stretch[m, a] * stretch[m, b]
    for i in range(size):
        if work.reference[i] == 0.0:  # no member reaches the node
            matrix[offset[i] + i] = 1.0
            for c in range(cases):
                if motion[i, c] != 0.0:
                    return False
    return True


@_inner
def _is_strut(frame: Any, work: Any, m: int, doubt: float, lenient: bool) -> bool:
    moves = compressed = False
    for a in range(frame.member_dof.shape[1]):
        moves |= frame.member_dof[m, a] >= 0
    for c in frame.strength:
        compressed |= work.stress[m, c] < -doubt if lenient else work.stress[m, c] <= doubt
    return moves and compressed


@_inner
def _perturb(frame: Any, work: Any, design: Floats, column: Ints) -> None:
    """The forces and stresses that each variable in `column` causes with the nodes held still."""
    dof, half_weight, to_force = frame.member_dof, frame.half_weight, frame.force_per_stress_area
    stretch, motion, stress = work.stretch, work.motion, work.stress
    d_motion, d_stress, width = work.d_motion, work.d_stress, work.width
    members, ends = dof.shape
    size, cases = motion.shape
    for i in range(size):
        for k in range(cases * width):
            d_motion[i, k] = 0.0
    for m in range(members):
        for k in range(cases * width):
            d_stress[m, k] = 0.0
        length, area = work.length[m], design[frame.group[m]]
        density = frame.mass_per_area_length[m]
        k = column[frame.group[m]]
        for a in range(ends):
            i = dof[m, a]
            if i >= 0 and k >= 0:
                for c in range(cases):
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
            for c in range(cases):
                along = 0.0
                for a in range(ends):
                    if dof[m, a] >= 0:
                        along += frame.move_span[entry, a] * motion[dof[m, a], c]
                rigid = (frame.modulus[m] * along / length - 2 * stress[m, c] * grow) / length
                d_stress[m, c * width + k] += rigid
                for a in range(ends):
                    i = dof[m, a]
                    if i >= 0:
                        turn = (frame.move_span[entry, a] - grow * stretch[m, a]) / length
                        pull = to_force * (stretch[m, a] * rigid + turn * stress[m, c])
                        weight = half_weight[i, c] * density * grow
                        d_motion[i, c * width + k] += area * (weight - pull)


@compiled
def analyse_batch(
    frame: Any,
    request: Any,
    work: Any,
    designs: Floats,
    column: Ints,
    values: Floats,
    gradients: Floats,
) -> None:
    """Fill values (batch, rows) and zeroed gradients (batch, rows, columns); inf marks a failure.

    A design is its areas, radii, layout variables and imperfection factors. `column` gives each
    one's place in the gradients, or -1; radii, which need no solve, must come last. Rows of forms
    beyond the mass are left 0.
    """
    groups, group, dof, frames = frame.groups, frame.group, frame.dof, frame.frames
    move_start, move_variable = frame.move_start, frame.move_variable
    motion, stress, d_motion, d_stress = work.motion, work.stress, work.d_motion, work.d_stress
    members, dimension, width = len(group), dof.shape[1], work.width

    for b in range(len(designs)):
        design, jacobian = designs[b], gradients[b]
        if not (
            _assemble(frame, work, design)
            and _factorise(work.matrix, frame.row_first, frame.row_offset, work.reference)
        ):
            for row in range(values.shape[1]):
                values[b, row] = np.inf
            continue
        _respond(frame, work, motion, stress)
        if width:
            _perturb(frame, work, design, column)
            _respond(frame, work, d_motion, d_stress)
        doubt = 0.0
        for m in range(members):
            for c in frame.strength:
                if design[group[m]] > 0.0:
                    doubt = max(doubt, checks.UNLOADED * abs(stress[m, c]))

        for row in range(values.shape[1]):
            form, c, place = request.form[row], request.case[row], request.place[row]
            scale, total = request.scale[row], 0.0
            low, high = (0, members) if form == checks.MASS else (place, place + 1)
            if form == checks.DISPLACEMENT:
                node = place // dimension
                for a in range(dimension):
                    i, part = dof[node, a], scale * frames[node, a, place % dimension]
                    if i >= 0 and part != 0.0:
                        total += part * motion[i, c]
                        for k in range(width):
                            jacobian[row, k] += part * d_motion[i, uint64(c * width + k)]
            if form == checks.DISPLACEMENT or form > checks.MASS:
                high = low
            for m in range(low, high):
                g, length = group[m], work.length[m]
                area, radius = design[g], design[groups + g]
                if area == 0.0 and form != checks.LENGTH:
                    continue
                if form == checks.SLENDERNESS and not _is_strut(
                    frame, work, m, doubt, scale < request.squash[row]
                ):
                    scale = request.squash[row]
                if form == checks.MASS:
                    value = scale * frame.mass_per_area_length[m] * area * length
                    by_length, by_area, by_radius = 1.0, 1.0, 0.0
                else:
                    modulus, squash = frame.modulus[m], request.squash[row]
                    factor, by_length, by_area, by_radius, _ = _member_factor(
                        form,
                        length,
                        area,
                        radius,
                        modulus,
                        squash,
                        design[len(design) - groups + g],
                    )
                    value = scale * factor
                    if form <= checks.AISC_BUCKLING:
                        for k in range(width):
                            jacobian[row, k] = value * d_stress[m, uint64(c * width + k)]
                        value *= stress[m, c]
                total += value
                if column[g] >= 0 and by_area:
                    jacobian[row, column[g]] += value * by_area / area
                if column[groups + g] >= 0 and by_radius:
                    jacobian[row, column[groups + g]] += value * by_radius / radius
                for entry in range(move_start[m], move_start[m + 1]):
                    k = column[move_variable[entry]]
                    if k >= 0:
                        jacobian[row, k] += value * by_length * work.d_length[entry] / length
            values[b, row] = total
