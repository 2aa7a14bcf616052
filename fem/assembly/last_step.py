"""What a region gained in its last step, which a step of the second order carries on."""

import numpy as np

from constitutive.compiler.routine import Call, Step, Variable
from constitutive.law import Array
from constitutive.skeleton.linear_elastic import LinearElastic
from fem.assembly import vectors
from fem.assembly.state import Pores, State
from fem.model.problem import Problem

CARRIED = "pw", "se", "water", "air"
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
        self._gains, self._start = np.zeros((2, len(CARRIED), nodes))
        self._yielding = np.zeros(1)  # the share of the integration points that did

    def note(self, old: State, new: State) -> None:
        """Take those of a converged step."""
        np.subtract(_carried(new.pores), _carried(old.pores), self._gains)
        self._yielding[0] = (new.points.state != old.points.state).any(axis=1).mean()

    def start(self, pores: Pores) -> Pores:
        """`pores`, with the gains that `carrying` adds. A step counts its own from there."""
        return pores._replace(**dict(zip(CARRIED, self._start, strict=True)))

    def carrying(self, pores: Pores, weight: Variable) -> list[Step]:
        """Fill `start` with `pores` plus `weight` times the last gains."""
        each = zip(_carried(pores), self._gains, self._start, strict=True)
        return [Call(vectors.combine, old, weight, gain, start) for old, gain, start in each]

    def is_smooth(self, pores: Pores, weight: float, has_air: bool) -> bool:
        """Whether little soil yields, and no node would be carried past empty or past full."""
        (_, se, _, air), kept = _carried(pores) + weight * self._gains, 1 - MOST_DRAINED
        return bool(
            self._yielding[0] <= MOST_YIELDING
            and (se >= kept * pores.se).all()
            and se.max() <= 1 + MOST_OVERFILL
            and (not has_air or (air >= kept * pores.air).all())
        )

    def arrays(self) -> dict[str, Array]:
        """The restart state."""
        return {"last.gains": self._gains, "last.yielding": self._yielding}


def _carried(pores: Pores) -> list[Array]:
    return [getattr(pores, name) for name in CARRIED]
