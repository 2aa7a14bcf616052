"""What a check's search beyond circles leaves for the next check of its stage.

It is kept in the stage's memory, which a checkpoint stores, so a resumed run searches alike.
"""

import math

import numpy as np

from constitutive.law import Array
from fem.model.schedule import Memory
from fem.stability.polygons import Trial

PARTS = ("top", "corners", "guide", "way")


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


def _keys(half_sine: bool) -> list[str]:
    method = "morgenstern_price" if half_sine else "spencer"
    return [f"slip/{method}/{part}" for part in PARTS]
