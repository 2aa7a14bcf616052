"""A sheet of an Excel workbook, as a table."""

import csv
import io
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path

from triphase.errors import InputError
from triphase.extras import require
from triphase.tables.decoding import MAX_BYTES, read_bytes
from triphase.tables.layout import Heading, Table, find_table

MAX_CELLS = 2_000_000


def read_workbook(
    path: Path, wanted: Sequence[Heading], sheet: str | None, decimal: str | None
) -> Table:
    """The named sheet, or else the only one that has the `wanted` headings."""
    sheets = _sheets(path)
    chosen = [name for name in sheets if sheet is None or name.casefold() == sheet.casefold()]
    if not chosen:
        raise InputError(f"has no sheet '{sheet}'. Choose from: {', '.join(sheets)}.", path)
    found, errors = {}, []
    for name in chosen:
        try:
            found[name] = find_table(path, [sheets[name]], wanted, decimal)
        except InputError as error:
            errors.append(error)
    if len(found) > 1:
        raise InputError(f"has data in {' and '.join(found)}. Choose one with `sheet`.", path)
    if not found:
        raise errors[0]
    return found.popitem()[1]


def _sheets(path: Path) -> dict[str, str]:
    openpyxl, raw, texts, cells = require("openpyxl", "fit"), io.BytesIO(read_bytes(path)), {}, 0
    too_large = InputError(
        "is too large for a laboratory table. Save the data alone, as CSV.", path
    )
    try:
        if sum(part.file_size for part in zipfile.ZipFile(raw).infolist()) > MAX_BYTES:
            raise too_large
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for sheet in openpyxl.load_workbook(raw, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
                for row in sheet.iter_rows(values_only=True):
                    if (cells := cells + 1 + len(row)) > MAX_CELLS:
                        raise too_large
                    writer.writerow([" ".join(str("" if v is None else v).split()) for v in row])
                texts[sheet.title] = text.getvalue()
    except InputError:
        raise
    except Exception as error:  # a damaged archive can raise almost anything
        cure = "Save it again as .xlsx, without a password, or as CSV."
        raise InputError(f"cannot be read as a workbook ({error}). {cure}", path) from None
    return texts
