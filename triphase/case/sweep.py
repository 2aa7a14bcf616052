"""The `sweep` key: each PATH's values, listed or as {from, to, step}."""

import math
from typing import Any

from triphase.case import layers
from triphase.case.document import Document, Keys, suggest, value_at
from triphase.case.schema import validate
from triphase.case.schema.base import plain
from triphase.case.units import convert, tidy

MAX_RUNS = 1_000_000
RANGE = ("from", "to", "step")


def expand(document: Document) -> tuple[dict[str, list[Any]], dict[str, str]]:
    """The values of each swept PATH in base units, and its unit."""
    axes = document.data.get("sweep")
    if axes is None:
        return {}, {}
    if not isinstance(axes, dict):
        raise document.error(("sweep",), "must map each PATH to its values.")
    values: dict[str, list[Any]] = {}
    units = {}
    for path, given in axes.items():
        keys = ("sweep", path)
        if path.split(".")[0] == "sweep":
            raise document.error(keys, "a sweep cannot vary itself. Name a key of the case.")
        for other in values:
            if layers.undoes(path, other) or layers.undoes(other, path):
                raise document.error(keys, f"overlaps '{other}'. Sweep only one of them.")
        if isinstance(given, dict):
            values[path], units[path] = _range(document, path, given)
        elif isinstance(given, list) and given:
            tried = [_trial(document, path, v, (*keys, str(i))) for i, v in enumerate(given)]
            values[path], units[path] = [value for value, _ in tried], max(u for _, u in tried)
            if len(set(map(repr, values[path]))) < len(given):
                raise document.error(keys, "lists the same value twice. Remove one.")
        else:
            raise document.error(keys, "give a list of values, or {from: A, to: B, step: C}.")
    if math.prod(map(len, values.values())) > MAX_RUNS:
        raise document.error(("sweep",), f"makes over {MAX_RUNS} runs. Take larger steps.")
    return values, units


def _trial(document: Document, path: str, value: Any, written: Keys) -> tuple[Any, str]:
    """A value and its unit, as the schema reads it at PATH."""
    units: dict[Keys, str] = {}
    model = validate(layers.override(document, path, value, document.mark(written)))
    keys = layers.split(path)
    converted = value_at(plain(model, units), keys)
    return value if value is None or converted is None else converted, units.get(keys, "")


def _range(document: Document, path: str, given: dict[str, Any]) -> tuple[list[Any], str]:
    keys = ("sweep", path)
    for key in given:
        if key not in RANGE:
            raise document.error((*keys, key), f"unknown key. {suggest(key, RANGE)}")
    if len(given) < len(RANGE):
        raise document.error(keys, "a range needs all of `from`, `to` and `step`.")
    first, unit = _trial(document, path, given["from"], (*keys, "from"))
    numbers = []
    for key in RANGE:
        try:
            numbers.append(convert(given[key], unit))
        except ValueError as error:
            raise document.error((*keys, key), str(error)) from None
    start, stop, step = numbers
    _trial(document, path, given["to"], (*keys, "to"))
    count = (stop - start) / step if step and math.isfinite(step) else math.nan
    if not 0 <= count < MAX_RUNS:
        message = f"must lead from `from` to `to`, in under {MAX_RUNS} steps. Check its sign."
        raise document.error((*keys, "step"), message)
    if abs(count - round(count)) > 1e-6:
        message = (
            f"steps of {step:g} do not lead from {start:g} to {stop:g}. "
            "Check the step and its unit, or list the values."
        )
        raise document.error((*keys, "step"), message)
    digits = 14 - math.ceil(math.log10(max(abs(start), abs(stop), abs(step))))
    values = [tidy(round(start + i * step, digits)) + 0.0 for i in range(round(count) + 1)]
    if isinstance(first, int):
        if not step.is_integer():
            raise document.error((*keys, "step"), "must be a whole number.")
        return [round(value) for value in values], unit
    return values, unit
