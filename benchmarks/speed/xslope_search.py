"""One search by xslope, run in its own environment by `slip.py`.

The argument is a `slip.Slope` and the kind of search, as JSON. The last line that is printed holds
Spencer's factor and the CPU seconds of the search.
"""

import json
import sys
import time
from typing import Any

from xslope.fileio import default_template_path, load_slope_data, save_slope_data_to_xlsx
from xslope.search import circular_search, noncircular_search

WORKBOOK = "slope.xlsx"


def top_of(level: float, surface: list[list[float]]) -> list[list[float]]:
    """A level line across the section."""
    return [[surface[0][0], level], [surface[-1][0], level]]


def slope_data(task: dict[str, Any]) -> dict[str, Any]:
    """The case as xslope reads it from its workbook. Layers and the water table must be level."""
    case = task["case"]
    shape, water = case["mesh"]["slope"], case["initial"].get("water_table")
    surface = shape["surface"]
    tops = [surface, *(top_of(level, surface) for level in shape["layers"].values())]
    materials = [
        {
            "name": name,
            "gamma": soil["unit_weight"],
            "option": "mc",
            "c": soil["mechanics"]["cohesion"],
            "phi": soil["mechanics"]["friction"],
            "u": "none" if water is None else "piezo",
        }
        for name, soil in case["materials"].items()
    ]
    data = {
        "unit_system": "si",
        "gamma_water": 9.81,
        "tcrack_depth": 0.0,
        "tcrack_water": 0.0,
        "k_seismic": 0.0,
        "max_depth": shape["base"],
        "materials": materials,
        "profile_lines": [{"mat_id": k, "coords": top} for k, top in enumerate(tops)],
        "piezo_line": [] if water is None else top_of(water, surface),
    }
    if task["search"] == "circular":
        data["circles"] = [dict(zip(("Xo", "Yo", "Depth"), task["circle"], strict=True))]
    else:
        keys = "X", "Y", "Movement"
        data["non_circ"] = [dict(zip(keys, point, strict=True)) for point in task["polyline"]]
    save_slope_data_to_xlsx(data, WORKBOOK, template=default_template_path())
    return load_slope_data(WORKBOOK)


if __name__ == "__main__":
    task = json.loads(sys.argv[1])
    data, start = slope_data(task), time.process_time()
    search = circular_search if task["search"] == "circular" else noncircular_search
    best = search(data, "spencer", diagnostic=False)[0][0]
    print(json.dumps([float(best["FS"]), time.process_time() - start]))
