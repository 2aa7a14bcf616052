"""Kernels that are bound to their arrays once, and then run one after another with no Python.

On a small mesh, handing a kernel its arguments costs more than its work. So a body lists its passes
once, as a `Routine` of `Call`s. The arrays must then be changed in place, and a number that changes
is a `Variable`. Any Python function can take the place of a kernel, as a user's law does. A routine
with such a step is run from Python, and one without is a single call of machine code.
"""

import ctypes
import functools
import itertools
import struct
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from constitutive.compiler.arguments import Addressed, Unsupported, Variable, describe
from constitutive.compiler.calling import RAISED, enter, entry_at
from constitutive.compiler.jit import Kernel, kernel

__all__ = ["Attempt", "Call", "Query", "Routine", "Step", "Variable", "run"]

IGNORED, ANSWER, FAILED_INDEX = range(3)  # what the result of a step means
ENTRY, DATA, MEANING = range(3)  # the columns of a routine's table
RESULT = 1  # the word in which an entry leaves it


class Step:
    """One step of a routine. Calling it gives its outcome, and an outcome of zero ends the routine.

    Attributes:
        row: its `ENTRY`, `DATA` and `MEANING`, or None if it needs Python.
    """

    row: tuple[int, int, int] | None = None

    def __call__(self) -> float:
        raise NotImplementedError

    def failure(self) -> Any:
        """The error of the first `Attempt` that failed when this was last run, or None."""
        return None

    def insist(self) -> None:
        """Take the step, and raise the error of any `Attempt` in it that fails."""
        if not self() and (error := self.failure()):
            raise error

    def raise_again(self) -> None:
        """Repeat from Python any kernel that has just raised an exception, so that it is seen."""


class Call(Step):
    """A function and its arguments. Its result is ignored."""

    meaning = IGNORED

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        if isinstance(function, functools.partial) and not function.keywords:
            arguments, function = (*function.args, *arguments), function.func
        if getattr(function, "__func__", None) is Kernel.call_unchecked:
            function = function.__self__  # type: ignore[attr-defined]
        self._function, self._arguments = function, arguments
        self._words = (ctypes.c_double * (RESULT + 1))()
        if isinstance(function, Kernel):
            self._bind(function)
        self._words[RESULT] = -1.0

    def _bind(self, function: Kernel) -> None:
        try:
            kinds, words = describe(self._arguments)
        except Unsupported:
            return
        code = function.machine_code(kinds, self._arguments, for_python=False)
        if code.entry:
            layout = "qq" + "".join(["d" if isinstance(word, float) else "q" for word in words])
            self._words = (ctypes.c_double * len(layout))()
            struct.pack_into(layout, self._words, 0, code.function, 0, *words)
            self._enter, self._data = entry_at(code.entry), ctypes.addressof(self._words)
            self.row = code.entry, self._data, self.meaning

    def result(self) -> Any:
        """Call the function. A kernel's result comes back as a float."""
        if self.row is None:
            return self._from_python()
        if (result := self._enter(self._data)) == RAISED:
            self.raise_again()
            raise RuntimeError(f"{self._function.__name__} has failed, perhaps for lack of memory")
        return result

    def __call__(self) -> float:
        self.result()
        return 1.0

    def _from_python(self) -> Any:
        return self._function(*[a.value if type(a) is Variable else a for a in self._arguments])

    def raise_again(self) -> None:
        if self.row and self._words[RESULT] == RAISED:
            self._words[RESULT] = -1.0
            self._from_python()


class Query(Call):
    """A call whose result, a truth or a measure, is its outcome."""

    meaning = ANSWER
    __call__ = Call.result


class Attempt(Call):
    """A call that returns -1, or else the index of what failed, from which `error` makes one."""

    meaning = FAILED_INDEX

    def __init__(
        self, function: Callable[..., Any], *arguments: Any, error: Callable[[int], Exception]
    ) -> None:
        super().__init__(function, *arguments)
        self._error = error

    def __call__(self) -> float:
        self._words[RESULT] = failed = self.result()
        return float(not failed >= 0)

    def failure(self) -> Any:
        return self._error(int(self._words[RESULT])) if self._words[RESULT] >= 0 else None


class Routine(Step, Addressed):
    """Steps that are taken in turn, until one has the outcome zero. It has that of the last taken.

    Args:
        steps: None among them is left out.
        given: the variable that takes the routine's argument, if it is called with one.
        optional: whether a routine that holds this one goes on, though this one has ended early.
    """

    def __init__(
        self, *steps: Step | None, given: Variable | None = None, optional: bool = False
    ) -> None:
        self.steps = [step for step in steps if step is not None]
        self._given, self._optional = Variable() if given is None else given, optional
        self._runs: list[Step] = []  # the steps, with those that need no Python joined
        for needs_python, alike in itertools.groupby(self.steps, lambda step: step.row is None):
            own = list(alike)
            self._runs += own if needs_python else [_Joined(own)]
        self._runs = self._runs or [_Joined([])]
        if len(self._runs) == 1 and (row := self._runs[0].row):
            self.row = (row[ENTRY], row[DATA], IGNORED) if optional else row

    @property
    def words(self) -> tuple[int, int, int]:
        if self.row is None:
            raise Unsupported("a routine that needs Python")
        assert self.row[MEANING] == ANSWER
        return self.row[ENTRY], self.row[DATA], ctypes.addressof(self._given)

    def __call__(self, given: float | None = None) -> float:
        if given is not None:
            self._given.value = given
        for step in self._runs:
            if not (outcome := step()):
                break
        return 1.0 if self._optional else outcome

    def failure(self) -> Any:
        return next(filter(None, (step.failure() for step in self.steps)), None)

    def raise_again(self) -> None:
        for step in self.steps:
            step.raise_again()


def run(steps: Iterable[Step]) -> None:
    """Take some steps just once, which is not worth a `Routine`."""
    for step in steps:
        step()


class _Joined(Query):
    """Compiled steps, as one."""

    def __init__(self, steps: list[Step]) -> None:
        super().__init__(_run, np.array([step.row for step in steps], np.int64).reshape(-1, 3))
        self._steps = steps

    def raise_again(self) -> None:
        for step in self._steps:
            step.raise_again()


@kernel
def _run(table: NDArray[np.int64]) -> float:
    outcome = 1.0
    for step in range(len(table)):
        outcome = enter(table[step, ENTRY], table[step, DATA])
        if outcome == RAISED:
            break
        if table[step, MEANING] == IGNORED:
            outcome = 1.0
        elif table[step, MEANING] == FAILED_INDEX:
            outcome = 0.0 if outcome >= 0 else 1.0
        if outcome == 0:
            break
    return outcome
