"""A check that the packages beside this one are ours, since their names are common ones."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from triphase.common.errors import InputError

MARKERS = {"fem": "assembly", "constitutive": "registry.py"}


@cache
def refuse_shadows() -> None:
    """Raise `InputError` if Python would import someone else's `fem` or `constitutive`."""
    for name, marker in MARKERS.items():
        origin = Path(getattr(find_spec(name), "origin", None) or "")
        if not (origin.name == "__init__.py" and origin.with_name(marker).exists()):
            raise InputError(
                f"Python finds this in place of triphase's own package `{name}`. Rename it, or "
                "run from another folder; if it is an installed package, use a new environment.",
                origin if origin.name else name,
            )
