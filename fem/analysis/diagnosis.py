"""Why no step would converge: the soil's own failure, where its state shows one."""

import numpy as np

from constitutive.law import Array
from constitutive.principal import principal_values
from fem.analysis.body import Body, RegionState
from fem.errors import SolutionError

NO_STRESS = 1.0  # kPa: soil with a smaller effective stress is held together by nothing
NEAR_COLLAPSE = 1.2  # soil that dilates less than its twin may fall with a factor as high as this
AT_STRENGTH = 0.95  # of the strength that the law declares


def explain(error: SolutionError, body: Body, index: int, time: float) -> None:
    """Give `error` its cause, if the body's last converged state shows one.

    Args:
        error: the failure of the solver.
        body: what was being solved.
        index, time: the stage, and how far it had got, in s.
    """
    regions = [region for region in body.regions() if not region.material.skeleton.linear]
    if not regions:  # elastic soil neither collapses nor tears
        return
    rupture = next(filter(None, map(_rupture, regions)), None)
    # Ground that collapses also tears here and there, but a specimen that tears has ruptured.
    in_doubt = body.system.problem.gravity or not rupture
    if in_doubt and not body.stands(index, time, NEAR_COLLAPSE):
        cure = "prescribe a movement in place of the load, or find a factor of safety"
        error.blame("collapse", f"the soil collapses, since it has no strength left; {cure}")
    elif rupture:
        error.blame("rupture", *rupture)
    elif found := next(filter(None, map(_softening, regions)), None):
        error.blame("softening", *found)


def _rupture(region: RegionState) -> tuple[str, Array] | None:
    """Where a pore fluid pushes harder than the least total stress, and so opens the soil."""
    stress = region.state.points.stress
    if region.material.skeleton.strength(region.state.points) is None:
        return None
    pa, pw = region.pressures
    push = np.where(principal_values(stress)[:, -1] < NO_STRESS, np.maximum(pa, pw), 0.0)
    if push[k := int(push.argmax())] < 2 * NO_STRESS:
        return None
    fluid, cure = "water", "add load there, or relieve the pressure"
    if pa[k] > pw[k]:
        fluid, cure = "trapped air", "vent the soil, or load, unload or wet it more slowly"
    reason = f"the soil ruptures, since {fluid} at {push[k]:.3g} kPa pulls it apart; {cure}"
    return reason, region.positions[k]


def _softening(region: RegionState) -> tuple[str, Array] | None:
    """Where soil is sheared to its strength, at which it may soften faster than it can unload."""
    points = region.state.points
    if (strength := region.material.skeleton.strength(points)) is None:
        return None
    major, _, minor = (principal_values(points.stress) + np.reshape(strength.attraction, (-1, 1))).T
    angle = np.radians(strength.friction)
    most = 2 * strength.cohesion * np.cos(angle) + (major + minor) * np.sin(angle)
    sheared = np.where(major - minor > AT_STRENGTH * most, major - minor, 0.0)
    if sheared[k := int(sheared.argmax())] < NO_STRESS:
        return None
    reason = (
        "the soil is sheared to its peak or its critical state, where it softens too fast to "
        "follow or the load is more than the soil can carry; give it a `band_width`, or end the "
        "stage sooner"
    )
    return reason, region.positions[k]
