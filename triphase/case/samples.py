"""`sweep.sample`: seeded points that fill ranges."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from triphase.case.schema.base import Count, Invalid, Section, one_of
from triphase.common.extras import require

MAX_RUNS = 1_000_000
FEWEST_FOR_INDICES = 4  # below this `count`, not even their intervals mean anything
ENOUGH_FOR_INDICES = 64
TOO_FEW = f"is too few samples for sensitivity indices. Give {ENOUGH_FOR_INDICES} or more."


class Range(Section):
    """The ends of a range, in any unit of their PATH."""

    low: Any = Field(alias="from")
    high: Any = Field(alias="to")
    log: bool = False


class Sample(Section):
    """A random or quasi-random design."""

    method: Annotated[str, one_of("latin_hypercube", "sobol", "sensitivity")]
    count: Count
    seed: Annotated[int, Field(ge=0, strict=True)] = 0
    ranges: dict[str, Range]

    @property
    def runs(self) -> int:
        """How many points it has."""
        return self.count * (len(self.ranges) + 2 if self.method == "sensitivity" else 1)

    def check(self) -> None:
        if not self.ranges:
            raise Invalid("is empty. Give each PATH {from: A, to: B}.", "ranges")
        if self.method == "sensitivity" and self.count < FEWEST_FOR_INDICES:
            raise Invalid(f"{self.count} {TOO_FEW}", "count")
        if self.runs > MAX_RUNS:
            raise Invalid(f"makes over {MAX_RUNS} runs. Lower it.", "count")
        if self.method != "latin_hypercube" and self.count & (self.count - 1):
            above = 1 << self.count.bit_length()
            message = f"must be a power of two for this method: {above // 2} or {above}."
            raise Invalid(message, "count")

    def fractions(self) -> np.ndarray:
        """A row for each point, from 0 to 1 along each range."""
        size = len(self.ranges)
        if self.method == "sensitivity":
            sobol = require("SALib.sample.sobol", "sensitivity")
            problem = unit_cube(list(self.ranges))
            return sobol.sample(problem, self.count, calc_second_order=False, seed=self.seed)
        from scipy.stats import qmc

        engine = qmc.Sobol if self.method == "sobol" else qmc.LatinHypercube
        return engine(size, seed=self.seed).random(self.count)


def unit_cube(paths: list[str]) -> dict[str, Any]:
    """The ranges, scaled to 0 to 1, as SALib describes them."""
    return {"num_vars": len(paths), "names": paths, "bounds": [[0, 1]] * len(paths)}
