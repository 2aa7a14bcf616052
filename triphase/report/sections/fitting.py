"""A fit: its parameters, and the computed curves on the measured points."""

import numpy as np

from triphase.case.yaml_text import to_yaml
from triphase.plots.chart import Chart
from triphase.plots.style import colours
from triphase.report.page import Section, Table
from triphase.report.quantities import Quantity, number, plain_unit
from triphase.results.fit import Fit


def of_fit(fit: Fit) -> list[Section]:
    stored = fit._stored
    rows = [
        [
            name,
            plain_unit(p["unit"]),
            *(number(p[key]) for key in ("start", "value", "low", "high")),
        ]
        for name, p in stored["parameters"].items()
    ]
    header = ["Parameter", "Unit", "Start", "Fitted", "95 % from", "to"]
    text = "Intervals are linearised, and assume a right model and independent errors."
    table = Table("Parameters", header, rows, text_columns=2)
    inputs = "The soil is in fitted.yaml, and every point in residuals.csv."
    return [
        Section("Summary", text, warnings=fit.warnings, tables=[table]),
        *map(_file, stored["data"]),
        Section("Inputs", inputs, listing=to_yaml(stored["case"])),
    ]


def _file(file: dict) -> Section:
    along, charts, facts = Quantity(file["along"][0], plain_unit(file["along"][1])), [], []
    log = file["type"] in ("retention", "oedometer")
    for entry in file["quantities"].values():
        quantity = Quantity(entry["axis"][0], plain_unit(entry["axis"][1]))
        caption = "Circles are measured; lines join the computed values."
        curves = Chart(quantity.name, along.label, quantity.label, caption, log)
        misses = Chart(
            "Residuals", along.label, f"Computed less measured: {quantity.label}", "", log
        )
        misses.from_zero = True
        labels = list(dict.fromkeys(row[1] for row in entry["rows"]))
        for label, colour in zip(labels, colours(len(labels)), strict=True):
            own = np.array([row[2:] for row in entry["rows"] if row[1] == label])
            x, measured, computed = own[np.argsort(own[:, 0]) if label else slice(None)].T
            if log and (x <= 0).any():
                curves.caption = f"{caption} A reading at zero is fitted, but lies off this axis."
            curves.add(x, measured, "", "hollow", colour)
            curves.add(x, computed, label, "curve" if len(x) < 30 else "line", colour)
            misses.add(x, computed - measured, label, "points", colour)
        charts += [curves, misses]
        facts.append((f"RMS misfit, {quantity.name.lower()}", quantity.text(entry["rms"])))
    return Section(file["file"], f"Read: {file['read']}.", facts, pictures=charts)
