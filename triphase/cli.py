"""The command line. Each command imports what it needs, so that `--help` is instant."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import triphase
from triphase.errors import InputError, SolveError

if TYPE_CHECKING:
    from triphase.case import Case

INTERRUPTED = 130
LISTED_RUNS = 10

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done, 2 bad input, 3 the solution failed.",
)

CaseFile = Annotated[Path, typer.Argument(metavar="CASE.yaml", help="The case file.")]
Out = Annotated[
    Path | None,
    typer.Option("--out", "-o", metavar="DIR", help="Where to write; by default results/CASE."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="PATH=VALUE",
        help="Change one value, as in --set initial.water_content=18%. May be repeated.",
    ),
]
Laws = Annotated[
    list[Path] | None,
    typer.Option(
        "--laws", metavar="FILE.py", help="Run a Python file of your own laws. May be repeated."
    ),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not draw report.html.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace any results in DIR.")]
Traceback = Annotated[bool, typer.Option("--traceback", help="Show where an error arose.")]


def main() -> None:
    """Run the command line."""
    gc.set_threshold(100_000)  # collecting while the libraries load costs a tenth of a small run
    app(prog_name="triphase")


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"triphase {triphase.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    """Finite elements for unsaturated soil: deformation, pore water and pore air.

    To start: `triphase examples compaction`, then `triphase run compaction.yaml`.
    """


@app.command()
def run(
    case: CaseFile,
    out: Out = None,
    settings: Settings = None,
    laws: Laws = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
    overwrite: Overwrite = False,
    traceback: Traceback = False,
) -> None:
    """Solve a case, and write its results and report."""
    with _exit_status(traceback):
        from triphase import runner

        checked = _read(case, settings, laws)
        if checked.sweep:
            raise checked.error(
                "sweep",
                "this case is a sweep. Use `triphase sweep`, or fix each swept value with --set, "
                "or drop the sweep with --set sweep=null.",
            )
        folder = out or Path("results", checked.name)
        result = runner.run(
            checked, folder, report=not no_report, progress=not quiet, overwrite=overwrite
        )
        for warning in result.summary["warnings"][len(checked.notes) :]:  # those came on reading
            typer.echo(f"Warning: {warning}", err=True)
        if not quiet:
            steps = sum(stage["steps"] for stage in result.summary["stages"].values())
            typer.echo(f"Completed in {steps} steps.")
            _say_where(folder, no_report)


@app.command()
def check(
    case: CaseFile, settings: Settings = None, laws: Laws = None, traceback: Traceback = False
) -> None:
    """Validate a case; print its initial state and each stage's conditions."""
    with _exit_status(traceback):
        from triphase.checking import describe

        typer.echo("\n".join(describe(_read(case, settings, laws))))


@app.command()
def sweep(
    case: CaseFile,
    out: Out = None,
    settings: Settings = None,
    laws: Laws = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes; by default one a processor.")
    ] = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
    overwrite: Overwrite = False,
    traceback: Traceback = False,
) -> None:
    """Solve a case at every combination of its swept values."""
    with _exit_status(traceback):
        from triphase import sweeps

        checked = _read(case, settings, laws)
        folder = out or Path("results", checked.name)
        rows = sweeps.sweep(
            checked,
            folder,
            workers=workers,
            report=not no_report,
            progress=not quiet,
            overwrite=overwrite,
        ).rows
        unfinished = [row for row in rows if row["status"] != "completed"]
        for row in unfinished[:LISTED_RUNS]:
            typer.echo(f"Run {row['run']} ({row['status']}): {row['message']}", err=True)
        if warned := sum(bool(row.get("warnings")) for row in rows):
            typer.echo(f"Warning: {warned} runs have warnings; see sweep.csv.", err=True)
        if not quiet:
            typer.echo(f"Completed {len(rows) - len(unfinished)} of {len(rows)} runs.")
            _say_where(folder, no_report)
        if failed := sum(row["status"] != "invalid" for row in unfinished):
            raise SolveError(f"{failed} of {len(rows)} runs failed; see {folder / 'sweep.csv'}.")


@app.command()
def report(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A run's or a sweep's folder.")],
    laws: Laws = None,
    traceback: Traceback = False,
) -> None:
    """Draw the report again from stored results."""
    with _exit_status(traceback):
        from triphase.report import write_report

        _load(laws)
        typer.echo(f"Report: {write_report(directory)}")


@app.command()
def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The case to copy.")] = None,
    traceback: Traceback = False,
) -> None:
    """List the bundled cases, or copy one here with the files it extends."""
    with _exit_status(traceback):
        from triphase.examples import catalogue, copy

        if name is None:
            listed = catalogue()
            width = max(map(len, listed))
            for example in listed.values():
                typer.echo(f"{example.name:{width}}  {example.command:5}  {example.title}")
            typer.echo("\nCopy one here with: triphase examples NAME")
        else:
            copied = copy(name, Path())
            typer.echo(f"Copied {', '.join(example.path.name for example in copied)}")
            typer.echo(f"Next: triphase {copied[0].command} {copied[0].path.name}")


def _load(laws: list[Path] | None) -> None:
    from triphase.plugins import load_laws

    for file in laws or ():
        load_laws(file)


def _read(path: Path, settings: list[str] | None, laws: list[Path] | None) -> "Case":
    from triphase.case import read_case
    from triphase.case.yaml_text import parse_value

    _load(laws)
    overrides: dict[str, Any] = {}
    for setting in settings or ():
        key, _, text = (part.strip() for part in setting.partition("="))
        origin = f"--set {setting}"
        if not key or not text:
            raise InputError("write PATH=VALUE, as in --set initial.water_content=18%.", origin)
        if key in overrides:
            raise InputError("this path is set twice. Keep one, or use a `sweep`.", origin)
        overrides[key] = text if key == "title" else parse_value(text, origin)
    return read_case(path, overrides, origin="--set")


def _say_where(folder: Path, no_report: bool) -> None:
    typer.echo(f"Results: {folder}")
    if not no_report:
        typer.echo(f"Report:  {folder / 'report.html'}")


@contextmanager
def _exit_status(traceback: bool) -> Iterator[None]:
    """Turn an exception into a message and an exit status."""
    try:
        yield
    except KeyboardInterrupt:
        typer.echo("Interrupted.", err=True)
        raise typer.Exit(INTERRUPTED) from None
    except BrokenPipeError:
        raise  # the reader has gone, as with `| head`; typer leaves quietly
    except Exception as error:
        from triphase.plugins import blame

        if traceback:
            from traceback import print_exc

            print_exc()
        if isinstance(error, InputError | SolveError):
            message, status = str(error), error.exit_status
        elif fault := blame(error):
            message, status = str(fault), fault.exit_status
        elif isinstance(error, OSError):
            message, status = str(error), 1
        elif isinstance(error, MemoryError):
            message, status = "out of memory. Use a coarser mesh or fewer workers.", 1
        else:
            cure = "This is a fault in triphase: please report it with the output of --traceback."
            message, status = f"{type(error).__name__}: {error}\n{cure}", 1
        typer.echo(f"Error: {message}", err=True)
        raise typer.Exit(status) from None
