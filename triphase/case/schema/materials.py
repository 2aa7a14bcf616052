"""`materials`: the laws and properties of each region."""

from typing import Annotated, Any

from constitutive.law import Permeability, Retention, Skeleton
from fem.problem import Material
from triphase.case.document import Keys
from triphase.case.schema.base import Section, one_of, quantity, unused
from triphase.case.schema.laws import build_law, law

Conductivity = Annotated[float, quantity("m/s", above=0)]

# The solver's name for an input, and the user's.
SPELLINGS: dict[str, Keys] = {
    "skeleton": ("mechanics",),
    "relative_permeability": ("permeability", "relative"),
    "water_conductivity": ("permeability", "water"),
    "air_conductivity": ("permeability", "air"),
}


class PermeabilitySection(Section):
    """Conductivities when the pores hold one fluid only, and the law that reduces them."""

    water: Conductivity | None = None
    air: Conductivity | None = None
    relative: Annotated[Section, law(Permeability)] | None = None


class MaterialSection(Section):
    """One region's soil."""

    specific_gravity: Annotated[float, quantity(above=0)] | None = None
    unit_weight: Annotated[float, quantity("kN/m3", at_least=0)] | None = None
    chi: Annotated[str, one_of("effective_saturation", "saturation")] | None = None
    mechanics: Annotated[Section, law(Skeleton)]
    retention: Annotated[Section, law(Retention)] | None = None
    permeability: PermeabilitySection | None = None

    def build(self, where: Keys, fluids: list[str], gravity: bool) -> Material:
        """The solver's material."""
        self._refuse_unused(where, fluids, gravity)
        flow = self.permeability or PermeabilitySection()
        values: dict[str, Any] = {
            "skeleton": build_law(Skeleton, self.mechanics, (*where, "mechanics")),
            "water_conductivity": float(flow.water or 0),
            "air_conductivity": float(flow.air or 0),
            "chi": self.chi or Material.chi,
        }
        for key in ("specific_gravity", "unit_weight"):
            if getattr(self, key) is not None:
                values[key] = float(getattr(self, key))
        if self.retention:
            values["retention"] = build_law(Retention, self.retention, (*where, "retention"))
        if flow.relative:
            keys = (*where, "permeability", "relative")
            values["relative_permeability"] = build_law(Permeability, flow.relative, keys)
        return Material(**values)

    def _refuse_unused(self, where: Keys, fluids: list[str], gravity: bool) -> None:
        flow = self.permeability
        saturated = "a soil without `retention` stays saturated"
        if self.unit_weight is not None and not gravity:
            raise unused((*where, "unit_weight"), "`gravity` is false")
        if self.chi and not self.retention:
            raise unused((*where, "chi"), saturated)
        if flow and not fluids:
            raise unused((*where, "permeability"), "`fluids` is empty")
        if flow and flow.air and "air" not in fluids:
            raise unused((*where, "permeability", "air"), "`fluids` has no air")
        if flow and flow.relative and not self.retention:
            raise unused((*where, "permeability", "relative"), saturated)
