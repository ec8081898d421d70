"""The shape of a model file. Whether its parts fit together is checked in `build`."""

# ruff: noqa: RUF012  (pydantic copies mutable defaults)

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    StrictBool,
    Tag,
    WithJsonSchema,
)

from ..model.section import Curve
from ..model.truss import FORMAT
from .mistakes import brief, hint
from .units import parse_unit
from .validation import Table, fold

MAX_NODES = 500_000
MAX_MEMBERS = 1_000_000
MAX_CASES = 2_000
MAX_ROWS = 20_000
# Products of a few numbers must neither overflow nor vanish.
_LARGEST, _SMALLEST = 1e30, 1e-30


def _not_tiny(value: float) -> float:
    if value < _SMALLEST:
        raise ValueError(f"must be at least {_SMALLEST:g}, not {value:g}")
    return value


def _ordered(ends: list[float]) -> list[float]:
    if ends[0] > ends[1]:
        raise ValueError(f"are reversed: {ends[0]:g} is above {ends[1]:g}")
    return ends


def _axes(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(axis, str) for axis in value):
        value = "".join(value)
    letters = re.sub(r"[\s,;+]", "", value).lower() if isinstance(value, str) else ""
    if not letters or not set(letters) <= set("xyz") or len(set(letters)) < len(letters):
        raise ValueError(f"must name axes, each once, such as 'y' or 'xy', not {brief(value)}")
    return letters


def _keyword(choices: Any) -> BeforeValidator:
    words = {fold(word): word for word in get_args(choices)}

    def match(value: Any) -> str:
        if fold(str(value)) not in words:
            raise ValueError(f"{brief(value)} is not known{hint(str(value), get_args(choices))}")
        return words[fold(str(value))]

    return BeforeValidator(match)


def _all(value: str) -> str:
    if fold(value) != "all":
        raise ValueError(f"must be 'all' or a list of nodes, not {brief(value)}")
    return "all"


def _off(value: bool) -> bool:
    if value:
        raise ValueError("must be the least buckling factor, such as 10, or false; not true")
    return value


def _unit(kind: str) -> AfterValidator:
    return AfterValidator(lambda text: parse_unit(kind, text).name)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def flatten_moves(moves: Any) -> Any:
    """TOML reads an unquoted `top.y = 1` as a table in a table."""
    if not isinstance(moves, dict):
        return moves
    flat = {}
    for key, value in moves.items():
        inner = flatten_moves(value) if isinstance(value, dict) and value else {"": value}
        for tail, factor in inner.items():
            target = f"{key}.{tail}" if tail else key
            if target in flat:
                raise ValueError(f"{target} is given twice")
            flat[target] = factor
    return flat


def _form(choose: Callable[[Any], str]) -> Discriminator:
    """Picks one form of a union, so that a mistake is reported once and not for each form."""
    return Discriminator(lambda value: f"<{choose(value)} form>")


def _catalog_form(value: Any) -> str:
    if isinstance(value, dict):
        return "builtin" if "table" in map(fold, value) else "file"
    forms: dict[type, str] = {str: "name", BuiltinCatalog: "builtin", FileCatalog: "file"}
    return forms.get(type(value), "list")


def _shape(value: Any) -> str:
    return "table" if isinstance(value, dict | Table) else "plain"


Number = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST)]
Positive = Annotated[float, Field(gt=0, le=_LARGEST), AfterValidator(_not_tiny)]
NotNegative = Annotated[float, Field(ge=0, le=_LARGEST)]
Vector = Annotated[list[Number], Field(min_length=2, max_length=3)]
Range = Annotated[list[Number], Field(min_length=2, max_length=2), AfterValidator(_ordered)]
PositiveRange = Annotated[
    list[Positive], Field(min_length=2, max_length=2), AfterValidator(_ordered)
]
Name = Annotated[str, Field(min_length=1), WithJsonSchema({"type": ["string", "integer"]})]
Axes = Annotated[str, BeforeValidator(_axes)]
CodeName = Literal["EN1993-1-1", "AISC360-LRFD", "AISC360-ASD", "euler"]
Checks = Literal["strength", "service", "all"]
MassMatrix = Literal["consistent", "lumped", "coupled"]


class UnitsEntry(Table):
    """Every number, in and out, is in these units."""

    length: Annotated[str, _unit("length")]
    area: Annotated[str, _unit("area")]
    force: Annotated[str, _unit("force")]
    stress: Annotated[str, _unit("stress")]
    density: Annotated[str, _unit("density")]
    mass: Annotated[str, _unit("mass")]


