"""A self-contained HTML report of a run or a sweep, drawn from the stored results alone."""

import os
from collections.abc import Sequence
from html import escape
from pathlib import Path

from triphase.common.errors import InputError
from triphase.report import sections
from triphase.report.grid import Grid
from triphase.report.page import FORMATS, Section, render, save_figures
from triphase.report.run import Run
from triphase.report.sections.convergence import of_study
from triphase.report.sections.fitting import of_fit
from triphase.results import Result, Sweep
from triphase.results.convergence import is_study
from triphase.results.files import FIGURES, write_text
from triphase.results.fit import Fit
from triphase.results.loading import load

__all__ = ["write_report"]


def write_report(
    directory: str | os.PathLike[str], outputs: Sequence[str] = (), figures: str | None = None
) -> Path:
    """Write `report.html` into the folder of a run or a sweep, and return its path."""
    if figures not in (None, *FORMATS):
        raise InputError(
            f"Figures cannot be saved as '{figures}'. Choose from: {', '.join(FORMATS)}."
        )
    subject = open_folder(directory, outputs)
    path, parts = Path(directory).expanduser(), compose(subject)
    path = (path.parent if path.is_file() else path) / "report.html"
    write_text(path, render(subject.title, subject.status, parts))
    if figures:
        save_figures(parts, path.with_name(FIGURES), figures)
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
    if isinstance(subject, Grid) and is_study(subject.sweep):
        return of_study(subject.sweep)
    if isinstance(subject, Run):
        found = [section(subject) for section in sections.OF_RUN]
    else:
        listed = sections.OF_SCATTER if subject.scattered else sections.OF_SWEEP
        found = [section(subject) for section in listed]
    return [section for section in found if section is not None]


def notebook_view(stored: Result | Sweep) -> str:
    """The report's first sections, in a frame that keeps their style from the notebook's."""
    subject = Run(stored) if isinstance(stored, Result) else Grid(stored)
    page = render(subject.title, subject.status, compose(subject)[:2])
    style = "width:100%;height:640px;border:0"
    return f'<iframe sandbox style="{style}" srcdoc="{escape(page)}"></iframe>'
