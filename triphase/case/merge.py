"""Laying one case over another: `extends` and overrides."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from triphase.case.document import Document, Keys, SourceLocation, adopt, suggest
from triphase.case.schema import exclusive_keys_at
from triphase.case.schema.time_functions import SHAPES
from triphase.case.yaml_text import read_yaml

MAX_EXTENDS = 32
DESIGNS = ("paired", "rows", "sample", "outputs")  # the keys of `sweep` that are not PATHs


def load(source: Path | Mapping[str, Any], chain: tuple[Path, ...] = ()) -> Document:
    """Read a case and everything it extends into one document."""
    if isinstance(source, Path):
        own, folder, chain = read_yaml(source), source.parent, (*chain, source.resolve())
    else:
        marks: dict[Keys, SourceLocation] = {}
        own, folder = Document(adopt(source, (), SourceLocation(), marks), marks), Path()
    start = str(folder.absolute())
    marks = {k: mark._replace(folder=start, layer=-len(chain)) for k, mark in own.marks.items()}
    own = _stages_by_name(Document(own.data, marks))
    data = dict(own.data)
    name = data.pop("extends", None)
    if name is None:
        return Document(data, own.marks)
    if not isinstance(name, str):
        raise own.error(("extends",), "must be the path of one case file.")
    path = folder / Path(name.replace("\\", "/"))
    if not path.is_file():
        message = f"there is no file '{path}'. The path is relative to the file that names it."
        raise own.error(("extends",), message)
    if path.resolve() in chain or len(chain) > MAX_EXTENDS:
        circle = " -> ".join(file.name for file in (*chain, path))
        message = f"goes round in a circle, or too far ({circle}). Remove one `extends`."
        raise own.error(("extends",), message)
    base = load(path, chain)
    return Document(merge(base.data, data, ()), base.marks | own.marks)


def merge(old: Any, new: Any, keys: Keys) -> Any:
    """Maps merge key by key, and `null` removes a key. Anything else is replaced.

    So is a law of another `model`, a test of another `type`, or a boundary value of another shape.
    """
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    if any(key in new and new[key] != old.get(key) for key in ("model", "type")):
        return new
    if keys[:1] == ("stages",) and len(keys) > 4 and SHAPES & (new.keys() - old.keys()):
        return new
    merged = _without_excluded(old, new, keys)
    for key, value in new.items():
        if value is None and key in old:
            merged.pop(key, None)
        else:
            merged[key] = merge(old.get(key), value, (*keys, key))
    return merged


def split(path: str) -> Keys:
    """The keys of a dotted PATH. Under `sweep`, the rest of the path is one key."""
    keys = tuple(path.strip().split("."))
    for head in (("sweep", "paired"), ("sweep", "sample", "ranges"), ("sweep",)):
        if keys[: len(head)] == head and keys[len(head) :] and keys[len(head)] not in DESIGNS:
            return (*head, ".".join(keys[len(head) :]))
    return keys


def override(document: Document, path: str, value: Any, mark: SourceLocation) -> Document:
    """The document with the value at a PATH replaced."""
    keys = split(path)
    if not all(keys) or keys == ("extends",):
        message = f"'{path}' cannot be set. Give a dotted path such as initial.water_content."
        raise mark.error((), message)
    marks, mark = dict(document.marks), mark._replace(folder=mark.folder or os.getcwd(), layer=1)
    value = adopt(value, keys, mark, marks)
    if keys == ("stages",):
        listed = _stages_by_name(Document({"stages": value}, marks))
        value, marks = listed.data["stages"], listed.marks

    def put(old: Any, depth: int) -> Any:
        if depth == len(keys):
            return value
        key, here = keys[depth], keys[: depth + 1]
        if isinstance(old, list):
            if not (key.isdecimal() and int(key) < len(old)):
                raise mark.error(here, f"give a position in the list, from 0 to {len(old) - 1}.")
            return [put(v, depth + 1) if i == int(key) else v for i, v in enumerate(old)]
        old = old if isinstance(old, dict) else {}
        if key not in old:
            marks[here] = mark
            if keys[:depth] == ("stages",) and len(keys) > 2:
                raise mark.error(here, f"there is no such stage. {suggest(key, old)}")
        entry = put(old.get(key), depth + 1)
        new = _without_excluded(old, {key: entry}, keys[:depth]) | {key: entry}
        if entry is None and key in old:
            del new[key]
        return new

    return Document(put(document.data, 0), marks)


def undoes(later: str, earlier: str) -> bool:
    """True if setting one PATH discards what was set at another."""
    new, old = split(later), split(earlier)
    if new == old[: len(new)]:
        return True
    for depth, (a, b) in enumerate(zip(new, old, strict=False)):
        if a != b:
            return any(a in group and b in group for group in exclusive_keys_at(new[:depth]))
    return False


def _without_excluded(old: dict[str, Any], new: dict[str, Any], keys: Keys) -> dict[str, Any]:
    """`old` less the keys that say, in another way, what `new` now says."""
    given = {key for key, value in new.items() if value is not None}
    beaten = {
        key for group in exclusive_keys_at(keys) if given & set(group) for key in group
    } - given
    return {key: value for key, value in old.items() if key not in beaten}


def _stages_by_name(document: Document) -> Document:
    stages = document.data.get("stages")
    if stages is None:
        return document
    if not isinstance(stages, list):
        raise document.error(("stages",), "must be a list: start each stage with `- name: ...`.")
    named: dict[str, Any] = {}
    for index, stage in enumerate(stages):
        mark = document.mark(("stages", str(index)))
        if not isinstance(stage, dict) or stage.get("name") is None:
            raise mark.error(("stages",), "each stage needs a name: start it with `- name: ...`.")
        name = str(stage["name"])
        if name in named:
            raise mark.error(("stages",), f"two stages are named '{name}'. Rename one.")
        named[name] = {key: value for key, value in stage.items() if key != "name"}
    names = list(named)
    marks = {
        ("stages", names[int(k[1])], *k[2:]) if k[:1] == ("stages",) and k[1:] else k: mark
        for k, mark in document.marks.items()
        if not (k[:1] == ("stages",) and k[1:]) or (k[1].isdecimal() and int(k[1]) < len(names))
    }
    return Document(document.data | {"stages": named}, marks)
