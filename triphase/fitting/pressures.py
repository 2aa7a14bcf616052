"""The pressures at which specimens were held, from what a logger recorded of them."""

import numpy as np

from constitutive.law import Array
from triphase.readers.tables import Column

ALIKE = (0.03, 0.5)  # a share, and kPa: a logged pressure that wavers by less is one specimen's


def hold_pressures(values: dict[str, Array], cell: Column | None) -> list[str]:
    """Make each held pressure one value a specimen, and the cell's an effective one.

    Returns words for what was done. `cell` is the column of cell pressures, if there is one.
    """
    back, pore = values.pop("back_pressure", None), values.pop("pore_pressure", None)
    said = []
    if cell and "eff" not in cell.name.casefold() and not (back is None and pore is None):
        total, name = (
            values["cell_pressure"],
            "back_pressure" if back is not None else "pore_pressure",
        )
        if back is None:
            assert pore is not None
            _, first, specimen = np.unique(_levelled(total), return_index=True, return_inverse=True)
            back = pore[first][specimen]
        values["cell_pressure"] = total - back
        if (total < back - ALIKE[1]).any():
            cure = f"If it is an effective pressure already, add `columns: {{{name}: null}}`."
            raise cell.error(
                int((total - back).argmin()), f"is below the {name.replace('_', ' ')}. {cure}"
            )
        said.append(f"cell_pressure is taken less {'the first ' * (name == 'pore_pressure')}{name}")
    for name in values.keys() & {"cell_pressure", "vertical_stress"}:
        values[name] = _levelled(np.maximum(values[name], 0.0) if said else values[name])
    return said


def _levelled(pressures: Array) -> Array:
    """Each logged pressure as the median of those that are about the same."""
    ordered, (share, least) = np.sort(pressures), ALIKE
    starts = np.flatnonzero(np.diff(ordered) > share * abs(ordered[1:]) + least) + 1
    medians = np.array([np.median(level) for level in np.split(ordered, starts)])
    return medians[np.searchsorted(ordered[starts], pressures, side="right")]
