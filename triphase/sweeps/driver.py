"""Plan a sweep, have its points run, and gather the table."""

import os
from collections import Counter
from collections.abc import Mapping
from contextlib import closing, suppress
from itertools import product
from pathlib import Path
from typing import Any

from triphase.case import Case, read_case
from triphase.errors import InputError
from triphase.progress import display
from triphase.results.folder import Identity, claim, make_room
from triphase.results.sweep import Sweep, tabulate, write_table
from triphase.runner import Source, prepare
from triphase.sweeps.local import processors, run_here, run_on_workers
from triphase.sweeps.point import Point


def sweep(
    case: Source,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    report: bool = True,
    progress: bool = False,
    overwrite: bool = False,
) -> Sweep:
    """Solve a case at every combination of the values under its `sweep` key.

    The arguments are those of `run`, and `workers`: the number of processes, by default one for
    each processor that this process may use. A point that is invalid or does not converge gets its
    `status` and `message` in the table, and the rest go on.

    Raises:
        InputError: the case or the folder cannot be used, or no point is valid.
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}; give 1 or more, or leave it out to use them all.")
    checked = read_case(case, overrides)
    points = _grid(checked)
    folder = None if out is None else Path(out).expanduser().absolute()
    workers = min(workers or processors(), len(points))
    rows = [point.row("pending", "the sweep stopped before this run ended") for point in points]
    units = {path: checked.unit_of(path) for path in checked.sweep}
    results = {}

    with display(progress) as shown:
        identity = Identity.of("sweep", checked, _warm_up(checked, points, workers > 1))

        def store(status: str) -> dict[str, Any]:
            about = {"status": status, "paths": list(checked.sweep), "units": units}
            stored = identity.header() | about | tabulate(rows)
            if folder is not None:
                write_table(folder, stored)
            return stored

        if folder is not None:
            claim(folder, identity, overwrite)
            make_room(folder, identity, overwrite)
        store("running")
        outcomes = (
            run_on_workers(checked, points, folder, workers)
            if workers > 1
            else run_here(checked, points, folder)
        )
        tally: Counter[str] = Counter()
        shown.show("sweep", 0.0, f"{len(points)} runs")
        try:
            with closing(outcomes):
                for outcome in outcomes:
                    index = outcome.row["run"]
                    rows[index] = outcome.row
                    units.update(outcome.units)
                    if outcome.result is not None:
                        results[index] = outcome.result
                    tally[outcome.row["status"]] += 1
                    counts = ", ".join(f"{n} {status}" for status, n in tally.most_common())
                    shown.show("sweep", tally.total() / len(points), f"{counts} of {len(points)}")
        except BaseException:
            store("interrupted")
            raise
        stored = store("completed")

    if folder is None:
        return Sweep(stored, results)
    if report:
        from triphase.report import write_report

        write_report(folder)
    return Sweep(folder)


def _grid(case: Case) -> list[Point]:
    """Every combination, with the last path changing fastest."""
    if not case.sweep:
        raise InputError(
            f"The case '{case.name}' has nothing to sweep. Use `run`, or add for example\n"
            "  sweep:\n    initial.water_content: [10 %, 15 %, 20 %]"
        )
    combinations = product(*case.sweep.values())
    return [Point(i, dict(zip(case.sweep, v, strict=True))) for i, v in enumerate(combinations)]


def _warm_up(case: Case, points: list[Point], take_a_step: bool) -> Any:
    """Find a valid point and return its mesh, or raise the first point's InputError.

    One step of each variant, such as each swept model, leaves its kernels compiled for the workers.
    """
    mesh, errors, warm = None, [], set()
    for point in points:
        variant = tuple(str(v) for v in point.values.values() if not isinstance(v, int | float))
        if variant in warm:
            continue
        try:
            problem, simulation = prepare(case.with_overrides(point.values))
        except InputError as error:
            errors.append(error)
            continue
        except Exception:  # the point's own run will put it in the table
            return mesh
        mesh = problem.mesh
        warm.add(variant)
        if take_a_step:
            with suppress(Exception):  # likewise
                next(simulation.steps(), None)
    if not warm:
        first = errors[0]
        message = f"No point of the sweep is valid. In the first, {first.message}"
        raise InputError(message, first.file, first.line)
    return mesh
