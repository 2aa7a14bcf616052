"""Write docs/reference.md from the case schema: python docs/key_tables.py."""

from collections.abc import Iterator
from pathlib import Path

from triphase.case.json_schema import BOUNDS, Schema, case_schema
from triphase.lab import TESTS

PAGE = Path(__file__).with_name("reference.md")
HEAD = """# Case reference

Every key, with its unit, range and default. This page is generated from the schema;
[Case files](case-files.md) says what the keys mean, and [Laws](laws.md) lists those of each law.

For an editor, run `triphase schema > case.schema.json`, and begin a case with

    # yaml-language-server: $schema=case.schema.json
"""
WORDS = {
    "boolean": "true or false",
    "integer": "whole number",
    "string": "text",
    "number": "number",
}


def takes(entry: Schema) -> str:
    if "const" in entry or "enum" in entry:
        return ", ".join(f"`{word}`" for word in entry.get("enum", [entry.get("const")]) if word)
    if "anyOf" in entry:
        return "; or ".join(dict.fromkeys(filter(None, map(takes, entry["anyOf"]))))
    if "x-unit" in entry:
        ends = [
            f"{word.replace('_', ' ')} {entry[key]:g}"
            for word, key in BOUNDS.items()
            if key in entry
        ]
        return ", ".join([entry["x-unit"] or "number", *ends])
    if "items" in entry:
        return f"list of {takes(entry['items'])}"
    keys = entry.get("properties", {})
    if "model" in keys:
        return takes(keys["model"])
    if keys.keys() & {"sine", "csv"}:
        return "a value in time"
    if entry.get("description") == "A range":
        return "a range"
    kind = entry.get("type", ["any"])
    return "" if kind == "null" else WORDS.get(kind[0], "map" if kind[0] == "object" else "any")


def tables(entry: Schema, path: str) -> Iterator[str]:
    keys = entry.get("properties", {})
    if keys and not keys.keys() & {"model", "sine", "time"}:
        name = keys.get("type", {}).get("const")
        yield f"\n## {path or 'Top level'}{f': {name}' if name else ''}\n"
        yield "| Key | Takes | Default |\n|---|---|---|"
        for key, value in keys.items():
            default = value.get("default", value.get("$comment", ""))
            shown = (
                f"{default:.6g}" if isinstance(default, float) else str(default).replace("'", "")
            )
            yield f"| `{key}` | {takes(value)} | {shown.lower()} |"
        for key, value in keys.items():
            if (path, key) != ("initial", "regions"):  # the same keys again
                yield from tables(value, f"{path}.{key}".lstrip("."))
    for option in entry.get("anyOf", ()):
        yield from tables(option, path)
    for inner in (entry.get("items"), entry.get("additionalProperties")):
        yield from tables(inner, f"{path}.NAME") if inner else ()


def page() -> str:
    return "\n".join([HEAD.rstrip(), *tables(case_schema(TESTS), "")]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
