"""Turn a recorded run into its output files."""

import io
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from h5py import h5a, h5d, h5g, h5s, h5t

from fem.analysis.run_warnings import CAVITATION
from triphase.common.text import readable
from triphase.lab import stored_test
from triphase.lab.reading import RISING
from triphase.results.files import (
    FORMAT,
    RUN_STORE,
    PatientFile,
    csv_text,
    indented_json,
    replacing,
    to_json,
    versions,
    write_text,
)
from triphase.results.folder import Identity, make_room
from triphase.results.recorder import Recorder
from triphase.results.result import Result
from triphase.results.store import in_space, open_store
from triphase.results.xdmf import xdmf_text


class Saved(NamedTuple):
    """A run that has just been stored. A sweep needs no more of it than is here."""

    source: Path | bytes
    summary: dict[str, Any]
    units: dict[str, str]  # of the history

    def open(self) -> Result:
        """Read it back."""
        return Result(self.source)


def summarise(record: Recorder, identity: Identity, outcome: dict[str, Any]) -> dict[str, Any]:
    """The content of summary.json. `outcome` is `status` and what goes with it."""
    record.catch_up()
    summary: dict[str, Any] = {
        "format": FORMAT,
        "title": readable(identity.title),
        **outcome,
        "balance": record.balance,
        "warnings": [*identity.notes, *record.notes, *record.simulation.warnings],
        "versions": versions(),
        "seed": identity.seed,
        "laws": identity.laws,
        "files": list(identity.files),
        "stages": record.stage_summaries(),
        "safety": record.checks,
    }
    if identity.test and outcome["status"] == "completed":
        test = stored_test(identity.test)
        reading = test.read(record.named_history())
        summary["warnings"] = [w for w in summary["warnings"] if not test.excuses(w)]
        too_strong = any(CAVITATION in warning for warning in summary["warnings"])
        summary["warnings"] += [w for w in reading.warnings if not (too_strong and w == RISING)]
        summary["test"] = reading.table()
    return summary


def save(
    record: Recorder,
    identity: Identity,
    outcome: dict[str, Any],
    folder: Path | None,
    overwrite: bool = False,
) -> Saved:
    """Store a run in `folder`, or in memory."""
    summary = summarise(record, identity, outcome)
    header = identity.header() | {
        "summary": summary,
        "columns": record.columns,
        "stages": record.stages,
        "fields": record.field_units,
        "frames": record.frames,
        "position": record.position,
        "dimension": record.mesh.points.shape[1],
        "blocks": [{"region": b.region, "element": b.element.name} for b in record.mesh.blocks],
    }
    if folder is None:
        image = io.BytesIO()
        write_store(image, record, header)
        return Saved(image.getvalue(), summary, record.columns)

    with replacing(folder / RUN_STORE) as scratch:
        with PatientFile(scratch) as stream:
            write_store(stream, record, header)
            stream.finish()
        make_room(folder, identity, overwrite)  # only now that the new results are safe on disk
    write_text(folder / "history.csv", history_text(record))
    write_text(folder / "fields.xdmf", xdmf_text(record, identity.title or identity.name))
    write_text(folder / "summary.json", indented_json(summary) + "\n")
    return Saved(folder, summary, record.columns)


def write_store(place: BinaryIO, record: Recorder, header: dict[str, Any]) -> None:
    """Write a whole run. Users' names stay in the header, as HDF5 gives "/" a meaning.

    It uses h5py's low-level calls, which halve the time that it takes to store a small run.
    """
    restart = {key: np.asarray(value) for key, value in record.restart.items()}
    layout = [{"name": k, "dtype": v.dtype.str, "shape": v.shape} for k, v in restart.items()]
    text = np.array(to_json(header | {"restart": layout}).encode())
    with open_store(place, "w") as file:
        _attach(file.id, b"format", np.array(header["format"]))
        _write(file.id, "header", text)
        _write(file.id, "history", record.history())
        mesh = h5g.create(file.id, b"mesh")
        _write(mesh, "points", in_space(record.mesh.points))
        for index, block in enumerate(record.mesh.blocks):
            _write(mesh, f"cells_{index}", np.ascontiguousarray(block.cells, np.int64))
        state = b"".join(map(np.ascontiguousarray, restart.values()))  # type: ignore[arg-type]
        _write(file.id, "restart", np.frombuffer(state, np.uint8))
        for index, mechanism in record.mechanisms.items():
            file[f"mechanisms/{index}"] = mechanism
        _write_fields(h5g.create(file.id, b"fields"), record)


def _write(group: Any, name: str, values: np.ndarray) -> None:
    kind = _type_of(values.dtype)
    dataset = h5d.create(group, name.encode(), kind, _space(values.shape))
    dataset.write(h5s.ALL, h5s.ALL, values, kind)


def _attach(holder: Any, name: bytes, value: np.ndarray) -> None:
    kind = _type_of(value.dtype)
    h5a.create(holder, name, kind, _space(())).write(value, kind)


def _write_fields(group: Any, record: Recorder) -> None:
    count, datasets = len(record.frames), {}
    for name, shape in record.spool.shapes.items():
        datasets[name] = h5d.create(group, name.encode(), h5t.IEEE_F64LE, _space((count, *shape)))
        _attach(datasets[name], b"unit", np.array(record.field_units[name].encode()))
    for frames, fields in record.spool.batches():
        for name, values in fields.items():
            given = part = h5s.ALL
            if len(values) < count:
                given, part = _space(values.shape), datasets[name].get_space()
                part.select_hyperslab((frames.start, *[0] * (values.ndim - 1)), values.shape)
            datasets[name].write(given, part, np.ascontiguousarray(values), h5t.NATIVE_DOUBLE)


@lru_cache
def _space(shape: tuple[int, ...]) -> Any:
    return h5s.create_simple(shape) if shape else h5s.create(h5s.SCALAR)


@lru_cache
def _type_of(dtype: np.dtype) -> Any:
    return h5t.py_create(dtype)


def history_text(record: Recorder) -> str:
    """history.csv. A column that never changes is formatted only once."""
    stages = [csv_text(name) for name in record.stages]
    history = record.history() + 0.0  # adding zero turns -0 into 0
    varies = (history != history[0]).any(axis=0)
    varies[:2] = True
    cells = [
        "%.12g" if own else f"{first:.12g}" for own, first in zip(varies, history[0], strict=True)
    ]
    line, rows = ",".join(["%r", "%s", *cells[2:]]) + "\n", history[:, varies].tolist()
    lines = (line % (time, stages[int(stage)], *rest) for time, stage, *rest in rows)
    return ",".join(map(csv_text, record.columns)) + "\n" + "".join(lines)
