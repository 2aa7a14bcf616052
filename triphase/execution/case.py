"""A validated case, and the way from it to the solver's problem."""

import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fem.errors import ProblemError
from fem.model.problem import Problem
from triphase.case import merge, switches
from triphase.case.design import Design
from triphase.case.document import Document, Keys, SourceLocation, value_at
from triphase.case.schema import validate, written_keys
from triphase.case.schema.analysis import Analysis
from triphase.case.schema.base import FileName, plain
from triphase.case.schema.initial import State
from triphase.case.sweep import expand
from triphase.common.errors import InputError
from triphase.lab.expansion import expanded, with_series

States = dict[
    Keys, dict[str, float]
]  # keys of `initial`, by the place of the `from` that gave them


@dataclass(frozen=True)
class Case:
    """A case whose keys, units and ranges are valid. It can be pickled.

    `resolved` is itself a case: JSON-able, in base units, with defaults filled in and without
    `extends`, `start_from` or `sweep`. `notes` tell of the keys left out because `fluids` or
    `gravity` was switched after they were written, and of what may mislead about a data file.
    `files` say how each such file was understood.

    Reading never solves, so each `initial.from` is left `pending`, and `resolved` still names it.
    `initial_from.resolve` puts numbers in its place.
    """

    name: str
    resolved: dict[str, Any] = field(repr=False)
    design: Design = field(repr=False)
    _units: dict[Keys, str] = field(repr=False)
    _document: Document = field(repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    start_from: Path | None = None
    test: dict[str, Any] | None = None  # the block that `resolved` was expanded from
    pending: dict[Keys, FileName] = field(default_factory=dict, repr=False)
    _states: States = field(default_factory=dict, repr=False)
    files: tuple[str, ...] = field(default=(), repr=False)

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
        return self._units.get(merge.split(path), "")

    def with_overrides(self, overrides: Mapping[str, Any] | None, origin: str = "") -> "Case":
        """The case with the value at each PATH replaced. A PATH that is set is no longer swept."""
        if not overrides:
            return self
        return case_of(self.name, _overridden(self._document, overrides, origin), overrides)

    def with_states(self, states: States) -> "Case":
        """The case with these numbers in place of its `pending` keys."""
        solvable = case_of(self.name, self.template()._document, states=states)
        return replace(solvable, design=self.design, _document=self._document, _units=self._units)

    def template(self) -> "Case":
        """The case without its sweep's values, for `at` to fill. It is small to send."""
        document = replace(self._document, data=self._document.data | {"sweep": None})
        return replace(self, design=replace(self.design, factors=()), _document=document)

    def at(self, point: Mapping[str, Any]) -> "Case":
        """One point of the sweep."""
        document = self.template()._document
        for path, value in point.items():
            mark = self.design.marks.get(path, SourceLocation("overrides"))
            document = merge.override(document, path, value, mark)
        return replace(case_of(self.name, document), design=Design(sample=self.design.sample))

    def error(self, path: str, message: str) -> InputError:
        """An error about the value at a PATH, with its file and line."""
        return self._document.error(merge.split(path), message)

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
        name, document = "case", merge.load(source)
    elif isinstance(source, str | os.PathLike):
        name, document = Path(source).stem, merge.load(Path(source))
    else:
        raise InputError(f"a case is a path or a mapping, not {type(source).__name__}.")
    case = case_of(name, _overridden(document, overrides or {}, origin), overrides or ())
    for note in case.notes:
        logging.getLogger("triphase").warning(note)
    return case


def build_problem(case: Case) -> Problem:
    """Mesh a case that has nothing `pending`, and make its laws. Raises `InputError`."""
    assert not case.pending, "resolve the case first"
    try:
        problem = _model(switches.pruned(with_states(case._document, case._states))[0]).build()
    except ProblemError as error:
        raise case.located(error) from None
    if case.test:  # a test's `until` is a guard, which a sound specimen need not reach
        guarded = [
            replace(s, until=s.until and s.until._replace(expected=False)) for s in problem.stages
        ]
        return replace(problem, stages=tuple(guarded))
    return problem


def with_states(document: Document, states: States) -> Document:
    """The document with each state in place of the `from` of the map at its keys."""

    def put(data: dict[str, Any], keys: Keys, state: dict[str, float]) -> dict[str, Any]:
        if keys:
            return data | {keys[0]: put(data[keys[0]], keys[1:], state)}
        return state | {
            key: value for key, value in data.items() if key != "from" and value is not None
        }

    for keys, state in states.items():
        document = replace(document, data=put(document.data, keys, state))
    return document


def _model(document: Document) -> Analysis:
    """Validate a document, with any `test` expanded into an ordinary case."""
    return validate(document if document.data.get("test") is None else expanded(document))


def _overridden(document: Document, overrides: Mapping[str, Any], origin: str) -> Document:
    for path, value in overrides.items():
        axes = document.data.get("sweep")
        axes = axes if isinstance(axes, dict) else {}
        swept = document.mark(("sweep", path)) if path in axes else None
        mark = SourceLocation(origin) if origin else swept or SourceLocation("overrides")
        document = merge.override(document, path, value, mark)
        if path in axes:
            rest = {key: values for key, values in axes.items() if key != path}
            document = replace(document, data=document.data | {"sweep": rest})
    later = [path for path, value in overrides.items() if value is not None]
    for index, path in enumerate(later):
        _refuse_undone(document, path, later[index + 1 :])
    return document


def _refuse_undone(document: Document, path: str, later: Iterable[str]) -> None:
    for other in later:
        if merge.undoes(other, path):
            message = f"would be undone by '{other}', which is set or swept too. Drop one."
            if other == path:
                message = "is swept together with other values. Change it under `sweep`."
            raise document.error(merge.split(path), message)


def case_of(
    name: str, document: Document, overridden: Iterable[str] = (), states: States | None = None
) -> Case:
    """Validate a document, in which the `overridden` PATHs have just been set.

    `states` take the place of its `initial.from` keys.
    """
    if document.data.get("test") is not None:
        given, document = document, with_series(document)
        overridden = [  # but for a list of specimens, which has just become the sweep
            path
            for path in overridden
            if value_at(document.data, ("sweep", path)) is value_at(given.data, ("sweep", path))
        ]
    units: dict[Keys, str] = {}
    used, notes = switches.pruned(with_states(document, states or {}))
    if notes:
        _model(document)  # a key that is left out must still be spelled right
    model = _model(used)
    resolved = plain(model, units)
    resolved["constants"] = model.constants.defaults(model.fluids) | resolved["constants"]
    resolved["stages"] = [{"name": key, **stage} for key, stage in resolved["stages"].items()]
    resolved.pop("start_from", None)
    design = expand(document, _model)
    for path in overridden:
        _refuse_undone(document, path, design.marks)
    units |= {merge.split(path): unit for path, unit in design.units.items()}
    start = model.start_from.path if model.start_from else None
    places: dict[Keys, State] = {("initial",): model.initial}
    places |= {("initial", "regions", k): own for k, own in (model.initial.regions or {}).items()}
    pending = {keys: state.stored for keys, state in places.items() if state.stored}
    test = resolved.pop("test", None)
    notes = (*notes, *dict.fromkeys(w for reading in model.readings for w in reading.warnings))
    rest = start, test, pending, states or {}, tuple(each.account for each in model.readings)
    return Case(name, resolved, design, units, document, notes, *rest)
