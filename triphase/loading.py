"""Open a folder of stored results, whichever command wrote it."""

import os
from pathlib import Path

from triphase.errors import InputError
from triphase.results import Result
from triphase.results.files import RUN_STORE, SWEEP_STORE
from triphase.results.sweep import Sweep


def load(directory: str | os.PathLike[str]) -> Result | Sweep:
    """Open the folder of a run, as a `Result`, or of a sweep, as a `Sweep`."""
    folder = Path(directory).expanduser()
    if folder.name in (RUN_STORE, SWEEP_STORE) and folder.is_file():
        folder = folder.parent
    if (folder / SWEEP_STORE).is_file():
        return Sweep(folder)
    if (folder / RUN_STORE).is_file():
        return Result(folder)
    cause = f"holds no {RUN_STORE} or {SWEEP_STORE}" if folder.is_dir() else "is not a folder"
    raise InputError(f"{folder} {cause}. Give the folder that `run` or `sweep` wrote.")
