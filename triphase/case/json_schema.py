"""The case format as a JSON Schema, read off the sections that validate it.

Nothing is marked required, since any key may be inherited. Units are left to `triphase check`.
"""

import inspect
import types
import typing
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from constitutive.parameters import Parameter
from triphase.case.samples import Sample
from triphase.case.schema.analysis import Analysis
from triphase.case.schema.base import Section
from triphase.case.schema.safety import CrackSection, Method, SafetySection
from triphase.case.schema.stages import StageSection
from triphase.case.sweep import Rows

Schema = dict[str, Any]
BOUNDS = {"above": "exclusiveMinimum", "at_least": "minimum"}
BOUNDS |= {"below": "exclusiveMaximum", "at_most": "maximum"}
PLAIN = {bool: "boolean", int: "integer", float: "number"}


def case_schema(tests: Mapping[str, Any]) -> Schema:
    """Of the laws that are registered now, and of these laboratory tests by name."""
    schema: Schema = _section(Analysis) | {"description": "A triphase case"}
    stage = _section(StageSection)
    stage["properties"] = {"name": _describe(str), **stage["properties"]}
    grade = schema["properties"]["mesh"]["properties"]["grade"]
    grade["additionalProperties"] = {
        "anyOf": [whole := grade["additionalProperties"], whole["properties"]["size"]]
    }
    stage["properties"]["safety"] = _any_of([SafetySection, Method, list[Method], None])
    safety, crack = stage["properties"]["safety"]["anyOf"][0]["properties"], _section(CrackSection)
    safety["method"] = _any_of([Method, list[Method]]) | {"$comment": "required"}
    safety["crack"] = {"anyOf": [crack, crack["properties"]["depth"]]}
    stage["properties"]["boundaries"]["additionalProperties"]["properties"]["traction"]["type"] += [
        "object"
    ]
    designs = {"paired": dict[str, Any], "rows": Rows, "sample": Sample, "outputs": list[str]}
    schema["properties"] |= {
        "extends": _describe(str),
        "test": {"anyOf": [*map(_test, tests, tests.values()), {"type": "null"}]},
        "stages": {"type": "array", "items": stage},
        "sweep": {
            "type": ["object", "null"],
            "properties": {k: _describe(v) for k, v in designs.items()},
        },
    }
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _test(name: str, test: Any) -> Schema:
    schema = _section(test)
    keys = schema["properties"]
    keys["type"] = {"const": name}
    for axis in test.axes:
        several = [{"type": "array", "items": keys[axis]}]
        several += [{"type": "object", "description": "A range"}] * ("x-unit" in keys[axis])
        keys[axis] = {"anyOf": [keys[axis], *several]}
    return schema


def _section(section: type[Section]) -> Schema:
    keys = {}
    for name, field in section.model_fields.items():
        keys[field.alias or name] = entry = _describe(field.rebuild_annotation())
        if isinstance(field.default, bool | int | float | str | list) and field.default != []:
            entry["default"] = field.default
        if field.is_required():
            entry["$comment"] = "required"
    text = " ".join(inspect.cleandoc(section.__doc__ or "").split("\n\n")[0].split())
    closed = {"properties": keys, "additionalProperties": False}
    return {"type": ["object", "null"], "description": text, **closed}


def _any_of(forms: list[Any]) -> Schema:
    forms = [part for f in forms for part in (f() if isinstance(f, types.FunctionType) else [f])]
    words = [form for form in forms if isinstance(form, str)]
    options = [_describe(form) for form in forms if not isinstance(form, str)]
    options += [{"enum": [*words, None]}] * bool(words)
    return options[0] if len(options) == 1 else {"anyOf": options}


def _describe(hint: Any) -> Schema:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if isinstance(hint, Parameter):
        bounds = {
            key: value for own, key in BOUNDS.items() if (value := getattr(hint, own)) is not None
        }
        text = ". ".join(filter(None, [hint.help, hint.unit and f"In {hint.unit}, or with a unit"]))
        return {
            "type": ["number", "string", "null"],
            "description": text,
            "x-unit": hint.unit,
        } | bounds
    if origin is Annotated:
        forms = [getattr(getattr(mark, "func", None), "forms", None) for mark in parts[1:]]
        return _any_of(list(next(filter(None, forms), parts[:1])))
    if origin in (types.UnionType, typing.Union):
        return _any_of([part for part in parts if part is not types.NoneType])
    if origin is Literal:
        return _any_of(list(parts))
    if origin in (list, tuple):
        return {"type": ["array", "null"], "items": _describe(parts[0] if origin is list else Any)}
    if origin is dict:
        return {"type": ["object", "null"], "additionalProperties": _describe(parts[1])}
    if hint is None or hint is Any:
        return {} if hint else {"type": "null"}
    if Section in getattr(hint, "__mro__", ()):
        return _section(hint)
    return {"type": [PLAIN[hint], "null"] if hint in PLAIN else ["string", "number", "null"]}
