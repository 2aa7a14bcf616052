"""The kernel cache, exercised by fresh interpreters on a throwaway package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import constitutive

MAIN = """
from constitutive.compiler.jit import kernel, on_compile
from toy.helper import scale

@kernel
def outer(x):
    return scale(x) + 1

def main():
    with on_compile(lambda: print("compiling", end=" ")):
        print(outer(2))
"""
HELPER = """
from constitutive.compiler.jit import kernel
from .constants import FACTOR

@kernel
def scale(x):
    return FACTOR * x
"""


@pytest.fixture
def root(tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "tmp").mkdir()
    for name, text in {"main": MAIN, "helper": HELPER, "constants": "FACTOR = 3"}.items():
        (tmp_path / "toy" / f"{name}.py").write_text(text)
    return tmp_path


def launch(root, code="from toy.main import main; main()"):
    env = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA")}
    env["PYTHONPATH"] = str(Path(constitutive.__file__).parents[1])
    env |= {"XDG_CACHE_HOME": str(root / "home"), "TMPDIR": str(root / "tmp")}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.Popen(command, cwd=root, env=env, stdout=subprocess.PIPE, text=True)


def output(process):
    text = process.communicate(timeout=120)[0]
    assert process.returncode == 0
    return text.strip()


def test_cold_workers_share_a_cache_that_an_edit_or_damage_invalidates(root):
    assert all(output(worker).endswith("7") for worker in [launch(root) for _ in range(3)])
    assert output(launch(root)) == "7"
    (root / "toy/constants.py").write_text("FACTOR = 5")
    assert output(launch(root)) == "compiling 11"
    files = list((root / "toy/__pycache__").iterdir())
    assert len(files) == 2
    for file in files:
        file.write_bytes(file.read_bytes()[:-100])
    assert output(launch(root)) == "compiling 11"


@pytest.mark.skipif(os.name == "nt", reason="the private folder needs user ids")
def test_with_no_writable_install_or_home_the_cache_goes_to_a_private_folder(root):
    (root / "toy/__pycache__").touch()  # a file in the way stops root too
    (root / "home").touch()
    assert output(launch(root)) == "compiling 7"
    assert output(launch(root)) == "7"


def test_listing_the_laws_does_not_import_numba(root):
    code = (
        "import sys, constitutive as c\n"
        "[c.laws(kind) for kind in (c.Skeleton, c.Retention, c.Permeability)]\n"
        "print('numba' in sys.modules)"
    )
    assert output(launch(root, code)) == "False"


def test_an_edit_outside_the_kernels_package_is_compiled_again(root):
    (root / "law.py").write_text(MAIN)
    assert output(launch(root, "import law; law.main()")) == "compiling 7"
    (root / "toy/constants.py").write_text("FACTOR = 5")
    assert output(launch(root, "import law; law.main()")) == "compiling 11"


def test_an_edit_to_the_compiler_compiles_again(root):
    copy, uncached = root / "constitutive", shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(constitutive.__file__).parent, copy, ignore=uncached)
    assert [output(launch(root)) for _ in range(2)] == ["compiling 7", "7"]
    with (copy / "compiler/backend.py").open("a") as file:
        file.write("# edited\n")
    assert output(launch(root)) == "compiling 7"
