"""Turns the `catalogs` of a model into sorted rows in the model's units."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..errors import InputError
from ..model.truss import Limits, Material, Section, Units
from .hollow import TABLE_NAMES, Tube, tubes
from .mistakes import Mistakes, hint, some
from .schema import BuiltinCatalog, Catalog, FileCatalog, Row
from .validation import fold

# Gives the rows of a file in the model's units, and notices.
TableReader = Callable[[FileCatalog, Units], tuple[list[Section], list[str]]]

_BUILTIN = {fold(name): name for name in TABLE_NAMES}


@dataclass(eq=False)
class SectionTable:
    name: str
    rows: tuple[Section, ...]
    shapes: dict[Section, Tube] = field(default_factory=dict)  # known for built-in rows

    def __post_init__(self) -> None:
        self.rows = tuple(sorted(dict.fromkeys(self.rows), key=lambda s: (s.area, s.radius or 0)))
        self.named = {row.name: row for row in self.rows if row.name is not None}
        self.has_radii = all(row.radius is not None for row in self.rows)

    def entries(self) -> list[float | Row]:
        """The rows as a model file lists them."""
        return [
            row.area
            if row.name is None and row.radius is None
            else Row.model_construct(name=row.name, area=row.area, r=row.radius, curve=row.curve)
            for row in self.rows
        ]


class Catalogs:
    """The model's tables by name. A table that could not be read is None."""

    def __init__(
        self, units: Units, limits: Limits, mistakes: Mistakes, notices: list[str]
    ) -> None:
        self.tables: dict[str, SectionTable | None] = {}
        self._units, self._limits, self._mistakes, self._notices = units, limits, mistakes, notices
        self._stocky: dict[tuple[str, Material], SectionTable] = {}

    def add(self, name: str, entry: Catalog, read_table: TableReader | None) -> None:
        try:
            self.tables[name] = self._read(name, entry, read_table)
        except InputError as error:
            self.tables[name] = None
            self._mistakes.add(f"catalogs.{name}", str(error).replace("\n", "\n  "))

    def find(self, place: str, name: str) -> SectionTable | None:
        """A table of the model, or else a built-in one."""
        if name not in self.tables and fold(name) in _BUILTIN:
            self.add(name, name, None)
        if name not in self.tables:
            known = [*self.tables, *TABLE_NAMES]
            self._mistakes.add(place, f"there is no catalogue {name!r}{hint(name, known)}")
        return self.tables.get(name)

    def builtin_tables(self) -> list[SectionTable]:
        return [self._builtin(name, BuiltinCatalog(table=name)) for name in TABLE_NAMES]

    def is_slender(self, table: SectionTable, row: Section, material: Material) -> bool:
        code, stress = self._limits.code, self._units.stress.si
        if code is None or code.name == "euler" or not material.yield_stress:
            return False
        return row in table.shapes and table.shapes[row].is_slender(
            code, material.modulus * stress, material.yield_stress * stress
        )

    def usable(self, table: SectionTable, material: Material) -> SectionTable:
        """The table without the rows that local buckling would govern in this material."""
        if not table.shapes:
            return table
        key = table.name, material
        if key not in self._stocky:
            slender = [row for row in table.rows if self.is_slender(table, row, material)]
            rows = tuple(row for row in table.rows if row not in slender)
            self._stocky[key] = SectionTable(table.name, rows) if slender else table
            if slender:
                self._notices.append(
                    f"catalogs.{table.name}: left out {len(slender)} of {len(table.rows)} sections "
                    f"that local buckling would govern at fy = {material.yield_stress:g} "
                    f"{self._units.stress.name}: {some(row.name for row in slender)}"
                )
        return self._stocky[key]

    def _read(self, name: str, entry: Catalog, read_table: TableReader | None) -> SectionTable:
        if isinstance(entry, str):
            entry = BuiltinCatalog(table=entry)
        if isinstance(entry, BuiltinCatalog):
            return self._builtin(name, entry)
        if isinstance(entry, FileCatalog):
            rows = self._from_file(name, entry, read_table)
        else:
            rows = [
                Section(row.area, row.r, row.name, row.curve)
                if isinstance(row, Row)
                else Section(row)
                for row in entry
            ]
        counts = Counter(row.name for row in dict.fromkeys(rows) if row.name is not None)
        if repeated := [row_name for row_name, count in counts.items() if count > 1]:
            raise InputError(f"different rows have the same name: {some(repeated)}")
        return SectionTable(name, tuple(_told_apart(rows)))

    def _from_file(
        self, name: str, entry: FileCatalog, read_table: TableReader | None
    ) -> list[Section]:
        if read_table is None:
            raise InputError(
                "a table in a file is read only by om_truss.load, from beside the model "
                "file; with from_dict, list its rows"
            )
        rows, notices = read_table(entry, self._units)
        lacking = [row.name or f"area {row.area:g}" for row in rows if row.radius is None]
        if self._limits.need_radius and 0 < len(lacking) < len(rows):
            rows = [row for row in rows if row.radius is not None]
            notices.append(f"left out what has no least radius of gyration: {some(lacking)}")
        if self._limits.code and self._limits.code.name != "euler":
            notices.append("local buckling is not checked, so list no section with slender walls")
        self._notices += [f"catalogs.{name}: {notice}" for notice in notices]
        return rows

    def _builtin(self, name: str, entry: BuiltinCatalog) -> SectionTable:
        if fold(entry.table) not in _BUILTIN:
            is_file = entry.table.lower().endswith((".csv", ".xlsx"))
            advice = "; give a file as {file: NAME}" if is_file else hint(entry.table, TABLE_NAMES)
            raise InputError(f"there is no built-in table {entry.table!r}{advice}")
        length = self._units.length
        low, high = entry.width or (0, float("inf"))
        shapes = {}
        for tube in tubes(_BUILTIN[fold(entry.table)]):
            if low * (1 - 1e-9) <= tube.width / length.si <= high * (1 + 1e-9):
                area, radius = tube.area_and_radius()
                # Six digits read well in a result, and do not depend on the platform's rounding.
                row = float(f"{area / self._units.area.si:.6g}"), float(f"{radius / length.si:.6g}")
                shapes[Section(*row, tube.name)] = tube
        if not shapes:
            raise InputError(f"no section is from {low:g} to {high:g} {length.name} wide")
        return SectionTable(name, tuple(shapes), shapes)


def _told_apart(rows: list[Section]) -> list[Section]:
    """A result gives a row by its area or its name, so rows that share an area need names."""
    counts = Counter(row.area for row in dict.fromkeys(rows))
    return [
        replace(row, name=f"A={row.area} r={row.radius}")
        if row.name is None and row.radius and counts[row.area] > 1
        else row
        for row in rows
    ]
