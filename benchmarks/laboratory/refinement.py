"""How much the tests that depend on the mesh do."""

import triphase
from benchmarks.pages import ROOT

LEVELS = (0.5, 1, 2)
SOFTENING = {"test.drainage": "CD", "test.ends": "rough", "test.preconsolidation": 800}
CASES = {
    "Shear box at 100 kPa, associated flow: strength (kPa)": (
        "direct_shear",
        "shear_strength",
        {"test.vertical_stress": 100, "materials.soil.mechanics.dilation": 35},
    ),
    "Bearing ratio (%)": ("cbr", "cbr", {}),
    "Vane: su (kPa)": ("vane", "su", {}),
    "Drained clay at OCR 8, rough ends: peak q (kPa)": (
        "triaxial_cu",
        "q_peak",
        SOFTENING | {"test.cell_pressure": 100},
    ),
    "The same: mean q at 20 % strain (kPa)": (
        "triaxial_cu",
        "",
        SOFTENING | {"test.cell_pressure": 100},
    ),
}


def study() -> dict[str, list[float]]:
    rows: dict[str, list[float]] = {}
    for label, (name, value, changes) in CASES.items():
        for level in LEVELS:
            path = ROOT / "cases" / f"lab_{name}.yaml"
            result = triphase.run(path, None, changes | {"test.refinement": level})
            found = result.test[value] if value else result.history["mean.q"][-1]
            rows.setdefault(label, []).append(found)
    return rows
