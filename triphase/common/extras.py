"""Libraries that only some commands need."""

import re
from importlib import import_module, metadata
from typing import Any

from triphase.common.errors import InputError

# As in pyproject.toml. Older releases import, and then fail once all the runs are done.
OLDEST = {"SALib": "1.5.1"}


def require(module: str, extra: str) -> Any:
    """Import `module`, or say which extra installs a release that works."""
    package = module.partition(".")[0]
    cure = f'In triphase\'s source folder, run: pip install ".[{extra}]"'
    found = _installed(package) if package in OLDEST else None
    if found and _numbers(found) < _numbers(OLDEST[package]):
        needed = f"{package} {OLDEST[package]} or later"
        raise InputError(f"This needs {needed}, and {found} is installed. {cure}")
    try:
        return import_module(module)
    except ImportError as error:
        message = f"This needs {package}, which cannot be imported ({error}). {cure}"
        raise InputError(message) from error


def _installed(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _numbers(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)]
