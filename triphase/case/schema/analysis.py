"""The top level of a case, with `constants` and `solver`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, InstanceOf, PrivateAttr

from constitutive.fluids import Fluids
from constitutive.law import Skeleton
from fem.boundary.condition import behaviour
from fem.boundary.kinds.loads import Pressure
from fem.boundary.standing_water import with_standing_water
from fem.errors import ProblemError
from fem.mesh import Mesh
from fem.model.conditions import in_force, regions_present
from fem.model.problem import SURCHARGED, Material, Problem, Settings, Stage
from fem.model.time_functions import SAMPLES_PER_PERIOD, Ramp, Sine
from fem.stability.objections import objection
from triphase.case.schema.base import (
    COLUMN_NAMES,
    Count,
    FileName,
    Invalid,
    Length,
    Section,
    by_shape,
    one_of,
    plain,
    quantity,
    require_known,
    unused,
)
from triphase.case.schema.initial import InitialSection, with_law_variables
from triphase.case.schema.materials import MaterialSection
from triphase.case.schema.mesh import MeshSection
from triphase.case.schema.recorded import Reading, read_files
from triphase.case.schema.refinement import Refine
from triphase.case.schema.stages import StageSection, check_construction

FORMAT = 1
FLUID_OF = {"henry": "air", "atmospheric_pressure": "air", "water_bulk_modulus": "water"}

Tolerance = Annotated[float, quantity(above=0, below=1)]


def _format(value: Any) -> int:
    if value not in (FORMAT, str(FORMAT)):
        raise Invalid(f"this release reads format {FORMAT}, not {value}. Upgrade triphase.")
    return FORMAT


def _fluids(value: Any) -> list[str]:
    if value not in (["water", "air"], ["air", "water"], ["water"], []):
        raise Invalid(
            "must be [water, air], [water] (air at atmospheric pressure) or [] (drained)."
        )
    return sorted(value, reverse=True)


class Constants(Section):
    """Properties of the pore fluids."""

    henry: Annotated[float, quantity(at_least=0, below=1)] | None = None
    water_bulk_modulus: Annotated[float, quantity("kPa", above=0, infinite=True)] | None = None
    atmospheric_pressure: Annotated[float, quantity("kPa", above=0)] | None = None
    g: Annotated[float, quantity("m/s2", above=0)] | None = None

    def defaults(self, fluids: list[str]) -> dict[str, float]:
        """The default of each constant that an analysis with these fluids uses."""
        keys = [key for key in self.valid_keys() if FLUID_OF.get(key) in (*fluids, None)]
        return {key: getattr(Fluids, key) for key in keys}

    def build(self, fluids: list[str]) -> Fluids:
        """The solver's constants."""
        for key in self.given():
            if key not in self.defaults(fluids):
                raise unused(("constants", key), f"`fluids` has no {FLUID_OF[key]}")
        return Fluids(**{key: float(value) for key, value in self.given().items()})


class Solver(Section):
    """Accuracy and effort."""

    tolerance: Tolerance = Settings.tolerance
    step_tolerance: Tolerance = Settings.step_tolerance
    max_iterations: Count = Settings.max_iterations
    max_steps: Count = Settings.max_steps
    linear: Annotated[str, one_of("auto", "direct", "multigrid")] = Settings.linear
    driver: Annotated[str, one_of("elements", "point")] = Settings.driver


