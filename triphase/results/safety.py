"""Factors of safety, as they are recorded and summarised."""

import math
from collections.abc import Sequence
from typing import Any

LEADING = ("strength_reduction", "spencer", "bishop")  # the first found is the factor of safety


def leading(check: dict[str, Any]) -> float:
    """A check's factor of safety; infinite if no method found one."""
    return next((check["factors"][m] for m in LEADING if m in check["factors"]), math.inf)


def stage_entries(checks: Sequence[dict[str, Any]], stage: str) -> dict[str, Any]:
    """The least factor of safety in a stage, and the least by each method."""
    own = [check for check in checks if check["stage"] == stage]
    least: dict[str, float] = {}
    for check in own:
        for method, factor in check["factors"].items():
            least[method] = min(factor, least.get(method, factor))
    worst = min(map(leading, own), default=math.inf)
    return {"factor_of_safety": worst, "factors": least} if worst < math.inf else {}
