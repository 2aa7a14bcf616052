"""A scripted simulation, whose every value is known, to record and read back."""

from types import SimpleNamespace

import numpy as np
import pytest

from triphase.results.folder import Identity, claim
from triphase.results.recorder import Recorder
from triphase.results.writer import save

SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0], [1, 0.5], [0.5, 1], [0, 0.5]])


class Scripted:
    """pw = t y and u = t x / 1000 on two cells, with sin t in the history."""

    def __init__(self, regions=("lower", "upper"), probe="centre"):
        self.time, self.warnings, self.active = 0.0, [], set(regions)
        self.columns = {"mean.pw": "kPa", f"{probe}.uy": "m"}
        element = SimpleNamespace(name="quad8")
        blocks = [
            SimpleNamespace(region=region, element=element, cells=np.arange(8)[None] + 8 * i)
            for i, region in enumerate(regions)
        ]
        self.mesh = SimpleNamespace(points=np.vstack([SQUARE, SQUARE + [0, 1]]), blocks=blocks)

    def capture(self):
        return np.array([self.time])

    def rows(self, times):
        return np.hstack([np.sin(times), -times])

    def frames(self, times):
        x = self.mesh.points
        return {
            "pw": SimpleNamespace(values=times * x[:, 1], unit="kPa"),
            "displacement": SimpleNamespace(values=times[:, None] * x / 1000, unit="m"),
        }

    def balance(self):
        return {"water": 1e-12, "air": 0.0}

    def snapshot(self):
        return {
            "time": np.array(self.time),
            "../砂/state": np.arange(6.0).reshape(2, 3).T,
            "wet": np.array([True, False, True]),
            "none": np.zeros((0, 4), np.int32),
        }

    def record(self, stages, folder=None):
        """`stages` maps names to numbers of one-second steps."""
        plan = [SimpleNamespace(name=name, steps=None) for name in stages]
        record = Recorder(self, SimpleNamespace(mesh=self.mesh, stages=plan), folder)
        for name, count in stages.items():
            for i in range(1, count + 1):
                self.time += 1.0
                at = {"stage": name, "time": self.time, "fraction": i / count}
                record.add(SimpleNamespace(**at, iterations=3, safety=None, ends_stage=i == count))
        record.finish()
        return record


@pytest.fixture
def scripted():
    return Scripted


@pytest.fixture
def store():
    def store(folder, stages=None, name="case", title="A title", overwrite=False, **names):
        stages = stages or {"load": 5, "rest": 200}
        identity = Identity("run", name, title, {"stages": stages}, repr(stages))
        if folder:
            claim(folder, identity, overwrite)
        record = Scripted(**names).record(stages, folder)
        try:
            return save(record, identity, {"status": "completed"}, folder, overwrite).open()
        finally:
            record.spool.close()

    return store
