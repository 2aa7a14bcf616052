"""Finite elements for unsaturated soil: deformation, pore water and pore air.

`run` solves a case, `sweep` solves it over its swept values, and `load` opens what either stored.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from triphase.errors import InputError, SolveError
    from triphase.loading import load
    from triphase.results import Result, Sweep
    from triphase.runner import run
    from triphase.sweeps import sweep

__version__ = "0.1.0"
__all__ = ["InputError", "Result", "SolveError", "Sweep", "__version__", "load", "run", "sweep"]

# Imported on first use, so that `import triphase` and `triphase --help` are instant.
_HOMES = {
    "InputError": "errors",
    "SolveError": "errors",
    "Result": "results",
    "Sweep": "results",
    "load": "loading",
    "run": "runner",
    "sweep": "sweeps",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'triphase' has no attribute '{name}'")
    return getattr(import_module(f"triphase.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
