"""Run a sweep's points on a Dask scheduler."""

import time
from collections.abc import Iterable
from concurrent.futures import CancelledError
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from triphase.common.errors import InputError, SolveError
from triphase.common.extras import require
from triphase.common.progress import Display
from triphase.sweeps.local import DIED, Outcomes
from triphase.sweeps.point import Job, Outcome, Parcel, Point

PATIENCE = 300.0  # seconds without any worker
AHEAD = 4  # points queued for each worker


def run_on_scheduler(
    job: Job, points: Iterable[Point], scheduler: Any, shown: Display, patience: float = PATIENCE
) -> Outcomes:
    """Yield outcomes as they come. Dask itself runs a lost worker's point again elsewhere."""
    dask = require("distributed", "cluster")
    try:
        client = dask.Client(scheduler, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        cure = "Start one with `dask scheduler`, and give the address that it prints."
        raise InputError(f"No Dask scheduler answers at {scheduler} ({error}). {cure}") from None
    waiting, parcel = iter(points), Parcel(job)
    running: dict[Any, Point] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    watch = _Watch(client, shown, patience)
    with client:
        while True:
            for point in islice(waiting, max(AHEAD * max(watch.threads(), 1) - len(running), 0)):
                future = client.submit(_run, parcel, point, pure=False)
                running[future] = point
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=1)
            except Empty:
                continue
            point = running.pop(future)
            try:
                yield future.result(timeout=patience)
            except (dask.KilledWorker, TimeoutError):
                yield Outcome.without_result(point, "interrupted", DIED)
            except (CancelledError, OSError):
                raise _stopped("The scheduler has gone") from None


def _run(parcel: Parcel, point: Point) -> Outcome:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return parcel.run(point)


def _stopped(cause: str) -> SolveError:
    return SolveError(f"{cause}. Finished runs are kept; repeat the command to do the rest.")


class _Watch:
    """Counts the workers, at most once a second, and gives up on having none."""

    def __init__(self, client: Any, shown: Display, patience: float) -> None:
        self._client, self._shown, self._patience = client, shown, patience
        self._seen, self._asked, self._count = time.monotonic(), -1.0, -1

    def threads(self) -> int:
        now = time.monotonic()
        if now > self._asked + 1:
            try:
                count = sum(self._client.nthreads().values())
            except Exception as error:  # Dask has many, for one lost connection
                raise _stopped("The scheduler has gone") from error
            if self._count and not count:
                self._shown.say(f"Waiting up to {self._patience:g} s for workers.")
            self._seen = now if count or self._count else self._seen
            self._asked, self._count = now, count
            if now > self._seen + self._patience:
                raise _stopped(f"No worker has been connected for {self._patience:g} s")
        return self._count
