"""The points of a sweep: every combination of its factors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from triphase.case.document import SourceLocation

Factor = dict[str, list[Any]]
"""PATHs that vary together, each with as many values."""


@dataclass(frozen=True)
class Design:
    """Values are in base units. `sample` describes the random factor, if there is one."""

    factors: tuple[Factor, ...] = ()
    units: dict[str, str] = field(default_factory=dict)
    marks: dict[str, SourceLocation] = field(default_factory=dict)
    outputs: tuple[str, ...] = ()
    sample: dict[str, Any] | None = None

    @property
    def values(self) -> Factor:
        """The values of each PATH."""
        return {path: values for factor in self.factors for path, values in factor.items()}

    @property
    def is_grid(self) -> bool:
        """Whether every PATH varies on its own, over listed values."""
        return self.sample is None and all(len(factor) == 1 for factor in self.factors)

    def __len__(self) -> int:
        return math.prod(map(_length, self.factors)) if self.factors else 0

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Each point's values, with the last factor changing fastest."""
        for index in range(len(self)):
            point: dict[str, Any] = {}
            for factor in reversed(self.factors):
                index, row = divmod(index, _length(factor))
                point = {path: values[row] for path, values in factor.items()} | point
            yield point


def _length(factor: Factor) -> int:
    return len(next(iter(factor.values())))
