"""Open a folder of stored results, whichever command wrote it."""

import os
from contextlib import suppress
from pathlib import Path

from triphase.common.errors import InputError
from triphase.results import Result
from triphase.results.files import FIT_STORE, RUN_STORE, STORES, SWEEP_STORE, accessing
from triphase.results.fit import Fit
from triphase.results.sweep import Sweep


def load(directory: str | os.PathLike[str]) -> Result | Sweep | Fit:
    """Open stored results. This runs no code from them, and needs no file of your own laws.

    Args:
        directory: the folder that `run`, `sweep`, `converge` or `fit` wrote.

    Returns:
        A `Result` for a run, a `Sweep` for a sweep or a convergence study, or a `Fit` for a fit.

    Raises:
        InputError: the folder holds no results, or they are damaged or of a newer format.
    """
    folder = Path(directory).expanduser()
    with suppress(FileNotFoundError, NotADirectoryError), accessing(folder):
        (folder / RUN_STORE).stat()  # a folder that may not be entered is not an empty one
    if folder.name in STORES.values() and folder.is_file():
        folder = folder.parent
    if (folder / SWEEP_STORE).is_file():
        return Sweep(folder)
    if (folder / FIT_STORE).is_file():
        return Fit(folder)
    if (folder / RUN_STORE).is_file():
        return Result(folder)
    cause = f"holds no {RUN_STORE} or {SWEEP_STORE}" if folder.is_dir() else "is not a folder"
    raise InputError(f"{folder} {cause}. Give the folder that `run`, `sweep` or `fit` wrote.")
