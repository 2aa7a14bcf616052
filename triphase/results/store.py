"""The layout of results.h5, which docs/results.md describes."""

import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from triphase.common.errors import InputError
from triphase.results.files import RUN_STORE, accessing, require_known_format


def open_store(stream: BinaryIO, mode: str) -> h5py.File:
    """HDF5 is given a stream and never a name, so it takes no lock and minds no one else's.

    Locks fail on network file systems, and a file that is only ever replaced needs none.
    """
    return h5py.File(stream, mode)


def by_column(names: Iterable[str], rows: np.ndarray, stages: list[str]) -> dict[str, np.ndarray]:
    """A history as an array for each column, with the stages by name."""
    history = dict(zip(names, rows.T.copy(), strict=True))
    return history | {"stage": np.array(stages)[history["stage"].astype(int)]}


def in_space(vectors: np.ndarray) -> np.ndarray:
    """Vectors with three components, which ParaView needs even in two dimensions."""
    padded = np.zeros((*vectors.shape[:-1], 3))
    padded[..., : vectors.shape[-1]] = vectors
    return padded


@contextmanager
def reading(place: Path | BinaryIO) -> Iterator[h5py.File]:
    try:
        with ExitStack() as stack:
            with accessing(place):
                stream = stack.enter_context(place.open("rb")) if isinstance(place, Path) else place
            yield stack.enter_context(open_store(stream, "r"))
    except (OSError, KeyError, OverflowError, UnicodeError, json.JSONDecodeError) as error:
        raise InputError(
            f"Cannot read {place}: it is missing, damaged or not from triphase ({error}). "
            "Copy it again, or run the case again."
        ) from error


def read_header(file: h5py.File, place: object = RUN_STORE) -> dict[str, Any]:
    header: dict[str, Any] = json.loads(bytes(file["header"][()]))
    require_known_format(header, place)
    return header


def read_restart(file: h5py.File) -> dict[str, np.ndarray]:
    data, offset, state = file["restart"][()].tobytes(), 0, {}
    for entry in read_header(file)["restart"]:
        values = np.frombuffer(data, entry["dtype"], int(np.prod(entry["shape"])), offset)
        state[entry["name"]] = values.reshape(entry["shape"]).copy()
        offset += values.nbytes
    return state
