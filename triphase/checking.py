"""What `triphase check` prints: the initial state, and what acts in each stage."""

import textwrap
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from fem.conditions import MOVEMENTS, RATES, Acting, in_force, ties_in_force
from fem.mesh import Mesh, place
from fem.problem import Problem, Stage
from fem.signals import Ramp, Sine
from triphase.case import Case
from triphase.case.yaml_text import to_yaml
from triphase.errors import InputError
from triphase.restart import starting_point
from triphase.results.folder import Identity
from triphase.runner import prepare

EXPANDED = ("geometry", "fluids", "mesh", "stages", "probes", "solver")
CHECKED_RUNS = 200
LISTED_RUNS = 5
STATE = {
    "void_ratio": "",
    "dry_density": "t/m3",
    "water_content": "",
    "saturation": "",
} | dict.fromkeys(("suction", "pw", "pa", "p_eff", "q", "sxx", "syy", "szz"), "kPa")


def describe(case: Case) -> Iterator[str]:
    """The lines to print. Raises `InputError` if the case cannot be run."""
    yield case.title
    if case.sweep:
        case, lines = _survey(case)
        yield from lines
    problem, simulation = prepare(case)
    if case.test:
        expansion = {key: case.resolved[key] for key in EXPANDED}
        yield f"\nThe test expands to\n{textwrap.indent(to_yaml(expansion), '  ')}"
    starting_point(case, Identity.of("run", case), None)
    resolved = case.resolved
    yield (
        f"{resolved['geometry']}; fluids: {', '.join(resolved['fluids']) or 'none'}; "
        f"gravity {'on' if problem.gravity else 'off'}; {simulation.unknowns} unknowns"
    )
    yield from _mesh(problem.mesh)
    yield "\nInitial state (means)"
    state = simulation.history()
    for name, unit in STATE.items():
        if f"mean.{name}" in state:
            yield f"  {name:14} {state[f'mean.{name}'] + 0.0:.5g} {unit}".rstrip()
    yield from _stages(problem)
    yield "\nAny other boundary is free and sealed."
    yield from (f"Warning: {warning}" for warning in simulation.warnings)
    yield "The case is valid."


def _survey(case: Case) -> tuple[Case, list[str]]:
    """The first valid run of a sweep, and what a check of its runs found."""
    total = len(case.design)
    lines = [f"A sweep of {total} runs"]
    for path, values in case.sweep.items():
        shown = [*values[:3], "...", values[-1]] if len(values) > 6 else values
        lines.append(f"  {path}: {', '.join(map(_text, shown))} {case.unit_of(path)}".rstrip())
    first, errors = None, []
    for run, point in enumerate(islice(case.design, CHECKED_RUNS)):
        try:
            variant = case.at(point)
            prepare(variant)
            first = first or (run, variant)
        except InputError as error:
            errors.append((run, error))
    if first is None:
        raise errors[0][1]
    checked = min(total, CHECKED_RUNS)
    lines.append(f"  {checked - len(errors)} of the {checked} runs checked are valid.")
    lines += [f"  Run {run} will be refused: {error}" for run, error in errors[:LISTED_RUNS]]
    return first[1], [*lines, f"\nRun {first[0]}"]


def _mesh(mesh: Mesh) -> Iterator[str]:
    yield f"\nMesh from {place(mesh.points.min(axis=0))} to {place(mesh.points.max(axis=0))} m"
    for block in mesh.blocks:
        yield f"  region {block.region}: {len(block.cells)} {block.element.name} cells"
    for name, faces in mesh.boundaries.items():
        at = mesh.points[mesh.sides.nodes[np.isin(mesh.sides.face, faces)].ravel()]
        yield f"  boundary {name}: {place(at.min(axis=0))} to {place(at.max(axis=0))}"


def _stages(problem: Problem) -> Iterator[str]:
    stages, whole = problem.stages, problem.axisymmetric or problem.mesh.dim == 3
    for stage, acting, ties in zip(stages, in_force(stages), ties_in_force(stages), strict=True):
        steps = f"{stage.steps} equal steps" if stage.steps else "automatic steps"
        yield f"\nStage {stage.name}: {stage.duration:g} s, {steps}"
        if stage.safety:
            yield f"  factor of safety by {' and '.join(stage.safety.methods)}"
        if until := stage.until:
            fallen = f"fallen {100 * until.change:g} % from its peak"
            event = fallen if until.from_peak else f"changed by {until.change:g}"
            yield f"  stops where it is once {until.column} has {event}"
        yield from (f"  places {region}" for region in stage.place)
        yield from (f"  excavates {region}" for region in stage.excavate)
        width = max((len(each.condition.boundary) for each in acting), default=0)
        for each in sorted(acting, key=lambda each: each.condition.boundary):
            condition = each.condition
            action = _action(each, stage, "kN" if whole else "kN/m")
            if condition.limit is not None:
                action += f", up to a suction of {condition.limit:g} kPa"
            yield f"  {condition.boundary:{width}}  {condition.kind:8}  {action}"
        yield from (f"  {a} and {b} move alike" for a, b in ties)


def _action(acting: Acting, stage: Stage, force_unit: str) -> str:
    condition, named_in, _ = acting
    signal, moves = condition.value, condition.kind in MOVEMENTS
    units = {"head": "m", "force": force_unit} | dict.fromkeys(RATES, "m/s")
    unit = "deg of turn" if condition.turns else "m" if moves else units.get(condition.kind, "kPa")
    carried = "" if named_in == stage.name else f" (from stage {named_in})"
    if signal is None:
        return "free" if moves else "sealed"
    if condition.kind in ("rigid", "seepage"):
        return f"{'plate' if condition.kind == 'rigid' else 'face'}{carried}"
    if moves and (carried or (isinstance(signal, Ramp) and signal.to == 0)):
        return f"held{carried}"
    if isinstance(signal, Sine):
        return f"sine of {signal.amplitude:g} {unit}, period {signal.period:g} s{carried}"
    if not isinstance(signal, Ramp):
        return f"table of {len(signal.times)} points, to {signal.values[-1]:g} {unit}{carried}"
    if carried:
        return f"{signal.to:g} {unit}{carried}"
    pace = f"over {signal.over:g} s" if signal.over else "at once"
    return f"{'by' if moves else 'to'} {signal.to:g} {unit} {pace}"


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
