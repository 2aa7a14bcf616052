"""What a page is made of, and how it becomes one self-contained HTML file."""

from __future__ import annotations

import base64
import hashlib
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path

from triphase.plots.chart import Picture
from triphase.plots.style import styled
from triphase.report.timeline import Timeline
from triphase.results.files import FIGURE_LIST, replacing, saved_figures, write_text, writing

FORMATS = ("svg", "pdf", "png")
# The page's only script. It holds nothing of the results, and the page's policy allows no other.
SLIDER = """
for (const timeline of document.querySelectorAll(".timeline")) {
  const slider = timeline.querySelector("input");
  const show = () => {
    for (const part of timeline.querySelectorAll("[data-layer]")) {
      part.classList.toggle("off", part.dataset.layer !== slider.value);
    }
    const moment = timeline.querySelector(".moment:not(.off)");
    slider.setAttribute("aria-valuetext", moment.textContent);
  };
  slider.addEventListener("input", show);
  slider.disabled = false;
  show();
}
"""


@dataclass
class Table:
    """Rows of text. A `folded` table opens on a click."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    folded: bool = False
    text_columns: int = 1  # how many columns, from the left, are not numbers


@dataclass
class Section:
    """One topic of a report. All its text is shown as it is, never as markup."""

    title: str
    text: str = ""
    facts: Sequence[tuple[str, str]] = ()
    errors: Sequence[str] = ()
    warnings: Sequence[str] = ()
    pictures: Sequence[Picture] = field(default_factory=list)
    tables: Sequence[Table] = field(default_factory=list)
    listing: str = ""
    timelines: Sequence[Timeline] = ()


def render(title: str, status: str, sections: Sequence[Section]) -> str:
    """The whole page."""
    from jinja2 import Environment, StrictUndefined

    source = resources.files("triphase.report").joinpath("page.html").read_text(encoding="utf-8")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    script = SLIDER if any(section.timelines for section in sections) else ""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode("ascii")
    with styled():
        return environment.from_string(source).render(
            title=title,
            status=status,
            sections=sections,
            address=_address,
            script=script,
            digest=digest,
        )


def save_figures(sections: Sequence[Section], folder: Path, kind: str) -> None:
    """Each picture as a file of its own, numbered in the order of the page."""
    with writing(folder):
        folder.mkdir(exist_ok=True)
    pictures = [
        picture for section in sections for picture in section.pictures if not picture.empty
    ]
    titles = [re.sub("[^a-z0-9]+", "-", p.title.lower()).strip("-")[:60] for p in pictures]
    names = [f"{number:02}-{title}.{kind}" for number, title in enumerate(titles, 1)]
    ours = {*names, *(path.name for path in saved_figures(folder))}
    write_text(folder / FIGURE_LIST, "\n".join(sorted(ours)))
    with styled():
        for name, picture in zip(names, pictures, strict=True):
            with replacing(folder / name) as scratch:
                picture.figure().savefig(scratch, format=kind, dpi=300)


def _address(picture: Picture) -> str:
    """The picture as a data address. An SVG shown as an image can run no script."""
    buffer = io.BytesIO()
    picture.figure().savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode("ascii")
