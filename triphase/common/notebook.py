"""How stored results show themselves in a notebook.

Results know nothing of reports, so the package's `__init__` supplies the drawing.
"""

from collections.abc import Callable
from typing import Any

viewers: list[Callable[[Any], str]] = []


def as_html(stored: Any) -> str:
    """A `Result` or a `Sweep`, for a notebook."""
    return viewers[-1](stored)
