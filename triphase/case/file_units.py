"""Units as data files spell them, such as `millimetres`, `mm h-1`, `0.1 mm` and `m AOD`."""

import re
import unicodedata

from constitutive.parameters import PorePressureUnit
from triphase.case.units import COMMON, size_of
from triphase.readers.tables import Column

# In any letter case. A spelling that is not here is left for `size_of` to judge.
SPELLINGS = {
    "mm": "millimetres? millimeters?",
    "cm": "centimetres? centimeters?",
    "m": "metres? meters?",
    "in": "inch inches",
    "ft": "feet foot",
    "s": "secs? seconds?",
    "min": "mins minutes?",
    "h": "hrs? hours?",
    "day": "d days",
    "year": "yrs? years a",
    "%": "pct per.?cent perc",
    "kgf/cm2": "kg/cm2",
    "t/m3": "mg/m3",
    "tsf": "tons?/(?:ft2|sq.?ft)",
    "lb/ft3": "pcf",
    "hPa": "mbar",
    "pF": "pf",
    "psi": "psi",
    "bar": "bar",
}
_PATTERNS = {unit: "|".join([re.escape(unit), *words.split()]) for unit, words in SPELLINGS.items()}
_COMMON = {name.casefold(): name for units in COMMON.values() for name in units}
_DATUM = re.compile(
    r"(?i)(m|cm|ft)[ .+]*(a?od|ahd|nap|n?nh?n|a\.?m?\.?s\.?l\.?|msl|ald|navd ?\d*|t\.?p\.?)"
)
_MULTIPLE = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d].*)")


def spelled(unit: str) -> str:
    """The usual spelling of a unit."""
    text = unicodedata.normalize("NFKC", unit).replace("\u2212", "-").strip().rstrip(".")
    text = re.sub(r"^-(?=[a-zA-Z])", "", text)  # as in a head that is plotted as -cm
    text = re.sub(r"(?i) ?h2o$| (?:of )?water$", "H2O", text)
    text = re.sub(r"(?i)[ .*·]([a-z]+)\^?-1$| per ([a-z]+)$", lambda m: f"/{m[1] or m[2]}", text)
    if datum := _DATUM.fullmatch(text):
        text = datum[1]
    return _word(text) or "/".join(_word(part.strip()) or part for part in text.split("/"))


def _word(text: str) -> str | None:
    known = (unit for unit, pattern in _PATTERNS.items() if re.fullmatch(pattern, text, re.I))
    return next(known, _COMMON.get(text.casefold().replace(" ", "")))


def factor(unit: str, base: str) -> float:
    """How many of `base` make one `unit`. Raises `ValueError` with the cure."""
    above, slash, below = spelled(unit).partition("/")
    scale = 1.0
    if multiple := _MULTIPLE.fullmatch(above):  # as in 0.1 mm
        scale, above = float(multiple[1].replace(",", ".")), spelled(multiple[2])
    if (multiple := _MULTIPLE.fullmatch(below)) and float(multiple[1].replace(",", ".")):
        scale, below = scale / float(multiple[1].replace(",", ".")), spelled(multiple[2])
    name = f"{above}{slash}{below}"
    return scale if name in ("-", "1") and not base else scale * size_of(name, base)


def suits(unit: str, base: str) -> bool:
    """Whether a unit converts to `base`."""
    homes = [own for own, units in COMMON.items() if spelled(unit) in units]
    if homes and not isinstance(base, PorePressureUnit):
        return base in homes  # without the time that it takes to load pint
    try:
        return bool(unit) and factor(unit, base) > 0
    except ValueError:
        return False


def stated(column: Column, *bases: str) -> str:
    """The column's unit, or one that ends its heading and suits a base, as in `rain_mm_h`."""
    if column.unit.strip("-") or len(words := re.split("[ _]+", column.name)) < 2:
        return column.unit
    tails = ["/".join(words[-2:])] * (len(words) > 2) + words[-1:]
    known = {name for base in bases for name in COMMON.get(base, ())}
    known |= {"in", "ft"} if "m" in bases and "_" in column.name else set()
    return next((tail for tail in map(spelled, tails) if tail in known), column.unit)
