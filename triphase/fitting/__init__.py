"""Calibrate a soil to laboratory measurements."""

from triphase.fitting.driver import fit

__all__ = ["fit"]
