"""One run's results, as users and reports read them."""

import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from triphase.common import notebook
from triphase.common.errors import InputError
from triphase.results.files import RUN_STORE
from triphase.results.store import by_column, read_header, read_restart, reading


@dataclass(frozen=True)
class Frame:
    """A moment at which the fields were stored, and the regions present then."""

    stage: str
    time: float
    active: tuple[str, ...]


@dataclass(frozen=True)
class StoredBlock:
    """Cells of one region. `element` is meshio's name for them; nodes are in VTK's order."""

    region: str
    element: str
    cells: np.ndarray


@dataclass(frozen=True)
class StoredMesh:
    points: np.ndarray
    blocks: tuple[StoredBlock, ...]


class Result:
    """A run, finished or not, in m, kPa, s and t/m3. `triphase.run` and `triphase.load` make one.

    Attributes:
        directory: the folder that holds it, or None if it is in memory only.
        title, name, case: the case's title, its file's name, and its resolved content.
        summary, status: the content of summary.json, and how the run ended.
        history: an array for each column of history.csv; the first row is the initial state.
        units: the unit of each history column.
        test: what a laboratory would report, if the case has a `test`.
        safety: each check of safety, with its `stage`, `time`, `factors` by method, slip
            surfaces, strength, water levels, exit gradient and uplift.
        frames, times: the moments at which fields were stored.
        field_units: the unit of each field, by name.
    """

    def __init__(self, source: str | os.PathLike[str] | bytes) -> None:
        self._image = source if isinstance(source, bytes) else b""
        self.directory = None if isinstance(source, bytes) else Path(source).absolute()
        with reading(self._place()) as file:
            self._header = header = read_header(file, self._place())
            self._checksum = zlib.crc32(file["header"][()])
            rows = file["history"][()]
        self.title: str = header["title"]
        self.name: str = header["name"]
        self.case: dict[str, Any] = header["case"]
        self.summary: dict[str, Any] = header["summary"]
        self.status: str = self.summary["status"]
        self.units: dict[str, str] = header["columns"]
        self.field_units: dict[str, str] = header["fields"]
        self.history = by_column(self.units, rows, header["stages"])
        self.safety: list[dict[str, Any]] = self.summary["safety"]
        self.test: dict[str, float] = {
            name: entry["value"] for name, entry in self.summary.get("test", {}).items()
        }
        self.frames = [Frame(f["stage"], f["time"], tuple(f["active"])) for f in header["frames"]]
        self.times = np.array([frame.time for frame in self.frames])

    def __repr__(self) -> str:
        steps = len(self.history["time"]) - 1
        where = self.directory or "memory"
        return f"<Result {self.title or self.name!r}: {self.status}, {steps} steps, in {where}>"

    def _repr_html_(self) -> str:
        return notebook.as_html(self)

    def table(self) -> Any:
        """The history as a pandas DataFrame."""
        return data_frame(self.history)

    @cached_property
    def mesh(self) -> StoredMesh:
        """The undeformed mesh."""
        with self._reopen() as file:
            blocks = tuple(
                StoredBlock(block["region"], block["element"], file[f"mesh/cells_{index}"][()])
                for index, block in enumerate(self._header["blocks"])
            )
            return StoredMesh(file["mesh/points"][:, : self._header["dimension"]], blocks)

    def field(self, name: str, frame: int = -1) -> np.ndarray:
        """A field at the mesh's points: (points,), or (points, dimension) for a vector.

        Args:
            name: one of `field_units`, which also gives its unit.
            frame: its place in `frames`; by default the last.
        """
        if name not in self.field_units:
            raise KeyError(f"no field '{name}'; there are {', '.join(self.field_units)}")
        if not -len(self.frames) <= frame < len(self.frames):
            raise IndexError(f"no frame {frame}; there are {len(self.frames)}, counted from 0")
        with self._reopen() as file:
            values: np.ndarray = file["fields"][name][frame]
        return values if values.ndim == 1 else values[:, : self._header["dimension"]]

    def mechanism(self, check: int = -1) -> np.ndarray | None:
        """From a strength reduction: each point's movement, then its shear strain; at most 1."""
        with self._reopen() as file:
            stored = file.get(f"mechanisms/{range(len(self.safety))[check]}")
            return None if stored is None else stored[()]

    def _restart(self) -> dict[str, np.ndarray]:
        """The solver's state after the last step, for `Simulation.restore`."""
        with self._reopen() as file:
            return read_restart(file)

    def _place(self) -> Path | io.BytesIO:
        return self.directory / RUN_STORE if self.directory else io.BytesIO(self._image)

    @contextmanager
    def _reopen(self) -> Iterator[Any]:
        with reading(self._place()) as file:
            is_same = zlib.crc32(file["header"][()]) == self._checksum  # far quicker than parsing
            header = self._header if is_same else read_header(file)
            if any(header[key] != self._header[key] for key in ("fingerprint", "frames")):
                raise InputError(
                    f"Another run has written to {self.directory} since this result was opened. "
                    "Load the folder again, or give each run a folder of its own."
                )
            yield file


def data_frame(data: Any) -> Any:
    import pandas

    return pandas.DataFrame(data)
