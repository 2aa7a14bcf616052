"""The outcome of each run of a sweep, appended to a file that only one process writes.

A line is JSON: either the columns of the rows that follow, with their units, or one run's key,
status, folder and values. A line cut short by a kill is ignored, and its run is done again.
"""

import json
import os
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from triphase.results.files import JOURNAL, accessing, to_json, writing

Row = dict[str, Any]
SETTLED = ("completed", "failed", "invalid")  # running these again would give the same


class Entry(NamedTuple):
    """Where a run's row is."""

    status: str
    stored: bool  # whether it has a folder of results
    file: Path
    offset: int
    columns: list[str]


class JournalWriter:
    """Makes its file on the first row."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / JOURNAL / f"{time.time_ns()}-{uuid.uuid4().hex[:8]}.jsonl"
        self._columns: list[str] = []

    def append(self, key: str, row: Row, units: dict[str, str]) -> None:
        lines: list[Any] = []
        if list(row) != self._columns:
            self._columns = list(row)
            lines.append({"columns": self._columns, "units": units})
        lines.append([key, row["status"], bool(row.get("folder")), list(row.values())])
        with writing(self.path):
            self.path.parent.mkdir(exist_ok=True)
            with self.path.open("ab") as stream:
                stream.write("".join(to_json(line) + "\n" for line in lines).encode())


class Journal:
    """An index of every journal in a folder, as they are now. Rows stay on disk."""

    def __init__(self, folder: Path) -> None:
        self.entries: dict[str, Entry] = {}
        self.units: dict[str, str] = {}
        self._layouts: dict[bytes, list[str]] = {}
        with accessing(home := folder / JOURNAL):  # `glob` would take a closed folder for empty
            files = sorted(home.iterdir()) if home.is_dir() else []
        for path in (file for file in files if file.suffix == ".jsonl"):
            with accessing(path), path.open("rb") as stream:
                self._index(path, stream)

    def _index(self, path: Path, stream: BinaryIO) -> None:
        offset, columns = 0, None
        for line in stream:
            try:
                if line.startswith(b"{"):
                    columns = None
                    columns = self._layout(line)
                elif columns and line.endswith(b"]]\n") and b"\0" not in line:
                    key, status, stored = json.loads(line[: line.index(b", [")] + b"]")
                    known = self.entries.get(key)
                    if known is None or status in SETTLED or known.status not in SETTLED:
                        self.entries[key] = Entry(status, stored, path, offset, columns)
            except (ValueError, KeyError):
                pass
            offset += len(line)

    def _layout(self, line: bytes) -> list[str]:
        if line not in self._layouts:
            layout = json.loads(line)
            self._layouts[line] = layout["columns"]
            self.units |= layout["units"]
        return self._layouts[line]

    def rows(self, keys: list[str]) -> Iterator[Row | None]:
        """The row of each run, or None if it has none."""
        for key in keys:
            if (entry := self.entries.get(key)) is None:
                yield None
                continue
            with entry.file.open("rb") as stream:
                stream.seek(entry.offset, os.SEEK_SET)
                yield dict(zip(entry.columns, json.loads(stream.readline())[3], strict=True))
