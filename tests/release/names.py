"""Every public name, as lines. To add new ones: python -m tests.release.names."""

import inspect
from pathlib import Path

import typer

import triphase
from triphase.case.json_schema import case_schema
from triphase.cli import app
from triphase.lab import TESTS

HERE = Path(__file__).parent


def keys(entry, path):
    for word in entry.get("enum", []):
        yield from [f"{path} = {word}"] * bool(word)
    named = entry.get("properties", {})
    which = named.get("model", {}).get("enum", [named.get("type", {}).get("const")])[0]
    for key, value in named.items():
        yield (inner := f"{path}{f'[{which}]' if which else ''}.{key}")
        if not value.get("anyOf", [{}])[-1].get("properties", {}).keys() & {"csv"} or key == "rain":
            yield from keys(value, inner)  # the forms of a value in time are listed once
    for inner in (*entry.get("anyOf", ()), entry.get("items"), entry.get("additionalProperties")):
        yield from keys(inner, path) if inner else ()


def public_names():
    names = set(keys(case_schema(TESTS), "case"))
    for module in (triphase, triphase.interpret):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            names.add(path)
            if inspect.isfunction(value):
                for place, argument in enumerate(inspect.signature(value).parameters.values()):
                    named = argument.kind is argument.KEYWORD_ONLY
                    names.add(f"{path}({argument.name}{'' if named else f' at {place}'})")
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for option in command.params for flag in option.opts if flag[0] == "-"]
        names |= {f"triphase {name} {flag}".rstrip() for flag in ["", *flags]}
    result = triphase.run(HERE / "case.yaml")
    sweep = triphase.sweep(HERE / "case.yaml", None, {"sweep.initial.p_sat": [80]}, workers=1)
    for stored in (result, sweep, triphase.load(HERE / "format1/fit")):
        names |= {f"{type(stored).__name__}.{name}" for name in dir(stored) if name[0] != "_"}
    names |= {
        f"history {name}"
        for name in result.history
        if not name.startswith(("left", "right", "bottom"))
    }
    names |= {f"field {name}" for name in result.field_units}
    names |= {f"summary {name}" for name in (*result.summary, *result.summary["stages"]["load"])}
    return names | {f"sweep {name}" for name in sweep.columns if name.count(".") < 2}


if __name__ == "__main__":
    pinned = HERE / "names.txt"
    known = set(pinned.read_text().splitlines()) if pinned.exists() else set()
    pinned.write_text("".join(f"{name}\n" for name in sorted(known | public_names())))
