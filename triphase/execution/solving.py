"""Step a case to its end and record it. Its `initial.from` must have been resolved."""

import hashlib
import json
import math
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from fem.analysis.simulation import Simulation
from fem.errors import ProblemError, SolutionError
from fem.model.problem import Problem
from triphase.common.errors import InputError, Interrupted
from triphase.common.progress import Display
from triphase.common.user_laws import provenance
from triphase.common.version import VERSION
from triphase.execution.case import Case, build_problem
from triphase.execution.restart import starting_point
from triphase.results import Result
from triphase.results.folder import Identity
from triphase.results.recorder import NotFinite, Recorder
from triphase.results.writer import summarise


def identity_of(kind: str, case: Case) -> Identity:
    """What the results of a `run` or a `sweep` of this case are the results of."""
    laws = provenance(case.resolved["materials"], case.sweep)
    inputs = [kind, case.resolved, case.test, case.sweep, VERSION, *laws]
    digest = hashlib.sha256(json.dumps(inputs, sort_keys=True, default=str).encode())
    about = digest.hexdigest(), laws, case.notes, (case.design.sample or {}).get("seed")
    return Identity(kind, case.name, case.title, case.resolved, *about, case.test, case.files)


def prepare(case: Case) -> tuple[Problem, Simulation]:
    """A simulation at its initial state, or an InputError that points into the case."""
    try:
        problem = build_problem(case)
        return problem, Simulation(problem)
    except ProblemError as error:
        raise case.located(error) from error


def summary_of(case: Case) -> tuple[dict[str, Any], dict[str, str]]:
    """Run a checked case for its summary and its history's units alone."""
    identity = identity_of("run", case)
    stored = starting_point(case, identity, None)
    with recording(prepare(case), None, stored, fields=False) as record:
        outcome = advance(record, Display(), lambda: None, lambda: None)
        return summarise(record, identity, outcome), record.columns


def history_of(case: Case) -> tuple[dict[str, Any], str]:
    """Run a checked case for its history alone. The text says why it failed, if it did."""
    with recording(prepare(case), None, None, fields=False) as record:
        outcome = advance(record, Display(), lambda: None, lambda: None)
        return record.named_history(), outcome.get("failure", {}).get("message", "")


@contextmanager
def recording(
    prepared: tuple[Problem, Simulation],
    folder: Path | None,
    stored: Result | None,
    fields: bool = True,
) -> Iterator[Recorder]:
    """A record of the run, which takes over that of `stored`. Frames spill into `folder`."""
    try:
        record = Recorder(prepared[1], prepared[0], folder, fields)
    except NotFinite as error:
        raise InputError(f"In the initial state, {error.reason}. Check `initial`.") from error
    with closing(record.spool):
        if stored is not None:
            record.resume(stored)
            record.checkpoint()
        yield record


def advance(
    record: Recorder,
    shown: Display,
    stop: Callable[[], Interrupted | None],
    checkpoint: Callable[[], None],
) -> dict[str, Any]:
    """Step to the end, or as far as the solution goes."""
    started = time.perf_counter()
    outcome: dict[str, Any] = {"status": "completed"}
    last_check = "", None
    try:
        try:
            for step in record.simulation.steps():
                record.add(step)
                fraction = 1.0 if step.ends_stage else step.fraction
                shown.show(step.stage, fraction, f"step {record.steps}, t = {step.time:.4g} s")
                if request := stop():
                    record.finish()
                    raise request
                checkpoint()
        except NotFinite:
            raise
        except SolutionError as error:
            outcome, last_check = _failed(error), (error.stage, error.safety)
        record.finish()
        record.add_check(*last_check)  # after the checkpoint, since a resumed run makes it again
    except NotFinite as error:  # the latest state is not worth keeping
        outcome = _failed(error)
    return outcome | {"wall_time": round(time.perf_counter() - started, 3)}


def _failed(error: SolutionError) -> dict[str, Any]:
    place = [float(x) if math.isfinite(x) else None for x in error.place]
    failure = {
        "message": str(error),
        "stage": error.stage,
        "time": float(error.time),
        "place": place,
        "equation": error.equation,
        "reason": error.reason,
        "cause": error.cause,
    }
    return {"status": "failed", "failure": failure}
