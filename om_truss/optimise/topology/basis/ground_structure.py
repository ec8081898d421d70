"""Lays a ground structure out in the arrays that the compiled loop reads."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....analysis.constraints.stiffness import Frequency
from ....analysis.crossings import crossing_pairs
from ....drivers.problem.evaluator import ADMISSIBLE, Flags, Floats, Ints
from ...evaluator import EvaluatedDesign
from .arrays import GroundStructure
from .chains import straight_chains

MAX_WORKS = 6  # limits on displacement that a run follows: its speed against its accuracy
NEAR = 0.6  # the ratio from which one of them is followed
NEARBY = 24  # places to which a node may move in a step: reach against acceptance


def ground_structure(
    full: EvaluatedDesign, guides: list[EvaluatedDesign]
) -> tuple[GroundStructure, Floats]:
    """At the layout of `full`, which has every member. The guides show which limits govern.

    The chains follow the members, each as a group of its own. The loads are (unknowns, sets).
    """
    evaluator, r = full.evaluator, full.response
    s, truss, catalogues = evaluator.structure, evaluator.truss, evaluator.catalogues
    live, group = ~r.stiffness.dropped, evaluator.group

    applied, loaded = _on_loaded_nodes(guides[0])
    decisive = r.decisive_cases
    sets, works = [*applied[decisive]], []
    for first, second, node in _works(applied, guides):
        works.append((len(sets), len(sets) + 1, node))
        sets += [first, second]
    loads = s.collect(np.reshape(sets, (-1, s.nodes, s.dimension)))[live]

    stays, freedom = loaded.copy(), (s.dof >= 0).sum(axis=1)
    stays[truss.connectivity[~evaluator.optional[group]]] = True
    alone = evaluator.optional[group] & (np.bincount(group)[group] == 1)
    # A chain's braces are added afterwards, and might cross.
    family = np.where(alone & truss.limits.crossing, catalogues.table[group], -1)
    passable = ~stays & (freedom == s.dimension)
    chains = straight_chains(truss.connectivity, r.direction, r.length, family, passable)
    longest = np.take_along_axis(
        chains.bars, (r.length[chains.bars] * (chains.bars >= 0)).argmax(axis=1)[:, None], 1
    )[:, 0]
    ends = np.concatenate([truss.connectivity, chains.ends]).astype(np.int64)
    groups = np.r_[group, len(full.area) + np.arange(len(longest))].astype(np.int64)

    along = np.concatenate([r.direction, np.diff(r.position[chains.ends], axis=1)[:, 0]])
    length = np.r_[r.length, chains.total(r.length)]
    along[s.members :] /= length[s.members :, None]
    axes = np.concatenate([along[:, None], np.linalg.svd(along[:, None])[2][:, 1:]], axis=1)
    motions = np.einsum("meij,mkj,e->mkei", s.frames[ends], axes, [-1, 1])
    motions = motions.reshape(len(ends), s.dimension, -1)
    dof = np.where(s.dof >= 0, np.r_[np.cumsum(live) - 1, -1][s.dof], -1)

    between = np.full((s.nodes, s.nodes), -1, np.int64)
    between[ends, ends[:, ::-1]] = np.arange(len(ends))[:, None]
    crossed = np.zeros((0, 0) if truss.limits.crossing else (s.members, s.members), np.uint8)
    if len(crossed):
        pairs = crossing_pairs(r.position, truss.connectivity)
        crossed[pairs, pairs[:, ::-1]] = 1
    kind, pulls, pushes = _resistances(full, abs(loads[:, : len(decisive)]).max(initial=0.0))
    weight, fixed = _linear_cost(full, guides[0])
    flexibility = r.length / (s.force_per_stress_area * r.modulus)
    # Fresh arrays of fixed types, so that every truss is served by one compiled signature.
    ground = GroundStructure(
        dof=np.array(dof[ends].reshape(len(ends), -1), np.int64),
        stretch=np.array(motions[:, 0], order="C"),
        sway=np.array(motions[:, 1:], order="C"),
        ends=ends,
        group=groups,
        next_in_group=_next_in_group(groups),
        flexibility=np.r_[flexibility, chains.total(flexibility)],
        length=length,
        members=s.members,
        chain_bars=chains.bars,
        inner=chains.inner,
        position=np.array(r.position, float, order="C"),
        stability=(truss.limits.stability or 0.0) * ("stability" in r.analyser.limits),
        kind=np.r_[kind, kind[longest]].astype(np.int64),
        pulls=pulls,
        pushes=pushes,
        area=np.concatenate([catalogues.area, catalogues.area[group[longest]]]),
        weight=np.r_[weight, chains.total(weight[group])],
        fixed=np.r_[fixed, chains.total(fixed[group])],
        least=np.r_[catalogues.area[:, 0] * ~evaluator.optional, np.zeros(len(longest))],
        hangs_on=np.where(stays | (freedom == 0), -1, freedom).astype(np.int64),
        checked=len(decisive),
        bar_between=between,
        nearby=_nearby(r.position, freedom, stays),
        works=np.array(works, np.int64).reshape(-1, 3),
        crossed=crossed,
    )
    return ground, loads


def _resistances(full: EvaluatedDesign, load: float) -> tuple[Ints, Floats, Floats]:
    """Each member's kind, and the most that a kind can pull and push, on a row or one below."""
    can = full.evaluator.capacities.at(full.response.length)
    with np.errstate(divide="ignore"):
        pulls = np.where(can.tie > 1, -1.0, np.minimum(1 / can.tension, 1e100))
        pushes = np.where(can.strut > 1, 1e-100, np.minimum(1 / can.compression, 1e100))
    pushes[can.kind[full.evaluator.structure.ties]] = 1e-100
    pulls, pushes = (
        np.maximum.accumulate(most, axis=1) * (1 + ADMISSIBLE) + 1e-9 * load * (most > 0)
        for most in (pulls, pushes)
    )
    return can.kind, pulls, pushes


