"""The carry-over rule: a condition holds until a later stage changes or lifts it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from fem.problem import Condition, Stage
from fem.signals import Ramp

MOVEMENTS = ("ux", "uy", "uz")
LOADS = ("pressure", "tx", "ty", "tz", "force")
WEATHER = ("rain", "evaporation")
RATES = ("flux", *WEATHER)
WATER = ("pw", "head", "seepage", *RATES)


class Acting(NamedTuple):
    """A condition in force, with the stage that named it and the time that stage began."""

    condition: Condition
    stage_name: str
    start_time: float


def age(acting: Acting, start: float, time: float, halts: Iterable[float]) -> float:
    """How far a condition's signal has run, at `time` in the stage that began at `start`.

    `halts` are the times at which stages ended early. Each stops the signals then under way, but
    not the weather, which follows the clock.
    """
    if acting.condition.kind not in RATES:
        for halt in halts:
            if halt > acting.start_time:
                return halt - acting.start_time
    return time + (start - acting.start_time)


def channel(kind: str) -> str:
    """Conditions on one boundary replace each other if they share a channel."""
    return "water" if kind in WATER else kind


def in_force(stages: Sequence[Stage], lifted: bool = False) -> list[tuple[Acting, ...]]:
    """Each stage's conditions, oldest first.

    `lifted` keeps those that free or seal, which matter where boundaries overlap.
    """
    result, time = [], 0.0
    acting: list[Acting] = []
    for stage in stages:
        changed = {(c.boundary, channel(c.kind)) for c in stage.conditions}
        acting = [
            _carried(a)
            for a in acting
            if (a.condition.boundary, channel(a.condition.kind)) not in changed
        ]
        acting += [Acting(condition, stage.name, time) for condition in stage.conditions]
        result.append(tuple(a for a in acting if lifted or a.condition.value is not None))
        time += stage.duration
    return result


def ties_in_force(stages: Sequence[Stage]) -> list[tuple[tuple[str, str], ...]]:
    """Each stage's pairs of boundaries that move alike."""
    result: list[tuple[tuple[str, str], ...]] = [()]
    for stage in stages:
        result.append(result[-1] if stage.ties is None else stage.ties)
    return result[1:]


def regions_present(regions: Sequence[str], stages: Sequence[Stage]) -> list[frozenset[str]]:
    """The regions present at the start, then in each stage. One first placed starts absent."""
    first: dict[str, bool] = {}
    for stage in reversed(stages):
        first |= dict.fromkeys(stage.excavate, True) | dict.fromkeys(stage.place, False)
    present = [frozenset(name for name in regions if first.get(name, True))]
    for stage in stages:
        present.append(present[-1].difference(stage.excavate).union(stage.place))
    return present


def _carried(acting: Acting) -> Acting:
    """A movement is over with its stage, and the boundary stays where it got to."""
    if acting.condition.kind in MOVEMENTS and acting.condition.value is not None:
        return acting._replace(condition=replace(acting.condition, value=Ramp(0.0, 0.0)))
    return acting
