"""Strengths that depend on the present state, point by point: the peak and the undrained one."""

import math

import numpy as np

from constitutive.critical_state.base import P_YIELD, CriticalState
from constitutive.law import Array, MaterialState, Strength, Tangents
from constitutive.principal import principal_values

XY = 3  # the column of a Mandel tensor
STEEPEST = 3.0  # q / p' in triaxial compression when the least stress is zero
BISECTIONS = 30
FIRST_STRAIN, LONGEST_STRAIN, WHOLE_STRAIN = 2e-3, 0.25, 2.0  # steps of shear, and their sum
SHORTEST_STRAIN = 1e-6
SHEARING_TIME = 86400.0  # s: the whole strain takes this long, which matters to soil that creeps
LEAST_STRENGTH = 1e-3  # kPa: soil with no friction needs some cohesion


class NoStrengthError(Exception):
    """A strength cannot be found from the present state."""


def peak_cohesion(law: CriticalState, points: MaterialState) -> Array:
    """The cohesion, in kPa, that lifts the critical state line to the yield surface at each p'.

        c = p' tan(friction) max(q_yield / (M p') - 1, 0)

    It is zero on the wet side, where soil hardens up to the critical state. q_yield is sought in
    simple shear, and is limited to what triaxial compression reaches without tension.
    """
    strength, mean = law.strength(points), points.stress[:, :3].mean(axis=1)
    pressure = np.maximum(mean + strength.attraction, 0.0)
    stress = np.zeros_like(points.stress)
    stress[:, :3], stress[:, XY] = mean[:, None], 1.0
    critical = law.critical_ratios(stress) * pressure * math.sqrt(2 / 3)
    low, high = np.ones(len(mean)), np.full(len(mean), STEEPEST / law.M)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        stress[:, XY] = middle * critical
        inside = law.size_through(points._replace(stress=stress)) < points.state[:, P_YIELD]
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return pressure * math.tan(math.radians(strength.friction)) * (low - 1)


def coulomb_undrained(strength: Strength, points: MaterialState, plane: bool) -> Array:
    """su, in kPa, of soil that fails without dilating, so that its mean effective stress stays.

    In plane strain su = c cos(friction) + s' sin(friction), with s' the mean in the plane.
    Otherwise it is that of triaxial extension: the same with p', over 1 + sin(friction) / 3.
    """
    angle = math.radians(strength.friction)
    mean = points.stress[:, : 2 if plane else 3].mean(axis=1) + strength.attraction
    radius = strength.cohesion * math.cos(angle) + mean * math.sin(angle)
    return np.maximum(radius / (1 if plane else 1 + math.sin(angle) / 3), LEAST_STRENGTH)


def critical_undrained(law: CriticalState, points: MaterialState, e0: Array, plane: bool) -> Array:
    """su = (s1 - s3) / 2, in kPa, once the law has been sheared to its critical state.

    The volume, suction and saturation are held. Plane strain takes simple shear; other geometries
    take the least of that and of triaxial compression and extension about the vertical.

    Raises:
        NoStrengthError: the law cannot be integrated so far.
    """
    components = points.stress.shape[1]
    shear, squeeze = np.zeros((2, components))
    shear[XY], squeeze[:3] = 1.0, -1 / math.sqrt(6)
    squeeze[components // 2 - 1] *= -2
    modes = [shear] if plane else [shear, squeeze, -squeeze]
    found = np.min([_sheared(law, points, e0, mode) for mode in modes], axis=0)
    return np.maximum(found, LEAST_STRENGTH)


def _sheared(law: CriticalState, points: MaterialState, e0: Array, mode: Array) -> Array:
    """Half the range of the principal stresses after `WHOLE_STRAIN` along `mode`."""
    old, new = (MaterialState(*(array.copy() for array in points)) for _ in range(2))
    count, components = points.stress.shape
    tangents = Tangents(
        np.zeros((count, components, components)), *np.zeros((2, *old.stress.shape))
    )
    done, step = 0.0, FIRST_STRAIN
    while done < WHOLE_STRAIN:
        strain, dt = np.tile(step * mode, (count, 1)), SHEARING_TIME * step / WHOLE_STRAIN
        if law.update(old, strain, dt, e0, new, tangents) < 0:
            old, new, done, step = new, old, done + step, min(2 * step, LONGEST_STRAIN)
        elif (step := step / 4) < SHORTEST_STRAIN:
            raise NoStrengthError(f"the {law.name} law cannot be sheared to its critical state")
    return np.ptp(principal_values(old.stress), axis=1) / 2
