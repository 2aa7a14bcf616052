"""One entry of `data`: a file, and how to find the measurements in it."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import InstanceOf

from constitutive.law import Array
from triphase.case.document import suggest
from triphase.case.schema.base import FileName, Invalid, Name, one_of
from triphase.case.schema.series import TextFile
from triphase.common.errors import InputError
from triphase.fitting.measures import MEASURES, by_unit, numbers
from triphase.readers.tables import Column, Table, read_table


class Kind(NamedTuple):
    """A file must hold one quantity of each group in `needs`, and may hold those of `may`."""

    needs: tuple[tuple[str, ...], ...]
    may: tuple[str, ...]
    ags_groups: tuple[str, ...]


WETNESS = ("saturation", "volumetric_water_content", "water_content")
KINDS = {
    "retention": Kind((("suction",), WETNESS), ("branch",), ("SUCT",)),
    "oedometer": Kind((("stress",), ("void_ratio", "axial_strain")), (), ("CONS",)),
    "triaxial": Kind(
        (("axial_strain",), ("q",)),
        ("cell_pressure", "excess_pw", "volume_strain"),
        ("TRET", "TRIT"),
    ),
    "shear_box": Kind((("shear_stress",),), ("vertical_stress", "displacement"), ("SHBT",)),
    "ring_shear": Kind((("displacement",), ("shear_stress",)), ("vertical_stress",), ("SHBT",)),
    "compaction": Kind((("water_content",), ("dry_density",)), (), ("CMPT",)),
}
AGS_PORE_PRESSURES = ("TRET_PWPF", "TRET_PWPI")
SAMPLE = ("LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_ID")  # what tells AGS samples apart
SUMS = ("total", "sum", "mean", "average")
INCREMENT = "CONS_INCN"


@dataclass(frozen=True)
class Measured:
    """Each quantity in base units, the file's line for each row, and how it was all read."""

    values: dict[str, Array]
    lines: list[int]
    account: str


