"""Collect a simulation's history, field frames and summary as it steps."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fem.assembly.vectors import first_not_finite
from fem.errors import SolutionError
from triphase.results.safety import record_of, stage_entries
from triphase.results.spool import Spool
from triphase.results.store import by_column, in_space

if TYPE_CHECKING:
    from fem.analysis.simulation import Simulation, Step
    from fem.model.problem import Problem
    from fem.stability import Assessment
    from triphase.results.result import Result

FRAMES_PER_STAGE = 10  # evenly spread in time
EARLY_FRAMES = (1, 2, 4, 8, 16, 32)  # and after these steps, as stages change fastest at first
WAITING_BYTES = 2**19  # of captured steps: a larger batch would leave the processor's cache


class Captured(NamedTuple):
    """A step whose row, and perhaps whose frame, have yet to be worked out."""

    time: float
    state: np.ndarray
    has_frame: bool


class Recorder:
    """Starts with the initial state; give `add` each converged step, then call `finish`."""

    def __init__(
        self, simulation: "Simulation", problem: "Problem", folder: Path | None, fields: bool = True
    ) -> None:
        self.simulation, self.problem, self.mesh = simulation, problem, problem.mesh
        self.notes: list[str] = []  # on the steps that were taken over from a stored run
        self.columns = {"time": "s", "stage": "", **simulation.columns}
        self.stages = ["initial"]  # the history's `stage` column counts into this list
        self.frames: list[dict[str, Any]] = []
        self.checks: list[dict[str, Any]] = []  # of safety
        self.mechanisms: dict[int, np.ndarray] = {}  # by check
        self.restart: dict[str, np.ndarray] = {}
        self.position: dict[str, Any] = {}  # how far the record had got when `restart` was taken
        self._keeps_fields = fields
        self.balance: dict[str, float] = {}
        self._few_steps = {s.name for s in problem.stages if (s.steps or math.inf) <= 20}
        self._rows: list[np.ndarray] = []
        self._waiting: list[Captured] = []  # all in the stage last begun
        self._efforts: list[dict[str, Any]] = []  # of each stage begun
        self._time, self._fraction = 0.0, 0.0
        self._framed = False  # whether the latest row has a frame

        state = simulation.capture()[None]
        kept = simulation.frames(state) if fields else {}
        self.field_units = {name: field.unit for name, field in kept.items()}
        self.spool = Spool({name: v.shape[1:] for name, v in _spatial(kept).items()}, folder)
        self._add_rows([0.0], state)
        self._add_frames([0.0], kept)
        self._framed = fields

    def add(self, step: "Step") -> None:
        if len(self.stages) == 1 or step.stage != self.stages[-1]:
            self.stages.append(step.stage)
            self._efforts.append({"completed": False, "steps": 0, "iterations": 0})
            self._fraction = 0.0
        effort = self._efforts[-1]
        effort["steps"] += 1
        effort["iterations"] += int(step.iterations)
        passed_a_mark = _marks(step.fraction) > _marks(self._fraction)
        early = effort["steps"] in EARLY_FRAMES
        is_key = bool(step.ends_stage or step.safety)
        wanted = is_key or passed_a_mark or early or step.stage in self._few_steps
        self._time, self._fraction = float(step.time), step.fraction
        self._framed = wanted and self._keeps_fields

        state = self.simulation.capture()
        self._waiting.append(Captured(self._time, state, self._framed))
        is_full = len(self._waiting) * state.nbytes > WAITING_BYTES
        if is_key or is_full or first_not_finite.call_unchecked(state) >= 0:
            self.catch_up()
        effort["completed"] = bool(step.ends_stage)
        self.add_check(step.stage, step.safety)

    def catch_up(self) -> None:
        """Work out the rows and the frames of the steps that wait."""
        waiting, self._waiting = self._waiting, []
        if waiting:
            several = [step.state for step in waiting]
            states = np.array(several) if len(several) > 1 else several[0][None]
            self._add_rows([step.time for step in waiting], states)
            if framed := [k for k, step in enumerate(waiting) if step.has_frame]:
                fields = self.simulation.frames(states[framed] if len(several) > 1 else states)
                self._add_frames([waiting[k].time for k in framed], fields)

    def add_check(self, stage: str, found: "Assessment | None") -> None:
        """Keep a check of safety, if one was made at the time of the step last added."""
        if found:
            if found.mechanism is not None:
                self.mechanisms[len(self.checks)] = found.mechanism
            self.checks.append({"stage": stage, "time": self._time, **record_of(found)})

    def finish(self) -> None:
        """Keep the latest state. The simulation must be at the step last added."""
        self.checkpoint()
        if self._keeps_fields and not self._framed:
            self._add_frames([self._time], self.simulation.frames(self.simulation.capture()[None]))
            self._framed = True

    def checkpoint(self) -> None:
        """Keep what it takes to go on from the step last added."""
        self.catch_up()
        balance = self.simulation.balance()
        for name, value in balance.items():
            self._require_finite(f"the {name} balance", np.asarray(value), self._time)
        self.balance = {name: float(value) for name, value in balance.items()}
        self.restart = self.simulation.snapshot()
        self.position = {
            "rows": len(self._rows),
            "frames": len(self.frames),
            "efforts": [dict(effort) for effort in self._efforts],
            "checks": len(self.checks),
            "fraction": self._fraction,
            "framed": self._framed,
            "notes": self.notes,
        }

    def resume(self, stored: "Result") -> None:
        """Become the record, and put the simulation in the state, of a stored checkpoint."""
        header, at = stored._header, stored._header["position"]
        restart = stored._restart()
        if stored.case["solver"]["linear"] != self.problem.settings.linear:
            # What one linear solver remembers means nothing to another.
            restart = {
                key: array for key, array in restart.items() if not key.startswith("linear/")
            }
        self.simulation.restore(restart)
        self._efforts, self._fraction, self._framed = at["efforts"], at["fraction"], at["framed"]
        self.stages = header["stages"][: len(self._efforts) + 1]
        known = stored.history | {
            "stage": np.array([header["stages"].index(name) for name in stored.history["stage"]])
        }
        columns = [known.get(name, 0.0 * known["time"]) for name in self.columns]
        self._rows = list(np.column_stack(columns)[: at["rows"]])
        self._time = float(self._rows[-1][0])
        self.notes = at.get("notes", []) + [
            f"the steps up to t = {self._time:g} s come from a stored run with solver.{key} = "
            f"{old:g}; to solve them with {new:g}, run without --resume or start_from"
            for key in ("tolerance", "step_tolerance")
            if (old := stored.case["solver"][key]) != (new := getattr(self.problem.settings, key))
            and self.steps
        ]
        self.frames = header["frames"][: at["frames"]] if self._keeps_fields else []
        self.checks = stored.safety[: at["checks"]]
        found = {k: stored.mechanism(k) for k in range(len(self.checks))}
        self.mechanisms = {k: values for k, values in found.items() if values is not None}
        self.spool.clear()
        with stored._reopen() as file:
            for frame in range(len(self.frames)):
                own = slice(frame, frame + 1)
                self.spool.append({name: file["fields"][name][own] for name in self.field_units})

    @property
    def steps(self) -> int:
        return len(self._rows) + len(self._waiting) - 1

    def history(self) -> np.ndarray:
        self.catch_up()
        return np.array(self._rows)

    def named_history(self) -> dict[str, np.ndarray]:
        return by_column(self.columns, self.history(), self.stages)

    def stage_summaries(self) -> dict[str, Any]:
        """For each stage with a converged step: its effort, and its rows' last and extremes."""
        history = self.history()
        names = [name for name in self.columns if name != "stage"]
        values = np.delete(history, 1, axis=1)
        summaries = {}
        for index, effort in enumerate(self._efforts, start=1):
            rows = values[history[:, 1] == index]
            if len(rows):
                picks = {"end": rows[-1], "min": rows.min(axis=0), "max": rows.max(axis=0)}
                summaries[self.stages[index]] = (
                    effort
                    | stage_entries(self.checks, self.stages[index])
                    | {
                        key: dict(zip(names, row.tolist(), strict=True))
                        for key, row in picks.items()
                    }
                )
        return summaries

    def _add_rows(self, times: list[float], states: np.ndarray) -> None:
        """Those before the first that is not finite."""
        stage = np.full(len(times), len(self.stages) - 1)
        rows = np.column_stack([times, stage, self.simulation.rows(states)])
        sound = _count_until_false(np.isfinite(rows).all(axis=1))
        self._rows.extend(rows[:sound])
        if sound < len(rows):
            if self._efforts:
                self._efforts[-1]["steps"] -= len(rows) - sound
            for name, value in zip(self.columns, rows[sound], strict=True):
                self._require_finite(name, value, times[sound])

    def _add_frames(self, times: list[float], frames: dict[str, Any]) -> None:
        """Likewise."""
        if not frames:
            return
        fields, active = _spatial(frames), sorted(self.simulation.active)
        finite = (np.isfinite(v).reshape(len(times), -1).all(axis=1) for v in fields.values())
        sound = _count_until_false(np.all(list(finite), axis=0))
        if sound:
            self.spool.append({name: values[:sound] for name, values in fields.items()})
        stage = self.stages[-1]
        self.frames += [{"stage": stage, "time": t, "active": active} for t in times[:sound]]
        if sound < len(times):
            for name, values in fields.items():
                self._require_finite(name, values[sound], times[sound])

    def _require_finite(self, name: str, values: np.ndarray, time: float) -> None:
        """Stop the run rather than store a NaN."""
        bad = ~np.isfinite(values)
        if bad.any():
            points = self.mesh.points
            place = points[np.nonzero(bad)[0][0]] if bad.ndim else points.mean(axis=0)
            reason = f"{name} is not a finite number"
            raise NotFinite(self.stages[-1], time, tuple(place.tolist()), "output", reason)


class NotFinite(SolutionError):
    """The solver accepted a state that holds a NaN or an infinity."""


def _count_until_false(truths: np.ndarray) -> int:
    return int(np.logical_and.accumulate(truths).sum())


def _spatial(frames: dict[str, Any]) -> dict[str, np.ndarray]:
    return {
        name: np.asarray(field.values, float) if field.values.ndim == 2 else in_space(field.values)
        for name, field in frames.items()
    }


def _marks(fraction: float) -> int:
    return int(fraction * FRAMES_PER_STAGE + 1e-9)
