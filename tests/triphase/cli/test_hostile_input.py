"""Damaged and oversized input gets a message: no traceback, no hang and no flood of memory."""

import os
import random
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.triphase.fitting.test_files import CLEAN, read
from tests.triphase.readers.test_mesh_files import ABAQUS, GMSH_4, QUAD, TRIANGLES, gmsh_2
from triphase import InputError
from triphase.case.schema.base import Invalid
from triphase.execution.case import read_case
from triphase.execution.solving import prepare
from triphase.readers.meshes import read_mesh

ROOT = Path(__file__).parents[3]
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 300))
WORDS = [b"", b"0", b"-1", b"1e999", b"nan", b"1e-320", b"99999999999999999999", b"0.5", b"null"]
WORDS += [
    b"[]",
    b"{}",
    b"[[1]]",
    b"{a: 1}",
    b"true",
    b"x",
    b'"',
    b"\n",
    b",",
    b"\0",
    b"\xff",
    b"*a",
]


def damaged(sound, seed):
    rng, parts = random.Random(seed), re.findall(rb"[\w.+-]+|\{[^{}]*\}|\[[^][]*\]|[^\w]", sound)
    if seed % 2:
        parts = re.findall(rb"[\w.+-]+|[^\w]", sound)
    solid = [k for k, part in enumerate(parts) if part.strip() and part not in b":,"]
    for k in rng.sample(solid, rng.choice([1, 1, 2])):
        parts[k] = rng.choice(WORDS) if rng.random() < 0.7 else parts[rng.choice(solid)]
    return b"".join(parts[: len(parts) if seed % 10 else rng.randrange(len(parts))])


def fuzz(sound, path, reader):
    path.write_bytes(sound)
    reader(path)
    refused = 0
    for seed in range(ROUNDS):
        path.write_bytes(damaged(sound, seed))
        try:
            reader(path)
        except (InputError, Invalid):
            refused += 1
        except Exception as error:
            error.add_note(f"seed {seed}:\n{path.read_bytes().decode(errors='replace')}")
            raise
    assert refused > ROUNDS / 4


SWEPT = b"sweep:\n  initial.p_sat: {from: 80, to: 90, step: 5}\n  paired: {title: [a, b]}\n"
SWEPT += b"  sample: {method: sobol, count: 2, ranges: {initial.pa: {from: 1, to: 2, log: true}}}\n"


@pytest.mark.parametrize(
    "name", ["compaction", "lab_triaxial_cu", "lab_direct_shear", "slope", "embankment"]
)
def test_damaged_cases(tmp_path, name):
    sound = re.sub(rb"#.*", b"", (ROOT / f"cases/{name}.yaml").read_bytes())
    sound = sound.replace(b"size: 1}", b"size: 4}")

    def reader(path):
        case = read_case(path)
        with suppress(MemoryError):
            prepare(case.at(next(iter(case.design), {})))

    fuzz(sound + SWEPT * (name == "compaction"), tmp_path / "case.yaml", reader)


@pytest.mark.parametrize("name", ["two.msh", "four.msh", "abaqus.inp"])
def test_damaged_meshes(tmp_path, name):
    two = gmsh_2(tmp_path, [QUAD, *TRIANGLES]).read_text()
    fuzz({"t": two, "f": GMSH_4, "a": ABAQUS}[name[0]].encode(), tmp_path / name, read_mesh)


def test_damaged_tables(tmp_path):
    fuzz(f"A title\n{CLEAN}".encode(), tmp_path / "table.csv", read)


BASE = f"extends: {ROOT / 'cases/compaction.yaml'}\n"
LAUGHS = "".join(
    f"a{k}: &a{k} [{', '.join([f'*a{k - 1}' if k else '1'] * 9)}]\n" for k in range(12)
)
LOAD = BASE + "stages:\n  - name: load\n    "


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("#" * 2_000_000, "over 1 MB"),
        ("a: " + "[" * 100_000, "nested"),
        (LAUGHS, "too large"),
        ("extends: case.yaml", "circle"),
        (BASE + "mesh: {rectangle: {divisions: [100000, 100000]}}", "cells"),
        (BASE + "mesh: {file: huge.msh}", "over 1 GB"),
        (LOAD + "steps: 1e9", "max_steps"),
        (LOAD + "boundaries: {top: {flux: {sine: {amplitude: 1, period: 1e-9}}}}", "max_steps"),
        (LOAD + "boundaries: {top: {flux: {csv: huge.msh, time: a, value: b}}}", "over 50 MB"),
        (BASE + "sweep: {initial.p_sat: {from: 80, to: 1e12, step: 1}}", "under 1000000"),
        (BASE + "initial: {from: case.yaml}", "circle"),
        (BASE + "title: !!python/object/apply:os.mkdir [made]", "tags are not read"),
    ],
    ids=lambda value: value[-20:],
)
def test_limits_refuse_under_a_memory_cap(tmp_path, text, words):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))

    (tmp_path / "case.yaml").write_text(text)
    with (tmp_path / "huge.msh").open("wb") as sparse:
        sparse.truncate(2**30)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-m", "triphase", "check", "case.yaml"]
    options = {"capture_output": True, "text": True, "timeout": 60, "preexec_fn": cap}
    done = subprocess.run(command, cwd=tmp_path, env=environment, **options)
    assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "made").exists()
