"""`initial.from`: the mean state in which a stored run ended, as keys of `initial`."""

from contextvars import ContextVar
from typing import Any

from triphase.case.schema.base import FileName, Invalid
from triphase.errors import InputError

Ending = tuple[dict[str, Any], dict[str, float]]  # a run's material, and its last row
_SOLVING: ContextVar[tuple[str, ...]] = ContextVar("solving", default=())
_STATES: dict[str, dict[str, float]] = {}  # by fingerprint, since a case is validated many times


def state_from(name: Any, stress_given: bool) -> dict[str, float]:
    """The soil as if trimmed from that specimen: unloaded, with its air at rest.

    Soil that cannot desaturate keeps its mean effective stress by suction, unless given a stress.
    """
    if not isinstance(name, FileName):
        raise Invalid("must be the folder of a stored run, or a case file.", "from")
    is_case = name.path.is_file() and name.path.suffix != ".h5"
    soil, end = _solved(name) if is_case else _stored(name)
    state = {key: end[f"mean.{key}"] for key in ("void_ratio", "p_sat") if f"mean.{key}" in end}
    gripped = not (stress_given or soil.get("retention"))
    state["suction"] = max(end["mean.p_eff" if gripped else "mean.suction"], 0.0)
    if state["suction"] and end["mean.effective_saturation"] < 1 - 1e-9:
        state["effective_saturation"] = end["mean.effective_saturation"]
    return state


def _stored(name: FileName) -> Ending:
    from triphase.results import Result

    try:
        result = Result(name.path)
    except InputError as error:
        raise Invalid(error.message, "from") from None
    if result.status != "completed":
        raise Invalid(f"that run is {result.status}. Complete it first.", "from")
    return _one_soil(result.case), _last_row(result.summary)


def _one_soil(case: dict[str, Any]) -> dict[str, Any]:
    first, *others = case["materials"].values()
    if any(other != first for other in others):
        raise Invalid(
            f"that run has several materials ({', '.join(case['materials'])}), whose mean state "
            "is no soil's. Read the state off a probe, and give it here as numbers.",
            "from",
        )
    return dict(first)


def _solved(name: FileName) -> Ending:
    from triphase.case import read_case
    from triphase.results.folder import Identity
    from triphase.runner import summary_of

    if (path := str(name.path.resolve())) in _SOLVING.get():
        raise Invalid("goes round in a circle. Name a case that does not start from this.", "from")
    token = _SOLVING.set((*_SOLVING.get(), path))
    try:
        case = read_case(name.path)
    finally:
        _SOLVING.reset(token)
    if case.sweep:
        raise Invalid("that case is a sweep. Name one with a single specimen.", "from")
    soil = _one_soil(case.resolved)
    if (key := Identity.of("run", case).fingerprint) not in _STATES:
        summary = summary_of(case)[0]
        if summary["status"] != "completed":
            raise Invalid(f"that case fails: {summary['failure']['message']}.", "from")
        _STATES[key] = _last_row(summary)
    return soil, _STATES[key]


def _last_row(summary: dict[str, Any]) -> dict[str, float]:
    return dict(list(summary["stages"].values())[-1]["end"])
