"""Displacement and effective stress against time."""

import numpy as np

from triphase.report.page import Section
from triphase.report.run import Run


def of_run(run: Run) -> Section | None:
    places = run.probes if run.roles.site and run.probes else ["mean", *run.probes]
    reach = {
        axis: max(float(np.max(abs(np.nan_to_num(run.values(axis, place))))) for place in places)
        for axis in ("ux", "uy", "uz")
        if run.has(axis)
    }
    moving = [axis for axis in reach if reach[axis] > 1e-6 * max(reach.values())]
    charts = [run.against_time(name) for name in [*moving, "p_eff"] if run.has(name)]
    return Section("Movement and stress", pictures=charts) if charts else None
