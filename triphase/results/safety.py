"""Factors of safety, as they are recorded and summarised."""

from collections.abc import Sequence
from typing import Any

LEADING = ("strength_reduction", "spencer", "bishop")  # the first found is the factor of safety


def stage_entries(checks: Sequence[dict[str, Any]], stage: str) -> dict[str, Any]:
    """The least factor by each method in a stage, and the one that leads."""
    least: dict[str, float] = {}
    for check in checks:
        for method, factor in check["factors"].items() if check["stage"] == stage else ():
            least[method] = min(factor, least.get(method, factor))
    leading = [least[method] for method in LEADING if method in least]
    return {"factor_of_safety": leading[0], "factors": least} if leading else {}
