"""The named quantities of a region's state, with their units."""

import numpy as np

from constitutive.fluids import WATER_DENSITY
from constitutive.jit import kernel
from constitutive.law import Array
from fem.problem import Material
from fem.solid import HALF_ROOT_2
from fem.state import Pores

PORES = {"pw": "kPa", "pa": "kPa", "suction": "kPa", "saturation": "", "effective_saturation": ""}
WITH_VOID_RATIO = {"void_ratio": ""}
WITH_SOLIDS = {"water_content": "", "dry_density": "t/m3"}
COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "zx")


def pore_units(material: Material, has_void_ratio: bool) -> dict[str, str]:
    """The columns of `pore_values` that mean something in this region."""
    weighed = material.specific_gravity is not None
    return PORES | (WITH_VOID_RATIO if has_void_ratio else {}) | (WITH_SOLIDS if weighed else {})


def pore_values(material: Material, pores: Pores) -> Array:
    """A row for each pressure node, in the order of `pore_units`."""
    solids = material.specific_gravity
    columns = [pores.pw, pores.pa, pores.suction, pores.saturation, pores.se, pores.void_ratio]
    if solids is not None:
        columns.append(pores.saturation * pores.void_ratio / solids)
        columns.append(solids * WATER_DENSITY / (1 + pores.void_ratio))
    return np.array(columns).T


def tensor_units(dim: int) -> dict[str, str]:
    """The columns of `tensor_values`."""
    stresses = {f"s{name}": "kPa" for name in COMPONENTS[: 2 * dim]}
    strains = {f"e{name}": "" for name in COMPONENTS[: 2 * dim]}
    return {"p_eff": "kPa", "q": "kPa"} | stresses | {"eps_v": ""} | strains


@kernel
def tensor_values(stress: Array, strain: Array) -> Array:
    """Invariants and plain tensor components, from Mandel vectors."""
    n = stress.shape[1]
    values = np.empty((len(stress), 3 + 2 * n))
    for i in range(len(stress)):
        p, square = (stress[i, 0] + stress[i, 1] + stress[i, 2]) / 3, 0.0
        for k in range(n):
            square += (stress[i, k] - (p if k < 3 else 0.0)) ** 2
            values[i, 2 + k] = stress[i, k] * (1.0 if k < 3 else HALF_ROOT_2)
            values[i, 3 + n + k] = strain[i, k] * (1.0 if k < 3 else HALF_ROOT_2)
        values[i, 0], values[i, 1] = p, np.sqrt(1.5 * square)
        values[i, 2 + n] = strain[i, 0] + strain[i, 1] + strain[i, 2]
    return values
