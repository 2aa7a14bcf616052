"""The `sweep` key: listed values, ranges, paired lists, rows of a table and samples."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from pydantic import InstanceOf

from triphase.case import merge
from triphase.case.design import Design, Factor
from triphase.case.document import Document, Keys, suggest, value_at
from triphase.case.samples import MAX_RUNS, Sample
from triphase.case.schema import validate_part
from triphase.case.schema.base import FileName, Invalid, Section, plain
from triphase.case.schema.table_file import TextFile
from triphase.case.units import convert, tidy
from triphase.common.errors import InputError
from triphase.readers.tables import Column, Options, read_table
from triphase.readers.tables.cells import NUMERIC

RANGE = ("from", "to", "step")


class Rows(TextFile):
    """A table with a PATH at the head of each column, and a point in each row."""

    csv: InstanceOf[FileName]


class _Planned(NamedTuple):
    """A factor whose values have been counted, and not yet made."""

    size: int
    make: Callable[[], Factor]


def expand(document: Document, validate: Callable[[Document], Section]) -> Design:
    """The design that a case's `sweep` describes. `validate` checks the case at each value."""
    given = document.data.get("sweep")
    if given is None:
        return Design()
    if not isinstance(given, dict):
        raise document.error(("sweep",), "must map each PATH to its values.")
    reader = _Reader(document, validate)
    entries = {key: value for key, value in given.items() if value is not None}
    outputs = _outputs(document, entries.pop("outputs", []))
    planned, runs = [], 1
    for key, value in entries.items():
        planned.append(reader.plan(key, value))
        if (runs := runs * planned[-1].size) > MAX_RUNS:
            message = f"makes over {MAX_RUNS} runs. Take larger steps, or sweep fewer values."
            raise document.error(("sweep",), message)
    if (reader.design.sample or {}).get("method") == "sensitivity" and planned[1:]:
        message = "a `sensitivity` sample must be the whole sweep. Remove the other values."
        raise document.error(("sweep", "sample"), message)
    return replace(reader.design, factors=tuple(each.make() for each in planned), outputs=outputs)


def _outputs(document: Document, given: Any) -> tuple[str, ...]:
    if not (isinstance(given, list) and all(isinstance(name, str) for name in given)):
        raise document.error(("sweep", "outputs"), "must be a list of columns of sweep.csv.")
    return tuple(given)


