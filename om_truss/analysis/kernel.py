"""The compiled analysis of a batch of designs, with forward derivatives.

The stiffness matrix is kept as a skyline, row by row. Unsigned indices spare numba its test for
negative ones, which would keep the inner loops from being vectorised.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit, uint64

from ..model.truss import Floats, Ints
from . import checks

_compiled = njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
_member_factor = _compiled(checks.member_factor)

LEAST_PIVOT = 1e-11  # relative to the stiffness at its node; a design below it has collapsed


class Frame(NamedTuple):
    """The constant data of a truss."""

    ends: Ints  # (members, 2)
    group: Ints  # (members,)
    member_dof: Ints  # (members, 2 * dimension)
    dof: Ints  # (nodes, dimension)
    frames: Floats  # (nodes, dimension, dimension)
    span: Floats  # (members, dimension), with every layout variable at zero
    move_start: Ints  # (members + 1,): where a member's entries begin in the next two
    move_variable: Ints  # a layout variable's place in the design vector
    move_span: Floats  # (entries, dimension): the change of span for a unit of it
    modulus: Floats  # (members,)
    mass_per_area_length: Floats  # (members,)
    force_per_stress_area: float
    loads: Floats  # (unknowns, cases), without the members' own weight
    half_weight: Floats  # (unknowns, cases), of a unit mass
    row_first: Ints  # (unknowns,): the first column of each row of the skyline
    row_offset: Ints  # (unknowns,): entry (i, j) is at row_offset[i] + j
    groups: int


class Request(NamedTuple):
    """The rows to compute; see limits.Rows."""

    form: Ints
    case: Ints
    place: Ints
    scale: Floats
    squash: Floats
    imperfection: float


@_compiled
def _factorise(matrix: Floats, first: Ints, offset: Ints, reference: Floats) -> bool:
    """Cholesky in place; the diagonal is left holding reciprocals."""
    for i in range(len(first)):
        row = offset[i]
        for j in range(first[i], i + 1):
            other = offset[j]
            total = 0.0
            for k in range(max(first[i], first[j]), j):
                total += matrix[uint64(row + k)] * matrix[uint64(other + k)]
            rest = matrix[row + j] - total
            if j < i:
                matrix[row + j] = rest * matrix[other + j]
            elif rest > LEAST_PIVOT * reference[i]:
                matrix[row + i] = 1.0 / np.sqrt(rest)
            else:
                return False
    return True


@_compiled
def _solve(matrix: Floats, first: Ints, offset: Ints, sides: Floats, row: Floats) -> None:
    """Solve for all columns of `sides` in place; `row` is work space."""
    size, width = sides.shape
    for i in range(size):
        for c in range(width):
            row[c] = sides[i, c]
        for j in range(first[i], i):
            entry = matrix[uint64(offset[i] + j)]
            for c in range(width):
                row[c] -= entry * sides[uint64(j), c]
        for c in range(width):
            sides[i, c] = row[c] * matrix[offset[i] + i]
    for i in range(size - 1, -1, -1):
        for c in range(width):
            row[c] = sides[i, c] = sides[i, c] * matrix[offset[i] + i]
        for j in range(first[i], i):
            entry = matrix[uint64(offset[i] + j)]
            for c in range(width):
                sides[uint64(j), c] -= entry * row[c]


@_compiled
def _to_ends(frames: Floats, ends: Ints, m: int, vector: Floats, out: Floats, row: int) -> None:
    """A member's vector in the frames of its two nodes, negated at the first."""
    dimension = len(vector)
    for end in range(2):
        for i in range(dimension):
            total = 0.0
            for j in range(dimension):
                total += frames[ends[m, end], i, j] * vector[j]
            out[row, end * dimension + i] = total if end else -total


@_compiled
def _statics(frame: Any, design: Floats, matrix: Floats, bars: Floats, motion: Floats) -> bool:
    """Fill `bars` (stretch vector, direction, length) and `motion`; False if the design fails."""
    ends, dof, frames = frame.ends, frame.member_dof, frame.frames
    first, offset, half_weight = frame.row_first, frame.row_offset, frame.half_weight
    members, dimension = frame.span.shape
    size, cases = motion.shape
    vector, reference = np.empty(dimension), np.zeros(size)
    for i in range(len(matrix)):
        matrix[i] = 0.0
    for i in range(size):
        for c in range(cases):
            motion[i, c] = frame.loads[i, c]
    for m in range(members):
        length = 0.0
        for a in range(dimension):
            vector[a] = frame.span[m, a]
            for entry in range(frame.move_start[m], frame.move_start[m + 1]):
                vector[a] += frame.move_span[entry, a] * design[frame.move_variable[entry]]
            length += vector[a] * vector[a]
        length = np.sqrt(length)
        area = design[frame.group[m]]
        if not (length > 0.0 and area > 0.0 and design[frame.groups + frame.group[m]] > 0.0):
            return False
        for a in range(dimension):
            bars[m, 2 * dimension + a] = vector[a] = vector[a] / length
        bars[m, 3 * dimension] = length
        _to_ends(frames, ends, m, vector, bars, m)
        axial = frame.force_per_stress_area * frame.modulus[m] * area / length
        mass = frame.mass_per_area_length[m] * area * length
        for a in range(2 * dimension):
            i = dof[m, a]
            if i >= 0:
                reference[i] += axial
                for c in range(cases):
                    motion[i, c] += half_weight[i, c] * mass
                for b in range(2 * dimension):
                    if 0 <= dof[m, b] <= i:
                        matrix[offset[i] + dof[m, b]] += axial * bars[m, a] * bars[m, b]
    if not _factorise(matrix, first, offset, reference):
        return False
    _solve(matrix, first, offset, motion, np.empty(cases))
    return True


