"""Fields over the body: contours, deformed meshes and vertical profiles."""

import numpy as np

from triphase.plots.chart import Chart
from triphase.plots.style import GREY, ramp
from triphase.report.body import spread
from triphase.report.maps import Contours, Deformed, magnification
from triphase.report.page import Section
from triphase.report.quantities import number
from triphase.report.run import Run

_UNEVEN = 0.02  # a specimen's field is drawn once it varies by this share of its size
_MOST_VERTICALS, _MOST_TIMES, _MOST_STAGES = 2, 6, 4
_AVERAGED = "Values are averaged at the nodes, which blurs a jump between two materials."


def contours(run: Run) -> Section | None:
    if not run.stages or run.body.is_column:
        return None
    body, last = run.body, len(run.body.frames) - 1
    plastic = [name for name in run.result.field_units if "plastic" in name or "eps_p" in name]
    names = [*_pores(run), body.sinking, "ux", "p_eff", "q", "eps_q", *plastic]
    wanted = [(name, last) for name in _varying(run, names, [last])]
    lead = "pw" if _pores(run) else body.sinking
    earlier = spread(body.stage_ends, _MOST_STAGES)[:-1] or spread(range(last + 1), 4)[1:2]
    wanted += [(lead, at) for at in earlier if at != last and _varying(run, [lead], [at])]
    table = bool(_pores(run) and run.result.case.get("gravity"))
    planes: list[tuple[int, float] | None] = [None]
    if body.dim == 3:
        x, y = body.inside(_verticals(run)[0])
        planes = [(1, y), (0, x)]
    pictures = [
        Contours(
            body, "uy" if name == "ux" and k else name, frame, plane, table and name in _pores(run)
        )
        for name, frame in wanted
        for k, plane in enumerate(planes)
        if frame == last or not k
    ]
    text = f"Drawn on the undeformed shape.{_averaged(run)}"
    return Section("Contours", text, pictures=pictures) if pictures else None


def deformation(run: Run) -> Section | None:
    if not run.stages or run.body.is_column or not run.body.stage_ends:
        return None
    frames = spread(run.body.stage_ends, _MOST_STAGES if run.roles.site else 1)
    scale = magnification(run.body, frames)
    pictures = [Deformed(run.body, frame, scale) for frame in frames]
    return None if all(p.empty for p in pictures) else Section("Deformation", pictures=pictures)


def profiles(run: Run) -> Section | None:
    if not run.stages:
        return None
    body, frames = run.body, _times(run)
    names = _varying(run, [*_pores(run), body.sinking, f"s{2 * body.axes[-1]}"], frames)
    if not names:
        return None
    charts = []
    for through in _verticals(run):
        where = ", ".join(f"{body.axes[k]} = {number(at)} m" for k, at in enumerate(through))
        lines = [body.profile(names, frame, through) for frame in frames]
        for column, name in enumerate(names, 1):
            quantity = body.quantity(name)
            title = quantity.name if body.is_column else f"{quantity.name} at {where}"
            chart = Chart(title, quantity.label, body.axis_label(body.dim - 1))
            chart.add(lines[0][:, column], lines[0][:, 0], "start", "dashed", GREY)
            for frame, line, colour in zip(
                frames[1:], lines[1:], ramp(len(frames) - 1), strict=True
            ):
                chart.add(line[:, column], line[:, 0], body.moment(frame), colour=colour)
            charts.append(chart)
    return Section(
        "Profiles", f"Along the vertical, at several times.{_averaged(run)}", pictures=charts
    )


def _averaged(run: Run) -> str:
    return f" {_AVERAGED}" * (len(run.result.case["materials"]) > 1)


def _pores(run: Run) -> list[str]:
    fluids = run.result.case.get("fluids", ["water", "air"])
    wanted = {"pw": "water" in fluids, "saturation": run.roles.unsaturated, "pa": "air" in fluids}
    return [name for name in wanted if wanted[name]]


def _varying(run: Run, names: list[str], frames: list[int]) -> list[str]:
    """The fields worth a picture. In a specimen, displacement alone is not: it always varies."""
    share = 1e-4 if run.roles.site else _UNEVEN
    found = [name for name in names if any(run.body.varies(name, at, share) for at in frames)]
    return found if run.roles.site or set(found) - {"ux", "uy", "uz"} else []


def _times(run: Run) -> list[int]:
    """The start, the ends of the stages, and frames between for as long as there is room."""
    ends = spread(run.body.stage_ends, _MOST_TIMES)
    if run.result.case.get("fluids") == [] and len(ends) > 1:
        return [0, *ends]
    times = run.result.times
    between = [at for at in range(1, len(times)) if at not in ends and times[at] > 1e-4 * times[-1]]
    room = _MOST_TIMES - len(ends)
    picks = np.linspace(0, len(between), room if between else 0, endpoint=False)
    return sorted({0, *ends, *(between[int(at)] for at in picks)})


def _verticals(run: Run) -> list[tuple[float, ...]]:
    """The horizontal coordinates of the first probes, or of the middle."""
    body = run.body
    points = [] if body.is_column else (run.result.case.get("probes") or {}).values()
    found = list(dict.fromkeys(tuple(point[:-1]) for point in points))
    return found[:_MOST_VERTICALS] or [tuple((body.low + body.high)[:-1] / 2)]