class MaterialEntry(Table):
    """Modulus and yield stress in stress units; mass per volume."""

    E: Positive
    density: NotNegative
    fy: Positive | None = None


class Roller(Table):
    """The direction, or directions, in which a node is held."""

    normal: Vector | None = None
    normals: Annotated[list[Vector], Field(min_length=1, max_length=3)] | None = None


class Row(Table):
    """A section, with its least radius of gyration in length units."""

    name: Name | None = None
    area: Positive
    r: Positive | None = None
    curve: Annotated[Curve, _keyword(Curve)] | None = None
    shape: Name | None = None


class TableUnits(Table):
    """The units of a section table's area and radius columns."""

    area: Annotated[str, _unit("area")] | None = None
    length: Annotated[str, _unit("length")] | None = None


class TableColumns(Table):
    """The headings of a section table's columns, where they are not the usual ones."""

    name: Name | None = None
    area: Name | None = None
    r: Annotated[list[Name], BeforeValidator(_listed)] | None = None


class FileCatalog(Table):
    """A section table in a CSV or xlsx file beside the model."""

    file: Name
    sheet: Name | None = None
    filter: dict[str, Annotated[list[str], BeforeValidator(_listed)]] = {}
    units: TableUnits | None = None
    columns: TableColumns | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Name | None = None


class BuiltinCatalog(Table):
    """The rows of a built-in table whose outside width, in length units, lies in a range."""

    table: Name
    width: Range | None = None


Catalog = Annotated[
    Annotated[
        list[
            Annotated[
                Annotated[Positive, Tag("<plain form>")] | Annotated[Row, Tag("<table form>")],
                _form(_shape),
            ]
        ],
        Field(min_length=1, max_length=MAX_ROWS),
        Tag("<list form>"),
    ]
    | Annotated[Name, Tag("<name form>")]
    | Annotated[BuiltinCatalog, Tag("<builtin form>")]
    | Annotated[FileCatalog, Tag("<file form>")],
    _form(_catalog_form),
]
Support = Annotated[
    Annotated[Axes, Tag("<plain form>")] | Annotated[Roller, Tag("<table form>")], _form(_shape)
]
Mass = Annotated[
    Annotated[NotNegative, Tag("<plain form>")] | Annotated[list[NotNegative], Tag("<list form>")],
    _form(lambda value: "list" if isinstance(value, list) else "plain"),
]
Nodes = Annotated[
    Annotated[Literal["all"], BeforeValidator(_all), Tag("<plain form>")]
    | Annotated[list[Name], Field(min_length=1), Tag("<list form>")],
    _form(lambda value: "plain" if isinstance(value, str) else "list"),
]


class SectionChoice(Table):
    """Where a section comes from: from `catalog`, within `bounds`, or fixed."""

    catalog: Name | None = None
    bounds: PositiveRange | None = None
    section: Name | None = None
    area: Positive | None = None
    r: Positive | None = None
    material: Name | None = None
    k: Positive = 1.0
    tension: Positive | None = None
    compression: Positive | None = None
    curve: Annotated[Curve, _keyword(Curve)] | None = None
    curve_overrides: StrictBool = True
    shape: Name | None = None


class _Members(Table):
    members: Annotated[list[Name], Field(min_length=1)]


class GroupEntry(SectionChoice, _Members):  # in this order, `members` is written first
    """Members that share a section: from `catalog`, within `bounds`, or fixed."""

    optional: StrictBool = False


class CandidatesEntry(SectionChoice):
    """Optional bars among the nodes. Those that mirror each other share a group."""

    nodes: Annotated[list[Name], Field(min_length=1), BeforeValidator(_listed)] = ["*"]
    max_length: Positive | None = None
    mirror: (
        Annotated[
            Annotated[Axes, Tag("<plain form>")]
            | Annotated[dict[str, Number], Tag("<table form>")],
            _form(_shape),
        ]
        | None
    ) = None


class Ring(Table):
    """Nodes in equal steps round a circle in the x-y plane, from `angle` degrees on."""

    centre: Vector
    radius: Positive
    angle: Number = 0


class RuleEntry(Table):
    """Limits on a sum of layout variables, each times its factor."""

    sum: Annotated[dict[str, Number], Field(min_length=1)]
    min: Number | None = None
    max: Number | None = None


