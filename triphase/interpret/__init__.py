"""The standard interpretations of laboratory tests, for measured or computed readings.

Stresses are in kPa, lengths in m and times in s. Each function takes lists or arrays of equal
length and returns a dict. It raises `InputError` if the readings cannot give the result.
"""

from triphase.interpret.compression import compression, volume_compressibility
from triphase.interpret.consolidation import log_time, root_time
from triphase.interpret.strength import cbr, envelope, optimum, shear_envelope, unconfined

__all__ = [
    "cbr",
    "compression",
    "envelope",
    "log_time",
    "optimum",
    "root_time",
    "shear_envelope",
    "unconfined",
    "volume_compressibility",
]
