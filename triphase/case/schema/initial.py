"""`initial`: the state at the start, for all regions and under `regions` for one."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import TypeAdapter

from fem.problem import Initial, Material
from triphase.case.schema.base import (
    Section,
    Stress,
    by_shape,
    items,
    one_of,
    quantity,
    require_known,
    unused,
)

WATER = ("water_content", "saturation", "suction", "pw")
STRESS = ("net_stress", "effective_stress")
OPTIONS = ("p_sat", "OCR")  # passed to the skeleton laws that list them in `initial_keys`

_ISOTROPIC: TypeAdapter[float] = TypeAdapter(Stress)
_NORMAL: TypeAdapter[list[float]] = TypeAdapter(
    Annotated[list[Stress], items("one stress, or [xx, yy, zz]", 3)]
)
NormalStresses = Annotated[
    float | list[float],
    by_shape(lambda v: (_NORMAL if isinstance(v, list) else _ISOTROPIC).validate_python(v)),
]


class State(Section):
    """The keys that may be given for all regions or for one."""

    rivals = (WATER, STRESS, OPTIONS)

    void_ratio: Annotated[float, quantity(above=0)] | None = None
    water_content: Annotated[float, quantity(at_least=0)] | None = None
    saturation: Annotated[float, quantity(at_least=0, at_most=1)] | None = None
    suction: Stress | None = None
    pw: Stress | None = None
    pa: Stress | None = None
    branch: Annotated[str, one_of("drying", "wetting")] | None = None
    net_stress: NormalStresses | None = None
    effective_stress: NormalStresses | None = None
    p_sat: Annotated[float, quantity("kPa", above=0)] | None = None
    OCR: Annotated[float, quantity(at_least=1)] | None = None


class InitialSection(State):
    """The state of all regions, and the exceptions."""

    regions: dict[str, State] | None = None

    def build(self, materials: Mapping[str, Material], fluids: list[str]) -> dict[str, Initial]:
        """Each region's state. A shared key goes to the regions that can use it."""
        shared = self.given()
        regions = shared.pop("regions", {})
        for region in regions:
            require_known(region, materials, "region", ("initial", "regions", region))
        for key in shared:
            reasons = [_why_unused(key, material, fluids) for material in materials.values()]
            if all(reasons):
                raise unused(("initial", key), reasons[0])
        states = {}
        for region, material in materials.items():
            own = regions[region].given() if region in regions else {}
            for key in own:
                if reason := _why_unused(key, material, fluids):
                    raise unused(("initial", "regions", region, key), reason)
            beaten = {key for group in self.rivals if own.keys() & group for key in group}
            inherited = {
                key: value
                for key, value in shared.items()
                if key not in beaten and not _why_unused(key, material, fluids)
            }
            states[region] = _initial(inherited | own)
        return states


def _why_unused(key: str, material: Material, fluids: list[str]) -> str:
    if key in OPTIONS and key not in material.skeleton.initial_keys:
        return f"the model {material.skeleton.name} does not read it"
    if key == "branch" and material.retention is None:
        return "the soil has no `retention` law"
    if key == "pa" and "air" not in fluids:
        return "`fluids` has no air"
    return ""


def _initial(given: dict[str, Any]) -> Initial:
    values: dict[str, Any] = {"options": {}}
    for key, value in given.items():
        if key in OPTIONS:
            values["options"][key] = float(value)
        elif key in STRESS:
            values[key] = tuple(map(float, value if isinstance(value, list) else [value] * 3))
        else:
            values[key] = float(value) if isinstance(value, float) else value
    return Initial(**values)
