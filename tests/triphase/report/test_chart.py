import base64
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from triphase.plots.chart import Chart
from triphase.plots.style import styled
from triphase.report.optimum import Optimum, density_at_saturation, over_compaction_load
from triphase.report.page import Section, Table, render


def test_users_text_is_neither_markup_nor_mathtext():
    text = r"<script>$\bad{$ & {{ 7*7 }} 粘土"
    chart = Chart(text, text, text + "\x07", caption=text, spans=[(0, 1, text)])
    chart.add([0, 1], [0, 1], text)
    section = Section(text, text, [(text, text)], [text], [text], [chart], listing=text)
    section.tables = [Table(text, [text], [[text]])]
    with matplotlib.rc_context({"text.usetex": True}):
        page = render(text, text, [section])

    assert "<script" not in page
    assert "&lt;script&gt;" in page
    (image,) = re.findall(r"base64,([^\"]+)", page)
    svg = ElementTree.fromstring(base64.b64decode(image))
    assert [node.text.strip() for node in svg.findall(".//{*}text")].count(text) == 4


def test_a_guide_does_not_widen_the_axes_and_round_off_looks_flat():
    chart = Chart("", "x", "y")
    chart.add([0, 1], [100, 100 + 1e-13])
    chart.add([0, 50], [0, 5000], guide=True)
    with styled():
        (axes,) = chart.figure().axes
    assert axes.get_xlim()[1] < 1.1
    assert 0.01 < np.ptp(axes.get_ylim()) < 1


def test_a_chart_with_nothing_to_show_is_left_out():
    chart = Chart("nothing", "x", "y", log_x=True)
    chart.add([1, 2], [np.nan, np.nan])
    chart.add([-1, 0], [1, 2])
    assert "<img" not in render("", "completed", [Section("", pictures=[chart])])


@pytest.mark.parametrize("saturation", [1.0, 0.8])
def test_density_at_saturation_follows_the_phase_relations(saturation):
    solids, voids, gravity = 1.0, 0.6, 2.7  # volumes in m3
    water_content = saturation * voids / (gravity * solids)
    found = density_at_saturation(water_content, gravity, saturation)
    assert found == pytest.approx(gravity * solids / (solids + voids))


@pytest.mark.parametrize(
    ("pressures", "load"), [((-5, 1, 9), 200), ((1, -5, 9), 300), ((-5, 1, -1), None)]
)
def test_over_compaction_starts_where_pw_stays_positive(pressures, load):
    optima = [Optimum(20, 1.6, 90, pw, True) for pw in pressures]
    assert over_compaction_load([100, 200, 300], optima) == load
