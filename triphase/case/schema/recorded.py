"""Fitting each value that comes from a file to the time for which it acts."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from triphase.case.schema.base import Section
from triphase.case.schema.stages import StageSection
from triphase.case.schema.time_functions import Shape


class Reading(NamedTuple):
    """How one file was understood, and what may mislead about it."""

    account: str
    warnings: list[str]


def read_files(stages: Mapping[str, StageSection]) -> Iterator[Reading]:
    """Raises `InputError` for a gap that a stage would reach."""
    sections = list(stages.values())
    for index, (name, stage) in enumerate(stages.items()):
        for side, boundary in (stage.boundaries or {}).items():
            for key, value in boundary.given().items():
                for shape in _recorded(value):
                    assert shape.record is not None
                    warnings = shape.cover(_horizon(sections[index:], side, key))
                    use = f"{key} on '{side}' in stage '{name}'"
                    yield Reading(
                        f"{shape.record.file}, for {use}: {shape.record.account}.", warnings
                    )


def _recorded(value: Any) -> Iterator[Shape]:
    if isinstance(value, Shape):
        yield from [value] * bool(value.record)
    elif isinstance(value, Section | list):
        for part in value.given().values() if isinstance(value, Section) else value:
            yield from _recorded(part)


def _horizon(stages: list[StageSection], side: str, key: str) -> float:
    """The time from the first stage's start until a later one replaces this key, in s."""
    horizon = 0.0
    for index, stage in enumerate(stages):
        if index and (boundary := (stage.boundaries or {}).get(side)):
            rivals = {key}.union(*(pair for pair in boundary.exclusive_keys if key in pair))
            if rivals & boundary.given().keys():
                break
        horizon += stage.seconds
    return horizon
