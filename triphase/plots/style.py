"""The colours and matplotlib settings that every figure shares."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

INK = "#1f2933"
GREY = "#66727f"
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#b5589a", "#d99a00", "#56b4e9", "#6b4c2a", "#5d4ac2")

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a user's "$" is a dollar sign
    "text.color": INK,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "pdf.fonttype": 42,  # journals refuse Type 3
    "svg.fonttype": "none",
    "savefig.dpi": 170,  # of the rasterised parts
    "svg.hashsalt": "triphase",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titley": 1.0,  # spares a search for room for a title, which charts do not have
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "grid.color": "#e6e9ed",
    "grid.linewidth": 0.7,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "lines.linewidth": 1.6,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.columnspacing": 1.3,
    "legend.handletextpad": 0.5,
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw in the report's style, whatever the user's own matplotlib settings are."""
    import matplotlib

    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        # Text is left for the browser to set, and it has fonts that matplotlib lacks.
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        warnings.filterwarnings("ignore", message="Matplotlib currently does not support")
        yield


def colours(count: int) -> list[str]:
    """Distinct colours for a few series, and an ordered ramp for many."""
    if count <= 6:
        return list(PALETTE[:count])
    return ramp(count)


def ramp(count: int) -> list[str]:
    """Colours in order, from light to dark."""
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    return [
        to_hex(colormaps["viridis"](0.88 * (count - 1 - i) / max(count - 1, 1)))
        for i in range(count)
    ]


def printable(text: str) -> str:
    """`text` without the control characters that an SVG file cannot hold."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
