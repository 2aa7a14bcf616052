"""The sections of a report, in order.

A section is a function of a `Run` or of a `Grid` that returns a `Section`, or `None` when the
results do not call for it. To add a topic, write one module and list it here.
"""

from collections.abc import Callable

from triphase.report.grid import Grid
from triphase.report.page import Section
from triphase.report.run import Run
from triphase.report.sections import (
    boundaries,
    compaction,
    fields,
    inputs,
    laboratory,
    outcomes,
    outputs,
    over_compaction,
    overview,
    pore_pressure,
    rain,
    retention,
    safety,
    shear,
    soaking,
    state,
    stress_path,
)

OF_RUN: list[Callable[[Run], Section | None]] = [
    overview.of_run,
    laboratory.of_run,
    safety.of_run,
    shear.of_run,
    soaking.of_run,
    compaction.of_run,
    rain.of_run,
    pore_pressure.of_run,
    stress_path.of_run,
    retention.of_run,
    state.of_run,
    fields.contours,
    fields.deformation,
    fields.profiles,
    boundaries.of_run,
    inputs.of_run,
]

OF_SWEEP: list[Callable[[Grid], Section | None]] = [
    overview.of_sweep,
    laboratory.of_sweep,
    safety.of_sweep,
    outputs.of_sweep,
    shear.of_sweep,
    soaking.of_sweep,
    compaction.of_sweep,
    over_compaction.of_sweep,
    outcomes.of_sweep,
    pore_pressure.of_sweep,
    stress_path.of_sweep,
    retention.of_sweep,
    inputs.of_sweep,
]
OF_SCATTER: list[Callable[[Grid], Section | None]] = [
    overview.of_sweep,
    outputs.indices,
    outputs.of_sweep,
    inputs.of_scatter,
]
