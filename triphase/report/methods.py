"""The methods that give a factor of safety, as a report names and draws them."""

import numpy as np

from fem.stability.assessment import VALID
from triphase.plots.style import PALETTE
from triphase.report.cuts import Array
from triphase.results.safety import Check

ARC_POINTS = 60
COLOURS = dict(zip(VALID, (PALETTE[k] for k in (1, 0, 2, 7, 4)), strict=True))
METHODS = {  # the name, and the limits
    "strength_reduction": (
        "Strength reduction",
        "Any mechanism, with associated flow. A coarse mesh raises it.",
    ),
    "spencer_noncircular": (
        "Spencer, non-circular",
        "Any surface. Balances forces and moments, with parallel forces between slices.",
    ),
    "morgenstern_price": (
        "Morgenstern and Price",
        "Any surface. Balances forces and moments, with forces between slices that vary in slope.",
    ),
    "spencer": ("Spencer", "Circles only. Balances forces and moments."),
    "bishop": ("Bishop", "Circles only. Balances moments and vertical forces."),
    "ordinary": (
        "Ordinary",
        "Circles only. Ignores forces between slices, and errs low, so it never counts.",
    ),
    "moment_ratio": (
        "Moment ratio",
        "Stelmokaitis and Zdankus's coefficient, not a factor of safety: water drives but takes no "
        "friction away, and suction is ignored.",
    ),
    "closed_form": (
        "Closed form",
        "Their estimate on Bishop's circle: one dry soil without cohesion. It divides integrals "
        "term by term, so it is approximate.",
    ),
}


def slip_surfaces(check: Check) -> dict[str, Array]:
    """The (point, axis) polyline, in m, of each valid method of slices."""
    found = {name: np.array(line, float) for name, line in check.get("surfaces", {}).items()}
    for name, (xc, yc, r, start, end) in check["circles"].items():
        x = np.linspace(start, end, ARC_POINTS)
        found[name] = np.column_stack([x, yc - np.sqrt(np.maximum(r * r - (x - xc) ** 2, 0))])
    return {name: found[name] for name in VALID if name in found and name in check["factors"]}
