"""What a region gained in its last step, which a step of the second order carries on."""

import numpy as np

from constitutive.law import Array
from constitutive.skeleton.linear_elastic import LinearElastic
from fem.assembly.state import Pores, State
from fem.model.problem import Problem

MOST_YIELDING = 0.05  # of the points. A return mapping is of the first order, whatever the flow's
MOST_DRAINED = 0.5  # of a node's water or air: the most that carrying a loss on may take from it
MOST_OVERFILL = 2e-3  # of Se: the most by which carrying a gain on may pass saturation


def allows_second_order(problem: Problem) -> bool:
    """Whether the flow alone can set the error of a step.

    The errors of a critical-state law, of softening, of a moving mesh, and of a permeability that
    follows the last step's void ratio are all of the first order.
    """
    plain = all(
        isinstance(m.skeleton, LinearElastic)
        and not (m.skeleton.softening() or m.void_ratio_exponent)
        for m in problem.materials.values()
    )
    return problem.water and plain and not problem.finite


class LastStep:
    """The changes at a region's pressure nodes; see `fem.model.formula`.

    Args:
        nodes: the number of pressure nodes.
    """

    def __init__(self, nodes: int) -> None:
        self._gains = np.zeros((4, nodes))
        self._yielding = np.zeros(1)  # the share of the integration points that did

    def note(self, old: State, new: State) -> None:
        """Take those of a converged step."""
        np.subtract(_carried(new.pores), _carried(old.pores), self._gains)
        self._yielding[0] = (new.points.state != old.points.state).any(axis=1).mean()

    def start(self, pores: Pores, weight: float) -> Pores:
        """`pores`, with `weight` times the last gains added. A step counts its own from there."""
        pw, se, water, air = _carried(pores) + weight * self._gains
        return pores._replace(pw=pw, se=se, water=water, air=air)

    def is_smooth(self, pores: Pores, weight: float, has_air: bool) -> bool:
        """Whether little soil yields, and no node would be carried past empty or past full."""
        start, kept = self.start(pores, weight), 1 - MOST_DRAINED
        return bool(
            self._yielding[0] <= MOST_YIELDING
            and (start.se >= kept * pores.se).all()
            and start.se.max() <= 1 + MOST_OVERFILL
            and (not has_air or (start.air >= kept * pores.air).all())
        )

    def arrays(self) -> dict[str, Array]:
        """The restart state."""
        return {"last.gains": self._gains, "last.yielding": self._yielding}


def _carried(pores: Pores) -> Array:
    return np.array([pores.pw, pores.se, pores.water, pores.air])
