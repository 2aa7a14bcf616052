"""What an engineer reads from a laboratory test. Each function takes measured data too.

Stresses are in kPa, lengths in m and times in s. Each returns a dict, and raises `InputError` if
the data cannot give it.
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