@_compiled
def _sensitivities(
    frame: Any,
    design: Floats,
    column: Ints,
    state: tuple[Floats, Floats, Floats, Floats],
    d_motion: Floats,
    d_stress: Floats,
    d_length: Floats,
) -> None:
    """Derivatives by the areas and layout variables in `column`, side by side for all cases."""
    matrix, bars, motion, stress = state
    dof, half_weight = frame.member_dof, frame.half_weight
    members, dimension = frame.span.shape
    size, cases = motion.shape
    width = d_motion.shape[1] // max(cases, 1)
    vector, turn = np.empty(dimension), np.empty((1, 2 * dimension))
    for i in range(size):
        for k in range(cases * width):
            d_motion[i, k] = 0.0
    for m in range(members):
        for k in range(cases * width):
            d_stress[m, k] = 0.0
        length, area = bars[m, 3 * dimension], design[frame.group[m]]
        to_force, density = frame.force_per_stress_area, frame.mass_per_area_length[m]
        k = column[frame.group[m]]
        for a in range(2 * dimension):
            i = dof[m, a]
            if i >= 0 and k >= 0:
                for c in range(cases):
                    weight = half_weight[i, c] * density * length
                    d_motion[i, c * width + k] += weight - bars[m, a] * to_force * stress[m, c]
        for entry in range(frame.move_start[m], frame.move_start[m + 1]):
            k = column[frame.move_variable[entry]]
            if k < 0:
                continue
            grow = 0.0
            for a in range(dimension):
                grow += bars[m, 2 * dimension + a] * frame.move_span[entry, a]
            d_length[entry] = grow
            for a in range(dimension):
                vector[a] = (frame.move_span[entry, a] - grow * bars[m, 2 * dimension + a]) / length
            _to_ends(frame.frames, frame.ends, m, vector, turn, np.int64(0))
            for c in range(cases):
                stretch = 0.0
                for a in range(2 * dimension):
                    if dof[m, a] >= 0:
                        stretch += turn[0, a] * motion[dof[m, a], c]
                rigid = (frame.modulus[m] * stretch - stress[m, c] * grow) / length
                d_stress[m, c * width + k] += rigid
                for a in range(2 * dimension):
                    i = dof[m, a]
                    if i >= 0:
                        pull = to_force * (bars[m, a] * rigid + turn[0, a] * stress[m, c])
                        weight = half_weight[i, c] * density * grow
                        d_motion[i, c * width + k] += area * (weight - pull)
    _solve(matrix, frame.row_first, frame.row_offset, d_motion, np.empty(cases * width))
    _add_stress(frame, bars, d_motion, d_stress)


@_compiled
def _add_stress(frame: Any, bars: Floats, motion: Floats, stress: Floats) -> None:
    dof = frame.member_dof
    for m in range(len(dof)):
        for a in range(dof.shape[1]):
            i = dof[m, a]
            if i >= 0:
                factor = frame.modulus[m] * bars[m, a] / bars[m, bars.shape[1] - 1]
                for k in range(motion.shape[1]):
                    stress[m, k] += factor * motion[i, k]


@_compiled
def analyse_batch(
    frame: Any, request: Any, designs: Floats, column: Ints, values: Floats, gradients: Floats
) -> None:
    """Fill values (batch, rows) and zeroed gradients (batch, rows, columns); inf marks a failure.

    A design is its areas, radii and layout variables. `column` gives each one's place in the
    gradients, or -1; radii, which need no solve, must come last.
    """
    members, dimension = frame.span.shape
    size, cases = frame.loads.shape
    groups, group, dof, frames = frame.groups, frame.group, frame.dof, frame.frames
    move_start, move_variable = frame.move_start, frame.move_variable
    width = 0
    for j in range(len(column)):
        if column[j] >= 0 and not groups <= j < 2 * groups:
            width += 1
    matrix = np.empty(frame.row_offset[size - 1] + size)
    bars, motion = np.empty((members, 3 * dimension + 1)), np.empty((size, cases))
    d_motion, d_stress = np.empty((size, cases * width)), np.empty((members, cases * width))
    d_length = np.zeros(len(move_variable))

    for b in range(len(designs)):
        design, jacobian = designs[b], gradients[b]
        if not _statics(frame, design, matrix, bars, motion):
            for row in range(values.shape[1]):
                values[b, row] = np.inf
            continue
        stress = np.zeros((members, cases))
        _add_stress(frame, bars, motion, stress)
        if width:
            state = (matrix, bars, motion, stress)
            _sensitivities(frame, design, column, state, d_motion, d_stress, d_length)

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
                g, length = group[m], bars[m, 3 * dimension]
                area, radius = design[g], design[groups + g]
                if form == checks.MASS:
                    value = scale * frame.mass_per_area_length[m] * area * length
                    by_length, by_area, by_radius = 1.0, 1.0, 0.0
                else:
                    modulus, squash = frame.modulus[m], request.squash[row]
                    factor, by_length, by_area, by_radius, _ = _member_factor(
                        form, length, area, radius, modulus, squash, request.imperfection
                    )
                    value = scale * factor
                    if form <= checks.AISC_BUCKLING:
                        for k in range(width):
                            jacobian[row, k] = value * d_stress[m, uint64(c * width + k)]
                        value *= stress[m, c]
                total += value
                if column[g] >= 0:
                    jacobian[row, column[g]] += value * by_area / area
                if column[groups + g] >= 0:
                    jacobian[row, column[groups + g]] += value * by_radius / radius
                for entry in range(move_start[m], move_start[m + 1]):
                    k = column[move_variable[entry]]
                    if k >= 0:
                        jacobian[row, k] += value * by_length * d_length[entry] / length
            values[b, row] = total
