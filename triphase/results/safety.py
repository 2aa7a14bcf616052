"""Checks of safety, as they are recorded and summarised.

A check that an earlier release stored has only `factors`, `circles` and `curve`.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from fem.stability import assessment

Check = dict[str, Any]
SEEPAGE = ("exit_gradient", "uplift")
PLACES = tuple(f"{name}_{axis}" for name in ("exit", "uplift") for axis in "xyz")
DESCRIPTIVE = ("strength", "water_level", "critical_gradient", *PLACES)  # columns with no error


def record_of(found: assessment.Assessment) -> Check:
    """All of a check but its mechanism, as summary.json holds it."""
    return {
        "factors": found.factors,
        "circles": found.circles,
        "surfaces": found.surfaces,
        "curve": found.curve,
        "strength": found.strength,
        "strengths": found.strengths,
        "water_levels": [water._asdict() for water in found.water_levels],
        "exit_gradient": found.exit_gradient._asdict() if found.exit_gradient else None,
        "uplift": found.uplift._asdict() if found.uplift else None,
    }


def leading(check: Check) -> float:
    """A check's factor of safety; infinite if no method found one."""
    return assessment.leading(check["factors"])


def governing(check: Check) -> str | None:
    """The method that gave a check's factor of safety."""
    factors = assessment.valid(check["factors"])
    return min(factors, key=factors.__getitem__, default=None)


def worst_seepage(checks: Sequence[Check], key: str) -> dict[str, Any] | None:
    """The `exit_gradient` or `uplift` with the least factor, and its time."""
    found = [check[key] | {"time": check["time"]} for check in checks if check.get(key)]
    return min(found, key=lambda entry: entry["factor"], default=None)


def stage_entries(checks: Sequence[Check], stage: str) -> dict[str, Any]:
    """A stage's least factor of safety, its least by each method, and its worst seepage."""
    own = [check for check in checks if check["stage"] == stage]
    least: dict[str, float] = {}
    for check in own:
        for method, factor in check["factors"].items():
            least[method] = min(factor, least.get(method, factor))
    entries: dict[str, Any] = {}
    if (worst := min(own, key=leading, default=None)) and leading(worst) < math.inf:
        entries = {"factor_of_safety": leading(worst), "factors": least}
        kept = ("time", "strength", "water_levels", "circles", "surfaces")
        entries["critical"] = {"method": governing(worst)}
        entries["critical"] |= {key: worst[key] for key in kept if key in worst}
    return entries | {key: found for key in SEEPAGE if (found := worst_seepage(own, key))}


def sweep_columns(stage: Mapping[str, Any]) -> dict[str, tuple[Any, str]]:
    """The (value, unit) of each column of sweep.csv that a stage's checks fill."""
    columns: dict[str, tuple[Any, str]] = {}
    if "factor_of_safety" in stage:
        factors = {"factor_of_safety": stage["factor_of_safety"], **stage["factors"]}
        columns |= {name: (value, "") for name, value in factors.items()}
    critical = stage.get("critical", {})
    if "strength" in critical:
        columns["strength"] = critical["strength"], ""
    if levels := critical.get("water_levels"):
        columns["water_level"] = max(water["level"] for water in levels), "m"
    if found := stage.get("exit_gradient"):
        columns["exit_gradient"] = found["gradient"], ""
        columns["critical_gradient"] = found["critical"], ""
    for key, name in zip(SEEPAGE, ("exit", "uplift"), strict=True):
        if found := stage.get(key):
            columns[f"{name}_factor"] = found["factor"], ""
            columns |= {f"{name}_{a}": (x, "m") for a, x in zip("xyz", found["at"], strict=False)}
    return columns
