"""The formula of a time step: backward Euler, or the two-step backward difference (BDF2).

With M a node's mass, F its rate of outflow and S its supply, both are

    (M_new - M) - weight (M - M_last) + share dt F_new = S_new - weight S_last

For steps in the ratio r = dt / dt_last, BDF2 has

    weight = r^2 / (1 + 2 r),    share = (1 + r) / (1 + 2 r)

and backward Euler has weight 0 and share 1. Both are L-stable. Outflows cancel between nodes, so
mass is conserved: what crosses a boundary in a step is the step's own term, plus `weight` times
what crossed in the last.
"""

from typing import NamedTuple

LARGEST_RATIO = 2.0  # of one step to the last. BDF2 is unstable beyond 1 + sqrt(2)


class Formula(NamedTuple):
    """The coefficients of one step. `last_dt` is in s."""

    weight: float
    share: float
    last_dt: float

    @classmethod
    def second_order(cls, dt: float, last_dt: float) -> "Formula":
        """BDF2, for a step of `dt` after one of `last_dt`."""
        ratio = dt / last_dt
        return cls(ratio**2 / (1 + 2 * ratio), (1 + ratio) / (1 + 2 * ratio), last_dt)


BACKWARD_EULER = Formula(0.0, 1.0, 0.0)
