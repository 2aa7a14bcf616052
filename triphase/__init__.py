"""Finite elements for unsaturated soil: deformation, pore water and pore air.

`run` solves a case, `sweep` solves it over its swept values, `fit` calibrates a soil, and `load`
opens what any of them stored. `register` adds a law of your own.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from constitutive.jit import kernel
    from constitutive.law import Permeability, Retention, Skeleton
    from constitutive.parameters import LawError, parameter
    from constitutive.registry import register
    from constitutive.retention.curve import RetentionCurve
    from triphase import interpret
    from triphase.errors import InputError, SolveError
    from triphase.fitting import fit
    from triphase.loading import load
    from triphase.results import Result, Sweep
    from triphase.results.fit import Fit
    from triphase.runner import run
    from triphase.sweeps import sweep

__version__ = "0.1.0"
__all__ = [
    "LawError",
    "Permeability",
    "Retention",
    "RetentionCurve",
    "Skeleton",
    "kernel",
    "parameter",
    "register",
    "InputError",
    "Result",
    "SolveError",
    "Sweep",
    "__version__",
    "interpret",
    "fit",
    "Fit",
    "load",
    "run",
    "sweep",
]

# Imported on first use, so that `import triphase` and `triphase --help` are instant.
_HOMES = {
    "InputError": "triphase.errors",
    "SolveError": "triphase.errors",
    "Result": "triphase.results",
    "Sweep": "triphase.results",
    "fit": "triphase.fitting",
    "Fit": "triphase.results.fit",
    "load": "triphase.loading",
    "run": "triphase.runner",
    "sweep": "triphase.sweeps",
    "Skeleton": "constitutive.law",
    "Retention": "constitutive.law",
    "Permeability": "constitutive.law",
    "RetentionCurve": "constitutive.retention.curve",
    "LawError": "constitutive.parameters",
    "parameter": "constitutive.parameters",
    "register": "constitutive.registry",
    "kernel": "constitutive.jit",
}


def __getattr__(name: str) -> Any:
    if name not in ("InputError", "SolveError") and name in __all__:
        import_module("triphase.installation").refuse_shadows()
    if name == "interpret":
        return import_module("triphase.interpret")
    if name not in _HOMES:
        raise AttributeError(f"module 'triphase' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
