"""What a check's search beyond circles leaves for the next check of its stage.

It is kept in the stage's memory, which a checkpoint stores, so a resumed run searches alike.
"""

import math
import zlib
from collections.abc import Sequence

import numpy as np

from constitutive.law import Array
from fem.model.schedule import Memory
from fem.stability.polygons import Trial

PARTS = ("top", "corners", "guide", "way")
BARREN = "slip/barren"
DRIFT = 0.01  # of a start's standing: one that has changed by more is improved again


class BarrenStarts:
    """The starts whose improvement led only to a slide that another start found too, or to none.

    A start's standing is its rough factor over the least of all. It is barren only while that stays
    as it was when it was last improved. The start with the least factor is never barren.

    Args:
        memory: the stage's. Starts that are no longer barren, or no longer tried, are dropped.
        starts: those of this check, with their rough factors.
    """

    def __init__(self, memory: Memory, starts: Sequence[Trial]) -> None:
        self._memory, self._least = memory, min((start.factor for start in starts), default=0.0)
        then = dict(memory.get(BARREN, np.zeros((0, 2))).tolist())
        self._standings = {
            name: then[name]
            for start in starts
            if (name := _checksum(start)) in then
            and start.factor > self._least
            and abs(start.factor - then[name] * self._least) < DRIFT * start.factor
        }
        self._store()

    def __contains__(self, start: Trial) -> bool:
        return _checksum(start) in self._standings

    def add(self, start: Trial) -> None:
        """Note a start that has just been improved in vain."""
        if self._least > 0:
            self._standings[_checksum(start)] = start.factor / self._least
            self._store()

    def _store(self) -> None:
        self._memory[BARREN] = np.array([*self._standings.items()]).reshape(-1, 2)


def remember(memory: Memory, half_sine: bool, top: Array, trial: Trial) -> None:
    """Keep a method's best `trial`, with the ground's surface `top` on which it ends."""
    parts = top, trial.corners, trial.guide, (trial.facing, trial.shortest)
    for key, part in zip(_keys(half_sine), parts, strict=True):
        memory[key] = np.array(part, dtype=float, order="C")


def recalled(memory: Memory, half_sine: bool, top: Array) -> Trial | None:
    """The trial that was kept, without its factor. None if there is none, or `top` has moved."""
    keys = _keys(half_sine)
    if any(key not in memory for key in keys):
        return None
    then, corners, guide, way = (memory[key] for key in keys)
    facing, shortest = way.tolist()
    return Trial(math.inf, corners, facing, guide, shortest) if np.array_equal(then, top) else None


def _checksum(start: Trial) -> float:
    """A number that tells a start from the others, and that the memory can hold exactly."""
    return start.facing * zlib.crc32(start.corners.tobytes() + start.guide.tobytes())


def _keys(half_sine: bool) -> list[str]:
    method = "morgenstern_price" if half_sine else "spencer"
    return [f"slip/{method}/{part}" for part in PARTS]
