"""What a fit found: storing it, and reading it back."""

import os
from pathlib import Path
from typing import Any

from triphase.results.files import FIT_STORE, read_json, to_json, write_csv, write_text

COLUMNS = ("file", "quantity", "line", "series", "x", "measured", "computed", "residual")


class Fit:
    """The outcome of a fit. `triphase.fit` and `triphase.load` make one.

    Attributes:
        directory, title: the folder that holds it, or None; and the title.
        status: `completed`, or `not converged`.
        values, intervals: each parameter's value, and the ends of its 95 % interval or None.
        fitted: the content of fitted.yaml.
        misfit: the root mean square difference, by (file, quantity).
        warnings: what the data cannot tell.
    """

    def __init__(self, source: str | os.PathLike[str] | dict[str, Any]) -> None:
        self.directory = None if isinstance(source, dict) else Path(source).absolute()
        stored = source if isinstance(source, dict) else read_json(Path(source) / FIT_STORE)
        self._stored, found = stored, stored["parameters"]
        self.title: str = stored["title"]
        self.status: str = stored["status"]
        self.fitted: dict[str, Any] = stored["fitted"]
        self.warnings: list[str] = stored["warnings"]
        self.values: dict[str, float] = {name: found[name]["value"] for name in found}
        self.intervals = {name: (found[name]["low"], found[name]["high"]) for name in found}
        self.misfit: dict[tuple[str, str], float] = {
            (file["file"], name): entry["rms"]
            for file in stored["data"]
            for name, entry in file["quantities"].items()
        }

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {value:.4g}" for name, value in self.values.items())
        return f"<Fit {self.title!r}: {values}>"


def write_fit(folder: Path, stored: dict[str, Any]) -> None:
    from triphase.case.yaml_text import to_yaml

    write_text(folder / FIT_STORE, to_json(stored, indent=1))
    about = "# Fitted by triphase, in m, kPa, s and t/m3. Use it with `extends`.\n"
    write_text(folder / "fitted.yaml", about + to_yaml({"format": 1, **stored["fitted"]}))
    rows = (
        [file["file"], name, *row, row[-1] - row[-2]]
        for file in stored["data"]
        for name, entry in file["quantities"].items()
        for row in entry["rows"]
    )
    write_csv(folder / "residuals.csv", COLUMNS, rows)
