"""Run one case over many values of its parameters."""

from triphase.sweeps.driver import sweep
from triphase.sweeps.table import Sweep

__all__ = ["Sweep", "sweep"]
