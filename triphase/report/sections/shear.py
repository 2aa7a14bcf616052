"""Simple shear: the stress-strain curve, and strength along a sweep."""

import numpy as np

from triphase.plots.chart import Chart
from triphase.plots.style import INK
from triphase.report.grid import Curve, Grid
from triphase.report.optimum import optimum_of
from triphase.report.page import Section
from triphase.report.quantities import label, number
from triphase.report.run import Array, Run

_STRAIN = "Engineering shear strain (%)"
_BAND = (
    "The shear strain has gathered in a band. Once it does, the curve depends on the mesh, and the "
    "peak can be lower than that of a uniformly sheared element."
)


def _response(run: Run) -> tuple[slice, Array, Array]:
    """The rows of the shearing, with strain and stress positive the way it first goes."""
    stages = [stage for stage in run.roles.shears if stage in run.stages]
    rows = slice(run.stages[stages[0]].start, run.stages[stages[-1]].stop)
    strain = 200 * (run.values("exy")[rows] - run.values("exy")[rows.start])
    sign = -1 if strain[1] < 0 else 1
    return rows, sign * strain, sign * run.values("sxy")[rows]


def of_run(run: Run) -> Section | None:
    if not any(stage in run.stages for stage in run.roles.shears):
        return None
    rows, strain, stress = _response(run)
    peak = int(np.argmax(abs(stress)))
    curve = Chart("Shear stress", _STRAIN, label("sxy"), from_zero=True)
    curve.add(strain, stress)
    curve.add(strain[peak], stress[peak], "peak", "star", INK)
    state = Chart("Effective stress and pore pressures", _STRAIN, "Stress (kPa)")
    for name, short in (("p_eff", "p′"), ("q", "q"), ("pw", "pw"), ("pa", "pa")):
        state.add(strain, run.values(name)[rows], short)
    name = (
        "Shear strength" if all(map(run.finished, run.roles.shears)) else "Peak before it stopped"
    )
    return Section(
        "Shear",
        "Means over the specimen. The strength is the peak shear stress."
        + (" It was still rising when the shearing ended." if peak == len(stress) - 1 else ""),
        facts=[
            (name, f"{number(abs(stress[peak]))} kPa"),
            ("At a shear strain of", f"{number(strain[peak], 3)} %"),
        ],
        warnings=[_BAND] if _localised(run) else [],
        pictures=[curve, state],
    )


def _localised(run: Run) -> bool:
    """Whether the shear strain somewhere ends up at more than twice its mean."""
    frames = [i for i, frame in enumerate(run.result.frames) if frame.stage in run.roles.shears]
    if not frames or "exy" not in run.result.field_units:
        return False
    mean = abs(run.values("exy")[_response(run)[0]]).max()
    return bool(abs(run.result.field("exy", frames[-1])).max() > 2 * mean)


def of_sweep(grid: Grid) -> Section | None:
    if not (grid.roles.shears and grid.completed):
        return None
    responses = Chart("Shear stress", _STRAIN, label("sxy"), grid.sampled, from_zero=True)
    for name, colour, run in grid.samples:
        if run.roles.shears:
            responses.add(*_response(run)[1:], name, colour=colour)
    text = "The strength is the peak of the mean shear stress while the specimen is sheared."
    warnings = [_BAND] if any(_localised(run) for _, _, run in grid.samples) else []
    pictures = [strength_curves(grid), responses]
    return Section("Shear strength", text, warnings=warnings, pictures=pictures)


def strength_curves(grid: Grid) -> Chart:
    """Strength along the sweep, with the optimum of each compaction curve marked."""

    def strength(curve: Curve) -> Array:
        return np.max([curve.strength(stage) for stage in grid.roles.shears], axis=0)

    chart = grid.chart("Shear strength", "Shear strength (kPa)", strength)
    chart.from_zero = True
    loaded, compacted = grid.roles.loaded, grid.roles.compacted
    if loaded and compacted and grid.by_water_content:
        marks = [
            (best.water_content, strength(curve)[curve.x == best.water_content][0])
            for curve in grid.curves
            if (best := optimum_of(curve, loaded, compacted)) and best.bracketed
        ]
        chart.add([x for x, _ in marks], [y for _, y in marks], "compaction optimum", "star", INK)
    return chart
