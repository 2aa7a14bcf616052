"""Turn a recorded run into its output files."""

import io
from pathlib import Path
from typing import Any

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
from triphase.results.store import write_store
from triphase.results.xdmf import xdmf_text


def summarise(record: Recorder, identity: Identity, outcome: dict[str, Any]) -> dict[str, Any]:
    """The content of summary.json. `outcome` is `status` and what goes with it."""
    summary: dict[str, Any] = {
        "format": FORMAT,
        "title": identity.title,
        **outcome,
        "balance": record.balance,
        "warnings": [*identity.notes, *record.notes, *record.simulation.warnings],
        "versions": versions(),
        "seed": identity.seed,
        "laws": identity.laws,
        "stages": record.stage_summaries(),
        "safety": record.checks,
    }
    if identity.test and outcome["status"] == "completed":
        from triphase.lab import stored_test

        reading = stored_test(identity.test).read(record.named_history())
        summary["warnings"] += reading.warnings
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


def history_text(record: Recorder) -> str:
    stages = [csv_text(name) for name in record.stages]
    line = "%r,%s" + ",%.12g" * (len(record.columns) - 2) + "\n"
    rows = (record.history() + 0.0).tolist()  # adding zero turns -0 into 0
    lines = (line % (time, stages[int(stage)], *rest) for time, stage, *rest in rows)
    return ",".join(map(csv_text, record.columns)) + "\n" + "".join(lines)
