"""Field frames waiting to be stored: in memory while they are few, then in a scratch file."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import SpooledTemporaryFile, gettempdir

import numpy as np

from triphase.results.files import WriteError

MEMORY = 2 * 2**20  # bytes held at a time


class Spool:
    def __init__(self, shapes: Mapping[str, tuple[int, ...]], folder: Path | None) -> None:
        self.shapes = dict(shapes)
        self._sizes = [math.prod(shape) for shape in shapes.values()]
        self._count, self._folder = 0, str(folder or gettempdir())
        self._file = SpooledTemporaryFile(MEMORY, dir=self._folder)  # noqa: SIM115 (see `close`)

    def append(self, fields: Mapping[str, np.ndarray]) -> None:
        """Add some frames, with each field stacked along a first axis."""
        sizes = zip(self.shapes, self._sizes, strict=True)
        frames = np.hstack([fields[name].reshape(-1, size) for name, size in sizes])
        try:
            self._file.seek(self._count * frames[0].nbytes)
            self._file.write(frames.data)
            self._file.flush()
        except OSError as error:
            raise WriteError(
                f"Cannot write to {self._folder}: {error.strerror}. Free some space and run again."
            ) from error
        self._count += len(frames)

    def batches(self) -> Iterator[tuple[slice, dict[str, np.ndarray]]]:
        """Runs of consecutive frames, each field stacked along a first axis."""
        frame_bytes = 8 * sum(self._sizes)
        batch = max(1, MEMORY // frame_bytes)
        self._file.seek(0)
        for start in range(0, self._count, batch):
            count = min(batch, self._count - start)
            rows = np.frombuffer(self._file.read(count * frame_bytes)).reshape(count, -1)
            parts = np.split(rows, np.cumsum(self._sizes)[:-1], axis=1)
            named = zip(self.shapes.items(), parts, strict=True)
            fields = {name: part.reshape(count, *shape) for (name, shape), part in named}
            yield slice(start, start + count), fields

    def clear(self) -> None:
        self._count = 0

    def close(self) -> None:
        with suppress(OSError):  # a full disk has been reported already
            self._file.close()
