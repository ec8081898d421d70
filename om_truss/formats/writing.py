"""Saves a model or a design in the format that the file's suffix names."""

from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..model import Design, Truss
from . import nastran
from .documents import json_text, toml_text
from .text import replacing

_SUFFIXES = (".json", ".toml", ".vtu", ".vtk", ".csv", *nastran.SUFFIXES)


def save(
    truss: Truss, path: str | Path, design: Design | None = None, *, units: str | None = None
) -> tuple[str, ...]:
    """Write a model (.json, .toml), a Nastran deck (.bdf), VTK (.vtu, .vtk) or a schedule (.csv).

    `design` defaults to the truss as drawn. `units` is a deck's system: "si", "mm" or "inch".
    An existing file is replaced only by a complete one. Returns notices of what the format
    could not hold. Raises InputError.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"{path}: the name must end in one of {', '.join(_SUFFIXES)}")
    if units is not None and not nastran.is_deck(path):
        raise InputError(f"{path}: only a Nastran deck takes --units; this is in the model's")
    if design is not None:
        _check_fits(truss, design)
    notices: list[str] = []
    if suffix in (".json", ".toml"):
        data = truss.to_dict() if design is None else _starting_from(truss, design)
        _write_text(path, json_text(data) if suffix == ".json" else toml_text(data))
        if (code := truss.limits.code) and code.name != "euler":
            notices.append(
                "section tables are written out as rows, which are not screened for local "
                "buckling again if you change fy or the code"
            )
    elif nastran.is_deck(path):
        _write_text(path, nastran.write_deck(truss, design or Design.start(truss), units, notices))
    else:
        # Imported here, so that reading a model does not wait for SciPy.
        from ..analysis.verdict import analyze
        from .schedule import write_schedule
        from .vtk import write_vtk

        analysis = analyze(truss, design)
        (write_schedule if suffix == ".csv" else write_vtk)(analysis, path)
        notices += [f"the design is not admissible: {fault}" for fault in analysis.faults[:1]]
    return tuple(notices)


def _check_fits(truss: Truss, design: Design) -> None:
    sizes = len(truss.groups), len(truss.groups), len(truss.layout)
    arrays = design.area, design.radius, design.layout
    if any(array.shape != (size,) for array, size in zip(arrays, sizes, strict=True)):
        raise InputError("the design has other groups or layout variables than the model")
    if not (np.isfinite(np.concatenate(arrays)).all() and design.area.min() > 0):
        raise InputError("the design needs finite values and positive areas")


def _write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _starting_from(truss: Truss, design: Design) -> dict[str, Any]:
    """The same problem, drawn and sized as the design."""
    data = truss.to_dict()
    data["nodes"] = dict(zip(truss.node_names, design.positions(truss).tolist(), strict=True))
    for variable, value in zip(truss.layout, design.layout.tolist(), strict=True):
        data["layout"][variable.name]["start"] = value
    sections = design.sections(truss)
    for group, area, section in zip(truss.groups, design.area.tolist(), sections, strict=True):
        if section is None and (group.fixed or (group.catalog and truss.limits.need_radius)):
            raise InputError(f"the design gives {group.name!r} a section that the model lacks")
        if group.fixed:
            continue
        entry = data["sizing"][group.name]
        for key in ("section", "area", "r") if group.catalog else ("area",):
            entry.pop(key, None)
        entry |= {"section": section.name} if section and section.name else {"area": area}
    return data