class _Reader:
    def __init__(self, document: Document, validate: Callable[[Document], Section]) -> None:
        self.document, self.validate, self.design = document, validate, Design()
        self.bare = replace(document, data=document.data | {"sweep": None})

    def plan(self, key: str, given: Any) -> _Planned:
        keys = ("sweep", key)
        special = {"paired": self._paired, "rows": self._rows, "sample": self._sample}
        if key in special:
            return special[key](given, keys)
        axis = self._axis(given, keys)

        def distinct() -> Factor:
            if len(set(map(repr, values := axis.make()[key]))) < axis.size:
                raise self.document.error(keys, "lists the same value twice. Remove one.")
            return {key: values}

        return _Planned(axis.size, distinct)

    def _claim(self, path: str, keys: Keys) -> None:
        if path.split(".")[0] == "sweep":
            raise self.document.error(keys, "a sweep cannot vary itself. Name a key of the case.")
        for other in self.design.marks:
            if merge.undoes(path, other) or merge.undoes(other, path):
                raise self.document.error(keys, f"overlaps '{other}'. Sweep only one of them.")
        self.design.marks[path] = self.document.mark(keys)

    def _trial(self, path: str, value: Any, written: Keys) -> Any:
        """A value as the schema reads it at PATH. Its unit goes into the design."""
        units: dict[Keys, str] = {}
        model = self.validate(merge.override(self.bare, path, value, self.document.mark(written)))
        keys = merge.split(path)
        converted = value_at(plain(model, units), keys)
        self.design.units[path] = self.design.units.get(path) or units.get(keys, "")
        return value if value is None or converted is None else converted

    def _axis(self, given: Any, keys: Keys) -> _Planned:
        self._claim(path := keys[-1], keys)
        if isinstance(given, dict):
            return self._range(path, given, keys)
        if not (isinstance(given, list) and given):
            raise self.document.error(keys, "give a list of values, or {from: A, to: B, step: C}.")

        def listed() -> Factor:
            return {path: [self._trial(path, v, (*keys, str(i))) for i, v in enumerate(given)]}

        return _Planned(len(given), listed)

    def _paired(self, given: Any, keys: Keys) -> _Planned:
        if not (isinstance(given, dict) and given):
            raise self.document.error(keys, "must map each PATH to its values.")
        axes = {path: self._axis(values, (*keys, path)) for path, values in given.items()}
        if len(sizes := {axis.size for axis in axes.values()}) > 1:
            counts = ", ".join(f"{path} has {axis.size}" for path, axis in axes.items())
            raise self.document.error(keys, f"needs as many values for each PATH; {counts}.")
        return _Planned(sizes.pop(), lambda: {path: axes[path].make()[path] for path in axes})

    def _rows(self, given: Any, keys: Keys) -> _Planned:
        source = validate_part(Rows, self.document, keys)
        options = Options(source.encoding, source.decimal)
        try:
            table = read_table(source.csv.existing("csv"), (), options)
        except Invalid as error:
            raise self.document.error((*keys, "csv"), str(error)) from None
        columns = {}
        for column in table.columns:
            self._claim(path := ".".join(_respelled(self.bare.data, column.heading)), keys)
            columns[path] = column
        return _Planned(len(table.columns[0].cells), partial(self._tabulated, columns, keys))

    def _tabulated(self, columns: dict[str, Column], keys: Keys) -> Factor:
        factor: Factor = {}
        for path, column in columns.items():
            cells = self._cells(column)
            words = {cell: row for row, cell in enumerate(cells) if cell.isalpha()}
            for row in (*(words.values() if column.holds_numbers() else ()), 0):
                try:
                    first = self._trial(path, cells[row], keys)
                except InputError as error:
                    raise column.error(row, f"cannot be used. {error.message}") from None
            factor[path] = []
            for row, cell in enumerate(cells):
                try:
                    number = type(first) in (int, float) and not cell.isalpha()
                    factor[path].append(convert(cell, self.design.units[path]) if number else cell)
                except ValueError as error:
                    raise column.error(row, f"cannot be used: {error}") from None
        return factor

    @staticmethod
    def _cells(column: Column) -> list[str]:
        if "" in column.cells:
            raise column.error(column.cells.index(""), "needs a value. Fill it, or delete the row.")
        unit = column.unit.strip("-")
        if not (column.holds_numbers() or unit):
            return column.cells
        return [
            f"{column.number(row)!r} {unit}" if NUMERIC.fullmatch(cell) else cell
            for row, cell in enumerate(column.cells)
        ]

    def _sample(self, given: Any, keys: Keys) -> _Planned:
        sample = validate_part(Sample, self.document, keys)
        for path in sample.ranges:
            self._claim(path, (*keys, "ranges", path))
        about = {"method": sample.method, "count": sample.count, "seed": sample.seed}
        self.design = replace(self.design, sample=about)
        return _Planned(sample.runs, partial(self._drawn, sample, keys))

    def _drawn(self, sample: Sample, keys: Keys) -> Factor:
        factor = {}
        for (path, span), shares in zip(sample.ranges.items(), sample.fractions().T, strict=True):
            where = (*keys, "ranges", path)
            low, high = (self._trial(path, end, where) for end in (span.low, span.high))
            if not (isinstance(low, float) and isinstance(high, float) and low < high):
                message = "must be a quantity that can take any value, with `from` below `to`."
                raise self.document.error(where, message)
            if span.log and low <= 0:
                raise self.document.error(where, "a `log` range must be above zero.")
            values = low * (high / low) ** shares if span.log else low + (high - low) * shares
            factor[path] = [tidy(value) for value in values.tolist()]
        return factor

    def _range(self, path: str, given: dict[str, Any], keys: Keys) -> _Planned:
        error = self.document.error
        for key in given:
            if key not in RANGE:
                raise error((*keys, key), f"unknown key. {suggest(key, RANGE)}")
        if len(given) < len(RANGE):
            raise error(keys, "a range needs all of `from`, `to` and `step`.")
        first, numbers = self._trial(path, given["from"], (*keys, "from")), []
        for key in RANGE:
            try:
                numbers.append(convert(given[key], self.design.units[path]))
            except ValueError as fault:
                raise error((*keys, key), str(fault)) from None
        start, stop, step = numbers
        self._trial(path, given["to"], (*keys, "to"))
        count = (stop - start) / step if step and math.isfinite(step) else math.nan
        if count >= MAX_RUNS:
            message = f"must lead from `from` to `to` in under {MAX_RUNS} steps. Take larger ones."
            raise error((*keys, "step"), message)
        if not count >= 0:
            raise error((*keys, "step"), "must lead from `from` to `to`. Check its sign.")
        if abs(count - round(count)) > 1e-6:
            message = (
                f"steps of {step:g} do not lead from {start:g} to {stop:g}. "
                "Check the step and its unit, or list the values."
            )
            raise error((*keys, "step"), message)
        if isinstance(first, int) and not step.is_integer():
            raise error((*keys, "step"), "must be a whole number.")
        size, digits = round(count) + 1, 14 - math.ceil(math.log10(max(map(abs, numbers))))

        def stepped() -> Factor:
            values = (tidy(round(start + i * step, digits)) + 0.0 for i in range(size))
            return {path: list(map(round, values) if isinstance(first, int) else values)}

        return _Planned(size, stepped)


def _respelled(data: Any, heading: str) -> Iterator[str]:
    """The keys of a column's PATH, in the letter case that the case gives them."""
    for key in heading.split("."):
        known = list(data) if isinstance(data, dict) else []
        alike = [name for name in known if name.casefold() == key.casefold()]
        key = alike[0] if len(alike) == 1 and key not in known else key
        data = value_at(data, (key,))
        yield key
