"""Run the bundled cases, and write docs/gallery.md: python -m docs.gallery [NAME ...].

Names limit the cases that are run and drawn again. All of them take about ten minutes.
"""

import subprocess
import sys
from pathlib import Path

from ruamel.yaml import YAML

from benchmarks.pages import ROOT, report_pictures, write_figure
from triphase.cli.examples import catalogue

DOCS = Path(__file__).absolute().parent
OUT = ROOT / "benchmarks/out/gallery"
DPI = 70
HEAD = """# Gallery of the bundled cases

Each case below ships with triphase, and its picture comes from its own report. To start from one,
copy it into your folder, and run the command that the copy prints:

    triphase examples NAME

Some of them give [warnings](accuracy.md), which are worth reading. The shear tests, the piston and
the vane go on past failure, where the strain is large and the result depends on the mesh. Several
triaxial tests end before their peak, and `slope` has a factor of safety just below 1.
"""


def groups() -> dict[str, dict[str, list[str]]]:
    """By heading and case: what it teaches, and perhaps the start of its picture's title."""
    return YAML(typ="safe").load(DOCS / "gallery.yaml")


def page() -> str:
    known, lines = catalogue(), [HEAD]
    for heading, cases in groups().items():
        lines += [f"## {heading}", "", "| Case | Picture |", "|---|---|"]
        for name, (lesson, *_) in cases.items():
            picture = f"![{known[name].title}](figures/gallery/{name}.png)"
            lines.append(f"| `{name}`: {lesson} | {picture} |")
        lines.append("")
    return "\n".join(lines)


def draw(name: str, title: str = "") -> None:
    example = catalogue()[name]
    command = [sys.executable, "-m", "triphase", example.command, example.path, "-o", OUT / name]
    subprocess.run([*command, "--no-report", "--quiet", "--overwrite"], check=True)
    write_figure(report_pictures(OUT / name, [title]), DOCS / f"figures/gallery/{name}.png", DPI)


if __name__ == "__main__":
    for listed in groups().values():
        for case, (_, *picture) in listed.items():
            if case in (sys.argv[1:] or listed):
                draw(case, *picture)
    (DOCS / "gallery.md").write_text(page(), encoding="utf-8")
