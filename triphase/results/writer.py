"""Turn a recorded run into its output files."""

import io
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
from h5py import h5a, h5d, h5s, h5t

from fem.analysis.run_warnings import CAVITATION
from triphase.common.text import readable
from triphase.lab import stored_test
from triphase.lab.reading import RISING
from triphase.results.files import (
    FORMAT,
    RUN_STORE,
    PatientFile,
    csv_text,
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
) -> Result:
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
        return Result(image.getvalue())

    with replacing(folder / RUN_STORE) as scratch:
        with PatientFile(scratch) as stream:
            write_store(stream, record, header)
            stream.finish()
        make_room(folder, identity, overwrite)  # only now that the new results are safe on disk
    write_text(folder / "history.csv", history_text(record))
    write_text(folder / "fields.xdmf", xdmf_text(record, identity.title or identity.name))
    write_text(folder / "summary.json", to_json(summary, indent=1) + "\n")
    return Result(folder)


def write_store(place: BinaryIO, record: Recorder, header: dict[str, Any]) -> None:
    """Write a whole run. Users' names stay in the header, as HDF5 gives "/" a meaning."""
    restart = {key: np.asarray(value) for key, value in record.restart.items()}
    layout = [{"name": k, "dtype": v.dtype.str, "shape": v.shape} for k, v in restart.items()]
    with open_store(place, "w") as file:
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


def _write_fields(group: h5py.Group, record: Recorder) -> None:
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


def history_text(record: Recorder) -> str:
    stages = [csv_text(name) for name in record.stages]
    line = "%r,%s" + ",%.12g" * (len(record.columns) - 2) + "\n"
    rows = (record.history() + 0.0).tolist()  # adding zero turns -0 into 0
    lines = (line % (time, stages[int(stage)], *rest) for time, stage, *rest in rows)
    return ",".join(map(csv_text, record.columns)) + "\n" + "".join(lines)
