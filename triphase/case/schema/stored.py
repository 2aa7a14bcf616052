"""`initial.from`: the mean state in which a stored run ended, as keys of `initial`."""

from typing import Any

from triphase.case.schema.base import FileName, Invalid
from triphase.errors import InputError


def state_from(name: Any) -> dict[str, float]:
    """The soil as if trimmed from that specimen: unloaded, with its air at rest."""
    from triphase.results import Result

    if not isinstance(name, FileName):
        raise Invalid("must be the folder of a stored run.", "from")
    try:
        result = Result(name.path)
    except InputError as error:
        raise Invalid(error.message, "from") from None
    if result.status != "completed":
        raise Invalid(f"that run is {result.status}. Complete it first.", "from")
    return end_state(result.summary)


def end_state(summary: dict[str, Any]) -> dict[str, float]:
    """The keys of `initial` for the means at the end of a run."""
    end = list(summary["stages"].values())[-1]["end"]
    state = {key: end[f"mean.{key}"] for key in ("void_ratio", "p_sat") if f"mean.{key}" in end}
    state["suction"] = max(end["mean.suction"], 0.0)
    if state["suction"] and end["mean.effective_saturation"] < 1 - 1e-9:
        state["effective_saturation"] = end["mean.effective_saturation"]
    return state