def _nearby(position: Floats, freedom: Ints, stays: Flags) -> Ints:
    """(nodes, places): the nearest other nodes that are held alike; -1 for a node that stays."""
    distance = np.linalg.norm(position[:, None] - position, axis=2)
    distance[(freedom[:, None] != freedom) | stays[:, None]] = np.inf
    np.fill_diagonal(distance, np.inf)
    nearest = np.argsort(distance, axis=1, kind="stable")[:, :NEARBY]
    return np.where(np.take_along_axis(distance, nearest, 1) < np.inf, nearest, -1).astype(np.int64)


def _linear_cost(full: EvaluatedDesign, guide: EvaluatedDesign) -> tuple[Floats, Floats]:
    """Each group's cost as a rate on its area and a fixed part, fitted to the guide's sizes."""
    if not full.evaluator.tabulated:
        return full.weight, np.zeros(len(full.area))
    area, groups = full.evaluator.catalogues.area, np.arange(len(full.area))
    cheapest = np.minimum.accumulate(full.row_costs[:, ::-1], axis=1)[:, ::-1]
    row = np.clip((area < guide.area.max()).sum(axis=1), 1, area.shape[1] - 1)
    rise, run = cheapest[groups, row] - cheapest[:, 0], area[groups, row] - area[:, 0]
    weight = np.where(rise * run > 0, rise / np.maximum(run, 1e-300), full.weight)
    return weight, cheapest[:, 0] - weight * area[:, 0]


def _next_in_group(group: Ints) -> Ints:
    order, next_in_group = np.argsort(group, kind="stable"), np.empty(len(group), np.int64)
    rings = np.split(order, np.flatnonzero(np.diff(group[order])) + 1)
    next_in_group[order] = np.concatenate([np.roll(ring, -1) for ring in rings])
    return next_in_group


def _on_loaded_nodes(trial: EvaluatedDesign) -> tuple[Floats, Any]:
    """The loads, with the members' weight moved to nodes that stay in any case; and those nodes."""
    s, r = trial.evaluator.structure, trial.response
    bare = r.lasting_loads
    loaded = (bare.any(axis=(0, 2)) & (s.dof >= 0).any(axis=1)) | s.truss.masses.any(axis=1)
    if not loaded.any():
        return r.applied, r.stiffness.reached & r.applied.any(axis=(0, 2))
    anchors = np.flatnonzero(loaded | (s.dof < 0).all(axis=1))
    nearest = np.linalg.norm(r.position[:, None] - r.position[anchors], axis=2).argmin(axis=1)
    np.add.at(bare.swapaxes(0, 1), anchors[nearest], (r.applied - bare).swapaxes(0, 1))
    return bare, loaded


def _works(applied: Floats, trials: list[EvaluatedDesign]) -> list[tuple[Floats, Floats, int]]:
    """The limits that were nearest in these designs, in the form of virtual work.

    Each is two sets of loads whose mutual work must be at most 1, and the node that it concerns.
    """
    found: dict[tuple[int, int], tuple[float, Floats, Floats, int]] = {}
    for trial in trials:
        r, s = trial.response, trial.evaluator.structure
        for rows in r.analyser.limits.get("displacement", ()):
            ratios = rows.ratios(r)
            for k in np.argsort(-ratios)[:2]:
                unit = np.zeros(applied.shape[1:])
                unit.flat[rows.index[k]] = abs(rows.scale[k])
                key = rows.place(r, int(k))
                if ratios[k] > max(NEAR, found.get(key, (0.0,))[0]):
                    found[key] = ratios[k], applied[key[0]], unit, key[1] // s.dimension
        for rows in r.analyser.limits.get("frequency", ()):
            lowest = isinstance(rows, Frequency) and rows.power < 0 and rows.index[0] == 0
            if lowest and s.truss.masses.any():
                found |= _inertia_works(trial, float(rows.scale[0]))
    return [work[1:] for work in sorted(found.values(), key=lambda work: -work[0])[:MAX_WORKS]]


def _inertia_works(
    trial: EvaluatedDesign, hertz: float
) -> dict[tuple[int, int], tuple[float, Floats, Floats, int]]:
    """Any load on the added masses bounds the first frequency from above; one for each axis."""
    s, works = trial.evaluator.structure, {}
    for axis in range(s.dimension):
        load = s.truss.masses * (np.arange(s.dimension) == axis)
        if load.any():
            load = load * 2 * np.pi * hertz / np.sqrt(s.eigenvalue_factor * load.sum())
            works[-1, axis] = 2.0, load, load, -1
    return works
