"""Builds the groups of a model: their members, materials and sections."""

from functools import cached_property

import numpy as np

from ..model.truss import Group, Ints, Limits, Material, Section, same
from .catalogs import Catalogs, SectionTable
from .mistakes import Mistakes, hint
from .schema import GroupEntry, ModelFile

_DEFAULT_MATERIAL = "default"


class Sizing:
    """Reads `material`, `materials` and `sizing`."""

    def __init__(
        self,
        file: ModelFile,
        limits: Limits,
        catalogs: Catalogs,
        mistakes: Mistakes,
        notices: list[str],
    ) -> None:
        self._file, self._limits, self._catalogs = file, limits, catalogs
        self._mistakes, self._notices = mistakes, notices
        self._tables: dict[str, SectionTable] = {}  # of each group that has one
        self.materials = self._read_materials()
        self._material_index = {each.name: index for index, each in enumerate(self.materials)}
        self._member_index = {name: index for index, name in enumerate(file.members)}
        self.member_group: Ints = np.full(len(file.members), -1, np.int64)
        groups = [self._group(index, *item) for index, item in enumerate(file.sizing.items())]
        self.groups = tuple(group for group in groups if group is not None)
        self._check_every_member_has_a_group()

    def write_out_tables(self) -> None:
        """Put the rows themselves in the file, so that it needs nothing beside it."""
        file = self._file
        written: dict[str, SectionTable] = {}
        for group in self.groups:
            entry, table = file.sizing[group.name], self._tables.get(group.name)
            if table is None:
                if entry.section is not None:
                    entry.area, entry.r = group.start.area, group.start.radius
                continue
            # Groups of different steels may be left with different rows of one table.
            name = table.name
            while (first := written.setdefault(name, table)) is not table and (
                first.rows != table.rows
            ):
                name += f" ({self.materials[group.material].name})"
                while name in self._catalogs.tables:
                    name += "'"
            entry.catalog = name
        tables = self._catalogs.tables | written
        file.catalogs = {name: table.entries() for name, table in tables.items() if table}

    def _read_materials(self) -> tuple[Material, ...]:
        entries = self._file.materials
        if self._file.material is not None:
            if _DEFAULT_MATERIAL in entries:
                self._mistakes.add(f"materials.{_DEFAULT_MATERIAL}", "is the name of `material`")
            entries = {_DEFAULT_MATERIAL: self._file.material} | entries
        if not entries:
            self._mistakes.add("material", "is missing")
        return tuple(Material(name, m.E, m.density, m.fy) for name, m in entries.items())

    def _group(self, index: int, name: str, entry: GroupEntry) -> Group | None:
        place = f"sizing.{name}"
        members = self._members(index, place, entry)
        material = self._material(place, entry)
        if material is None:
            return None
        if entry.catalog is not None and entry.bounds is not None:
            self._mistakes.add(place, "give `catalog` or `bounds`, not both")
            return None
        rows = None
        if entry.catalog is not None:
            start = self._from_catalog(name, entry.catalog, entry, self.materials[material])
            rows = self._tables[name].rows if start else None
        else:
            start = self._without_catalog(place, entry, self.materials[material])
        if start is None:
            return None
        low, high = (rows[0].area, rows[-1].area) if rows else entry.bounds or [start.area] * 2
        tension = entry.tension or self._file.limits.tension
        compression = entry.compression or self._file.limits.compression
        return Group(
            name,
            members,
            start,
            rows,
            (low, high),
            material,
            entry.k,
            tension,
            compression,
            entry.curve,
            entry.optional,
        )

    def _members(self, index: int, place: str, entry: GroupEntry) -> Ints:
        members = []
        for name in entry.members:
            member = self._mistakes.find(f"{place}.members", "member", name, self._member_index)
            if member is None:
                continue
            if (earlier := self.member_group[member]) >= 0:
                other = list(self._file.sizing)[earlier]
                cause = "is listed twice" if earlier == index else f"is also in group {other!r}"
                self._mistakes.add(f"{place}.members", f"member {name!r} {cause}")
            self.member_group[member] = index
            members.append(member)
        return np.array(members, np.int64)

    def _check_every_member_has_a_group(self) -> None:
        if (loose := np.flatnonzero(self.member_group < 0)).size:
            names = list(self._file.members)
            listed = ", ".join(repr(names[member]) for member in loose[:8])
            more = f" and {loose.size - 8} more" if loose.size > 8 else ""
            subject = f"members {listed}{more} are" if loose.size > 1 else f"member {listed} is"
            self._mistakes.add("sizing", f"{subject} in no group")

    def _material(self, place: str, entry: GroupEntry) -> int | None:
        index: int | None = 0
        if not self.materials:
            return None
        if entry.material is not None:
            known = self._material_index
            index = self._mistakes.find(f"{place}.material", "material", entry.material, known)
        elif self._file.material is None and len(self.materials) > 1:
            self._mistakes.add(f"{place}.material", "is missing, and the model has several")
            return None
        code = self._limits.code
        if index is not None and code and code.name != "euler":
            material = self.materials[index]
            if material.yield_stress is None:
                named = material.name in self._file.materials
                owner = f"materials.{material.name}" if named else "material"
                self._mistakes.add(f"{owner}.fy", f"is missing, and {code.name} needs it")
        return index

    def _from_catalog(
        self, name: str, catalog: str, entry: GroupEntry, material: Material
    ) -> Section | None:
        place = f"sizing.{name}"
        whole = self._catalogs.find(f"{place}.catalog", catalog)
        if whole is None:
            return None
        table = self._tables[name] = self._catalogs.usable(whole, material)
        if not table.rows:
            self._mistakes.add(f"{place}.catalog", "local buckling would govern every section")
            return None
        if self._limits.need_radius and not table.has_radii:
            self._mistakes.add(f"catalogs.{catalog}", f"every row {self._needs_radius}")
            return None
        if entry.section is not None:
            row = self._mistakes.find(f"{place}.section", "section", entry.section, whole.named)
            return row and self._named_row(place, entry, material, [(whole, row)])
        if entry.r is not None:
            self._mistakes.add(f"{place}.r", "comes from the catalogue; name a `section` instead")
        if entry.area is None:
            return table.rows[-1]
        larger = (row for row in table.rows if row.area > entry.area or same(row.area, entry.area))
        row = next(larger, table.rows[-1])
        if same(row.area, entry.area):
            return row
        if not self._limits.need_radius:
            return Section(entry.area)
        self._notices.append(
            f"{place}.area: {entry.area:g} is not in the catalogue, so it has no radius; "
            f"starting from {row.name or format(row.area, 'g')}"
        )
        return row

    def _without_catalog(self, place: str, entry: GroupEntry, material: Material) -> Section | None:
        start: Section | None = None
        if entry.bounds is not None:
            low, high = entry.bounds
            start = Section(entry.area or high, entry.r)
            if entry.section is not None:
                self._mistakes.add(f"{place}.section", "cannot go with `bounds`")
            if low == high and not same(start.area, high):
                self._mistakes.add(f"{place}.area", f"differs from the fixed bounds, {high:g}")
        elif entry.section is not None:
            start = self._fixed_row(place, entry.section, entry, material)
        elif entry.area is not None:
            start = Section(entry.area, entry.r)
        else:
            self._mistakes.add(place, "needs one of `catalog`, `bounds`, `area` or `section`")
        if start and start.radius is None and self._limits.need_radius:
            self._mistakes.add(place, self._needs_radius)
        return start

    def _fixed_row(
        self, place: str, name: str, entry: GroupEntry, material: Material
    ) -> Section | None:
        if entry.area is not None and entry.r is not None:
            return Section(entry.area, entry.r, name)
        tables = [table for table in self._catalogs.tables.values() if table]
        if not any(name in table.named for table in tables):
            if entry.area is not None:
                return Section(entry.area, None, name)
            tables += self._builtin_tables
        if found := [(table, table.named[name]) for table in tables if name in table.named]:
            return self._named_row(place, entry, material, found)
        known = [other for table in tables for other in table.named]
        self._mistakes.add(f"{place}.section", f"there is no section {name!r}{hint(name, known)}")
        return None

    def _named_row(
        self,
        place: str,
        entry: GroupEntry,
        material: Material,
        found: list[tuple[SectionTable, Section]],
    ) -> Section | None:
        agreeing = {
            row: table
            for table, row in found
            if (entry.area is None or same(entry.area, row.area))
            and (entry.r is None or same(entry.r, row.radius or 0))
        }
        if not agreeing:
            row = found[0][1]
            radius = f" and r {row.radius}" if row.radius else ""
            cause = f"has area {row.area}{radius}; leave out `area` and `r`"
        elif len(agreeing) > 1:
            cause = f"differs between catalogues {' and '.join(t.name for t in agreeing.values())}"
        else:
            [(row, table)] = agreeing.items()
            if not self._catalogs.is_slender(table, row, material):
                return row
            cause = "would be governed by local buckling, which is not checked"
        self._mistakes.add(f"{place}.section", f"{entry.section!r} {cause}")
        return None

    @cached_property
    def _builtin_tables(self) -> list[SectionTable]:
        return self._catalogs.builtin_tables()

    @property
    def _needs_radius(self) -> str:
        limit = "code" if self._limits.code else "slenderness"
        return f"needs `r`, the least radius of gyration, for limits.{limit}"
