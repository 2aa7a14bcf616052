"""The rows at the head of a table: which they are, and what each column is then called."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from triphase.readers.tables import cells
from triphase.readers.tables.headings import is_unit, split_unit

MOST_BELOW, MOST_ABOVE = 4, 2  # further rows of a heading, under and over its main one
_BRACKETED = re.compile(r"[(\[].*[)\]]")


class Title(NamedTuple):
    """What a column is called; see `Column`."""

    name: str
    unit: str
    aliases: tuple[str, ...] = ()


class Header(NamedTuple):
    """`place` is the index of the main row of headings, and `body` that of the first under all."""

    place: int
    body: int
    separator: str
    titles: list[Title]
    main: list[str]
    spans: list[tuple[int, int]] | None = None  # where the columns stand, if spaces part them


def holds_readings(row: Sequence[str]) -> bool:
    """Whether a row has a value, or a mark for a missing one. The 1 of a row of units is none."""
    values = [cell for cell in row if cells.is_value(cell) or cells.MISSING.fullmatch(cell)]
    return bool(values) and not (
        all(cell == "1" or not cell.strip("-") for cell in values)
        and any(len(cell) > 1 and _is_surely_unit(cell) for cell in row)
    )


def headers_at(lines: list[str], index: int, separator: str, numeric: bool) -> Iterator[Header]:
    """Each way of reading this line as the main row of headings, the likeliest first.

    Args:
        lines, index: the file's lines, and the place of this one.
        separator: that of the rows of readings.
        numeric: whether there are such rows, so that rows of words above them are headings.
    """
    below, first = _rows_below(lines, index, separator) if numeric else ([], None)
    text = _uncommented(lines[index])
    for main, spans in _splits(text, separator, lines[first] if first else None):
        if not any(main):
            continue
        under = [_further(lines[k], separator, len(main), spans) for k in below]
        over: list[list[str]] = []
        for k in range(index - 1, max(index - MOST_ABOVE, 0) - 1, -1):
            row = _further(lines[k], separator, len(main), spans)
            if cells.is_comment(lines[k]) or not any(row) or holds_readings(row):
                break
            over.insert(0, row)
        titles = _titles(over, main, [row for row in under if any(row)])
        yield Header(index, max([index, *below]) + 1, separator, titles, main, spans)


def _rows_below(lines: list[str], index: int, separator: str) -> tuple[list[int], int | None]:
    """The further rows of the heading, and the first row of readings."""
    below: list[int] = []
    for k in range(index + 1, min(index + 200, len(lines))):
        if cells.is_blank(lines[k]):
            continue
        row = cells.split(_uncommented(lines[k]), separator)
        if cells.is_comment(lines[k]) and not re.match(r'\s*"?#\d', lines[k]):
            if k == index + 1 and row and all(is_unit(cell.strip("()[]")) for cell in row if cell):
                below.append(k)
        elif holds_readings(row):
            return below, k
        elif len(below) == MOST_BELOW:
            break
        else:
            below.append(k)
    return [], None


def _uncommented(line: str) -> str:
    """The line with any mark of a comment blanked, so that its words keep their places."""
    return re.sub(
        r"^\s*(?:[#!]+|//|%(?= ?\w\w\w))(?![,;\t|])", lambda mark: " " * len(mark[0]), line
    )


def _splits(
    text: str, separator: str, first: str | None
) -> Iterator[tuple[list[str], list[tuple[int, int]] | None]]:
    """The cells of a row of headings. Those as many as the `first` readings come first."""
    width = len(cells.split(first, separator)) if first else 0
    if separator != " ":
        own = cells.split(text, separator)
        if len(own) > 1 or width < 2:
            yield own, None
            return
    rows = cells.spaced(first)[2:] if first and separator == " " else ()
    widths = {width, *map(len, rows[-1:])}
    ways = sorted(cells.spaced(text)[:3], key=lambda words: len(words) not in widths)
    for other in ",;\t" if width > 1 else "":
        if len(own := cells.split(text, other)) in widths and len(ways[0]) not in widths:
            yield own, None
    for words in ways:
        spans = [word.span() for word in words]
        for row in rows:
            pairs = list(zip(spans, (word.span() for word in row), strict=False))
            if len(row) == len(words) and all(a < d and c < b for (a, b), (c, d) in pairs):
                spans = [(min(a, c), max(b, d)) for (a, b), (c, d) in pairs]
        yield [word[0].strip('"') for word in words], spans
    if separator != " ":
        yield cells.split(text, separator), None


def _further(
    line: str, separator: str, width: int, spans: list[tuple[int, int]] | None
) -> list[str]:
    """Another row of the heading, with a cell for each column; all are empty if it fits none."""
    line, nothing = _uncommented(line), [""] * width
    if spans is None and separator != " ":
        row = cells.split(line, separator)
        return (row + nothing)[:width]
    ways = cells.spaced(line)[:3]
    in_place = [cells.aligned(words, spans or ()) for words in ways]
    whole = [[word[0].strip('"') for word in words] for words in ways if len(words) == width]
    in_turn = [*in_place[: len(ways[0]) > 1], *whole, *in_place]  # wide gaps are the surest sign
    return next(filter(None, in_turn), nothing)


def _is_surely_unit(cell: str) -> bool:
    return cell != "1" and (is_unit(cell) or bool(_BRACKETED.fullmatch(cell)))


def _titles(over: list[list[str]], main: list[str], under: list[list[str]]) -> list[Title]:
    """The first row under the main one that holds a unit is all units. The rest are words."""
    units = next((row for row in under if any(map(_is_surely_unit, row))), None)
    under = [row for row in under if row is not units]
    titles = []
    for k, heading in enumerate(main):
        above, below = ([row[k] for row in rows if row[k]] for rows in (over, under))
        joins = [
            " ".join(filter(None, [*above[start:], heading, *below[:end]]))
            for start in range(len(above) + 1)
            for end in range(len(below) + 1)
        ]
        name = joins[-1] or joins[0]
        stated = units[k].strip("()[] ") if units else ""
        inner = [split_unit(part)[1] for part in (heading, *below)]
        own = next(filter(is_unit, inner), inner[0])
        unit = stated if stated.strip("-") else own or stated[:1]
        titles.append(Title(name, unit, tuple(dict.fromkeys(j for j in joins if j and j != name))))
    return titles
