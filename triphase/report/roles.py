"""What each stage of a case does, judged by its conditions and never by its name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Roles:
    """Names of stages.

    `loaded` is the last to bring the highest pressure onto an unsaturated soil that has lost no
    water; `compacted` is the last to unload it, or is `loaded` if none follows. `soaks` let water
    into an unsaturated soil or wait after that, and `shears` slide a specimen with tied sides.
    A `site` has weight, is built or dug, or is over a metre across; it has none of those roles.
    """

    stages: tuple[str, ...]
    unsaturated: bool
    loaded: str | None
    compacted: str | None
    soaks: tuple[str, ...]
    shears: tuple[str, ...]
    site: bool = False

    def before(self, stage: str) -> str | None:
        index = self.stages.index(stage)
        return self.stages[index - 1] if index else None


def roles_of(
    case: Mapping[str, Any], test: Mapping[str, Any] | None = None, size: float = 0.0
) -> Roles:
    """Read the stages of a resolved case. `size` is that of its mesh, where it is known."""
    unsaturated = bool(case.get("fluids", True)) and any(
        material.get("retention") for material in case["materials"].values()
    )
    names = tuple(stage["name"] for stage in case["stages"])
    if test and test["type"] != "compaction":  # it has a section of its own
        return Roles(names, unsaturated, None, None, (), ())
    if _is_site(case, size):
        return Roles(names, unsaturated, None, None, (), (), site=True)
    loaded = compacted = None
    compacting, tied, highest = unsaturated, False, 0.0
    level = ("ux", "uy")[: 2 if case.get("geometry") == "3d" else 1]
    pressures: dict[str, float] = {}
    soaks: list[str] = []
    shears = []
    for previous, stage in zip(("", *names), case["stages"], strict=False):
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
        waits = previous in soaks and not given
        if waits or (unsaturated and any(_wets(key, value) for key, value in water)):
            soaks.append(name)
        if tied and any(key in (*level, "traction") and _slides(value) for key, value in given):
            shears.append(name)
        if water or name in shears:
            compacting = False
        if compacting and rise > 0 and sum(pressures.values()) >= highest:
            loaded, compacted, highest = name, name, sum(pressures.values())
        elif compacting and rise < 0 and loaded:
            compacted = name
    return Roles(names, unsaturated, loaded, compacted, tuple(soaks), tuple(shears))


def _is_site(case: Mapping[str, Any], size: float) -> bool:
    mesh = case.get("mesh") or {}
    grid = mesh.get("rectangle") or mesh.get("box") or {}
    size = max(size, *(grid.get(key) or 0.0 for key in ("width", "depth", "height")))
    built = any(stage.get("place") or stage.get("excavate") for stage in case["stages"])
    return bool(case.get("gravity")) or built or size > 1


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
    if isinstance(value, list | tuple):  # a traction, of which the last part is vertical
        return any(map(_slides, value[:-1]))
    return isinstance(value, Mapping) or _target(value) != 0
