"""The deviatoric section of a critical-state law: M as a function of the Lode angle.

Matsuoka and Nakai's criterion, I1 I2 / I3 = (9 - sin^2 phi) / (1 - sin^2 phi), is a cubic in
q / p'. With phi the friction angle in triaxial compression, its root is

    M(theta) / M = cos(acos(-skew) / 3) / cos(acos(-skew cos(3 theta)) / 3)
    skew = sin phi (9 - sin^2 phi) / (3 + sin^2 phi)^(3/2),    sin phi = 3 M / (6 + M)

where cos(3 theta) is 1 in triaxial compression and -1 in extension. A skew of 0 is the circle.

A law puts M(theta) in place of M, and keeps the plastic shear strain along the deviator. The
return is then still radial, so theta is that of the trial deviator, and the tangent gains one
term: d stress / d M times the gradient that `section` gives.
"""

import math

from constitutive.compiler.jit import kernel
from constitutive.law import Array

# Six Mandel components. A tuple, because a kernel would have to allocate an array.
Deviator = tuple[float, float, float, float, float, float]
ZERO: Deviator = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
CIRCLE = 0.0  # as the skew
ROOT_2, ROOT_6 = math.sqrt(2), math.sqrt(6)
REACH_ITERATIONS, REACH_TOLERANCE = 50, 1e-14


def matsuoka_nakai_skew(M: float) -> float:
    """The skew of the criterion that has q / p' = M in triaxial compression."""
    sine = 3 * M / (6 + M)
    return sine * (9 - sine**2) / (3 + sine**2) ** 1.5


@kernel
def deviator_of(tensors: Array, k: int) -> Deviator:
    """The deviator of row `k` of stresses or strains with four or six components.

    It is made of differences, so that an isotropic tensor leaves no round-off to take for shear.
    """
    xx, yy, zz = tensors[k, 0], tensors[k, 1], tensors[k, 2]
    a, b, c = (xx - yy) / 3, (yy - zz) / 3, (zz - xx) / 3
    yz, zx = (tensors[k, 4], tensors[k, 5]) if tensors.shape[1] > 4 else (0.0, 0.0)
    return a - c, b - a, c - b, tensors[k, 3], yz, zx


@kernel
def combine(a: float, x: Deviator, b: float, y: Deviator) -> Deviator:
    """a x + b y."""
    return (
        a * x[0] + b * y[0], a * x[1] + b * y[1], a * x[2] + b * y[2],
        a * x[3] + b * y[3], a * x[4] + b * y[4], a * x[5] + b * y[5],
    )  # fmt: skip


@kernel
def dot(x: Deviator, y: Deviator) -> float:
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2] + x[3] * y[3] + x[4] * y[4] + x[5] * y[5]


@kernel
def _square(n: Deviator) -> Deviator:
    """The deviator of the matrix product n n, for a deviator of unit norm."""
    xx, yy, zz, xy, yz, zx = n
    return (
        xx * xx + (xy * xy + zx * zx) / 2 - 1 / 3,
        yy * yy + (xy * xy + yz * yz) / 2 - 1 / 3,
        zz * zz + (yz * yz + zx * zx) / 2 - 1 / 3,
        yz * zx / ROOT_2 - zz * xy,
        xy * zx / ROOT_2 - xx * yz,
        xy * yz / ROOT_2 - yy * zx,
    )


@kernel
def section(M: float, skew: float, s: Deviator) -> tuple[float, Deviator]:
    """M(theta) for the deviator `s`, and its gradient in `s`, in the inverse unit of `s`.

    The isotropic axis has no Lode angle, and takes the M of triaxial compression.
    """
    if skew == CIRCLE:
        return M, ZERO
    norm = math.sqrt(dot(s, s))
    if norm == 0:
        return M, ZERO
    n = combine(1 / norm, s, 0.0, ZERO)
    square = _square(n)
    lode = min(max(ROOT_6 * dot(square, n), -1.0), 1.0)  # cos(3 theta)
    cosine = math.cos(math.acos(-skew * lode) / 3)
    ratio = M * math.cos(math.acos(-skew) / 3) / cosine
    slope = ratio * skew / (cosine * (4 * cosine * cosine - 1) * norm)  # 3 dM / d lode, over norm
    return ratio, combine(slope * ROOT_6, square, -slope * lode, n)


@kernel
def _reach(M: float, skew: float, origin: Deviator, s: Deviator) -> tuple[float, Deviator]:
    """How far the criterion lies from a stress ratio inside it, in the direction of `s`.

    Args:
        M, skew: the criterion.
        origin: a deviator over p'.
        s: any deviator but zero.

    Returns:
        The distance, measured as q / p' is, and its gradient in `s`.
    """
    q = math.sqrt(1.5 * dot(s, s))
    n = combine(1 / q, s, 0.0, ZERO)
    distance, normal = M + math.sqrt(1.5 * dot(origin, origin)), n
    for _ in range(REACH_ITERATIONS):  # q / M(theta) is convex, so Newton falls onto the root
        point = combine(1.0, origin, distance, n)
        radius = math.sqrt(1.5 * dot(point, point))
        limit, gradient = section(M, skew, point)
        normal = combine(1.5 / radius, point, -radius / limit, gradient)
        move = (limit - radius) / dot(normal, n)
        distance += move
        if abs(move) <= REACH_TOLERANCE * M:
            break
    return distance, combine(1.5 * distance / q, n, -distance / (q * dot(normal, n)), normal)


@kernel
def inclined_section(
    M: float, skew: float, n_E: float, incline: Deviator, relative: Deviator
) -> tuple[float, Deviator, float, Deviator]:
    """For a surface about the stress ratio `incline`: M(theta) and a lean, with their gradients.

    The dilatancy of such a surface is M (1 - y g') - g' lean. Associated flow has the incline along
    `relative` = s - p' incline as the lean, and a critical state that is off the criterion. This
    lean makes the dilatancy vanish just where the stress ratio meets the criterion.
    """
    ratio, gradient = section(M, skew, relative)
    if dot(incline, incline) == 0:
        return ratio, gradient, 0.0, ZERO
    distance, distance_gradient = _reach(M, skew, incline, relative)
    y = distance / ratio
    power = y**-n_E
    lean_gradient = combine(n_E * power * y, gradient, (1 - n_E) * power - 1, distance_gradient)
    return ratio, gradient, distance * (power - 1), lean_gradient


@kernel
def fill_ratios(M: float, skew: float, stress: Array, ratios: Array) -> None:
    """Fill `ratios` with the M(theta) of each row of `stress`."""
    for k in range(len(ratios)):
        ratios[k] = section(M, skew, deviator_of(stress, k))[0]
