"""Run a case again on finer cells and steps, as a sweep."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fem.assembly.dofs import Dofs
from fem.errors import ProblemError
from triphase.common.errors import InputError, SolveError
from triphase.common.memory import available_memory
from triphase.common.progress import display
from triphase.execution.case import Case, build_problem, read_case
from triphase.execution.initial_from import resolve
from triphase.execution.runner import Source
from triphase.results.convergence import PATHS, estimates, warnings_of
from triphase.results.sweep import Sweep
from triphase.sweeps.driver import PathLike, sweep

MOST_HALVINGS = 30  # which is already a billion times the steps
BYTES_TO_START = 300e6  # of a process that has loaded its kernels
BYTES_PER_UNKNOWN = {2: 5e3, 3: 14e3}  # by dimension, as measured on the larger benchmarks


class Convergence:
    """The error bars of a case, as `triphase.converge` returns them.

    Each estimate has the fields `quantity`, `unit`, `value` (the result of the case as written),
    `best` (the extrapolated result), `error` (a bound on the error of `value`), `cells_error`,
    `steps_error`, `order` and `verdict`. Values and errors are in the estimate's `unit`.

    Args:
        runs: a sweep that `converge` made, such as one that `triphase.load` has opened.

    Attributes:
        estimates: a dict with an estimate for each row of convergence.csv, by its `quantity`.
        warnings: a list of the reasons, if any, not to trust the estimates.
        runs: the `Sweep` of the original and the refined runs.
    """

    def __init__(self, runs: Sweep) -> None:
        found = estimates(runs)
        self.runs, self.warnings = runs, warnings_of(runs, found)
        self.estimates = {estimate.quantity: estimate for estimate in found}

    def __repr__(self) -> str:
        return f"<Convergence {self.runs.title!r}: {len(self.estimates)} values>"


def converge(
    case: Source,
    out: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    halvings: int = 2,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: PathLike | None = None,
    report: bool = True,
    progress: bool = False,
    overwrite: bool = False,
) -> Convergence:
    """Estimate the error that the mesh and the time steps leave in a case's results.

    The case is solved again with its cells halved, and separately with its steps halved.
    Richardson's extrapolation then gives an error bar for each value at the end of a stage, each
    laboratory result and each factor of safety.

    Args:
        case: the path of a case file, or a mapping with the same content. It must be a single run.
        out: the folder to write to. With None, only each run's summary is kept, in memory.
        overrides: values that replace the case's, by path, as for `run`.
        halvings: how many times the cells, and the steps, are halved. With 1 the order cannot be
            observed, and the errors are rougher.
        workers: the number of local processes; by default one for each available processor.
        scheduler: the address of a Dask scheduler to run on instead.
        cluster: a file that describes SLURM or PBS jobs to run on instead.
        report: whether to draw report.html in `out`.
        progress: whether to show progress on standard error.
        overwrite: whether to replace any results in `out`.

    Returns:
        The error bars. If a refined run fails, its `warnings` say so.

    Raises:
        InputError: the case or the folder cannot be used, or the finest mesh is too large.
        SolveError: the case fails as it is written.
    """
    checked = read_case(case, overrides)
    if checked.sweep:
        paths = " and ".join(f"--set {path}=..." for path in checked.sweep)
        raise checked.error("sweep", f"`converge` takes a single run. Choose one with {paths}.")
    if halvings < 1:
        raise InputError(f"halvings is {halvings}; give 1 or more.")
    checked = checked.with_overrides({"start_from": None} if checked.start_from else None)
    on_mesh = checked.resolved["solver"]["driver"] == "elements"
    if on_mesh:
        with display(progress) as shown:
            elsewhere = bool(scheduler or cluster)
            _require_room(resolve(checked, shown), halvings, elsewhere)
    if halvings > MOST_HALVINGS:
        raise InputError(f"halvings is {halvings}, and each doubles the work. Give 2 or 3.")
    timed = any(
        stage.get("duration") or "safety" not in stage for stage in checked.resolved["stages"]
    )
    # The largest run comes early, so that the others fill the time that it takes.
    levels = [(0, 0), *((k, 0) for k in range(halvings * on_mesh, 0, -1))]
    levels += [(0, k) for k in range(1, halvings * timed + 1)]
    own = [checked.resolved.get("refine", {}).get(path.partition(".")[2], 0) for path in PATHS]
    paired = {path: [own[k] + level[k] for level in levels] for k, path in enumerate(PATHS)}
    place: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "cluster": cluster}
    runs = sweep(
        checked.with_overrides({"sweep": {"paired": paired}}),
        None if out is None else Path(out),
        summaries_only=out is None, report=report, progress=progress, overwrite=overwrite, **place,
    )  # fmt: skip
    if runs.rows[0]["status"] != "completed":
        raise SolveError(f"The case itself does not run: {runs.rows[0]['message']}")
    return Convergence(runs)


def _require_room(case: Case, halvings: int, elsewhere: bool) -> None:
    """Refuse a refinement that will not fit in this machine's memory."""
    try:
        problem = build_problem(case)
    except ProblemError as error:
        raise case.located(error) from None
    unknowns, dim = Dofs(problem.mesh, problem.water + problem.air).size, problem.mesh.dim

    def needed(times: int) -> float:
        return BYTES_TO_START + BYTES_PER_UNKNOWN[dim] * unknowns * 2.0 ** (
            dim * min(times, MOST_HALVINGS)
        )

    if not elsewhere and needed(halvings) > (room := available_memory()):
        fits = [times for times in range(1, min(halvings, MOST_HALVINGS)) if needed(times) <= room]
        cure = f"Use --halvings {fits[-1]}" if fits else "Start from a coarser mesh"
        raise InputError(
            f"With the cells halved {halvings} times, the case needs about "
            f"{needed(halvings) / 1e9:.3g} GB of memory, and {room / 1e9:.3g} GB is free. {cure}, "
            "or run on a larger machine with --cluster or --scheduler."
        )
