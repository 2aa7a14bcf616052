"""cases/showcase.yaml, compared across its three fills."""

import time
from pathlib import Path
from typing import Any

import numpy as np

import triphase
from benchmarks.pages import ROOT
from triphase.plots.chart import Chart
from triphase.plots.style import PALETTE
from triphase.report.body import Body
from triphase.report.maps import Contours
from triphase.report.page import Picture

FILLS = ("dry (16 %)", "optimum (22 %)", "wet (25 %)")
HOURS = "Time into the storm (h)"


def study(out: Path) -> tuple[dict[str, Any], list[Picture]]:
    start = time.perf_counter()
    sweep = triphase.sweep(ROOT / "cases/showcase.yaml", out / "showcase", overwrite=True)
    seconds, rows = time.perf_counter() - start, []
    labels = "Factor of safety", "Air pressure in the core (kPa)", "Rise of the crest (mm)"
    safety, air, crest = (Chart(label, HOURS, label, from_zero=True) for label in labels)
    for index, (fill, colour) in enumerate(zip(FILLS, PALETTE, strict=False)):
        result = sweep.result(index)
        storm = np.isin(result.history["stage"], ["built", "storm"])
        history = {name: values[storm] for name, values in result.history.items()}
        began, rise = history["time"][0], 1e3 * (history["crest.uy"] - history["crest.uy"][0])
        factors = [check["factors"]["strength_reduction"] for check in result.safety]
        safety.add(
            [(c["time"] - began) / 3600 for c in result.safety], factors, fill, "curve", colour
        )
        air.add((history["time"] - began) / 3600, history["core.pa"], fill, colour=colour)
        crest.add((history["time"] - began) / 3600, rise, fill, colour=colour)
        state = result.case["initial"]
        rows.append({"fill": fill, "state": state, "factors": factors, "rise": rise[-1]})
        rows[-1] |= {"air": history["core.pa"][-1]}
    safety.add([-1, 99], [1, 1], kind="dashed", guide=True)
    body = Body(sweep.result(1))
    trapped = Contours(body, "pa", len(body.frames) - 1)
    return {"rows": rows, "seconds": seconds}, [trapped, safety, air, crest]
