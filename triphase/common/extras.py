"""Libraries that only some commands need."""

from importlib import import_module
from typing import Any

from triphase.common.errors import InputError


def require(module: str, extra: str) -> Any:
    """Import `module`, or say which extra installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs {module.partition('.')[0]}, which cannot be imported ({error}). "
            f'In triphase\'s source folder, run: pip install ".[{extra}]"'
        ) from error
