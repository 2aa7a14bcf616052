"""The quantities that laboratory files hold: their usual headings, and their units."""

from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from triphase.case.units import GRAVITY, convert
from triphase.common.errors import InputError
from triphase.readers.tables import Column


class Measure(NamedTuple):
    """`surely_percent` is the value above which a number with no unit must be a percentage."""

    label: str
    unit: str
    headings: tuple[str, ...]
    surely_percent: float | None = None


def _measure(label: str, unit: str, headings: str, surely_percent: float | None = None) -> Measure:
    return Measure(label, unit, tuple(headings.split(", ")), surely_percent)


MEASURES = {
    "suction": _measure(
        "Suction", "kPa", "suction, matric suction, suction head, head, s, h, psi, pF"
    ),
    "saturation": _measure("Degree of saturation", "", "saturation, degree of saturation, Sr", 1.5),
    "volumetric_water_content": _measure(
        "Volumetric water content", "", "volumetric water content, theta, θ, VWC", 1.0
    ),
    "water_content": _measure(
        "Water content",
        "",
        "gravimetric water content, water content, moisture content, w, CMPT_MC",
    ),
    "stress": _measure(
        "Vertical stress",
        "kPa",
        "stress, vertical stress, effective vertical stress, effective stress, pressure, CONS_INCF",
    ),
    "void_ratio": _measure("Void ratio", "", "void ratio, voids ratio, e, CONS_INCE"),
    "axial_strain": _measure("Axial strain", "", "axial strain, strain, TRET_STRN, TRIT_STRN"),
    "q": _measure("Deviator stress q", "kPa", "q, deviator, deviator stress, TRET_DEVF, TRIT_DEVF"),
    "excess_pw": _measure("Excess pore pressure", "kPa", "excess pw, excess pore pressure, du, Δu"),
    "volume_strain": _measure("Volume strain", "", "volume strain, volumetric strain"),
    "cell_pressure": _measure(
        "Cell pressure", "kPa", "cell pressure, confining pressure, TRET_CONP, TRIT_CELL"
    ),
    "vertical_stress": _measure(
        "Vertical stress", "kPa", "vertical stress, normal stress, SHBT_NORM"
    ),
    "shear_stress": _measure(
        "Shear stress", "kPa", "shear stress, peak shear stress, shear strength, SHBT_PEAK"
    ),
    "displacement": _measure("Shear displacement", "m", "displacement, shear displacement"),
    "dry_density": _measure("Dry density", "t/m3", "dry density, CMPT_DDEN"),
    "branch": _measure("Branch", "", "branch"),
}
_SPELLINGS = "kPa MPa Pa hPa kN/m2 cm mm m Mg/m3 t/m3 g/cm3 kg/m3 pF"
_CANONICAL = {unit.casefold(): unit for unit in _SPELLINGS.split()}
_BASES = dict.fromkeys(("m3/m3", "cm3/cm3"), "volumetric_water_content")
_BASES |= dict.fromkeys(("g/g", "kg/kg"), "water_content")
_CANONICAL |= dict.fromkeys(("1", "-", *_BASES), "-")
_CANONICAL |= {f"{length}{water}": length for length in ("cm", "m") for water in ("h2o", " h2o")}


def by_unit(name: str, column: Column, given: str | None) -> str:
    """A water content is by volume or by mass as its unit says, whatever its heading."""
    return _BASES.get((column.unit or given or "").casefold(), name) if "water" in name else name


def numbers(name: str, column: Column, given: str | None) -> tuple[Array, str]:
    """A column in base units, and the unit that it was read in."""
    values, measure = np.array(column.numbers()), MEASURES[name]
    stated = column.unit or "pF" * (column.heading.casefold() == "pf")
    own, asked = (_CANONICAL.get((unit or "").casefold(), unit) for unit in (stated, given))
    if own and asked and own != asked:
        raise _fault(column, f"is in {own}, but the fit says {asked}. Correct one of them.")
    unit = own or asked or _implied(name, column, values)
    if name == "suction":
        values = _suction(column, values, unit)
    else:
        try:
            values = values * (
                1 if unit == "-" and not measure.unit else convert(f"1 {unit}", measure.unit)
            )
        except ValueError as error:
            raise _fault(column, f"cannot be used: {error}") from None
    if measure.surely_percent and values.max() > measure.surely_percent:
        raise column.error(int(values.argmax()), "is more than the soil can hold. Is its unit %?")
    return values, unit


def _implied(name: str, column: Column, values: Array) -> str:
    measure, largest = MEASURES[name], np.abs(values).max()
    if measure.surely_percent:
        return "%" if largest > measure.surely_percent else "-"
    if name == "void_ratio" or (not measure.unit and largest <= 0.6):
        return "-"
    example = (
        f"{{{name}: {measure.unit}}}" if measure.unit else f"{{{name}: '%'}}, or '-' for a ratio"
    )
    raise _fault(column, f"has no unit. Add it to the heading, or give `units: {example}`.")


def _suction(column: Column, values: Array, unit: str) -> Array:
    if unit == "pF":
        if values.max() > 8:
            raise column.error(int(values.argmax()), "is beyond oven-dry as a pF. Check the unit.")
        return 10**values * 0.01 * GRAVITY
    if values.min() < 0 < values.max():
        raise column.error(int(values.argmin()), "is negative, unlike others. Give all one sign.")
    for base, factor in (("m", GRAVITY), ("kPa", 1.0)):
        try:
            return np.abs(values) * convert(f"1 {unit}", base) * factor
        except ValueError:
            continue
    raise _fault(column, f"is in '{unit}'. Give a pressure, a head of water or pF.")


def _fault(column: Column, message: str) -> InputError:
    return InputError(f"column '{column.name}' {message}", column.path, column.lines[0])
