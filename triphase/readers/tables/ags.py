"""A group of an AGS4 file, as a table."""

import io
import logging
from collections.abc import Sequence
from pathlib import Path

from triphase.common.errors import InputError
from triphase.common.extras import require
from triphase.readers.tables.column import Column
from triphase.readers.tables.decoding import read_bytes, readings
from triphase.readers.tables.table import Table


def read_ags(path: Path, groups: Sequence[str], encoding: str | None) -> Table:
    """The first of `groups` that the file has."""
    ags4, text = (
        require("python_ags4.AGS4", "fit"),
        next(readings(read_bytes(path), path, encoding)),
    )
    if text.lstrip().startswith('"**'):
        cure = "Convert it to AGS4, or export the test as CSV."
        raise InputError(f"is in the older AGS3 format, which is not read. {cure}", path, 1)
    logging.getLogger("python_ags4").setLevel(logging.CRITICAL)  # what it logs, it also raises
    trimmed = "\n".join(line.strip() for line in text.split("\n"))
    try:
        data, _, lines = ags4.AGS4_to_dict(io.StringIO(trimmed), get_line_numbers=True)
    except Exception as error:  # it has no one error for a malformed file
        raise InputError(f"is not valid AGS4: {error} Mend it, or save it as CSV.", path) from None
    group = next((name.upper() for name in groups if name.upper() in data), None)
    if group is None:
        known = ", ".join(data) or "none, so it is not AGS4"
        raise InputError(f"has no group {' or '.join(groups)}. Give `group`; it has {known}.", path)
    columns = dict(data[group])
    kinds, numbers = columns.pop("HEADING", []), columns.pop("line_number", [])
    rows = [k for k, kind in enumerate(kinds) if kind == "DATA"]
    if not rows:
        raise InputError(f"has no DATA rows in {group}.", path, lines[group]["GROUP"])
    return Table(
        path,
        lines[group]["HEADING"],
        [
            Column(
                path,
                name,
                cells[kinds.index("UNIT")] if "UNIT" in kinds else "",
                [cells[k].strip() for k in rows],
                [numbers[k] for k in rows],
                ".",
            )
            for name, cells in columns.items()
        ],
        preamble=group,
    )
