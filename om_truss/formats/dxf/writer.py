"""Draws a design for CAD, with a layer for each section."""

import re

import numpy as np

from ..decks.numbering import spatial
from ..export import Export
from ..extras import import_extra
from ..text import replacing
from .reader import INSUNITS, length_unit

_COLOURS = (7, 1, 5, 3, 6, 4, 30, 2)


def write_dxf(export: Export) -> None:
    ezdxf = import_extra("ezdxf", "dxf")
    truss, design = export.truss, export.design
    unit = length_unit(export.units or truss.units.length.name, None, [])
    points = (spatial(design.positions(truss)) * (truss.units.length.si / unit.si)).tolist()
    drawing = ezdxf.new("R2010", units={name: code for code, name in INSUNITS.items()}[unit.name])
    area_unit = truss.units.area.name.replace("**", "")
    layers: dict[object, str] = {}
    taken = {"0", "defpoints"}
    of_group = []
    for area, section in zip(design.area.tolist(), design.sections(truss), strict=True):
        name = section.name if section and section.name else f"A {area:.6g} {area_unit}"
        if (key := (name, f"{area:.6g}")) not in layers:
            layers[key] = _layer_name(name, taken)
            drawing.layers.add(layers[key], color=_COLOURS[len(layers) % len(_COLOURS)])
        of_group.append(layers[key])
    space = drawing.modelspace()
    for (first, second), group in zip(truss.connectivity.tolist(), truss.member_group, strict=True):
        space.add_line(points[first], points[second], dxfattribs={"layer": of_group[group]})
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    space.reset_extents(low.tolist(), high.tolist())
    drawing.set_modelspace_vport(1.1 * (high - low).max(), ((low + high) / 2)[:2].tolist())
    with replacing(export.path) as scratch:
        drawing.saveas(scratch)
    export.notices.append(f"the drawing is in {unit.name}, and holds no supports or loads")


def _layer_name(name: str, taken: set[str]) -> str:
    """CAD programs forbid some characters, give others a meaning, and ignore letter case."""
    plain = layer = re.sub(r"[^\w .+()-]", "_", name)[:200].strip() or "_"
    number = 1
    while layer.lower() in taken:
        layer = f"{plain} ({(number := number + 1)})"
    taken.add(layer.lower())
    return layer
