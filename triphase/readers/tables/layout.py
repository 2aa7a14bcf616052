"""Finding the separator, the header and the rows of a table."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from triphase.common.errors import InputError
from triphase.readers.tables.column import DATE, NUMERIC, Column, decimal_mark, split_unit
from triphase.readers.tables.decoding import read_bytes, readings

SEPARATORS = ("\t", ";", ",", "|", " ")
COMMENTS = ("#", "//", "!")
HEADER_WITHIN = 200  # lines
ROW = re.compile(r'(?m)^(?![#!/])(?:(?<![^,;\t\n])"(?:[^"]|"")*+"(?![^,;\t\n])|[^\n])++')
COMMENTED_UNITS = re.compile(r"[#!] ?[^\s\d,;|][^\s,;|]{0,7}([,;|\t] ?[^\s\d,;|][^\s,;|]{0,7})+\s*")

Heading = str | tuple[str, ...]  # or any of several


class NoHeader(InputError):
    """The text has no table with the wanted headings."""


@dataclass(frozen=True)
class Table:
    """Every row under the header, but for empty rows, comments and a row of units."""

    path: Path
    header_line: int
    columns: list[Column]

    def has(self, name: Heading) -> bool:
        """Whether any column is headed `name`."""
        return any(_heads(name, column.name) for column in self.columns)

    def column(self, name: Heading) -> Column:
        """The column headed `name`, whatever its letter case and with or without its unit."""
        found = [column for column in self.columns if _heads(name, column.name)]
        if isinstance(name, str) or len(name) == 1:
            found = [
                column for column in found if _key(column.name) == _key("".join(name))
            ] or found
        if len(found) != 1:
            listed = ", ".join(column.name for column in found or self.columns)
            message = f"has {len(found) or 'no'} columns headed {_spoken(name)} ({listed})."
            message += " Say which to use, or rename one."
            raise InputError(message, self.path, self.header_line)
        return found[0]


def read_table(
    path: Path,
    wanted: Sequence[Heading] = (),
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a table. Raises `InputError`.

    The header is the first line that holds all the `wanted` headings, which also settle the
    separator and a legacy code page. With none wanted, it is the first line as wide as the last.
    `decimal` is "point" or "comma"; otherwise the numbers must show which.
    """
    return find_table(path, readings(read_bytes(path), path, encoding), wanted, decimal)


def find_table(
    path: Path, versions: Iterable[str], wanted: Sequence[Heading], decimal: str | None
) -> Table:
    """The table in the first version of a file's text that has one."""
    texts = [_lines(text) for text in versions]
    for lines in texts:
        for index, separator, header in _headers(lines, wanted):
            return _table(path, lines, index, separator, header, decimal)
    guess = next(_headers(texts[0], ()), None)
    if guess is None or not wanted:
        raise NoHeader("holds no table. It needs a row of headings, and rows under it.", path)
    missing = [name for name in wanted if not any(_heads(name, cell) for cell in guess[2])]
    message = f"has no column headed {_spoken((missing or wanted)[0])}."
    message += f" Choose from: {', '.join(guess[2]):.300}."
    raise NoHeader(message, path, guess[0] + 1)


def _lines(text: str) -> list[str]:
    """The lines. A quoted cell that spans several joins its row, and leaves those lines empty."""

    def joined(row: re.Match[str]) -> str:
        return row[0].replace("\n", " ") + "\n" * row[0].count("\n")

    return ROW.sub(joined, text).split("\n") if '"' in text else text.split("\n")


def _headers(lines: list[str], wanted: Sequence[Heading]) -> Iterator[tuple[int, str, list[str]]]:
    """The lines that may be the header, with their separator and cells, best first."""
    last = next((line for line in reversed(lines) if _holds_data(line)), "")
    separators = [mark for mark in SEPARATORS if mark in last.strip(" ")]
    found = []
    for separator in dict.fromkeys([*separators, *SEPARATORS]) if wanted else separators[:1] or ",":
        width = len(_split(last, separator))
        for index, line in enumerate(lines[:HEADER_WITHIN]):
            cells = _split(line.lstrip("#!% "), separator)
            if wanted and all(any(_heads(name, cell) for cell in cells) for name in wanted):
                doubts = separator not in separators, separator == " ", len(cells) != width
                found.append((doubts, index, separator, cells))
            elif not wanted and _holds_data(line) and len(cells) >= width:
                yield index, separator, cells
    for _, index, separator, cells in sorted(found, key=lambda each: each[0]):
        yield index, separator, cells


