"""From the data of a model file to a Truss."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import InputError
from .catalogs import Catalogs, TableReader
from .geometry import Geometry
from .limits import build_limits
from .loading import Loading
from .mistakes import Mistakes
from .schema import FORMAT, ModelFile
from .sizing import Sizing
from .truss import Reference, Truss, Units
from .units import parse_unit
from .validation import fold, plain, validate


def build_truss(
    data: Mapping[str, Any],
    default_name: str = "truss",
    read_table: TableReader | None = None,
    notices: Iterable[str] = (),
) -> Truss:
    """Validate a model. Raises InputError with its mistakes listed together."""
    file = _parse(data)
    file.name = file.name or default_name
    mistakes, notices = Mistakes(), list(notices)
    units = Units(**{kind: parse_unit(kind, name) for kind, name in file.units})
    geometry = Geometry(file, mistakes)
    loading = Loading(file, geometry, mistakes, notices)
    limits = build_limits(file, geometry, loading, mistakes)
    catalogs = Catalogs(units, limits.code, mistakes, notices)
    for name, entry in file.catalogs.items():
        catalogs.add(name, entry, read_table)
    sizing = Sizing(file, limits, catalogs, mistakes, notices)
    mistakes.raise_any()

    modes = max([file.modes, *(limit.mode for limit in limits.frequency)])
    if not (
        loading.masses.any() or any(sizing.materials[g.material].density for g in sizing.groups)
    ):
        if modes:
            place = "limits.frequency" if limits.frequency else "modes"
            raise InputError(f"{place}: frequencies need a density or added masses")
        if loading.gravity.any():
            raise InputError("self_weight: needs a density or added masses")

    sizing.write_out_tables()
    return Truss(
        name=file.name,
        description=file.description or "",
        units=units,
        materials=sizing.materials,
        node_names=tuple(file.nodes),
        coordinates=geometry.coordinates,
        member_names=tuple(file.members),
        connectivity=geometry.connectivity,
        supports=geometry.supports,
        groups=sizing.groups,
        member_group=sizing.member_group,
        layout=geometry.layout,
        case_names=loading.case_names,
        loads=loading.loads,
        gravity=loading.gravity,
        combinations=loading.combinations,
        masses=loading.masses,
        mass_matrix=file.mass_matrix,
        modes=modes,
        limits=limits,
        references=tuple(Reference(**dict(entry)) for entry in file.reference),
        notices=tuple(notices),
        _json=file.model_dump_json(exclude={"schema_address"}, exclude_defaults=True),
    )


def _parse(data: object) -> ModelFile:
    if not isinstance(data, Mapping):
        raise InputError(f"a model is a table of keys and values, not a {type(data).__name__}")
    keys = {fold(str(key)): value for key, value in data.items()}
    # A newer file may be full of keys that are unknown here: say the one thing that matters.
    version = keys.get("format")
    if isinstance(version, int | float) and version > FORMAT:
        raise InputError(f"format: this om_truss reads format {FORMAT}, not {version}; upgrade it")
    if "nodes" not in keys and "feasible" in keys:
        raise InputError("this is a result, not a model; pass it with --design beside its model")
    return validate(ModelFile, plain(data))
