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
    """The results of one run, finished or not, as `triphase.run` and `triphase.load` return them.

    Values are in m, kPa, s and t/m3. Stress and strain are positive in compression.

    The mesh, the fields and the mechanisms are read from the folder when you ask for them. That
    raises `InputError` if another run has written to the folder since it was opened.

    Attributes:
        directory: the folder that holds the run, or None if it is in memory only.
        title: the case's title.
        name: the name of the case's file, without its extension.
        case: the case as it was solved, with its overrides and defaults.
        summary: the content of summary.json.
        status: how the run ended, which is `completed` if every stage ran to its end.
        history: an array for each column of history.csv; the first row is the initial state.
        units: the unit of each history column.
        test: the laboratory results by name. It is empty unless the case has a `test`.
        safety: a dict for each check of safety, with its `stage`, `time`, `factors` by method,
            slip surfaces, strength, water levels, exit gradient and uplift.
        frames: the moments at which fields were stored. Each has a `stage`, a `time`, and the
            names of the `active` regions.
        times: an array of the frames' times, in s.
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
        """Return the history as a pandas DataFrame, with a row for each step."""
        return data_frame(self.history)

    @cached_property
    def mesh(self) -> StoredMesh:
        """The undeformed mesh.

        Its `points` are the coordinates in m, of shape (points, dimension). Each of its `blocks`
        has a `region`, an `element` as meshio names it, and `cells`, whose nodes are in VTK's
        order.
        """
        with self._reopen() as file:
            blocks = tuple(
                StoredBlock(block["region"], block["element"], file[f"mesh/cells_{index}"][()])
                for index, block in enumerate(self._header["blocks"])
            )
            return StoredMesh(file["mesh/points"][:, : self._header["dimension"]], blocks)

    def field(self, name: str, frame: int = -1) -> np.ndarray:
        """Read the values of a field at the mesh's points.

        Args:
            name: a key of `field_units`, which also gives the field's unit.
            frame: an index into `frames`; by default the last.

        Returns:
            An array of shape (points,), or (points, dimension) for a vector.

        Raises:
            KeyError: there is no such field.
            IndexError: there is no such frame.
        """
        if name not in self.field_units:
            raise KeyError(f"no field '{name}'; there are {', '.join(self.field_units)}")
        if not -len(self.frames) <= frame < len(self.frames):
            raise IndexError(f"no frame {frame}; there are {len(self.frames)}, counted from 0")
        with self._reopen() as file:
            values: np.ndarray = file["fields"][name][frame]
        return values if values.ndim == 1 else values[:, : self._header["dimension"]]

    def mechanism(self, check: int = -1) -> np.ndarray | None:
        """Read the failure mechanism that a strength reduction found.

        Args:
            check: an index into `safety`; by default the last.

        Returns:
            An array of shape (points, dimension + 1) with each point's movement and then its shear
            strain, both scaled so that their largest entry has a magnitude of 1. It is None if the
            check used no strength reduction, or found no failure.

        Raises:
            IndexError: there is no such check.
        """
        if not -len(self.safety) <= check < len(self.safety):
            raise IndexError(
                f"there is no check {check}: this run made {len(self.safety)} of safety"
            )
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
