"""A self-contained HTML report of a run or a sweep, drawn from the stored results alone."""

import os
from collections.abc import Sequence
from pathlib import Path

from triphase.errors import InputError
from triphase.loading import load
from triphase.report import sections
from triphase.report.grid import Grid
from triphase.report.page import Section, render
from triphase.report.run import Run
from triphase.report.sections.fitting import of_fit
from triphase.results import Result, Sweep
from triphase.results.files import write_text
from triphase.results.fit import Fit

__all__ = ["write_report"]


def write_report(directory: str | os.PathLike[str], outputs: Sequence[str] = ()) -> Path:
    """Write `report.html` into the folder of a run or a sweep, and return its path."""
    subject = open_folder(directory, outputs)
    path = Path(directory).expanduser() / "report.html"
    write_text(path, render(subject.title, subject.status, compose(subject)))
    return path


def open_folder(directory: str | os.PathLike[str], outputs: Sequence[str] = ()) -> Run | Grid | Fit:
    """The stored results, as the sections see them."""
    stored = load(directory)
    if isinstance(stored, Sweep):
        return Grid(stored, outputs)
    if outputs:
        raise InputError(f"{directory} holds no sweep, which --output is for. Leave it out.")
    return Run(stored) if isinstance(stored, Result) else stored


def compose(subject: Run | Grid | Fit) -> list[Section]:
    """Every section that the results call for, in order."""
    if isinstance(subject, Fit):
        return of_fit(subject)
    if isinstance(subject, Run):
        found = [section(subject) for section in sections.OF_RUN]
    else:
        listed = sections.OF_SCATTER if subject.scattered else sections.OF_SWEEP
        found = [section(subject) for section in listed]
    return [section for section in found if section is not None]
