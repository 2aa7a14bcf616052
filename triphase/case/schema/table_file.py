"""The keys that say how a table is read, which series, sweeps and fits share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from triphase.case.schema.base import Count, Invalid, Name, Section, items, one_of
from triphase.readers.tables import Column, Options, Table, read_table
from triphase.readers.tables.headings import Heading

WORKBOOKS = (".xlsx", ".xlsm")
Cell = str | float | int


class TextFile(Section):
    """What a text table may leave open."""

    decimal: Annotated[str, one_of("point", "comma")] | None = None
    encoding: str | None = None


class TableFile(TextFile):
    """Which rows of a text table or a workbook are read, and what marks a missing reading."""

    sheet: Name | None = None
    lines: Annotated[list[Count], items("[FIRST, LAST]", 2)] | None = None
    where: dict[str, Cell | list[Cell]] | None = None
    missing: Cell | list[Cell] | None = None

    def table(self, path: Path, wanted: Sequence[Heading]) -> Table:
        """All the rows under the `wanted` headings."""
        if self.lines and self.lines[0] > self.lines[1]:
            raise Invalid("must give the first line, and then the last.", "lines")
        lines = (self.lines[0], self.lines[1]) if self.lines else None
        options = Options(self.encoding, self.decimal, lines)
        if path.suffix.lower() in WORKBOOKS:
            from triphase.readers.tables.workbook import read_workbook

            return read_workbook(path, wanted, self.sheet, options)
        if self.sheet:
            raise Invalid("is for .xlsx files only. Remove it.", "sheet")
        return read_table(path, wanted, options)

    def chosen(self, table: Table, may_be_merged: bool = True) -> Table:
        """The rows that `where` keeps."""
        for heading, values in (self.where or {}).items():
            column = table.column(heading)
            matching = _matching(column, values)
            kept = [row for row, cell in enumerate(column.cells) if cell in matching]
            if not kept:
                held = ", ".join(dict.fromkeys(column.cells))
                raise Invalid(f"matches no row. The column holds: {held:.300}.", "where", heading)
            if may_be_merged and "" not in matching:
                _refuse_merged(column, kept)
            table = table.part(kept)
        return table

    def marked_missing(self, column: Column) -> set[str]:
        """The column's cells that `missing` lists."""
        return set() if self.missing is None else _matching(column, self.missing)


def _matching(column: Column, values: Cell | list[Cell]) -> set[str]:
    wanted = values if isinstance(values, list) else [values]
    return {cell for cell in set(column.cells) if any(_same(cell, value) for value in wanted)}


def _same(cell: str, value: Cell) -> bool:
    try:
        return float(cell.replace(",", ".")) == float(value) or cell == value
    except ValueError:
        return cell.casefold() == str(value).casefold()


def _refuse_merged(column: Column, kept: list[int]) -> None:
    """A merged cell holds its value in its first row alone."""
    for below in (row + 1 for row in kept):
        if below < len(column.cells) and not column.cells[below]:
            cure = (
                "It may be part of a merged cell, so choose the rows with `lines: [FIRST, LAST]`."
            )
            raise column.error(below, f"leaves `where` in doubt. {cure}")
