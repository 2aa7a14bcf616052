"""The digest under which a user's kernel is cached follows all that is compiled into it."""

import sys
import types

import pytest

from constitutive.compiler.usage import kernel_digest

HEAD = """
import collections, enum, numba, numpy as np
from numba.extending import overload, register_jitable
from constitutive.compiler.jit import kernel
"""
# Each library defines `used`, and the kernel that is digested lies in another module.
LIBRARIES = {
    "constant": "used = {}",
    "array": "used = np.array([0.0] * 2000 + [{}] + [0.0] * 2000)",
    "module": "used = type(np)('inner'); used.rate = {}",
    "kernel": "@kernel\ndef used(x): return {} * x",
    "its global": "@kernel\ndef used(x): return K * x\nK = {}",
    "its default": "@kernel\ndef used(x, k={}): return k * x",
    "inner function": "@kernel\ndef used(x): return (lambda: K)()\nK = {}",
    "closure": "used = (lambda k: kernel(lambda x: k * x))({})",
    "recursion": "@kernel\ndef used(n): return used(n - 1) if n else {}",
    "njit": "@numba.njit\ndef used(x): return {} * x",
    "vectorize": "@numba.vectorize\ndef used(x): return {} * x",
    "jitable": "@register_jitable\ndef used(x): return {} * x",
    "overload": "def used(x): pass\n@overload(used)\ndef _(x): return lambda x: {} * x",
    "enum": "class used(enum.Enum): rate = {}",
    "fields": "used = collections.namedtuple('T', 'a{}')",
}


def module(monkeypatch, name, text):
    monkeypatch.setitem(sys.modules, name, made := types.ModuleType(name))
    exec(HEAD + text, vars(made))
    return made


@pytest.mark.parametrize("library", LIBRARIES.values(), ids=LIBRARIES)
@pytest.mark.parametrize(
    "caller",
    ["from lib import used\ndef f(): used.rate", "import lib\ndef f(): lib.used.rate"],
    ids=["from", "import"],
)
def test_the_digest_changes_with_what_is_used_and_with_nothing_else(monkeypatch, library, caller):
    def digest(number, other):
        module(monkeypatch, "lib", library.format(number) + f"\nunused = {other}")
        return kernel_digest(module(monkeypatch, "law", caller).f)

    assert None is not digest(1, other=1) == digest(1, other=2) != digest(2, other=1)


def test_what_cannot_be_told_is_not_cached(monkeypatch):
    assert kernel_digest(module(monkeypatch, "law", "k = object()\ndef f(): k").f) is None


def test_a_caller_is_not_labelled_with_a_value_that_its_callee_was_compiled_without(monkeypatch):
    text = "K = 1\n@kernel\ndef g(): return K\ndef f(): g()"
    compiled, fresh = (module(monkeypatch, "law", text) for _ in range(2))
    compiled.g()
    assert kernel_digest(compiled.f) == kernel_digest(fresh.f)
    compiled.K = fresh.K = 2
    assert kernel_digest(compiled.f) != kernel_digest(fresh.f)
