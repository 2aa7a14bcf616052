"""How a boundary value varies with the time since its stage began."""

import bisect
import math
from dataclasses import dataclass

import numpy as np

SAMPLES_PER_PERIOD = 40
JUMP = 1e-7  # of the time in view: how long a sudden change takes


@dataclass(frozen=True)
class Ramp:
    """From the present value to `to`, linearly over `over`; at once if that is zero."""

    to: float
    over: float

    def at(self, time: float) -> tuple[float, float]:
        """(a, b) such that the value is a * present value + b."""
        done = min(time / self.over, 1.0) if self.over > 0 else 1.0
        return 1.0 - done, done * self.to

    def next_stop(self, time: float) -> float:
        """The next time that a step should not pass."""
        return self.over if time < self.over else math.inf

    def describe(self, unit: str, preposition: str, carried: bool) -> str:
        """In words. `preposition` is "to" or "by", and `carried` means from an earlier stage."""
        pace = f"over {self.over:g} s" if self.over else "at once"
        return f"{self.to:g} {unit}" if carried else f"{preposition} {self.to:g} {unit} {pace}"


@dataclass(frozen=True)
class Table:
    """Linear between points and level beyond the ends. A time given twice is a jump."""

    times: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, time: float) -> tuple[float, float]:
        """(0, value); at a jump, the value before it."""
        after = bisect.bisect_left(self.times, time * (1 - 1e-12))
        if after in (0, len(self.times)):
            return 0.0, self.values[max(after - 1, 0)]
        span = slice(after - 1, after + 1)
        return 0.0, float(np.interp(time, self.times[span], self.values[span]))

    def next_stop(self, time: float) -> float:
        """The next point of the table."""
        after = bisect.bisect_right(self.times, time)
        return self.times[after] if after < len(self.times) else math.inf

    def describe(self, unit: str, preposition: str, carried: bool) -> str:
        """See `Ramp.describe`."""
        return f"table of {len(self.times)} points, to {self.values[-1]:g} {unit}"


@dataclass(frozen=True)
class Sine:
    """mean + amplitude sin(2 pi t / period + phase). Without `mean`, about the present value."""

    amplitude: float
    period: float
    mean: float | None = None
    phase: float = 0.0  # degrees

    def at(self, time: float) -> tuple[float, float]:
        """(a, b) such that the value is a * present value + b."""
        angle = 2 * math.pi * time / self.period + math.radians(self.phase)
        wave = self.amplitude * math.sin(angle)
        return (1.0, wave) if self.mean is None else (0.0, self.mean + wave)

    def next_stop(self, time: float) -> float:
        """The next of the equally spaced times that resolve the wave."""
        spacing = self.period / SAMPLES_PER_PERIOD
        return (math.floor(time / spacing + 1e-9) + 1) * spacing

    def describe(self, unit: str, preposition: str, carried: bool) -> str:
        """See `Ramp.describe`."""
        return f"sine of {self.amplitude:g} {unit}, period {self.period:g} s"


TimeFunction = Ramp | Table | Sine
STILL = Ramp(0.0, 0.0)  # zero from the start; also the value of a condition that needs none


def extremes(function: TimeFunction | None) -> tuple[float, float]:
    """The least and greatest values that a function names, taking the present one as zero."""
    if isinstance(function, Table):
        return min(function.values), max(function.values)
    if isinstance(function, Sine):
        mean, reach = function.mean or 0.0, abs(function.amplitude)
        return mean - reach, mean + reach
    return (function.to, function.to) if function else (0.0, 0.0)


def continuous(function: TimeFunction) -> TimeFunction:
    """`function` with each jump of a table made a steep ramp, which a failing step can cut."""
    if not isinstance(function, Table):
        return function
    times = np.array(function.times)
    times[1:] += (np.diff(times) == 0) * JUMP * max(times[-1], 1e-3)
    return Table(tuple(np.maximum.accumulate(times)), function.values)


def integral(function: TimeFunction, start: float, end: float) -> tuple[float, float]:
    """The integrals of `at` between two times, by the midpoint rule between stops."""
    a = b = 0.0
    while start < end:
        stop = min(function.next_stop(start + 1e-12 * end), end)
        mid_a, mid_b = function.at((start + stop) / 2)
        a, b, start = a + mid_a * (stop - start), b + mid_b * (stop - start), stop
    return a, b
