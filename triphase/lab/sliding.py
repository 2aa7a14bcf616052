"""A thin uniform zone that slides far, as in the ring shear test and around a vane.

The zone is one point in simple shear, and its engineering shear strain is

    gamma = displacement / thickness

Its soil goes round in a circle, so that sliding changes neither its shape nor the area that
carries the load. A strain of many hundred per cent therefore needs no theory of finite strain.
"""

import numpy as np

from constitutive.law import Array
from triphase.lab.base import RING, SLIDE, Data, joined, stage
from triphase.lab.reading import History, change, rows_of

WIDTH = 1.0  # m, so that the force on the zone is its stress
FIRST_STRAIN = 0.01  # gamma at the end of the first stage of sliding
GROWTH = 4.0  # of gamma from each stage to the next, so that no step can pass over the peak
HELD = joined(RING, {"bottom": {"ux": 0}})
LAST_PART = 0.5  # of the displacement: a steady state changes little over it
STEADY = 0.01  # that little, as a share of the stress or as a volume strain


def zone(thickness: float) -> Data:
    """The geometry of a zone `thickness` m thick."""
    grid = {"width": WIDTH, "height": thickness, "divisions": [1, 1]}
    return {"geometry": "plane_strain", "mesh": {"rectangle": grid}}


def slides(displacement: float, thickness: float, duration: float, **top: float) -> Data:
    """Stages that slide the zone by `displacement` m in `duration` s, at a steady rate.

    Args:
        displacement, thickness, duration: in m and s.
        **top: any further conditions on its moving face.
    """
    ends = [0.0, FIRST_STRAIN * thickness]
    while GROWTH * ends[-1] < displacement:
        ends.append(GROWTH * ends[-1])
    ends[-1] = displacement
    loose = {"left": {"ux": "free"}, "right": {"ux": "free"}}
    return {
        f"{SLIDE}{number}": stage(
            duration * slip / displacement,
            joined({"bottom": HELD["bottom"]}, loose, {"top": {"ux": slip, **top}}),
            ties=[["left", "right"]],
        )
        for number, slip in enumerate(np.diff(ends).tolist(), 1)
    }


def record(history: History) -> tuple[Array, Array, Array]:
    """While the zone slides: its displacement in m, shear stress in kPa, and thickening in m."""
    rows = rows_of(history, *(name for name in set(history["stage"]) if name.startswith(SLIDE)))
    return change(rows["top.ux"]), rows["top.fx"] / WIDTH, change(rows["top.uy"])


def late_change(displacement: Array, values: Array) -> float:
    """How much a quantity has risen over the last part of the displacement."""
    return float(values[-1] - np.interp((1 - LAST_PART) * displacement[-1], displacement, values))
