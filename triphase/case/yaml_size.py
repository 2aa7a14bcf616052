"""Measuring YAML as it is parsed, so that too much of it is refused before it is held."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ruamel.yaml.events import (
    AliasEvent,
    CollectionEndEvent,
    CollectionStartEvent,
    MappingStartEvent,
    ScalarEvent,
)

from triphase.case.document import MAX_CHARACTERS, MAX_DEPTH, MAX_VALUES
from triphase.common.errors import InputError


@dataclass
class _Collection:
    """A map or list that is still open, and the totals from before it began."""

    anchor: str | None
    is_map: bool
    values: int
    characters: int
    items: int = 0


def require_bounded(events: Iterable[Any], file: str) -> None:
    """Raise `InputError` at the first of a parser's events that passes a limit."""
    values = characters = 0
    anchored: dict[str | None, tuple[int, int]] = {}
    inside = [_Collection(None, False, 0, 0)]
    for event in events:
        if isinstance(event, CollectionEndEvent):
            done = inside.pop()
            anchored[done.anchor] = values - done.values, characters - done.characters
            continue
        is_key = inside[-1].is_map and inside[-1].items % 2 == 0
        inside[-1].items += 1
        if isinstance(event, CollectionStartEvent):
            is_map = isinstance(event, MappingStartEvent)
            inside.append(_Collection(event.anchor, is_map, values, characters))
            size = 1, 0
        elif isinstance(event, ScalarEvent):
            size = anchored[event.anchor] = 1, len(event.value)
        elif isinstance(event, AliasEvent):
            size = anchored.get(event.anchor, (1, 0))
        else:
            continue
        values, characters = values + size[0] - is_key, characters + size[1]
        if fault := _fault(len(inside) - 2, values, characters, isinstance(event, AliasEvent)):
            raise InputError(fault, file, event.start_mark.line + 1)


def _fault(depth: int, values: int, characters: int, at_alias: bool) -> str | None:
    if depth > MAX_DEPTH:
        return "is nested too deeply. Check its brackets."
    if values <= MAX_VALUES and characters <= MAX_CHARACTERS:
        return None
    amount = f"{MAX_VALUES} values" if values > MAX_VALUES else f"{MAX_CHARACTERS} characters"
    if at_alias:
        return f"is too large: its aliases expand to over {amount}. Repeat less."
    return f"is too large: it holds over {amount}. Put a long series in a CSV file."
