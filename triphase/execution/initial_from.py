"""`initial.from`: the mean state in which another run ended, as keys of `initial`."""

from typing import Any

from triphase.case.document import Keys, value_at
from triphase.case.schema.base import FileName, Invalid
from triphase.case.schema.initial import STRESS
from triphase.common.errors import InputError
from triphase.common.progress import Display
from triphase.execution.case import Case, read_case
from triphase.execution.solving import identity_of, summary_of
from triphase.results import Result

Ending = tuple[dict[str, Any], dict[str, float]]  # a run's material, and its last row
_SOLVED: dict[str, dict[str, float]] = {}  # last rows by fingerprint, for the points of a sweep


def resolve(case: Case, shown: Display | None = None, chain: tuple[str, ...] = ()) -> Case:
    """The case with numbers in place of each `from`, which may mean solving other cases first.

    Args:
        case: as it was read.
        shown: is told of each case that has to be solved.
        chain: the cases that are waiting for this one.

    Raises:
        InputError: a run cannot be read, or a case cannot be solved.
    """
    states = {}
    for keys, name in case.pending.items():
        stress_given = bool(value_at(case.resolved, keys).keys() & STRESS)
        try:
            states[keys] = state_from(name, stress_given, shown or Display(), chain)
        except Invalid as error:
            raise case.error(".".join((*keys, "from")), str(error)) from None
    return case.with_states(states) if states else case


def state_from(
    name: FileName, stress_given: bool, shown: Display, chain: Keys = ()
) -> dict[str, float]:
    """The soil as if trimmed from that specimen: unloaded, with its air at rest.

    Soil that cannot desaturate keeps its mean effective stress by suction, unless given a stress.
    """
    is_case = name.path.is_file() and name.path.suffix != ".h5"
    soil, end = _solved(name, shown, chain) if is_case else _stored(name)
    carried = "void_ratio", "p_sat", "s0", "structure"
    state = {key: end[f"mean.{key}"] for key in carried if f"mean.{key}" in end}
    gripped = not (stress_given or soil.get("retention"))
    state["suction"] = max(end["mean.p_eff" if gripped else "mean.suction"], 0.0)
    if state["suction"] and end["mean.effective_saturation"] < 1 - 1e-9:
        state["effective_saturation"] = end["mean.effective_saturation"]
    return state


def _stored(name: FileName) -> Ending:
    try:
        result = Result(name.path)
    except InputError as error:
        raise Invalid(error.message) from None
    if result.status != "completed":
        raise Invalid(f"that run is {result.status}. Complete it first.")
    return _one_soil(result.case), _last_row(result.summary)


def _solved(name: FileName, shown: Display, chain: Keys) -> Ending:
    if (path := str(name.path.resolve())) in chain:
        raise Invalid("goes round in a circle. Name a case that does not start from this.")
    case = read_case(name.path)
    if case.sweep:
        raise Invalid("that case is a sweep. Name one with a single specimen.")
    soil, case = _one_soil(case.resolved), resolve(case, shown, (*chain, path))
    if (key := identity_of("run", case).fingerprint) not in _SOLVED:
        shown.say(f"Solving {name} first, since `initial.from` takes the state that it ends in.")
        summary = summary_of(case)[0]
        if summary["status"] != "completed":
            raise Invalid(f"that case fails: {summary['failure']['message']}.")
        _SOLVED[key] = _last_row(summary)
    return soil, _SOLVED[key]


def _one_soil(case: dict[str, Any]) -> dict[str, Any]:
    first, *others = case["materials"].values()
    if any(other != first for other in others):
        raise Invalid(
            f"that run has several materials ({', '.join(case['materials'])}), whose mean state "
            "is no soil's. Read the state off a probe, and give it here as numbers."
        )
    return dict(first)


def _last_row(summary: dict[str, Any]) -> dict[str, float]:
    return dict(list(summary["stages"].values())[-1]["end"])
