"""The top level of a case, with `constants` and `solver`."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

from constitutive.fluids import Fluids
from fem.errors import ProblemError
from fem.problem import Problem, Settings
from triphase.case.schema.base import (
    COLUMN_NAMES,
    Count,
    Invalid,
    Length,
    Section,
    one_of,
    plain,
    quantity,
    require_known,
    unused,
)
from triphase.case.schema.initial import InitialSection
from triphase.case.schema.materials import MaterialSection
from triphase.case.schema.mesh import MeshSection
from triphase.case.schema.stages import StageSection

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


class Analysis(Section):
    """A whole case. `extends` and `sweep` are read before this and never reach it."""

    format: Annotated[int, PlainValidator(_format)] = FORMAT
    title: str | None = None
    extends: None = None
    geometry: Annotated[str, one_of("plane_strain")] = "plane_strain"
    fluids: Annotated[list[str], PlainValidator(_fluids)] = ["water", "air"]
    gravity: bool = False
    constants: Constants = Field(default_factory=Constants)
    mesh: MeshSection
    materials: dict[str, MaterialSection]
    initial: InitialSection = Field(default_factory=InitialSection)
    stages: Annotated[dict[str, StageSection], COLUMN_NAMES]
    probes: Annotated[dict[str, list[Length]], COLUMN_NAMES] = {}
    solver: Solver = Field(default_factory=Solver)
    sweep: None = None

    def check(self) -> None:
        if not self.stages:
            raise Invalid("needs at least one stage.", "stages")
        if "mean" in self.probes:
            raise Invalid("'mean' heads the columns of averages. Rename it.", "probes", "mean")

    def build(self) -> Problem:
        """The solver's problem. Raises `ProblemError` if the parts do not fit together."""
        mesh = self.mesh.build()
        materials = {}
        for region, material in self.materials.items():
            require_known(region, mesh.regions, "region", ("materials", region))
            materials[region] = material.build(("materials", region), self.fluids, self.gravity)
        for region in mesh.regions:
            if region not in materials:
                raise ProblemError(("materials",), f"add a material for the region '{region}'.")
        for name, point in self.probes.items():
            if len(point) != mesh.dim:
                raise ProblemError(("probes", name), f"must be a list of {mesh.dim} coordinates.")
        return Problem(
            mesh=mesh,
            materials=materials,
            initial=self.initial.build(materials, self.fluids),
            stages=tuple(s.build(name, mesh, self.fluids) for name, s in self.stages.items()),
            water="water" in self.fluids,
            air="air" in self.fluids,
            gravity=self.gravity,
            axisymmetric=self.geometry == "axisymmetric",
            fluids=self.constants.build(self.fluids),
            probes={name: tuple(map(float, point)) for name, point in self.probes.items()},
            settings=Settings(**plain(self.solver, {})),
        )
