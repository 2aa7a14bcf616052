"""What each stage of a case does, judged by its conditions and never by its name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Roles:
    """Names of stages.

    `loaded` is the last to raise the pressure on an unsaturated soil that has lost no water,
    before it is first unloaded; `compacted` ends that unloading, or is `loaded` if none follows.
    `soaks` let water into an unsaturated soil, and `shears` slide a specimen with tied sides.
    """

    stages: tuple[str, ...]
    unsaturated: bool
    loaded: str | None
    compacted: str | None
    soaks: tuple[str, ...]
    shears: tuple[str, ...]

    def before(self, stage: str) -> str | None:
        index = self.stages.index(stage)
        return self.stages[index - 1] if index else None


def roles_of(case: Mapping[str, Any]) -> Roles:
    """Read the stages of a resolved case."""
    unsaturated = bool(case.get("fluids", True)) and any(
        material.get("retention") for material in case["materials"].values()
    )
    loaded = compacted = None
    compacting, tied = unsaturated and not case.get("gravity"), False
    pressures: dict[str, float] = {}
    soaks, shears = [], []
    for stage in case["stages"]:
        name, boundaries = stage["name"], stage.get("boundaries") or {}
        given = [(k, v) for side in boundaries.values() for k, v in side.items() if v is not None]
        if stage.get("ties") is not None:
            tied = bool(stage["ties"])
        before = sum(pressures.values())
        for side, conditions in boundaries.items():
            if conditions.get("pressure") is not None:
                pressures[side] = _target(conditions["pressure"])
        rise = sum(pressures.values()) - before

        water = [(k, v) for k, v in given if k in ("pw", "head", "rain", "water") and v != "sealed"]
        if unsaturated and any(_wets(key, value) for key, value in water):
            soaks.append(name)
        if tied and any(key in ("ux", "traction") and _slides(value) for key, value in given):
            shears.append(name)
        if water or name in shears or (rise > 0 and compacted != loaded):
            compacting = False
        if compacting and rise > 0:
            loaded = compacted = name
        elif compacting and rise < 0 and loaded:
            compacted = name
    names = tuple(stage["name"] for stage in case["stages"])
    return Roles(names, unsaturated, loaded, compacted, tuple(soaks), tuple(shears))


def _target(value: Any) -> float:
    """Where a condition ends up: a number, a ramp's target or a table's last value."""
    if isinstance(value, Mapping):
        return _target(value.get("to", value.get("table", value.get("mean"))))
    if isinstance(value, list | tuple) and value:
        return _target(value[-1])
    return float(value) if isinstance(value, int | float) else 0.0


def _wets(key: str, value: Any) -> bool:
    if key == "pw":
        return _target(value) >= 0
    if key == "rain":
        return isinstance(value, Mapping) or _target(value) > 0
    return key == "head" or value == "drained"


def _slides(value: Any) -> bool:
    if isinstance(value, list | tuple):  # a traction, of which the first part is horizontal
        return _slides(value[0])
    return isinstance(value, Mapping) or _target(value) != 0
