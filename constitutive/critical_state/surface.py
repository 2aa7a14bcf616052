"""The shape of the yield surface: ln(size / p') = g(y), with y = q / (M p').

The return needs only g(0) = g'(0) = 0, and y g' rising through 1 at the critical state y = 1.
The EC family has g = y^n / n. Its tip is a vertex (n = 1) or infinitely curved (n < 2), and would
have no shear stiffness; a parabola of matching slope replaces it for y < `TIP`.
"""

import math

from constitutive.compiler.jit import kernel

TIP = 1e-6
# Creeping soil never unloads from the tip, and on a sharper one Newton's method hops across it.
CREEP_TIP = 3e-5
ELLIPSE = 0.0  # as the exponent, chooses Modified Cam-Clay's g = ln(1 + y^2)


@kernel
def shape(y: float, exponent: float, tip: float) -> tuple[float, float, float]:
    """g and its first two derivatives, with the tip rounded for y < `tip`."""
    if exponent == ELLIPSE:
        share = 1 / (1 + y * y)
        return math.log1p(y * y), 2 * y * share, 2 * share * (2 * share - 1)
    if y < tip:
        curvature = tip ** (exponent - 2)
        return curvature * y * y / 2, curvature * y, curvature
    slope = y ** (exponent - 1)
    offset = math.exp(exponent * math.log(tip)) * (1 / exponent - 0.5)
    return slope * y / exponent - offset, slope, (exponent - 1) * slope / y