def _table(
    path: Path, lines: list[str], index: int, separator: str, header: list[str], decimal: str | None
) -> Table:
    rows, body = {}, lines[index + 1 :]
    # In a column of labels, #1 is a label. In one of numbers, it is a row that was struck out.
    labels = not any(re.match(r'[\s"]*[-+.]?\d', line) for line in body)
    if body and COMMENTED_UNITS.fullmatch(body[0]):
        bare = body[0].lstrip("#!% ")
        body[0] = bare if separator != " " and len(_split(bare, separator)) == len(header) else ""
    for number, line in enumerate(body, start=index + 2):
        kept = _holds_data(line) or (labels and re.match(r'"?#\d', line))
        if not kept or not (cells := _split(line, separator)):
            continue
        if len(cells) > len(header) or (separator == " " and len(cells) < len(header)):
            cure = "Check its separators; a decimal comma needs ; or tabs between the columns."
            message = f"has {len(cells)} cells under {len(header)} headings. {cure}"
            raise InputError(message, path, number)
        rows[number] = cells + [""] * (len(header) - len(cells))
    units = [split_unit(heading)[1] for heading in header]
    if len(rows) > 1 and _holds_units(*list(rows.values())[:2]):
        below = rows.pop(min(rows))
        units = [cell.strip("()[]- ") or unit for cell, unit in zip(below, units, strict=True)]
    if not rows:
        raise InputError("has no rows under its header.", path, index + 1)
    shared = decimal_mark([cell for row in rows.values() for cell in row])
    columns = []
    for k, (name, unit) in enumerate(zip(header, units, strict=True)):
        cells = [row[k] for row in rows.values()]
        if unit in ("", "-", "%") and all(cell.endswith("%") for cell in cells):
            unit, cells = "%", [cell[:-1].rstrip() for cell in cells]
        mark = {"point": ".", "comma": ","}[decimal] if decimal else decimal_mark(cells) or shared
        columns.append(Column(path, name, "" if unit == "-" else unit, cells, list(rows), mark))
    return Table(path, index + 1, columns)


def _holds_units(first: list[str], second: list[str]) -> bool:
    """A row of units has no value where the next row has."""
    above = [a for a, b in zip(first, second, strict=True) if NUMERIC.fullmatch(b) or DATE.match(b)]
    return any(above) and not any(re.match(r"[-+.,]?\d(?!/[^\W\d])", cell) for cell in above)


def _holds_data(line: str) -> bool:
    """False for empty rows and comments, but not for a spreadsheet's #N/A or #DIV/0!."""
    text = line.strip().lstrip('"')
    comment = text.startswith(COMMENTS) and not re.match(r"#(N/A|[A-Z/0]+[!?])", text)
    return bool(text.strip(',;|"\t ')) and not comment


def _split(line: str, separator: str) -> list[str]:
    """The cells of a line, less the empty ones at its end."""
    line = unicodedata.normalize("NFKC", line).replace("\u2212", "-")
    if separator == " ":  # a unit in brackets stays with its heading
        pattern = r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?' if line.strip()[:1] not in "([" else r"\S+"
        return [cell.strip('"') for cell in re.findall(pattern, line)]
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        row = line.split(separator)
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _heads(name: Heading, heading: str) -> bool:
    names = [name] if isinstance(name, str) else name
    return bool({_key(heading), _key(split_unit(heading)[0])} & set(map(_key, names)))


def _spoken(name: Heading) -> str:
    return " or ".join(f"'{each}'" for each in ([name] if isinstance(name, str) else name[:6]))


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", name)).strip().casefold()
