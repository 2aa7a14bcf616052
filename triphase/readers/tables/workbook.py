"""A sheet of an Excel workbook, as a table."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from triphase.common.errors import InputError
from triphase.common.extras import require
from triphase.readers.tables.cells import decimal_mark
from triphase.readers.tables.decoding import MAX_BYTES, read_bytes
from triphase.readers.tables.headings import Heading
from triphase.readers.tables.layout import NoHeader, Options, find_table
from triphase.readers.tables.table import Table

MAX_CELLS = 2_000_000
Rows = list[list[tuple[Any, str | None]]]  # each cell's value and number format


def read_workbook(
    path: Path, wanted: Sequence[Heading], sheet: str | None, options: Options
) -> Table:
    """The named sheet, or else the only one that has the `wanted` headings."""
    sheets = _sheets(path)
    chosen = [name for name in sheets if sheet is None or name.casefold() == sheet.casefold()]
    if not chosen:
        raise InputError(f"has no sheet '{sheet}'. Choose from: {', '.join(sheets)}.", path)
    found, errors = {}, {}
    for name in chosen:
        try:
            found[name] = find_table(path, [_text(sheets[name], options.decimal)], wanted, options)
        except InputError as error:
            errors[name] = error
    if len(found) > 1:
        raise InputError(f"has data in {' and '.join(found)}. Choose one with `sheet`.", path)
    if not found:
        name = min(errors, key=lambda name: isinstance(errors[name], NoHeader))  # not the cover's
        raise InputError(f"in sheet '{name}': {errors[name].message}", path, errors[name].line)
    return found.popitem()[1]


def _text(rows: Rows, decimal: str | None) -> str:
    """A sheet as tab-separated text. True numbers take the decimal mark of those typed as text."""
    typed = decimal_mark([value for row in rows for value, _ in row if isinstance(value, str)])
    mark = "," if decimal == "comma" or (decimal is None and typed == ",") else "."

    def shown(value: Any, form: str | None) -> str:
        if type(value) not in (int, float):
            return " ".join(str("" if value is None else value).split())
        percent = "%" in re.sub(r'"[^"]*"|\\.', "", form or "")
        return (f"{100 * value:.15g}%" if percent else str(value)).replace(".", mark)

    writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
    writer.writerows([shown(*cell) for cell in row] for row in rows)
    return text.getvalue()


def _sheets(path: Path) -> dict[str, Rows]:
    openpyxl, raw, cells = require("openpyxl", "fit"), io.BytesIO(read_bytes(path)), 0
    sheets: dict[str, Rows] = {}
    too_large = InputError("is too large to read as a workbook. Save the data alone, as CSV.", path)
    try:
        if sum(part.file_size for part in zipfile.ZipFile(raw).infolist()) > MAX_BYTES:
            raise too_large
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for sheet in openpyxl.load_workbook(raw, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                rows = sheets[sheet.title] = []
                for row in sheet.iter_rows():
                    if (cells := cells + 1 + len(row)) > MAX_CELLS:
                        raise too_large
                    rows.append([(cell.value, cell.number_format) for cell in row])
    except InputError:
        raise
    except Exception as error:  # a damaged archive can raise almost anything
        cure = "Save it again as .xlsx, without a password, or as CSV."
        raise InputError(f"cannot be read as a workbook ({error}). {cure}", path) from None
    return sheets
