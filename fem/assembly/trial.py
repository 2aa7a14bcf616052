"""The arrays in which a step is tried. Routines are bound to them, so they change in place."""

import numpy as np

from constitutive.compiler.routine import Variable
from fem.model.formula import BACKWARD_EULER, Formula


class Trial:
    """The unknowns that are being tried for the end of a step, and what follows from them.

    Args:
        size: the number of unknowns.

    Attributes:
        x, change: those unknowns, and their change from the last converged step.
        residual, roundoff: of each equation, and the round-off in it.
        error, reactions: once the step has converged, the part of the residual that is left over,
            and the part that held boundaries supply.
        dt: the length of the step, in s.
        flow_dt, weight: dt times the `Formula`'s share, and its weight.
    """

    def __init__(self, size: int) -> None:
        self.x, self.change, self.residual, self.roundoff = np.zeros((4, size))
        self.error, self.reactions = np.zeros((2, size))
        self.dt, self.flow_dt, self.weight = Variable(), Variable(), Variable()

    def set_step(self, dt: float, formula: Formula = BACKWARD_EULER) -> None:
        """Give the next trials this length, in s, and this formula for their flow."""
        self.dt.value, self.flow_dt.value = dt, dt * formula.share
        self.weight.value = formula.weight
