"""Finite elements for unsaturated soil: deformation, pore water and pore air.

`run` solves a case, `sweep` solves it over its swept values, `converge` finds its error bars,
`fit` calibrates a soil, and `load` opens what any of them stored. `register` adds a law of your
own.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from triphase.common import notebook
from triphase.common.version import VERSION

if TYPE_CHECKING:
    from constitutive.compiler.jit import kernel
    from constitutive.law import Permeability, Retention, Skeleton
    from constitutive.parameters import LawError, parameter
    from constitutive.registry import register
    from constitutive.retention.curve import RetentionCurve
    from triphase import interpret
    from triphase.common.errors import InputError, SolveError
    from triphase.execution.runner import run
    from triphase.fitting import fit
    from triphase.results import Result, Sweep
    from triphase.results.fit import Fit
    from triphase.results.loading import load
    from triphase.sweeps import sweep
    from triphase.sweeps.convergence import Convergence, converge

__version__ = VERSION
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
    "converge",
    "Convergence",
]

# Imported on first use, so that `import triphase` and `triphase --help` are instant.
_HOMES = {
    "InputError": "triphase.common.errors",
    "SolveError": "triphase.common.errors",
    "Result": "triphase.results",
    "Sweep": "triphase.results",
    "fit": "triphase.fitting",
    "Fit": "triphase.results.fit",
    "load": "triphase.results.loading",
    "run": "triphase.execution.runner",
    "sweep": "triphase.sweeps",
    "converge": "triphase.sweeps.convergence",
    "Convergence": "triphase.sweeps.convergence",
    "Skeleton": "constitutive.law",
    "Retention": "constitutive.law",
    "Permeability": "constitutive.law",
    "RetentionCurve": "constitutive.retention.curve",
    "LawError": "constitutive.parameters",
    "parameter": "constitutive.parameters",
    "register": "constitutive.registry",
    "kernel": "constitutive.compiler.jit",
}


notebook.viewers.append(lambda stored: import_module("triphase.report").notebook_view(stored))


def __getattr__(name: str) -> Any:
    if name not in ("InputError", "SolveError") and name in __all__:
        import_module("triphase.common.installation").refuse_shadows()
    if name == "interpret":
        return import_module("triphase.interpret")
    if name not in _HOMES:
        raise AttributeError(f"module 'triphase' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
