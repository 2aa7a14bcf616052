"""The rows under a table's headings, with its comments, notes and totals set aside."""

import re
from pathlib import Path

from triphase.common.errors import InputError
from triphase.readers.tables import cells
from triphase.readers.tables.header import Header, holds_readings

TOTAL = re.compile(
    r"(?i)(totals?|sum(me)?|mean|average|avg|max(imum)?|min(imum)?|count|number of|合計|平均)\b"
)

Rows = dict[int, list[str]]  # by the number of the line


def rows_under(
    path: Path, lines: list[str], header: Header, numeric: bool
) -> tuple[Rows, dict[int, str]]:
    """The rows, each as wide as the header, and the lines of notes.

    Only a `numeric` table has notes: in any other, a row of words is a row like the rest.
    """
    body, width, separator = lines[header.body :], len(header.titles), header.separator
    split = cells.split_all(body, separator)
    # In a column of labels, #1 is a label. In one of numbers, it is a row that was struck out.
    labels = not any(re.match(r'[\s"]*[-+.]?\d', line) for line in body)
    lead = _leading_column(body, separator, width) if numeric else None
    rows: Rows = {}
    notes: dict[int, str] = {}
    beside: Rows = {}
    for number, (line, row) in enumerate(zip(body, split, strict=True), start=header.body + 1):
        if lead == 0 and len(row) == width and row[0].lstrip()[:1].isdigit():
            rows[number] = row
            continue
        struck_out = cells.is_comment(line) and not (labels and re.match(r'"?#\d', line))
        if struck_out or cells.is_blank(line):
            continue
        row = _spaced_row(line, header) if separator == " " else _trimmed(row)
        if numeric and (row == header.main or not holds_readings(row)):
            notes[number] = line.strip(',;|"\t ')
            continue
        spills = len(row) > width and row[width][:1].isdigit()
        if spills or (separator == " " and len(row) < width):
            beside[number] = row
        rows[number] = (row + [""] * width)[:width]
    if lead is not None:
        for number in _footer(rows, lead):
            notes[number] = lines[number - 1].strip(',;|"\t ')
            del rows[number]
    _refuse_ragged(path, {k: row for k, row in beside.items() if k in rows}, len(rows), header)
    return rows, dict(sorted(notes.items()))


def _trimmed(row: list[str]) -> list[str]:
    row = [cell.strip() for cell in row]
    while row and not row[-1]:
        row.pop()
    return row


def _leading_column(body: list[str], separator: str, width: int) -> int | None:
    """The first column in which the first row of readings has a value."""
    for line in body:
        row = [] if cells.is_comment(line) else cells.row_of(line, separator)
        for k, cell in enumerate(row[:width]):
            if cells.is_value(cell):
                return k
    return None


def _spaced_row(line: str, header: Header) -> list[str]:
    """A row that spaces part. It may have a time after its date, or leave a column blank."""
    phrases, _, words, stamped = cells.spaced(line)
    width = len(header.titles)
    if len(words) < width:
        return cells.aligned(words, header.spans or ()) or cells.split(line, " ")
    fitting = next((way for way in (words, stamped, phrases) if len(way) == width), None)
    return [word[0].strip('"') for word in fitting or (stamped if stamped[width:] else words)]


def _footer(rows: Rows, lead: int) -> list[int]:
    """The last rows, where they are named as totals, or have words and are unlike the first."""
    found: list[int] = []
    first = [cell.strip() for cell in next(iter(rows.values()), [])]
    for number in reversed(rows):
        row = [cell.strip() for cell in rows[number]]
        if row[lead][:1].isalpha() and not holds_readings(row[lead : lead + 1]):
            pairs = zip(first[lead + 1 :], row[lead + 1 :], strict=True)
            alike = [_kind(own) == _kind(other) for other, own in pairs if _kind(other)]
            is_footer = bool(TOTAL.match(row[lead])) or not all(alike or [False])
        else:
            labels = [cell for cell in row[:lead] if TOTAL.fullmatch(cell.rstrip(":"))]
            is_footer = bool(labels) and sum(labels[0] in other for other in rows.values()) == 1
        if not is_footer:
            break
        found.append(number)
    return found


def _kind(cell: str) -> str:
    return "date" if cells.is_date(cell) else "number" * holds_readings([cell])


def _refuse_ragged(path: Path, ragged: Rows, count: int, header: Header) -> None:
    """Numbers beyond the headings are a note beside the table, if nothing else explains them."""
    if not ragged or (header.separator not in ", " and 2 * len(ragged) < count):
        return
    number, row = next(iter(ragged.items()))
    raise InputError(
        f"has {len(row)} cells under {len(header.titles)} headings. A decimal comma needs ; or "
        "tabs between the columns. If the headings do not fit the rows, give each column by its "
        "number; if this row is no reading, choose the rows with `lines: [FIRST, LAST]`.",
        path,
        number,
    )
