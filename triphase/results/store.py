"""The layout of results.h5, which docs/results.md describes."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import h5py
import numpy as np
from h5py import h5a, h5d, h5s, h5t

from triphase.errors import InputError
from triphase.results.files import require_known_format, to_json

if TYPE_CHECKING:
    from triphase.results.recorder import Recorder


def _open(place: Path | BinaryIO, mode: str) -> h5py.File:
    # Locks fail on network file systems, and a file that is only ever replaced needs none.
    return h5py.File(place, mode, locking=False)


def write_store(place: BinaryIO, record: "Recorder", header: dict[str, Any]) -> None:
    """Write a whole run. Users' names stay in the header, as HDF5 gives "/" a meaning."""
    restart = {key: np.asarray(value) for key, value in record.restart.items()}
    layout = [{"name": k, "dtype": v.dtype.str, "shape": v.shape} for k, v in restart.items()]
    with _open(place, "w") as file:
        file.attrs["format"] = header["format"]
        file["header"] = np.bytes_(to_json(header | {"restart": layout}).encode())
        file["history"] = record.history()
        file["mesh/points"] = in_space(record.mesh.points)
        for index, block in enumerate(record.mesh.blocks):
            file[f"mesh/cells_{index}"] = np.asarray(block.cells, np.int64)
        flat = [np.ascontiguousarray(v).reshape(-1).view(np.uint8) for v in restart.values()]
        file["restart"] = np.concatenate([np.zeros(0, np.uint8), *flat])
        for index, mechanism in record.mechanisms.items():
            file[f"mechanisms/{index}"] = mechanism
        _write_fields(file.create_group("fields"), record)


def _write_fields(group: h5py.Group, record: "Recorder") -> None:
    """Through h5py's low-level calls, which halve the time it takes to store a small run."""
    spool, scalar = record.spool, h5s.create(h5s.SCALAR)
    datasets = {}
    for name, shape in spool.shapes.items():
        space = h5s.create_simple((len(record.frames), *shape))
        dataset = h5d.create(group.id, name.encode(), h5t.IEEE_F64LE, space)
        unit = np.array(record.field_units[name].encode())
        text = h5t.py_create(unit.dtype)
        h5a.create(dataset, b"unit", text, scalar).write(unit, text)
        datasets[name] = dataset, space
    for frames, fields in spool.batches():
        for name, values in fields.items():
            dataset, space = datasets[name]
            space.select_hyperslab((frames.start, *[0] * (values.ndim - 1)), values.shape)
            block = np.ascontiguousarray(values)
            dataset.write(h5s.create_simple(block.shape), space, block, h5t.NATIVE_DOUBLE)


def by_column(names: Iterable[str], rows: np.ndarray, stages: list[str]) -> dict[str, np.ndarray]:
    """A history as an array for each column, with the stages by name."""
    history = dict(zip(names, rows.T.copy(), strict=True))
    return history | {"stage": np.array(stages)[history["stage"].astype(int)]}


def in_space(vectors: np.ndarray) -> np.ndarray:
    """Vectors with three components, which ParaView needs even in two dimensions."""
    padded = np.zeros((len(vectors), 3))
    padded[:, : vectors.shape[1]] = vectors
    return padded


@contextmanager
def reading(place: Path | BinaryIO) -> Iterator[h5py.File]:
    try:
        with _open(place, "r") as file:
            yield file
    except (OSError, KeyError, json.JSONDecodeError) as error:
        raise InputError(
            f"Cannot read {place}: it is missing, damaged or not from triphase ({error}). "
            "Copy it again, or run the case again."
        ) from error


def read_header(file: h5py.File) -> dict[str, Any]:
    header: dict[str, Any] = json.loads(bytes(file["header"][()]))
    require_known_format(header, file.filename)
    return header


def read_restart(file: h5py.File) -> dict[str, np.ndarray]:
    data, offset, state = file["restart"][()].tobytes(), 0, {}
    for entry in read_header(file)["restart"]:
        values = np.frombuffer(data, entry["dtype"], int(np.prod(entry["shape"])), offset)
        state[entry["name"]] = values.reshape(entry["shape"]).copy()
        offset += values.nbytes
    return state