class Source(TextFile):
    """`columns` and `units` are by quantity; `where` keeps the rows with these cells."""

    type: Annotated[str, one_of(*KINDS)]
    file: InstanceOf[FileName]
    sheet: Name | None = None
    group: str | None = None
    where: dict[str, str | float | int] = {}
    columns: dict[str, Name | None] = {}
    units: dict[str, Name] = {}
    branch: Annotated[str, one_of("drying", "wetting")] | None = None
    test: dict[str, Any] = {}
    initial: dict[str, Any] = {}

    def check(self) -> None:
        kind = KINDS[self.type]
        known = [*(name for group in kind.needs for name in group), *kind.may]
        for key, named in (("columns", self.columns), ("units", self.units)):
            for name in named.keys() - set(known):
                raise Invalid(f"is not a quantity of this test. {suggest(name, known)}", key, name)
        if self.test if self.type == "retention" else self.branch:
            key = "test" if self.test else "branch"
            raise Invalid(f"would have no effect on {self.type} data. Remove it.", key)

    def read(self) -> Measured:
        """Raises `InputError` about the file, or `Invalid` about this entry."""
        kind = KINDS[self.type]
        needs = [tuple(q for q in group if self.columns.get(q)) or group for group in kind.needs]
        table = self._table([tuple(h for q in group for h in self._headings(q)) for group in needs])
        total, rows = len(table.columns[0].cells), self._rows(table)
        found: dict[str, Column] = {}
        units: dict[str, str | None] = {}
        for group in (*needs, *((name,) for name in kind.may)):
            present = [q for q in group if self.columns.get(q) or table.has(self._headings(q))]
            if not present and group in needs:
                table.column(self._headings(group[0]))
            for name in present[:1]:
                column = _part(table.column(self._headings(name)), rows)
                if (meant := by_unit(name, column, self.units.get(name))) not in group:
                    fault = f"has the unit of {meant}, and {name} is needed. Correct one of them."
                    raise InputError(
                        f"column '{column.name}' {fault}", table.path, table.header_line
                    )
                found[meant], units[meant] = column, self.units.get(name)
        values, said = {}, []
        for name, column in found.items():
            if name == "branch":
                values[name], unit = _wetting(column), "-"
            else:
                values[name], unit = numbers(name, column, units[name])
            said.append(f"{name} from '{column.heading}'" + f" in {unit}" * (unit != "-"))
        ends = [_part(table.column(h), rows) for h in filter(table.has, AGS_PORE_PRESSURES)]
        if "excess_pw" not in self.columns and sum(any(end.cells) for end in ends) == 2:
            values["excess_pw"] = np.subtract(*(numbers("excess_pw", end, None)[0] for end in ends))
            said.append(f"excess_pw from {' less '.join(AGS_PORE_PRESSURES)}")
        chosen = f"{len(rows)} rows" + f", of {total} by `where`" * (len(rows) < total)
        account = f"{chosen}; {', '.join(said)}"
        used = {each.name for each in found.values()}
        idle = ", ".join(each.name for each in table.columns if each.name and each.name not in used)
        if idle and not _is_ags(table):  # whose groups hold dozens
            account += f"; not used: {idle:.200}"
        return Measured(values, column.lines, account)

    def _headings(self, name: str) -> tuple[str, ...]:
        if name not in self.columns:
            return MEASURES[name].headings
        return (heading,) if (heading := self.columns[name]) else ()

    def _table(self, wanted: list[tuple[str, ...]]) -> Table:
        path = self.file.existing("file")
        suffix = path.suffix.lower()
        for key, suffixes in (("sheet", (".xlsx", ".xlsm")), ("group", (".ags",))):
            if getattr(self, key) and suffix not in suffixes:
                raise Invalid(f"is for {suffixes[0]} files only. Remove it.", key)
        if suffix == ".ags":
            from triphase.readers.tables.ags import read_ags

            groups = [self.group] if self.group else KINDS[self.type].ags_groups
            return read_ags(path, groups, self.encoding)
        if suffix in (".xlsx", ".xlsm"):
            from triphase.readers.tables.workbook import read_workbook

            return read_workbook(path, wanted, self.sheet, self.decimal)
        return read_table(path, wanted, self.encoding, self.decimal)

    def _rows(self, table: Table) -> list[int]:
        rows = list(range(len(table.columns[0].cells)))
        for heading, value in self.where.items():
            cells = table.column(heading).cells
            if not (kept := [k for k in rows if _same(cells[k], value)]):
                held = ", ".join(dict.fromkeys(cells[k] for k in rows))
                raise Invalid(f"matches no row. The column holds: {held:.300}.", "where", heading)
            if not _is_ags(table):
                _refuse_merged(table.column(heading), kept)
            rows = kept
        _refuse_sums(table, rows[-1])
        rows = _by_increment(table, rows)
        for heading in filter(table.has, (*SAMPLE, *["SPEC_REF"] * (self.type == "oedometer"))):
            if len(held_by := dict.fromkeys(table.column(heading).cells[k] for k in rows)) > 1:
                cure = f"Choose with `where: {{{heading}: ...}}` from: {', '.join(held_by):.300}."
                raise InputError(f"holds several samples. {cure}", table.path, table.header_line)
        return rows


def _is_ags(table: Table) -> bool:
    return table.path.suffix.lower() == ".ags"


def _refuse_merged(column: Column, kept: list[int]) -> None:
    """A merged cell holds its value in its first row alone."""
    for below in (row + 1 for row in kept):
        if below < len(column.cells) and not column.cells[below]:
            cure = "If it is part of a merged cell, unmerge that and fill every row."
            raise column.error(below, f"leaves `where` in doubt. {cure}")


def _refuse_sums(table: Table, last: int) -> None:
    for column in table.columns:
        label = column.cells[last]
        if label.casefold().rstrip(":") in SUMS and column.cells.count(label) == 1:
            raise column.error(last, "marks a row that is no reading. Delete the row.")


def _by_increment(table: Table, rows: list[int]) -> list[int]:
    """The rows in the order of their numbered increments, if they have such."""
    if not table.has(INCREMENT):
        return rows
    cells = table.column(INCREMENT).cells
    numbered = all(cells[row].isdecimal() for row in rows)
    return sorted(rows, key=lambda row: int(cells[row])) if numbered else rows


def _part(column: Column, rows: list[int]) -> Column:
    return replace(
        column, cells=[column.cells[k] for k in rows], lines=[column.lines[k] for k in rows]
    )


def _same(cell: str, value: str | float) -> bool:
    try:
        return float(cell.replace(",", ".")) == float(value)
    except ValueError:
        return cell.casefold() == str(value).casefold()


def _wetting(column: Column) -> Array:
    words = {"drying": 0.0, "drainage": 0.0, "wetting": 1.0, "imbibition": 1.0}
    for row, cell in enumerate(column.cells):
        if cell.casefold() not in words:
            raise column.error(row, "must be `drying` or `wetting`.")
    return np.array([words[cell.casefold()] for cell in column.cells])
