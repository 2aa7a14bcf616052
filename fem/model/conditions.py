"""The carry-over rule: a condition holds until a later stage changes or lifts it."""

from collections.abc import Sequence
from typing import NamedTuple

from fem.model.problem import Condition, Stage


class ActiveCondition(NamedTuple):
    """A condition in force, with the stage that named it and the time, in s, that stage began."""

    condition: Condition
    stage_name: str
    start_time: float


def in_force(stages: Sequence[Stage], lifted: bool = False) -> list[tuple[ActiveCondition, ...]]:
    """Each stage's conditions, oldest first.

    Args:
        stages: all the stages, in order.
        lifted: keep the conditions that free or seal, which matter where boundaries overlap.
    """
    result, time = [], 0.0
    active: list[ActiveCondition] = []
    for stage in stages:
        active = [
            a._replace(condition=a.condition.carried())
            for a in active
            if not any(
                c.boundary == a.condition.boundary and c.rivals(a.condition)
                for c in stage.conditions
            )
        ]
        active += [ActiveCondition(condition, stage.name, time) for condition in stage.conditions]
        result.append(tuple(a for a in active if lifted or a.condition.value is not None))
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
