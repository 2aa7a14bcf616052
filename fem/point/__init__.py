"""A uniform specimen as one point under mixed control, with the kernels that the elements use."""

from fem.point.simulation import PointSimulation

__all__ = ["PointSimulation"]
