"""Run one case over many values of its parameters."""

from triphase.results.sweep import Sweep
from triphase.sweeps.driver import sweep

__all__ = ["Sweep", "sweep"]
