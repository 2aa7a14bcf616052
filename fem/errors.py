"""The ways an analysis can fail."""

from collections.abc import Iterable
from typing import Any


class ProblemError(ValueError):
    """The problem cannot be solved as posed. The message gives the cause and the cure.

    `where` is the path to the culprit, such as ("initial", region, "water_content"),
    ("materials", region, "retention"), ("stages", name, "boundaries", boundary, kind),
    ("probes", name) or ("mesh",).
    """

    def __init__(self, where: tuple[str, ...], message: str) -> None:
        super().__init__(where, message)
        self.where, self.message = where, message

    def __str__(self) -> str:
        return self.message


class SolutionError(RuntimeError):
    """No converged step could be found.

    Attributes:
        cause: rupture, collapse or softening, if the soil itself is seen to fail.
        safety: the factors of safety under the loads that the stage was to reach, if any are asked.
    """

    cause: str | None = None
    safety: Any = None

    def __init__(
        self, stage: str, time: float, place: tuple[float, ...], equation: str, reason: str
    ) -> None:
        super().__init__(stage, time, place, equation, reason)
        self.stage, self.time, self.place = stage, time, place
        self.equation, self.reason = equation, reason

    def blame(self, cause: str, reason: str, place: Iterable[float] | None = None) -> None:
        """Replace the solver's symptom by the soil's failure."""
        self.cause, self.reason = cause, reason
        self.place = self.place if place is None else tuple(map(float, place))

    def __str__(self) -> str:
        place = ", ".join(f"{x:.6g}" for x in self.place)
        where = "" if self.cause else f"in the {self.equation} equation "
        return (
            f"stage '{self.stage}' stopped at t = {self.time:.6g} s, {where}near ({place}) m: "
            f"{self.reason}"
        )


class TrialError(Exception):
    """An attempt at one step failed; a shorter step may succeed."""

    def __init__(self, place: Iterable[float], equation: str, reason: str) -> None:
        super().__init__(reason)
        self.place, self.equation, self.reason = tuple(map(float, place)), equation, reason
