"""Decide whether a folder may be written to, so that no results are lost unasked."""

import json
import logging
import shutil
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from triphase.common.errors import InputError
from triphase.common.text import readable
from triphase.common.version import VERSION
from triphase.results.files import (
    EARLIER,
    FIGURES,
    FIT_STORE,
    FORMAT,
    JOURNAL,
    KEY_LENGTH,
    OUTPUTS,
    RUN_STORE,
    RUNS,
    STORES,
    SWEEP_STORE,
    WriteError,
    accessing,
    saved_figures,
    versions,
)
from triphase.results.store import read_header, reading

ABANDONED = 600  # seconds after which nobody is still writing a scratch file

log = logging.getLogger("triphase")


@dataclass(frozen=True)
class Identity:
    """What a folder's results are the results of. Equal fingerprints mean equal answers."""

    kind: str  # a key of STORES
    name: str
    title: str
    case: dict[str, Any]
    fingerprint: str
    laws: list[dict[str, Any]] = field(default_factory=list)  # users' own
    notes: tuple[str, ...] = ()  # of keys left out
    seed: int | None = None  # of the sample that the run belongs to
    test: dict[str, Any] | None = None
    files: tuple[str, ...] = ()  # how each data file was understood

    def header(self) -> dict[str, Any]:
        about = vars(self) | {"title": readable(self.title)}  # which may be a file's name
        return {"format": FORMAT, "versions": versions(), **about}


def claim(folder: Path, identity: Identity, overwrite: bool) -> None:
    """Before any solving: make the folder, or refuse one that is unwritable or another case's."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise WriteError(f"Cannot write to {folder}: {cause}. Choose another folder.") from error

    for scrap in folder.glob(".*.part"):  # left by a process that was killed while it wrote
        with suppress(OSError):
            if time.time() - scrap.stat().st_mtime > ABANDONED:
                scrap.unlink()
    held = _held(folder)
    if overwrite or not held:
        return
    owner = stored_header(folder)
    if owner is None:
        _require_access(folder)
        content = f"{', '.join(path.name for path in held)}, which this release cannot identify"
    elif (owner["kind"], owner["name"]) == (identity.kind, identity.name):
        return
    else:
        content = f"the results of another case: the {owner['kind']} of '{owner['name']}'"
    raise InputError(
        f"{folder} already holds {content}. Choose another folder with -o, or replace its results "
        "with --overwrite (in Python, out=... or overwrite=True)."
    )


def make_room(folder: Path, identity: Identity, overwrite: bool) -> None:
    """Clear the old outputs. Those of different inputs move to earlier/N unless `overwrite`."""
    held = _held(folder)
    if overwrite and (identity.kind == "sweep" or (folder / SWEEP_STORE).exists()):
        _remove_runs(folder)
    if not held:
        return
    owner = stored_header(folder)
    same = owner is not None and owner["fingerprint"] == identity.fingerprint
    held += [] if same else saved_figures(folder / FIGURES)
    if overwrite or same:
        store = STORES[identity.kind]
        for path in held:  # the rest are replaced in one step
            if path.name == "report.html" or not (same or path.name == store):
                path.unlink()
        return
    shelf = next(p for n in count(1) if not (p := folder / EARLIER / str(n)).exists())
    for path in held:
        (target := shelf / path.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
        path.rename(target)
    release = owner["versions"]["triphase"] if owner else VERSION
    if release != VERSION:
        log.warning(
            "%s was written by triphase %s; those results are in %s", folder, release, shelf
        )
    else:
        message = "The case has changed since %s was written; those results are in %s"
        log.warning(message, folder, shelf)


def holds_completed(folder: Path, identity: Identity) -> bool:
    """Whether the folder already has this very run, to its end."""
    owner = stored_header(folder)
    if owner is None or owner["fingerprint"] != identity.fingerprint:
        return False
    return bool(owner["summary"]["status"] == "completed")


def stored_header(folder: Path) -> dict[str, Any] | None:
    """The header of the run or sweep in a folder, if there is one that can be read."""
    try:
        if names := [name for name in (SWEEP_STORE, FIT_STORE) if (folder / name).exists()]:
            header = json.loads((folder / names[0]).read_bytes())
        else:
            with reading(folder / RUN_STORE) as file:
                header = read_header(file)
    except (InputError, OSError, ValueError):
        return None
    return header if isinstance(header, dict) and "fingerprint" in header else None


def _require_access(folder: Path) -> None:
    """Results that may not be read are not for that reason foreign, nor fit to be overwritten."""
    for store in (folder / name for name in STORES.values()):
        if store.is_file():
            with accessing(store):
                store.open("rb").close()


def _held(folder: Path) -> list[Path]:
    """What the folder has under the names we write."""
    return [folder / name for name in reversed(OUTPUTS) if (folder / name).exists()]


def _remove_runs(folder: Path) -> None:
    for path in (folder / RUNS).glob("[0-9a-f]" * KEY_LENGTH):
        shutil.rmtree(path)
    for path in (folder / JOURNAL).glob("*.jsonl"):
        path.unlink()
