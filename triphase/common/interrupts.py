"""Ctrl-C, and the SIGTERM that a batch system sends at its time limit."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from triphase.common.errors import Interrupted


@contextmanager
def stop_requests(patient: bool = True) -> Iterator[Callable[[], Interrupted | None]]:
    """Yield a function that tells whether a signal has come.

    If `patient`, the first is only noted, and is raised on leaving unless it was raised inside.
    Any other is raised at once.
    """
    requests: list[Interrupted] = []

    def note(number: int, _: object) -> None:
        requests.append(Interrupted(number))
        # A batch system may signal a worker just as its parent does.
        if not patient or (len(requests) > 1 and number == signal.SIGINT):
            raise requests[-1]

    handled = (signal.SIGINT, signal.SIGTERM) * (
        threading.current_thread() is threading.main_thread()
    )
    before = {n: signal.signal(n, note) for n in handled if signal.getsignal(n) != signal.SIG_IGN}
    try:
        yield lambda: requests[0] if requests else None
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
    if requests:
        raise requests[0]
