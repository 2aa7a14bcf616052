"""Checkpoints of a material point in results format 1, which had a layout of its own."""

from collections.abc import Mapping

import numpy as np

from constitutive.law import Array
from fem.assembly.system import LEAST_STRESS

MONITORED = ("points.stress", "pores.pore_stress", "pores.pa", "pores.se", "strain")


def from_format_1(old: Mapping[str, Array], region: str) -> dict[str, Array]:
    """The same state in today's layout. The next step starts with no trend."""
    stage, time, dt, _, steps, mark = old["clock"]
    now = np.concatenate([old[name].ravel() for name in MONITORED])
    stress = max(LEAST_STRESS, *(np.abs(old[name]).max() for name in MONITORED[:2]))
    numbers = {"run/stage": stage, "run/stress_scale": stress, "memory/until": mark}
    numbers |= {"clock/time": time, "clock/dt": dt, "clock/steps": steps, "clock/mark": time}
    states = [name for name in old if name.startswith(("pores.", "points.", "strain"))]
    return {
        **{name: np.array(value) for name, value in numbers.items()},
        **{f"state/{region}/{name}": old[name] for name in (*states, "suctions")},
        "state/x": old["unknowns"],
        "state/response": old["response"],
        "memory/origin": old["origin"],
        "memory/halts": old["halts"],
        "trends/start": now,
        "trends/now": now,
        "run/notes": np.zeros(0, np.uint8),
    }
