"""Factors of safety, as they are recorded and summarised."""

import math
from collections.abc import Sequence
from typing import Any

from fem.stability import assessment


def leading(check: dict[str, Any]) -> float:
    """A check's factor of safety; infinite if no method found one."""
    return assessment.leading(check["factors"])


def stage_entries(checks: Sequence[dict[str, Any]], stage: str) -> dict[str, Any]:
    """The least factor of safety in a stage, and the least by each method."""
    own = [check for check in checks if check["stage"] == stage]
    least: dict[str, float] = {}
    for check in own:
        for method, factor in check["factors"].items():
            least[method] = min(factor, least.get(method, factor))
    worst = min(map(leading, own), default=math.inf)
    return {"factor_of_safety": worst, "factors": least} if worst < math.inf else {}
