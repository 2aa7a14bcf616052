"""The cases that ship with the package."""

import re
from dataclasses import dataclass
from pathlib import Path

from ruamel.yaml import YAML

from triphase.common.errors import InputError

DATA_FILE = re.compile(r"\w+\.(?:csv|msh|geo)\b")  # an example comes with those that it mentions


@dataclass(frozen=True)
class Example:
    """One bundled case."""

    path: Path
    title: str
    needs: tuple[str, ...]  # the names of the examples that it refers to
    command: str  # `run`, `sweep` or `fit`
    files: tuple[Path, ...]  # of data

    @property
    def name(self) -> str:
        """What users call it."""
        return self.path.stem


def folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "cases" if (package / "cases").is_dir() else package.parent / "cases"


def catalogue() -> dict[str, Example]:
    """Every example, by name."""
    yaml = YAML(typ="safe")
    found = {}
    for path in sorted(folder().glob("*.yaml")):
        data = yaml.load(path)
        own = path.read_text(encoding="utf-8")
        text = re.sub("#.*", "", own)
        needs = tuple(re.findall(r"(\w+)\.yaml", text))
        command = "fit" if "data" in data else "sweep" if data.get("sweep") else "run"
        files = tuple(map(path.with_name, dict.fromkeys(DATA_FILE.findall(own))))
        found[path.stem] = Example(path, data.get("title", ""), needs, command, files)
    return found


def copy(name: str, destination: Path) -> list[Example]:
    """Copy an example and those it refers to. A file that differs is never overwritten."""
    known = catalogue()
    name = name.removesuffix(".yaml")
    if name not in known:
        from triphase.case.document import suggest

        raise InputError(f"there is no example '{name}'. {suggest(name, known)}")
    needed = [known[name]]
    for example in needed:  # which grows
        needed += [
            known[other] for other in dict.fromkeys(example.needs) if known[other] not in needed
        ]
    paths = [path for example in needed for path in (example.path, *example.files)]
    contents = {destination / path.name: path.read_bytes() for path in paths}
    for target, content in contents.items():
        if target.exists() and target.read_bytes() != content:
            message = "is already here and differs from the example. Rename it, or change folder."
            raise InputError(message, target)
    for target, content in contents.items():
        target.write_bytes(content)
    return needed
