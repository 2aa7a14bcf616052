"""Run a sweep's points on this machine's processors."""

import os
import signal
import threading
import time
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from typing import Any

from fem.assembly.processors import processors
from triphase.sweeps.point import Outcome, Parcel, Point, Work

__all__ = ["DIED", "ONE_THREAD", "Outcomes", "Workers", "processors", "run_here"]

Outcomes = Generator[Outcome, None, None]
ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
DIED = "its process was killed, perhaps for lack of memory or at a time limit"
GRACE = 20.0  # seconds that workers get to checkpoint
ORPHAN_GRACE = 2.0  # and that they get once their parent has been killed
PARENT_POLL = 0.25  # seconds between a worker's looks at its parent


def run_here(job: Work, points: Iterable[Point]) -> Outcomes:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        yield from map(job.run, points)


class Workers:
    """Local processes. Each is a pool of one, so that a crash costs one point."""

    def __init__(self, count: int) -> None:
        self._pools = [_Pool() for _ in range(count)]
        self._running: dict[Future[Outcome], tuple[int, Point]] = {}

    def run(self, job: Work, points: Iterable[Point]) -> Outcomes:
        """Yield outcomes as they come."""
        waiting, parcel, pools, running = iter(points), Parcel(job), self._pools, self._running

        def feed(slot: int) -> None:
            if (point := next(waiting, None)) is not None:
                running[pools[slot].submit(parcel.run, point)] = slot, point

        for slot in range(len(pools)):
            feed(slot)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, point = running.pop(future)
                try:
                    outcome = future.result()
                except BrokenExecutor:
                    outcome = Outcome.without_result(point, "interrupted", DIED)
                feed(slot)
                yield outcome

    def close(self) -> None:
        """Let busy workers checkpoint, then end them all."""
        try:
            for slot, _ in self._running.values():
                self._pools[slot].terminate()
            wait(self._running, GRACE)
        finally:
            for pool in self._pools:
                pool.executor.shutdown(kill_workers=True)


class _Pool:
    def __init__(self) -> None:
        self._start()

    def _start(self) -> None:
        # loky starts workers without importing the user's script, which so needs no guard.
        from loky import ProcessPoolExecutor

        self.executor = ProcessPoolExecutor(
            1, env=ONE_THREAD, initializer=_start_worker, initargs=(os.getpid(),)
        )
        self._pid = self.executor.submit(os.getpid)

    def submit(self, *task: Any) -> Future[Outcome]:
        try:
            return self.executor.submit(*task)
        except BrokenExecutor:
            self.executor.shutdown()
            self._start()
            return self.executor.submit(*task)

    def terminate(self) -> None:
        with suppress(OSError, BrokenExecutor):
            os.kill(self._pid.result(GRACE), signal.SIGTERM)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """Checkpoint and leave once the parent has gone. A killed parent cannot tell its workers."""
    if os.name != "posix":  # where an orphan keeps its parent's id
        return
    while os.getppid() == parent:
        time.sleep(PARENT_POLL)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(ORPHAN_GRACE)
    os._exit(1)
