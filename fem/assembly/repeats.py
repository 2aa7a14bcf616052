"""Steps that a routine skips while what they depend on has not changed."""

from constitutive.compiler.jit import kernel
from constitutive.compiler.routine import Query, Routine, Step
from constitutive.law import Array


def once(is_done: Array, *steps: Step) -> Step:
    """Take the steps if the one entry of `is_done` is zero, and set it to 1."""
    return Routine(Query(is_new, 1.0, is_done), *steps, optional=True)


@kernel
def is_new(value: float, last: Array) -> bool:
    """Whether a value differs from that at the last call."""
    differs, last[0] = value != last[0], value
    return differs