class Analysis(Section):
    """A whole case. `extends` and `sweep` are read before this and never reach it."""

    format: Annotated[int, by_shape(_format, int)] = FORMAT
    title: str | None = None
    extends: None = None
    start_from: InstanceOf[FileName] | None = None
    geometry: Annotated[str, one_of("plane_strain", "axisymmetric", "3d")] = "plane_strain"
    fluids: Annotated[
        list[str], by_shape(_fluids, list[Annotated[str, one_of("water", "air")]])
    ] = ["water", "air"]
    gravity: bool = False
    kinematics: Annotated[str, one_of("small", "finite")] | None = None
    constants: Constants = Field(default_factory=Constants)
    test: Any = None  # validated as it is expanded
    mesh: MeshSection
    materials: dict[str, MaterialSection]
    initial: Annotated[InitialSection, with_law_variables(InitialSection)] = Field(
        default_factory=InitialSection
    )
    stages: Annotated[dict[str, StageSection], COLUMN_NAMES]
    probes: Annotated[dict[str, list[Length]], COLUMN_NAMES] = {}
    solver: Solver = Field(default_factory=Solver)
    refine: Refine | None = None
    sweep: None = None
    _readings: list[Reading] = PrivateAttr(default_factory=list)

    @property
    def readings(self) -> list[Reading]:
        """How each file of boundary values was understood."""
        return self._readings

    def check(self) -> None:
        if not self.stages:
            raise Invalid("needs at least one stage.", "stages")
        for name, stage in self.stages.items():
            if stage.duration is None and self.fluids and not stage.safety:
                message = "is required but missing. Add it; only `fluids: []` needs none."
                raise Invalid(message, "stages", name, "duration")
        if "mean" in self.probes:
            raise Invalid("'mean' heads the columns of averages. Rename it.", "probes", "mean")
        self._readings = list(read_files(self.stages))

    def build(self) -> Problem:
        """The solver's problem. Raises `ProblemError` if the parts do not fit together."""
        refine = self.refine if self.solver.driver == "elements" else None
        mesh = self.mesh.build((refine.cells or 0) if refine else 0)
        self._check_geometry(mesh)
        materials = {}
        for region, material in self.materials.items():
            require_known(region, mesh.regions, "region", ("materials", region))
            materials[region] = material.build(
                ("materials", region), self.fluids, self.gravity, mesh.dim
            )
        for region in mesh.regions:
            if region not in materials:
                raise ProblemError(("materials",), f"add a material for the region '{region}'.")
        if "mean" in mesh.boundaries:
            message = "'mean' heads the columns of averages. Rename that boundary."
            raise ProblemError(("mesh", "boundaries", "mean"), message)
        for name, point in self.probes.items():
            if name in mesh.boundaries:
                message = f"the boundary '{name}' has columns of that name. Rename the probe."
                raise ProblemError(("probes", name), message)
            if len(point) != mesh.dim:
                raise ProblemError(("probes", name), f"must be a list of {mesh.dim} coordinates.")
        stages = tuple(s.build(name, mesh, self.fluids) for name, s in self.stages.items())
        check_construction(mesh.regions, stages)
        self._check_effort(stages)
        for stage in filter(lambda stage: stage.safety, stages):
            self._check_safety(materials, stage)
        problem = Problem(
            mesh=mesh,
            materials=materials,
            initial=self.initial.build(
                materials, self.fluids, regions_present(mesh.regions, stages)[0]
            ),
            stages=stages,
            water="water" in self.fluids,
            air="air" in self.fluids,
            gravity=self.gravity,
            axisymmetric=self.geometry == "axisymmetric",
            finite=self.kinematics == "finite",
            surcharge=float(self.initial.surcharge or 0),
            fluids=self.constants.build(self.fluids),
            probes={name: tuple(map(float, point)) for name, point in self.probes.items()},
            settings=Settings(**plain(self.solver, {})),
        )
        self._check_conditions(problem)
        for stage in stages:
            if found := objection(problem, stage):
                raise ProblemError(("stages", stage.name, "safety", found[0]), found[1])
        problem = with_standing_water(problem)
        if problem.surcharge:
            problem = _surcharged(problem)
        if self.solver.linear == "multigrid" and any(m.band_width for m in materials.values()):
            raise ProblemError(("solver", "linear"), "cannot be multigrid with a `band_width`.")
        return self.refine.applied_to(problem) if self.refine else problem

    def _check_conditions(self, problem: Problem) -> None:
        for stage, condition in ((s, behaviour(c)) for s in problem.stages for c in s.conditions):
            if fault := condition.check(problem):
                where = ("stages", stage.name, "boundaries", condition.boundary)
                raise ProblemError((*where, condition.written_key()), fault)
            fluid = condition.fluid if condition.fluid in self.fluids else None
            if fluid and condition.value and stage.duration and self.solver.driver == "elements":
                for name, material in problem.materials.items():
                    holds = fluid == "water" or material.retention
                    if holds and not getattr(material, f"{fluid}_conductivity"):
                        message = f"{fluid} crosses a boundary, so give `permeability.{fluid}`."
                        raise ProblemError(("materials", name), message)

    def _check_effort(self, stages: Sequence[Stage]) -> None:
        most = self.solver.max_steps
        for stage, acting in zip(stages, in_force(stages), strict=True):
            waves = [a.condition.value for a in acting if isinstance(a.condition.value, Sine)]
            steps = [SAMPLES_PER_PERIOD * stage.duration / wave.period for wave in waves]
            if (needed := max([stage.steps or 0, *steps])) > most:
                message = f"needs {needed:.3g} steps, over solver.max_steps = {most}. Raise that."
                raise ProblemError(("stages", stage.name), message)

    def _check_safety(self, materials: dict[str, Material], stage: Stage) -> None:
        assert stage.safety is not None
        where = ("stages", stage.name, "safety")
        if all(type(m.skeleton).strength is Skeleton.strength for m in materials.values()):
            raise ProblemError(where, "needs a soil that can fail, such as mohr_coulomb.")
        if self.solver.driver == "point":
            raise ProblemError(where, "needs a mesh; use solver.driver: elements.")
        slices = "limit_equilibrium" in stage.safety.methods
        if slices and not (self.geometry == "plane_strain" and self.gravity):
            raise ProblemError(where, "limit_equilibrium needs plane strain and gravity.")
        if stage.safety.seismic and self.geometry == "axisymmetric":
            message = "acts in one direction, so it is not axisymmetric. Use plane strain or 3d."
            raise ProblemError((*where, "seismic"), message)
        for key in ("seismic", "crack", "min_depth"):
            if getattr(stage.safety, key) and not self.gravity:
                raise ProblemError((*where, key), "needs the soil's weight. Add `gravity: true`.")
        for c in map(behaviour, () if stage.duration else stage.conditions):
            if (c.fluid and not c.floods) or (c.counts_from_stage and not c.is_at_rest):
                message = "takes time to act. Give this stage a `duration`, or use another stage."
                raise ProblemError(
                    ("stages", stage.name, "boundaries", c.boundary, c.name), message
                )

    def _check_geometry(self, mesh: Mesh) -> None:
        if (mesh.dim == 3) != (self.geometry == "3d"):
            cure = "3d" if mesh.dim == 3 else "plane_strain or axisymmetric"
            message = f"is {self.geometry}, but the mesh has {mesh.dim} dimensions. Write {cure}."
            raise ProblemError(("geometry",), message)
        if self.geometry == "axisymmetric" and (x := mesh.points[:, 0].min()) < -1e-9 * mesh.size:
            message = f"x is the radius, but the mesh reaches x = {x:g}. Move it to x >= 0."
            raise ProblemError(("geometry",), message)


def _surcharged(problem: Problem) -> Problem:
    """The problem with its surcharge held by the first stage, unless that changes it."""
    where, (first, *rest) = ("initial", "surcharge"), problem.stages
    given = any(own.net_stress or own.effective_stress for own in problem.initial.values())
    if given or not problem.gravity:
        message = "adds to the ground's weight, so it needs `gravity`, and no stress to be given."
        raise ProblemError(where, message)
    if SURCHARGED not in problem.mesh.boundaries:
        raise ProblemError(where, f"acts on the boundary '{SURCHARGED}'. Name the surface so.")
    if any(c.boundary == SURCHARGED and isinstance(c, Pressure) for c in first.conditions):
        return problem
    held = Pressure(SURCHARGED, Ramp(problem.surcharge, 0.0))
    return replace(problem, stages=(replace(first, conditions=(*first.conditions, held)), *rest))
