"""Builds the limits of a model, and refuses any that nothing would ever check."""

from ..model.truss import DesignCode, DisplacementLimit, FrequencyLimit, Limits
from .geometry import Geometry
from .loading import Loading
from .mistakes import Mistakes
from .schema import CodeEntry, DisplacementEntry, FrequencyEntry, ModelFile

_CODE_KEYS = {"EN1993-1-1": ("curve", "gamma_M0", "gamma_M1"), "euler": ("safety",)}


def build_limits(
    file: ModelFile, geometry: Geometry, loading: Loading, mistakes: Mistakes
) -> Limits:
    entry = file.limits
    _check_loads_reach_limits(file, loading, mistakes)
    every_node = tuple(range(len(file.nodes))) if entry.displacement else ()
    return Limits(
        displacement=tuple(
            _displacement(f"limits.displacement[{index}]", limit, geometry, every_node)
            for index, limit in enumerate(entry.displacement)
        ),
        euler=entry.euler,
        min_length=entry.min_length,
        code=_code(entry.code, mistakes) if entry.code else None,
        slenderness=entry.slenderness,
        frequency=tuple(
            _frequency(f"limits.frequency[{index}]", limit, geometry, mistakes)
            for index, limit in enumerate(entry.frequency)
        ),
    )


def _check_loads_reach_limits(file: ModelFile, loading: Loading, mistakes: Mistakes) -> None:
    def refuse(place: str, checks: str) -> None:
        lack = f"no combination has checks = {checks!r} or 'all'"
        lack = lack if loading.combinations else "the model has no load cases"
        mistakes.add(place, f"would never be checked: {lack}")

    if not any(combination.strength for combination in loading.combinations):
        for key in ("tension", "compression", "euler", "code"):
            if getattr(file.limits, key) is not None:
                refuse(f"limits.{key}", "strength")
        for name, group in file.sizing.items():
            for key in ("tension", "compression"):
                if getattr(group, key) is not None:
                    refuse(f"sizing.{name}.{key}", "strength")
    if file.limits.displacement and not any(each.service for each in loading.combinations):
        refuse("limits.displacement", "service")


def _displacement(
    place: str, entry: DisplacementEntry, geometry: Geometry, every_node: tuple[int, ...]
) -> DisplacementLimit:
    nodes = every_node
    if isinstance(entry.nodes, list):
        found = (geometry.node(f"{place}.nodes", name) for name in dict.fromkeys(entry.nodes))
        nodes = tuple(node for node in found if node is not None)
    return DisplacementLimit(nodes, geometry.axes(f"{place}.axes", entry.axes), entry.max)


def _frequency(
    place: str, entry: FrequencyEntry, geometry: Geometry, mistakes: Mistakes
) -> FrequencyLimit:
    if entry.min is None and entry.max is None:
        mistakes.add(place, "needs `min`, `max` or both")
    if entry.min and entry.max and entry.min > entry.max:
        mistakes.add(place, f"min {entry.min:g} is above max {entry.max:g}")
    if entry.mode > (freedoms := geometry.degrees_of_freedom):
        mistakes.add(f"{place}.mode", f"the truss has only {freedoms} modes, not {entry.mode}")
    return FrequencyLimit(entry.mode, entry.min, entry.max)


def _code(entry: CodeEntry, mistakes: Mistakes) -> DesignCode:
    for key, value in entry:
        if value is not None and key not in ("name", *_CODE_KEYS.get(entry.name, ())):
            mistakes.add(f"limits.code.{key}", f"does not apply to {entry.name}")
    if entry.name == "EN1993-1-1" and entry.curve is None:
        mistakes.add("limits.code.curve", "is missing; EN1993-1-1 needs one of a0, a, b, c, d")
    factors = (factor or 1.0 for factor in (entry.gamma_M0, entry.gamma_M1, entry.safety))
    return DesignCode(entry.name, entry.curve, *factors)