class LayoutEntry(Table):
    """Each "node.axis" in `moves` shifts by its factor times (variable - start)."""

    bounds: Range
    moves: Annotated[dict[str, Number], Field(min_length=1), BeforeValidator(flatten_moves)]
    start: Number | None = None
    step: Positive | None = None


class CombinationEntry(Table):
    """A factored sum of load cases; `service` means the displacement limits."""

    factors: Annotated[dict[str, Number], Field(min_length=1)]
    checks: Annotated[Checks, _keyword(Checks)] = "all"


class DisplacementEntry(Table):
    """The largest displacement along each of the axes."""

    nodes: Nodes
    axes: Axes
    max: Positive


class FrequencyEntry(Table):
    """Limits in Hz on a natural frequency; modes count from 1."""

    mode: Annotated[int, Field(ge=1)]
    min: Positive | None = None
    max: Positive | None = None


class CodeEntry(Table):
    """The rules for member resistance."""

    name: Annotated[CodeName, _keyword(CodeName)]
    curve: Annotated[Curve, _keyword(Curve)] | None = None
    gamma_M0: Positive | None = None
    gamma_M1: Positive | None = None
    safety: Positive | None = None
    phi_c: Annotated[Positive, Field(le=1)] | None = None
    phi_t: Annotated[Positive, Field(le=1)] | None = None


class SlendernessEntry(Table):
    """The largest k L / r of members that are ever compressed, and of the others."""

    compression: Positive | None = None
    tension: Positive | None = None


Slenderness = Annotated[
    Annotated[Positive, Tag("<plain form>")] | Annotated[SlendernessEntry, Tag("<table form>")],
    _form(_shape),
]
Stability = Annotated[
    Annotated[float, Field(ge=1, le=_LARGEST), Tag("<plain form>")]
    | Annotated[Literal[False], BeforeValidator(_off), Tag("<switch form>")],
    _form(lambda value: "switch" if isinstance(value, bool) else "plain"),
]


class LimitsEntry(Table):
    """What an admissible design must satisfy. Both stresses are positive numbers."""

    tension: Positive | None = None
    compression: Positive | None = None
    displacement: list[DisplacementEntry] = []
    euler: Positive | None = None
    min_length: Positive | None = None
    code: CodeEntry | None = None
    slenderness: Slenderness | None = None
    frequency: list[FrequencyEntry] = []
    stability: Stability | None = None
    sections: Annotated[int, Field(ge=1)] | None = None
    crossing: StrictBool = True


class ReferenceEntry(Table):
    """A published result to compare with. The search never reads it."""

    source: str
    mass: Positive
    note: str | None = None
    sizing: dict[str, NotNegative] | None = None
    sections: dict[str, Name] | None = None
    layout: dict[str, Number] | None = None


class ModelFile(Table):
    """An om_truss model, format 2."""

    schema_address: str | None = Field(None, alias="$schema")
    format: Annotated[int, Field(ge=1, le=FORMAT)] = FORMAT
    name: str | None = None
    description: str | None = None
    units: UnitsEntry
    material: MaterialEntry | None = None
    materials: dict[str, MaterialEntry] = {}
    nodes: Annotated[dict[str, Vector], Field(min_length=1, max_length=MAX_NODES)]
    members: Annotated[
        dict[str, Annotated[list[Name], Field(min_length=2, max_length=2)]],
        Field(min_length=1, max_length=MAX_MEMBERS),
    ]
    supports: dict[str, Support]
    load_cases: Annotated[dict[str, dict[str, Vector]], Field(max_length=MAX_CASES)] = {}
    self_weight: Annotated[dict[str, Vector], Field(max_length=MAX_CASES)] = {}
    combinations: Annotated[dict[str, CombinationEntry], Field(max_length=MAX_CASES)] = {}
    masses: dict[str, Mass] = {}
    mass_matrix: Annotated[MassMatrix, _keyword(MassMatrix)] = "consistent"
    modes: Annotated[int, Field(ge=0, le=3 * MAX_NODES)] = 0
    catalogs: dict[str, Catalog] = {}
    sizing: Annotated[dict[str, GroupEntry], Field(min_length=1)]
    layout: dict[str, LayoutEntry] = {}
    rules: dict[str, RuleEntry] = {}
    limits: LimitsEntry = Field(default_factory=LimitsEntry)
    reference: list[ReferenceEntry] = []


class DesignFile(Table):
    """The keys of a result that describe its design."""

    sizing: dict[str, NotNegative] = {}
    sections: dict[str, Name | None] = {}
    layout: dict[str, Number] = {}
    units: dict[str, str] = {}
