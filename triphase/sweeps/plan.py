"""Which points of a sweep are still to run."""

import copy
import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from triphase.case import merge
from triphase.case.document import value_at
from triphase.common.errors import InputError
from triphase.execution.case import Case
from triphase.execution.initial_from import resolve
from triphase.execution.solving import prepare
from triphase.lab import TESTS
from triphase.results.files import KEY_LENGTH, RUN_STORE, RUNS, versions
from triphase.results.folder import Identity
from triphase.results.journal import Journal
from triphase.sweeps.point import Point


def points(case: Case, identity: Identity) -> Iterator[Point]:
    """Every point. Its key survives changes to the title and to the other points."""
    shared: dict[str, Any] = copy.deepcopy(case.resolved) | {"title": None}
    shared["stages"] = {stage["name"]: stage for stage in shared["stages"]}
    if case.test:  # its expansion follows from the rest, and from the swept values
        criteria = TESTS[case.test["type"]].criteria
        test = {key: value for key, value in case.test.items() if key not in criteria}
        shared |= {"test": test, "stages": {}, "mesh": None, "probes": None}
    for *parents, key in map(merge.split, case.sweep):
        if isinstance(parent := value_at(shared, tuple(parents)), dict):
            parent.pop(key, None)
    base = _text([shared, list(shared["stages"]), versions()["triphase"], identity.laws])
    for values in case.design:
        text = base + _text(values)
        if not all(type(value) in (int, float) for value in values.values()):
            with suppress(InputError):  # a value may name a file, whose content can change
                text += _text(resolve(case.at(values)).resolved | {"title": None})
        yield Point(hashlib.sha256(text.encode()).hexdigest()[:KEY_LENGTH], values)


def missing(points: list[Point], folder: Path, summaries_only: bool) -> list[Point]:
    """Those with no lasting outcome in `folder`."""
    entries = Journal(folder).entries

    def done(key: str) -> bool:
        if (entry := entries.get(key)) is None or entry.status not in ("completed", "failed"):
            return False  # an invalid point costs nothing to check again
        return summaries_only or (folder / RUNS / key / RUN_STORE).exists()

    return [point for point in points if not done(point.key)]


def warm_up(case: Case, points: list[Point], take_a_step: bool) -> InputError | None:
    """Prepare a point of each variant, such as each swept model. If none is valid, say why.

    One step leaves the kernels compiled for the workers.
    """
    first, warm = None, set()
    for point in points:
        variant = tuple(str(v) for v in point.values.values() if type(v) not in (int, float))
        if variant in warm:
            continue
        try:
            simulation = prepare(resolve(case.at(point.values)))[1]
            warm.add(variant)
            if take_a_step:
                next(simulation.steps(), None)
        except InputError as error:
            first = first or error
        except Exception:  # the point's own run will put it in the table
            return None
    return None if warm else first


def _text(value: Any) -> str:
    return json.dumps(value, sort_keys=True, default=str)
