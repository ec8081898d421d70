"""Writes an analysed design for ParaView."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..analysis.verdict import Analysis
from .extras import import_extra
from .text import replacing


def write_vtk(analysis: Analysis, path: Path) -> None:
    meshio = import_extra("meshio", "vtk")
    truss = analysis.truss
    to_3d = ((0, 0), (0, 3 - truss.dimension))
    points = {}
    cells = {
        "area": analysis.design.area[truss.member_group],
        "group": truss.member_group,
        "utilisation": analysis.utilisation,
    }
    for case, name in enumerate(_array_names(each.name for each in truss.combinations)):
        points[f"displacement_{name}"] = np.pad(analysis.displacement[case], to_3d)
        points[f"reaction_{name}"] = np.pad(analysis.reaction[case], to_3d)
        cells[f"force_{name}"] = analysis.force[case]
        cells[f"stress_{name}"] = analysis.stress[case]
    mesh = meshio.Mesh(
        np.pad(analysis.position, to_3d),
        [("line", truss.connectivity)],
        point_data=points,
        cell_data={name: [values] for name, values in cells.items()},
    )
    with replacing(path) as scratch:
        meshio.write(scratch, mesh, file_format=path.suffix[1:].lower())


def _array_names(names: Iterable[str]) -> list[str]:
    """Legacy VTK takes no spaces in a name, and meshio does not escape XML."""
    safe = [re.sub(r"[^A-Za-z0-9_.+-]", "_", name)[:100] for name in names]
    if len(set(safe)) == len(safe):
        return safe
    return [f"{number}_{name}" for number, name in enumerate(safe, 1)]
