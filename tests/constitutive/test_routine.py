"""Routines: compiled, they must do just what their steps do from Python."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from constitutive.compiler.jit import kernel, steering
from constitutive.compiler.routine import Attempt, Call, Query, Routine, Variable


@kernel
def scale(vector, factor):
    for i in range(len(vector)):
        vector[i] *= factor


@kernel
def is_below(vector, limit):
    return vector[0] < limit


@kernel
def first_negative(vector):
    for i in range(len(vector)):
        if vector[i] < 0:
            return i
    return -1


@kernel
def refuse(vector):
    if vector[0] > 1:
        raise ValueError("too large")


@steering
def count_calls(routine, given):
    count = 0
    while routine(given):
        count += 1
    return count


@pytest.fixture(params=["compiled", "python"])
def form(request):
    return (lambda own: own) if request.param == "compiled" else (lambda own: own.py_func)


def test_it_sees_arrays_and_variables_as_they_are_now(form):
    matrix, factor = np.ones((3, 2)), Variable(2.0)
    routine = Routine(Call(form(scale), matrix[:, 1], factor), None, given=factor)
    assert (routine.row is None) == (form(scale) is not scale)
    routine()
    matrix[0] = 5.0
    routine(3.0)
    assert matrix.tolist() == [[5, 15], [1, 6], [1, 6]]


@pytest.mark.parametrize(("optional", "expected"), [(False, 2.0), (True, 10.0)])
def test_a_false_answer_ends_its_routine(form, optional, expected):
    x = np.ones(1)
    steps = Call(scale, x, 2.0), Query(form(is_below), x, 2.0), Call(scale, x, 3.0)
    outcome = Routine(Routine(*steps, optional=optional), Call(scale, x, 5.0))()
    assert (x[0], bool(outcome)) == (expected, optional)


def test_a_failed_attempt_gives_its_error_until_it_succeeds(form):
    x = np.array([1.0, 1.0, -1.0])
    routine = Routine(Attempt(form(first_negative), x, error=KeyError), Call(scale, x, 2.0))
    with pytest.raises(KeyError, match="2"):
        routine.insist()
    assert x[0] == 1
    x[2] = 1.0
    assert routine() and routine.failure() is None and x[0] == 2


def test_a_kernels_exception_comes_through(form):
    x = np.ones(1)
    routine = Routine(Call(form(refuse), x), Call(scale, x, 2.0))
    routine()
    with pytest.raises(ValueError, match="too large"):
        routine()
    assert x[0] == 2


def test_steering_is_compiled_only_if_all_that_it_calls_is(form):
    x, factor = np.ones(1), Variable()
    doubling = Routine(Call(form(scale), x, factor), Query(is_below, x, 1000.0), given=factor)
    loop = Query(count_calls, doubling, 2.0)
    assert (loop.row is None) == (form(scale) is not scale)
    assert (loop(), x[0]) == (9, 1024)


@pytest.mark.skipif(sys.platform != "linux", reason="only there is code linked without numba")
def test_a_second_run_loads_neither_numba_nor_scipy_and_gives_the_same_bits():
    code = (
        "import sys, triphase\n"
        "result = triphase.run('cases/compaction.yaml')\n"
        "print(result.history['mean.p_eff'].tobytes().hex(), {'numba', 'scipy'} & {*sys.modules})"
    )
    command, root = [sys.executable, "-c", code], Path(__file__).parents[2]
    first, second = (subprocess.check_output(command, cwd=root) for _ in range(2))
    assert second.split() == [first.split()[0], b"set()"]
