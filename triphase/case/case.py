"""A validated case, and the way from it to the solver's problem."""

import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fem.errors import ProblemError
from fem.problem import Problem
from triphase.case import layers, switches
from triphase.case.design import Design
from triphase.case.document import Document, Keys, Mark, value_at
from triphase.case.schema import validate, written_keys
from triphase.case.schema.base import plain
from triphase.case.sweep import expand
from triphase.errors import InputError


@dataclass(frozen=True)
class Case:
    """A case whose keys, units and ranges are valid. It can be pickled.

    `resolved` is itself a case: JSON-able, in base units, with defaults filled in and without
    `extends`, `start_from` or `sweep`. `notes` tell of the keys left out because `fluids` or
    `gravity` was switched after they were written.
    """

    name: str
    resolved: dict[str, Any] = field(repr=False)
    design: Design = field(repr=False)
    _units: dict[Keys, str] = field(repr=False)
    _document: Document = field(repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    start_from: Path | None = None
    test: dict[str, Any] | None = None  # the block that `resolved` was expanded from

    @property
    def sweep(self) -> dict[str, list[Any]]:
        """The values of each swept PATH, in base units."""
        return self.design.values

    @property
    def title(self) -> str:
        """The title, or else the name."""
        return str(self.resolved.get("title") or self.name)

    @property
    def is_series(self) -> bool:
        """Whether the sweep is only that of a laboratory test on several specimens."""
        return bool(self.test and self.sweep) and all(p.startswith("test.") for p in self.sweep)

    def unit_of(self, path: str) -> str:
        """The base unit of the value at a PATH; empty for a plain number or a word."""
        return self._units.get(layers.split(path), "")

    def with_overrides(self, overrides: Mapping[str, Any] | None, origin: str = "") -> "Case":
        """The case with the value at each PATH replaced. A PATH that is set is no longer swept."""
        if not overrides:
            return self
        return case_of(self.name, _overridden(self._document, overrides, origin), overrides)

    def template(self) -> "Case":
        """The case without its sweep's values, for `at` to fill. It is small to send."""
        document = replace(self._document, data=self._document.data | {"sweep": None})
        return replace(self, design=replace(self.design, factors=()), _document=document)

    def at(self, point: Mapping[str, Any]) -> "Case":
        """One point of the sweep."""
        document = self.template()._document
        for path, value in point.items():
            mark = self.design.marks.get(path, Mark("overrides"))
            document = layers.override(document, path, value, mark)
        return replace(case_of(self.name, document), design=Design(sample=self.design.sample))

    def error(self, path: str, message: str) -> InputError:
        """An error about the value at a PATH, with its file and line."""
        return self._document.error(layers.split(path), message)

    def located(self, error: ProblemError) -> InputError:
        """The solver's objection, at the file and line of its cause."""
        data, options = self._document.data, written_keys(tuple(error.where))
        keys = next((keys for keys in options if value_at(data, keys) is not None), options[-1])
        return self._document.error(keys, error.message)


def read_case(
    source: str | os.PathLike[str] | Mapping[str, Any] | Case,
    overrides: Mapping[str, Any] | None = None,
    *,
    origin: str = "",
) -> Case:
    """Read and validate a case file or mapping. Raises `InputError`.

    An error in an override names `origin`, if given, in place of a file.
    """
    if isinstance(source, Case):
        return source.with_overrides(overrides, origin)
    if isinstance(source, Mapping):
        name, document = "case", layers.load(source)
    elif isinstance(source, str | os.PathLike):
        name, document = Path(source).stem, layers.load(Path(source))
    else:
        raise InputError(f"a case is a path or a mapping, not {type(source).__name__}.")
    case = case_of(name, _overridden(document, overrides or {}, origin), overrides or ())
    for note in case.notes:
        logging.getLogger("triphase").warning(note)
    return case


def build_problem(case: Case) -> Problem:
    """Mesh the case and make its laws. Raises `InputError` if its parts do not fit together."""
    try:
        return validate(switches.pruned(case._document)[0]).build()
    except ProblemError as error:
        raise case.located(error) from None


def _overridden(document: Document, overrides: Mapping[str, Any], origin: str) -> Document:
    for path, value in overrides.items():
        axes = document.data.get("sweep")
        axes = axes if isinstance(axes, dict) else {}
        swept = document.mark(("sweep", path)) if path in axes else None
        mark = Mark(origin) if origin else swept or Mark("overrides")
        document = layers.override(document, path, value, mark)
        if path in axes:
            rest = {key: values for key, values in axes.items() if key != path}
            document = replace(document, data=document.data | {"sweep": rest})
    later = [path for path, value in overrides.items() if value is not None]
    for index, path in enumerate(later):
        _refuse_undone(document, path, later[index + 1 :])
    return document


def _refuse_undone(document: Document, path: str, later: Iterable[str]) -> None:
    for other in later:
        if layers.undoes(other, path):
            message = f"would be undone by '{other}', which is set or swept too. Drop one."
            if other == path:
                message = "is swept together with other values. Change it under `sweep`."
            raise document.error(layers.split(path), message)


def case_of(name: str, document: Document, overridden: Iterable[str] = ()) -> Case:
    """Validate a document, in which the `overridden` PATHs have just been set."""
    if document.data.get("test") is not None:
        from triphase.lab.expansion import with_series

        given, document = document, with_series(document)
        overridden = [  # but for a list of specimens, which has just become the sweep
            path
            for path in overridden
            if value_at(document.data, ("sweep", path)) is value_at(given.data, ("sweep", path))
        ]
    units: dict[Keys, str] = {}
    used, notes = switches.pruned(document)
    if notes:
        validate(document)  # a key that is left out must still be spelled right
    model = validate(used)
    resolved = plain(model, units)
    resolved["constants"] = model.constants.defaults(model.fluids) | resolved["constants"]
    resolved["stages"] = [{"name": key, **stage} for key, stage in resolved["stages"].items()]
    resolved.pop("start_from", None)
    design = expand(document)
    for path in overridden:
        _refuse_undone(document, path, design.marks)
    units |= {layers.split(path): unit for path, unit in design.units.items()}
    start = model.start_from.path if model.start_from else None
    return Case(name, resolved, design, units, document, notes, start, resolved.pop("test", None))
