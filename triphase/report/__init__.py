"""A self-contained HTML report of a run or a sweep, drawn from the stored results alone."""

import os
from pathlib import Path

from triphase.loading import load
from triphase.report import sections
from triphase.report.grid import Grid
from triphase.report.page import Section, render
from triphase.report.run import Run
from triphase.results import Result
from triphase.results.files import write_text

__all__ = ["write_report"]


def write_report(directory: str | os.PathLike[str]) -> Path:
    """Write `report.html` into the folder of a run or a sweep, and return its path."""
    subject = open_folder(directory)
    path = Path(directory).expanduser() / "report.html"
    write_text(path, render(subject.title, subject.status, compose(subject)))
    return path


def open_folder(directory: str | os.PathLike[str]) -> Run | Grid:
    """The stored results, as the sections see them."""
    stored = load(directory)
    return Run(stored) if isinstance(stored, Result) else Grid(stored)


def compose(subject: Run | Grid) -> list[Section]:
    """Every section that the results call for, in order."""
    if isinstance(subject, Run):
        found = [section(subject) for section in sections.OF_RUN]
    else:
        found = [section(subject) for section in sections.OF_SWEEP]
    return [section for section in found if section is not None]
