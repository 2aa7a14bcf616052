"""An edit to anything that a user's law relies on is noticed, and workers run what was loaded."""

import importlib
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from constitutive import registry
from triphase.common import shipping, user_laws

ROOT = Path(__file__).parents[3]
FILES = {
    "soil/mine.py": """
import os
import triphase
from helpers.shapes import decay

SHIFT = float(os.environ.get("SHIFT", 0))

@triphase.register("mine")
class Mine(triphase.RetentionCurve):
    def se(self, suction, void_ratio):
        import late
        return decay(suction) * late.SCALE + SHIFT
""",
    "soil/helpers/shapes.py": "from .rates import RATE\ndef decay(x):\n    return RATE * x",
    "soil/helpers/rates.py": "RATE = 2",
    "soil/late.py": "SCALE = 10",
    "soil/unused.py": "",
}
WORKER = """
import pickle, sys
from constitutive.registry import user_laws
from triphase.common import shipping, user_laws as files
for packed, record in pickle.load(sys.stdin.buffer):
    shipping.unpack(packed)
    (law,) = user_laws()
    print(law.se(None, 1, 1), files.provenance("mine") == record)
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads the law as a new process would, and gives its record."""
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        registry.forget_user_laws()
        for name in (*user_laws.LOADED, "helpers", "helpers.shapes", "helpers.rates", "late"):
            sys.modules.pop(name, None)
        user_laws.LOADED.clear()
        importlib.invalidate_caches()

    def load():
        forget()
        user_laws.load_laws(tmp_path / "soil/mine.py")
        return user_laws.provenance("mine")

    before = registry.user_laws()
    yield load
    forget()
    for law in before:
        registry.enrol(law)


@pytest.mark.parametrize(
    ("file", "old", "new", "same"),
    [
        ("helpers/shapes.py", "*", "/", False),
        ("helpers/rates.py", "2", "3", False),
        ("late.py", "10", "11", False),
        ("unused.py", "", "x = 1", True),
    ],
)
def test_the_record_covers_the_imported_files(load, tmp_path, file, old, new, same):
    recorded, path = load(), tmp_path / "soil" / file
    path.write_text(path.read_text().replace(old, new))
    assert user_laws.same_laws(recorded, load()) == same


def test_the_record_covers_values_from_elsewhere_and_older_records_still_match(load, monkeypatch):
    (recorded,) = load()
    monkeypatch.setenv("SHIFT", "0.5")
    assert not user_laws.same_laws([recorded], load())
    del recorded["uses"]
    assert user_laws.same_laws([recorded], load())


def test_a_lasting_worker_runs_each_sweeps_own_code_without_the_files(load, tmp_path):
    sent = []
    for rate in (2, 3):
        (tmp_path / "soil/helpers/rates.py").write_text(f"RATE = {rate}")
        record = load()
        sent.append((shipping.pack(), record))
    (tmp_path / "soil").rename(tmp_path / "gone")
    env, given = os.environ | {"PYTHONPATH": str(ROOT)}, pickle.dumps([*sent, sent[0]])
    printed = subprocess.check_output([sys.executable, "-c", WORKER], input=given, env=env)
    assert printed.decode().splitlines() == ["20.0 True", "30.0 True", "20.0 True"]
