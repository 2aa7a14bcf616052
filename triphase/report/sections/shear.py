"""Simple shear: the stress-strain curve, and strength along a sweep."""

from collections.abc import Callable

import numpy as np

from triphase.plots.chart import Chart
from triphase.plots.style import INK
from triphase.report.grid import PLANES, Curve, Grid
from triphase.report.optimum import optimum_of
from triphase.report.page import Section
from triphase.report.quantities import label, number
from triphase.report.run import Array, Run

_STRAIN = "Engineering shear strain (%)"
_BAND = (
    "The shear strain has gathered in a band. Once it does, the curve depends on the mesh, and the "
    "peak can be lower than that of a uniformly sheared element."
)


def _sliding(run: Run) -> tuple[slice, dict[str, float]]:
    """The rows of the shearing, and each plane's share in it, positive the way it first goes."""
    stages = [stage for stage in run.roles.shears if stage in run.stages]
    rows = slice(run.stages[stages[0]].start, run.stages[stages[-1]].stop)
    planes = [plane for plane in PLANES if run.has(f"e{plane}")]
    strains = np.column_stack([run.values(f"e{plane}")[rows] for plane in planes])
    strains -= strains[0]
    way = strains[np.linalg.norm(strains, axis=1).argmax()]
    way = way / (np.linalg.norm(way) or 1) * (-1 if strains[1] @ way < 0 else 1)
    return rows, dict(zip(planes, way, strict=True))


def _along(shares: dict[str, float], read: Callable[[str], Array], tensor: str) -> Array:
    return np.sum([share * read(tensor + plane) for plane, share in shares.items()], axis=0)


def _response(run: Run) -> tuple[slice, Array, Array]:
    """The rows of the shearing, with its strain and stress."""
    rows, shares = _sliding(run)
    strain, stress = (_along(shares, run.values, tensor)[rows] for tensor in "es")
    return rows, 200 * (strain - strain[0]), stress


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
    rows, shares = _sliding(run)
    field = _along(shares, lambda name: run.result.field(name, frames[-1]), "e")
    return bool(abs(field).max() > 2 * abs(_along(shares, run.values, "e")[rows]).max())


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
