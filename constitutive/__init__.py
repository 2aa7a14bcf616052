"""Laws at a point: skeleton, retention, permeability and the pore fluids."""

from constitutive.law import Permeability, Retention, Skeleton
from constitutive.parameters import LawError
from constitutive.registry import laws, register

__all__ = ["LawError", "Permeability", "Retention", "Skeleton", "laws", "register"]
