"""The ways an analysis can fail."""

from collections.abc import Iterable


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
    """No converged step could be found."""

    def __init__(
        self, stage: str, time: float, place: tuple[float, ...], equation: str, reason: str
    ) -> None:
        super().__init__(stage, time, place, equation, reason)
        self.stage, self.time, self.place = stage, time, place
        self.equation, self.reason = equation, reason

    def __str__(self) -> str:
        place = ", ".join(f"{x:.6g}" for x in self.place)
        return (
            f"stage '{self.stage}' stopped at t = {self.time:.6g} s, in the {self.equation} "
            f"equation near ({place}) m: {self.reason}"
        )


class TrialError(Exception):
    """An attempt at one step failed; a shorter step may succeed."""

    def __init__(self, place: Iterable[float], equation: str, reason: str) -> None:
        super().__init__(reason)
        self.place, self.equation, self.reason = tuple(map(float, place)), equation, reason
