"""With numba switched off, the same kernels run as Python, where numpy checks every index."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import triphase

ROOT = Path(__file__).parents[1]
RAIN = {"mesh.rectangle.divisions": [4, 2], "stages.rain.steps": 2}
RUNS = {
    "specimen": ("cases/compaction.yaml", {"stages.load.steps": 6, "stages.unload.steps": 3}),
    "rain": ("benchmarks/peers/cases/rain_twophase.yaml", RAIN | {"solver.linear": "direct"}),
}


@pytest.mark.parametrize("name", RUNS)
def test_python_gives_what_the_machine_code_gives(name, tmp_path):
    case, overrides = RUNS[name]
    script = (
        f"import triphase; triphase.run({case!r}, {str(tmp_path)!r}, {overrides}, report=False)"
    )
    uncompiled = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=uncompiled, check=True)
    compiled = triphase.run(ROOT / case, None, overrides, report=False).history
    for column, values in triphase.Result(tmp_path).history.items():
        if column != "stage":
            assert values == pytest.approx(compiled[column], rel=1e-6, abs=1e-6), column
