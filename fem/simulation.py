"""An analysis from its initial state through its stages."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem import conditions, start
from fem.doubts import boundary_doubts, doubts
from fem.errors import ProblemError, SolutionError
from fem.ledger import Ledger
from fem.loading import Loading
from fem.march import March
from fem.mesh import place
from fem.plan import plan, settling
from fem.problem import Problem, Stage, Until
from fem.sampling import Field, Sampler
from fem.stability import Assessment, assess
from fem.stepping import Clock
from fem.system import System

LARGE_STRAIN = 0.5
_LARGE = "far beyond small-strain theory"
_UNSETTLED = (
    "the ground could not be brought to rest under its own weight, so the stresses are those "
    "under a part of it. A factor of safety does not depend on them"
)


class Step(NamedTuple):
    """A converged step. `time` counts from the start of the analysis."""

    stage: str
    time: float
    dt: float
    iterations: int
    fraction: float
    ends_stage: bool
    safety: Assessment | None = None


def limit_of(stage: Stage, columns: Mapping[str, str]) -> tuple[int, Until] | None:
    """The place in a row that ends a stage early, and the rule by which it does."""
    if stage.until is None:
        return None
    (column, _, unit, _), where = stage.until, ("stages", stage.name, "until")
    if column not in columns:
        message = f"the history has no column '{column}'; name one such as mean.exy"
        raise ProblemError((*where, "column"), message)
    if unit and unit != columns[column]:
        cure = f"give it in {columns[column]}" if columns[column] else "give a plain number"
        raise ProblemError((*where, "changes_by"), f"wrong unit for '{column}'; {cure}")
    return list(columns).index(column), stage.until


class Simulation:
    """Checks a problem and sets up its initial state; `steps` then solves it."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.system = problem, System(problem)
        self._present = conditions.regions_present(problem.mesh.regions, problem.stages)
        if not all(self._present):
            raise ProblemError(
                ("stages",), "some soil must be present at the start and in every stage"
            )
        unsettled = start.initialise(self.system, self._present[0])
        self._loadings = plan(self.system, self._present[1:])
        self._notes = list(doubts(problem))
        for loading in self._loadings:
            self._notes += boundary_doubts(loading)
        lasting = sorted(self.system.regions, key=lambda r: -sum(r in p for p in self._present))
        self._sampler = Sampler(self.system, lasting)
        self._suctions = {name: np.array([math.inf, -math.inf]) for name in self.system.regions}

        self._failure: SolutionError | None = None
        opening = settling(self.system, self._loadings[0], self._present[0], hold_fluids=unsettled)
        if unsettled:
            self._settle(opening)
        self._ledger = Ledger(self.system)
        self._weigh_start(opening)
        self.columns = self._sampler.columns | self._ledger.columns
        self._limits = [limit_of(stage, self.columns) for stage in problem.stages]
        self._stage, self._march = -1, March(self.system, opening)

    @property
    def unknowns(self) -> int:
        """The number of unknowns, prescribed ones included."""
        return self.system.dofs.size

    @property
    def active(self) -> frozenset[str]:
        """The regions now present."""
        return self._present[self._stage + 1]

    @property
    def warnings(self) -> list[str]:
        """What the user should know about the run so far."""
        notes = list(self._notes)
        for name, (lowest, highest) in self._suctions.items():
            retention = self.problem.materials[name].retention
            if retention and lowest <= highest and (note := retention.warning(lowest, highest)):
                notes.append(f"region '{name}': {note}")
        return notes + [_UNSETTLED] * bool(self._failure)

    def steps(self) -> Iterator[Step]:
        """Solve what is left, yielding after each step, or raise `SolutionError`."""
        while True:
            if self._stage < 0 or self._march.finished:
                if self._stage + 1 == len(self._loadings):
                    return
                self._begin_stage()
            march = self._march
            stage, clock = march.loading.stage, march.clock
            if not stage.duration:
                yield Step(stage.name, march.loading.start, 0.0, 0, 1.0, True, self._assess(0.0))
                continue
            if self._failure:
                raise self._failure
            checked = march.loading.checks_done(clock.time)
            solution, dt, iterations = march.step()
            self._ledger.enter(clock.time, dt, solution)
            for region in self.system.active:
                seen, suction = self._suctions[region.name], region.old.pores.suction
                seen[:] = min(seen[0], suction.min()), max(seen[1], suction.max())
            if march.finished and stage.steps and clock.steps > stage.steps:
                self._notes.append(
                    f"stage '{stage.name}' took {clock.steps} steps, not {stage.steps}, "
                    "because some had to be cut to converge"
                )
            due = march.loading.checks_done(clock.time) > checked
            safety = self._assess(clock.time) if due else None
            time, limit = march.loading.start + clock.time, self._limits[self._stage]
            if limit:
                mark = march.loading.memory["until"]
                mark[...], met = limit[1].follow(float(mark), self.row()[limit[0]])
                if met:
                    march.loading.halt(clock.time)
                    clock.time = stage.duration
            if march.finished:
                self._note_large_strain(stage.name)
            fraction = clock.time / stage.duration
            yield Step(stage.name, time, dt, iterations, fraction, march.finished, safety)

    def row(self) -> Array:
        """The present values of `columns`."""
        return np.concatenate([self._sampler.row(), self._ledger.row()])

    def history(self) -> dict[str, float]:
        """`row`, by column."""
        return dict(zip(self.columns, self.row().tolist(), strict=True))

    def fields(self) -> dict[str, Field]:
        """The present state at the points of the mesh."""
        return self._sampler.fields()

    def balance(self) -> dict[str, float]:
        """The relative errors in the masses of water and air."""
        return self._ledger.balance()

    def snapshot(self) -> dict[str, Array]:
        """All that `restore` needs to carry on from here."""
        clock = dataclasses.asdict(dataclasses.replace(self._march.clock, trends={}))
        del clock["trends"]
        groups = {
            "clock": clock,
            "trends": self._march.clock.trends,
            "memory": self._march.loading.memory,
            "state": self._arrays(),
            "run": {"stage": self._stage, "stress_scale": self.system.stress_scale},
        }
        arrays = {
            f"{group}/{name}": np.array(value, dtype=float)
            for group, values in groups.items()
            for name, value in values.items()
        }
        arrays["run/notes"] = np.frombuffer("\n".join(self._notes).encode(), np.uint8)
        if self._stage >= 0 and not self._march.finished:
            solver = self._march.newton.solver.snapshot()
            arrays |= {f"linear/{name}": array for name, array in solver.items()}
        return arrays

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """Take up a `snapshot` of the same problem, or of one with only its first stages."""
        groups: dict[str, dict[str, Array]] = {"clock": {}, "trends": {}, "memory": {}}
        for key, value in snapshot.items():
            group, _, name = key.partition("/")
            groups.setdefault(group, {})[name] = np.array(value)
        self._stage = int(groups["run"]["stage"].item())
        self.system.stress_scale = groups["run"]["stress_scale"].item()
        for name, array in self._arrays().items():
            # Later stages may add a column for runoff, or place a region.
            stored = (
                groups["state"].get(name, array) if "/origin" in name else groups["state"][name]
            )
            array[..., : stored.shape[-1]] = stored
        notes = groups["run"]["notes"].tobytes().decode().splitlines()
        self._notes = list(dict.fromkeys([*notes, *self._notes]))
        for region in self.system.regions.values():
            region.new.assign(region.old)
        if self._stage >= 0:
            self.system.activate(self.active)
            clock, loading = Clock(trends=groups["trends"]), self._loadings[self._stage]
            for name, value in groups["clock"].items():
                setattr(clock, name, type(getattr(clock, name))(value.item()))
            loading.memory = groups["memory"]
            self._march = March(self.system, loading, clock)
            self._ledger.follow(loading)
            if "linear" in groups:
                self._march.newton.solver.restore(groups["linear"])

    def _arrays(self) -> dict[str, Array]:
        arrays = {"x": self.system.x, "debt": self.system.debt}
        arrays |= {f"ledger.{name}": array for name, array in self._ledger.arrays().items()}
        for name, region in self.system.regions.items():
            arrays |= {f"{name}/{key}": array for key, array in region.old.arrays()}
            arrays[f"{name}/suctions"] = self._suctions[name]
        return arrays | {f"{name}/origin": u for name, u in self._sampler.origins.items()}

    def _begin_stage(self) -> None:
        system, previous = self.system, self._march
        self._stage += 1
        if self.active != self._present[self._stage]:
            before = system.masses()
            start.admit(system, self.active)
            self._ledger.expected += system.masses() - before
            for name in self.active - self._present[self._stage]:
                self._sampler.origins[name][:] = system.x[system.dofs.displacement]
        loading = self._loadings[self._stage]
        loading.begin(previous.loading if self._stage else None)
        self._march = March(system, loading)
        self._march.begin(previous if self._stage else None)
        self._ledger.follow(loading)
        if limit := self._limits[self._stage]:
            loading.memory["until"] = np.array(self.row()[limit[0]])

    def _assess(self, time: float) -> Assessment:
        loading = self._march.loading
        with np.errstate(all="ignore"):
            found = assess(self.system, loading, time)
        notes = [f"stage '{loading.stage.name}': {note}" for note in found.notes]
        self._notes = list(dict.fromkeys(self._notes + notes))
        return found

    def _note_large_strain(self, stage: str) -> None:
        for region in self.system.active:
            strain = np.abs(region.old.strain).max(axis=1)
            if strain.max() > LARGE_STRAIN and not any(_LARGE in note for note in self._notes):
                where = place(region.interpolate(region.coordinates)[strain.argmax()])
                self._notes.append(
                    f"by the end of stage '{stage}' the strain near {where} m is "
                    f"{100 * strain.max():.0f} %, {_LARGE}. Where strain gathers in a band, "
                    "what follows the peak load depends on the mesh"
                )

    def _settle(self, loading: Loading) -> None:
        """Bring the ground to rest under its own weight, drained, and start counting from there."""
        system = self.system
        loading.begin(None)
        march = March(system, loading)
        march.begin(None)
        if not any(stage.duration for stage in self.problem.stages):  # the stress is only shown
            march.patience = 6
        try:
            while not march.finished:
                march.step()
        except SolutionError as error:
            self._failure = error
            error.reason = f"the ground cannot carry its own weight ({error.reason})"
        start.rezero(system)

    def _weigh_start(self, loading: Loading) -> None:
        """Record the forces that the boundaries carry in the initial state."""
        loading.begin(None)
        worst = self.system.imbalance(loading.memory["release"])
        if worst is not None and not self._failure:
            self._notes.append(
                f"the initial stress near {place(worst)} m is not balanced by the weight, supports "
                f"and loads of stage '{loading.stage.name}', so the soil deforms as that stage "
                "releases it; to hold it, give the boundary a pressure or a support"
            )
        self._ledger.follow(loading)
        self._ledger.weigh(0.0, self.system.internal_forces() - loading.forces(0.0))
