"""Run a sweep's points on this machine's processors."""

import signal
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from pathlib import Path
from typing import Any

from triphase import plugins
from triphase.case import Case
from triphase.sweeps.point import Outcome, Point, run_point

ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
DIED = "its process was killed, perhaps for lack of memory; try fewer workers"


def processors() -> int:
    """How many this process may use: its CPU affinity and quota, not the whole node."""
    from loky import cpu_count

    return int(cpu_count())


def run_here(
    case: Case, points: Iterable[Point], directory: Path | None
) -> Generator[Outcome, None, None]:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        for point in points:
            yield run_point(case, point, directory)


def run_on_workers(
    case: Case, points: Iterable[Point], directory: Path | None, workers: int
) -> Generator[Outcome, None, None]:
    """Yield outcomes as they come. Each worker is a pool of one, so a crash costs one point."""
    waiting, laws = iter(points), plugins.pack()
    pools = [_pool() for _ in range(workers)]
    running: dict[Future[Outcome], tuple[int, Point]] = {}

    def feed(slot: int) -> None:
        if (point := next(waiting, None)) is not None:
            running[pools[slot].submit(_run, laws, case, point, directory)] = slot, point

    try:
        for slot in range(workers):
            feed(slot)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, point = running.pop(future)
                try:
                    outcome = future.result()
                except BrokenExecutor:
                    outcome = Outcome(point.row("interrupted", DIED))
                    pools[slot].shutdown()
                    pools[slot] = _pool()
                feed(slot)
                yield outcome
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)


def _run(laws: bytes, case: Case, point: Point, directory: Path | None) -> Outcome:
    plugins.unpack(laws)
    return run_point(case, point, directory)


def _pool() -> Any:
    # loky starts workers without importing the user's script, which so needs no __main__ guard.
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, env=ONE_THREAD, initializer=_leave_interrupts_to_parent)


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
