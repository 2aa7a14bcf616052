"""The slider over the section, in the page and in a real browser."""

import json
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml

import triphase
from triphase.report import compose, open_folder
from triphase.report.page import Section, render
from triphase.report.timeline import timeline_of
from triphase.results.safety import leading, sweep_columns

FLOOD = Path(__file__).with_name("flood.yaml")
HOSTILE = "<img src=x onerror=alert(1)>"
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)


@pytest.fixture(scope="module")
def flood(tmp_path_factory):
    case = yaml.safe_load(FLOOD.read_text(encoding="utf-8")) | {"title": HOSTILE}
    return triphase.run(case, tmp_path_factory.mktemp("flood"), report=True)


def points_of(path):
    """The points of a path of moves and relative steps."""
    pieces = [np.array(re.findall(r"-?\d+", piece), int) for piece in path.split("M")[1:]]
    return np.vstack([piece.reshape(-1, 2).cumsum(axis=0) for piece in pieces])


def test_the_water_is_drawn_at_its_level_and_meets_the_phreatic_line(flood):
    section = next(s for s in compose(open_folder(flood.directory)) if s.title == "Safety")
    for layer, level in zip(section.timelines[0].layers, (1, 2, 3, 1.75, 0.5), strict=True):
        drawn = {mark.kind: points_of(mark.path) for mark in layer.marks}
        ground = np.vstack([points_of(m.path) for m in layer.marks if m.kind == "outline"])
        origin, scale = [ground[:, 0].min(), ground[:, 1].max()], np.ptp(ground[:, 0]) / 38
        water, phreatic = (
            (drawn[kind] - origin) / [scale, -scale] + [0, -5] for kind in ("level", "phreatic")
        )
        assert water[:, 1] == pytest.approx(level, abs=0.03)
        assert water[:, 0].max() == pytest.approx(8 + 2 * level, abs=0.03)
        if "flood" in layer.moment:  # it lies between the last wet node and the first dry one
            wet = np.floor(1.5 * (level - 1e-6)) / 1.5
            assert wet < phreatic[:, 1].max() < wet + 1 / 1.5


def test_the_page_is_small_and_users_text_stays_text(flood):
    page = (flood.directory / "report.html").read_text(encoding="utf-8")
    assert HOSTILE not in page and "&lt;img src=x" in page
    assert page.count("<script") == 1 and not re.search(r'(src|href)="(?!data:|#)', page)
    assert sum(map(len, re.findall(r"<g data-layer.*?</g>", page, re.DOTALL))) < 5 * 15_000


def test_a_stage_keeps_its_worst_seepage(flood):
    columns = {k: v for k, (v, _) in sweep_columns(flood.summary["stages"]["flood"]).items()}
    assert (columns["exit_x"], columns["exit_y"], columns["uplift_y"]) == (27, 0, -2)
    assert columns["water_level"] == 3
    head = 18 * 2 / (9.81 * columns["uplift_factor"]) - 2  # which the cover loses evenly
    assert columns["exit_gradient"] == pytest.approx(head / 2, rel=0.02)


def test_a_timeline_shows_its_title_as_text(flood):  # in a sweep, it holds the swept values
    timeline = timeline_of(open_folder(flood.directory).body, HOSTILE, 2)
    page = render("", "completed", [Section("Safety", timelines=[timeline])])
    assert HOSTILE not in page and "&lt;img src=x" in page
    assert len(timeline.layers) == 2


def test_the_checks_survive_a_restart(flood, tmp_path):
    case = yaml.safe_load(FLOOD.read_text(encoding="utf-8"))
    triphase.run(case | {"stages": case["stages"][:1]}, tmp_path)
    resumed = triphase.run(case | {"start_from": str(tmp_path)})
    assert resumed.safety == flood.safety


class Browser:
    """Headless Chromium, driven through a pair of pipes."""

    def __init__(self, profile):
        (its_input, self._to), (self._from, its_output) = os.pipe(), os.pipe()
        flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
        flags += " disable-component-update disable-sync remote-debugging-pipe"
        flags += " no-sandbox" * (os.geteuid() == 0)
        command = [BROWSER, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={profile}"]
        plumbing = 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null'
        self.process = subprocess.Popen(
            ["sh", "-c", plumbing, "sh", *command], stdin=its_input, stdout=its_output,
            stderr=subprocess.DEVNULL, start_new_session=True,
        )  # fmt: skip
        os.close(its_input)
        os.close(its_output)
        self._unread, self._session = b"", {}

    def _until(self, key, value):
        while True:
            while b"\0" not in self._unread:
                self._unread += (more := os.read(self._from, 1 << 20))
                assert more, "the browser has ended"
            message, _, self._unread = self._unread.partition(b"\0")
            if (answer := json.loads(message)).get(key) == value:
                return answer

    def ask(self, method, **params):
        message = {"id": 1, "method": method, "params": params, **self._session}
        os.write(self._to, json.dumps(message).encode() + b"\0")
        return self._until("id", 1)["result"]

    def open(self, path):
        target = self.ask("Target.createTarget", url="about:blank")
        self._session = self.ask("Target.attachToTarget", **target, flatten=True)
        self.ask("Page.enable")
        self.ask("Page.navigate", url=path.as_uri())
        self._until("method", "Page.loadEventFired")

    def value(self, expression):
        found = self.ask("Runtime.evaluate", expression=expression, returnByValue=True)
        return found["result"].get("value")

    def press(self, key, code):
        for kind in ("rawKeyDown", "keyUp"):
            self.ask("Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=code)

    def close(self):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        os.close(self._to)
        os.close(self._from)


@pytest.mark.skipif(BROWSER is None or os.name != "posix", reason="needs Chromium and pipes")
def test_the_slider_shows_each_check_in_a_browser(flood, tmp_path):
    shown = """[...document.querySelectorAll('[data-layer]')]
        .filter(part => getComputedStyle(part).display != 'none').map(part => part.dataset.layer)"""
    browser = Browser(tmp_path)
    try:
        browser.open(flood.directory / "report.html")
        assert set(browser.value(shown)) == {str(np.argmin(list(map(leading, flood.safety))))}
        browser.value("document.querySelector('.timeline input').focus()")
        browser.press("Home", 36)
        for k, check in enumerate(flood.safety):
            assert set(browser.value(shown)) == {str(k)}
            text = browser.value("document.querySelector('.timeline').innerText")
            assert f"{leading(check):.3f}" in text and text.count("Water level") == 1
            assert f"{check['water_levels'][0]['level']:.2f} m" in text
            browser.press("ArrowRight", 39)
        assert browser.value("document.querySelector('h1').textContent") == HOSTILE
    finally:
        browser.close()
