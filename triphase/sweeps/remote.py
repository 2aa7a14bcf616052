"""Run a sweep's points on a Dask scheduler."""

import inspect
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import chain, islice
from queue import Empty, SimpleQueue
from typing import Any

from triphase.common.errors import InputError, SolveError
from triphase.common.extras import require
from triphase.common.progress import Display
from triphase.sweeps.local import DIED, Outcomes
from triphase.sweeps.point import Job, Outcome, Parcel, Point

PATIENCE = 300.0  # seconds without any worker
AHEAD = 4  # points queued for each worker
HOPELESS = 2  # points lost for each worker, with none back, that show that none will be
MORE_MEMORY = "Give each worker more, with Dask's --memory-limit or a cluster file's `memory`"
STALL = 10.0  # seconds for which a worker may be paused with nothing running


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
    lost = returned = 0
    with client:
        while True:
            if stranded := watch.stranded():
                taken_back = [future for future in running if future.key in stranded]
                client.cancel(taken_back)
                waiting = chain([running.pop(future) for future in taken_back], waiting)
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
            if future not in running:  # it was taken back
                continue
            point = running.pop(future)
            try:
                yield future.result(timeout=patience)
                returned += 1
            except (dask.KilledWorker, TimeoutError):
                yield Outcome.without_result(point, "interrupted", DIED)
                if (lost := lost + 1) >= HOPELESS * watch.most_threads and not returned:
                    cause = "Workers die in every run, most likely for lack of memory"
                    raise _stopped(f"{cause}. {MORE_MEMORY}") from None
            except (CancelledError, OSError):
                raise _stopped("The scheduler has gone") from None


def _run(parcel: Parcel, point: Point) -> Outcome:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return parcel.run(point)


def _stopped(cause: str) -> SolveError:
    return SolveError(f"{cause}. Finished runs are kept; repeat the command to do the rest.")


@contextmanager
def _asking() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Dask has many, for one lost connection
        raise _stopped("The scheduler has gone") from error


class _Watch:
    """Looks at the workers now and then, and gives up on having none that can work."""

    def __init__(self, client: Any, shown: Display, patience: float) -> None:
        self._client, self._shown, self._patience = client, shown, patience
        self._seen, self._asked, self._count = time.monotonic(), -1.0, -1
        self._surveyed, self.most_threads = -1.0, 1
        self._paused: dict[str, float] = {}  # by address: since when it has been so, and idle

    def threads(self) -> int:
        """How many the workers have. The scheduler is asked at most once a second."""
        now = time.monotonic()
        if now > self._asked + 1:
            with _asking():
                count = sum(self._client.nthreads().values())
            if self._count and not count:
                self._shown.say(f"Waiting up to {self._patience:g} s for workers.")
            self._seen = now if count or self._count else self._seen
            self._asked, self._count = now, count
            self.most_threads = max(self.most_threads, count)
            if now > self._seen + self._patience:
                cure = "Their logs may show a lack of memory, or a time limit"
                raise _stopped(f"No worker has been connected for {self._patience:g} s. {cure}")
        return self._count

    def stranded(self) -> set[str]:
        """The keys of the tasks that wait on stalled workers. Raises if every worker has stalled.

        Dask pauses a worker near its memory limit until it frees some. A run that is under way
        goes on and may do so, but a worker with nothing running has nothing to free.
        """
        now = time.monotonic()
        if now < self._surveyed + STALL / 4:
            return set()
        self._surveyed, workers = now, self._workers()
        self._paused = {
            address: self._paused.get(address, now)
            for address, worker in workers.items()
            if worker["status"] == "paused"
            and not worker["metrics"].get("task_counts", {}).get("executing")
        }
        stalled = [address for address, since in self._paused.items() if now >= since + STALL]
        if not stalled:
            return set()
        if len(stalled) == len(workers):
            first = workers[stalled[0]]
            held, limit = first["metrics"]["memory"], first["memory_limit"]
            raise _stopped(
                f"Dask has paused every worker for lack of memory: one holds {held / 1e6:.0f} MB "
                f"of its {limit / 1e6:.0f} MB. {MORE_MEMORY}"
            )
        with _asking():
            return {key for keys in self._client.processing(stalled).values() for key in keys}

    def _workers(self) -> dict[str, Any]:
        """Every worker's state. Newer releases of Dask list only a few unless told otherwise."""
        ask = self._client.scheduler_info
        every = {"n_workers": -1} if "n_workers" in inspect.signature(ask).parameters else {}
        with _asking():
            return dict(ask(**every)["workers"])
