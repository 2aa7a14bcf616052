"""Drained triaxial tests with rough and smooth ends, after Amsiejus and others (2009)."""

from itertools import product
from typing import Any, NamedTuple

import triphase
from triphase.lab import stored_test
from triphase.plots.chart import Chart

# Assumed: young, cohesion, friction, dilation. The paper gives void ratios, not a model.
SANDS = {"dense": (50e3, 10, 40, 12), "loose": (20e3, 5, 33, 3)}
HIGHER = {"dense": 24, "loose": 16}  # the paper's gain in the final major stress, in %
BAND_WIDTH = 0.01  # m, assumed: some tens of grains


class Variant(NamedTuple):
    ends: str
    kinematics: str
    refinement: int


VARIANTS = [
    Variant("smooth", "finite", 1),
    Variant("rough", "small", 1),
    Variant("rough", "finite", 1),
    Variant("rough", "finite", 2),
]


def test_of(slenderness: int, variant: Variant) -> dict[str, Any]:
    test = {"type": "triaxial", "drainage": "CD", "strain": 0.15, "refinement": variant.refinement}
    test |= {"diameter": 0.05, "height": 0.05 * slenderness, "ends": variant.ends}
    return test | ({"kinematics": "finite"} if variant.kinematics == "finite" else {})


def specimens(sand: str, slenderness: int, variant: Variant) -> triphase.Sweep:
    law = dict(zip(("young", "cohesion", "friction", "dilation"), SANDS[sand], strict=True))
    soil: dict[str, Any] = {"mechanics": law | {"model": "mohr_coulomb", "poisson": 0.3}}
    soil |= {"band_width": BAND_WIDTH} if variant.ends == "rough" else {}
    return triphase.sweep(
        {
            "kinematics": variant.kinematics,
            "materials": {"soil": soil | {"permeability": {"water": 1e-4}}},
            "initial": {"void_ratio": 0.51 if sand == "dense" else 0.74},
            "test": test_of(slenderness, variant) | {"cell_pressure": [50, 100, 200]},
        }
    )


def study() -> tuple[list[dict[str, Any]], Chart]:
    rows, chart = [], Chart("Dense sand at 100 kPa", "Axial strain (%)", "q (kPa)")
    for sand in SANDS:
        for variant, slenderness in product(VARIANTS, (2, 1)):
            sweep = specimens(sand, slenderness, variant)
            if sweep.failed:
                raise SystemExit(f"{sand}, {variant}, {slenderness}: {sweep.failed[0]['message']}")
            result = sweep.result(1)
            curves = (
                stored_test(test_of(slenderness, variant) | {"cell_pressure": 100})
                .read(result.history)
                .curves
            )
            bulge = result.field("displacement")[:, 0].max() / 0.025
            about = {"sand": sand, "ratio": slenderness, "bulge": 100 * bulge} | variant._asdict()
            rows.append(about | {"major": 100 + curves["q"][-1]} | sweep.test)
            if slenderness == 1:
                rows[-1]["gain"] = {
                    key: 100 * (rows[-1][key] / rows[-2][key] - 1)
                    for key in ("major", "friction", "cohesion")
                }
            if sand == "dense" and variant.refinement == 1 and variant.kinematics == "finite":
                label = f"{variant.ends}, H/D = {slenderness}"
                chart.add(100 * curves["axial_strain"], curves["q"], label)
    return rows, chart
