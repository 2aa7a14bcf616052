"""The searches for a slip surface, beside those of xslope, on two slopes of ACADS.

Each side is timed in CPU seconds, after its imports, from a description of the slope to Spencer's
factor on the critical surface. triphase's time is that of a whole `triphase.run` with its kernels
loaded: meshing, the initial state, and the searches by all of its methods. xslope's is that of one
search by Spencer's method at its default settings, from a surface that it is given.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import triphase
from benchmarks.measure import environment
from benchmarks.verification.published_slopes import _acads, _ground

XSLOPE = "1.1.2"
AGREEMENT = 1.0  # %, between the two factors: beyond it no time counts
PEER = Path(__file__).with_name("xslope_search.py")
REPEATS = 3  # of triphase's run, whose median counts
FACTORS = {"circular": "spencer", "non-circular": "spencer_noncircular"}


class Slope(NamedTuple):
    """A case, and where xslope starts: a circle as (x, y, lowest y), and a polyline."""

    case: dict[str, Any]
    circle: tuple[float, float, float]
    polyline: list[tuple[float, float, str]]


def slopes() -> dict[str, Slope]:
    """The circles follow xslope's guide. The polylines lie near the critical surfaces.

    xslope moves only the corners that it is given: with five or fewer it ends 1.5 to 3 % too high.
    """
    plain = _ground([[20, 25], [30, 25], [50, 35], [70, 35]], 20, 1, {"soil": (3, 19.6, 20)})
    bowl = [(30, 25), (34, 25.3), (38, 26.3), (42, 27.9), (46, 30.2), (49, 32.7), (51.2, 35)]
    seam = [(41.85, 27.75, "Free"), (44, 26.51, "Horiz"), (63.5, 26.51, "Horiz")]
    seam += [(64.5, 27, "Horiz"), (69, 33, "Horiz"), (73.31, 40, "Free")]
    return {
        "ACADS 1a": Slope(plain, (40, 45, 22.6), [(x, y, "Free") for x, y in bowl]),
        "ACADS 3a": Slope(_acads()["3a"].case, (55, 52, 26.55), seam),
    }


def race(out: Path) -> list[dict[str, Any]]:
    """A row for each slope and search. Its `ratio` is None unless the two factors agree."""
    python, rows = _install(out.resolve() / "xslope"), []
    for name, slope in slopes().items():
        for search in FACTORS:
            our_factor, ours = _ours(slope.case, search)
            their_factor, theirs = _theirs(python, slope, search, out.resolve())
            apart = 100 * (our_factor / their_factor - 1)
            rows.append(
                {
                    "problem": name,
                    "search": search,
                    "peer": f"xslope {XSLOPE}",
                    "ours": ours,
                    "theirs": theirs,
                    "our_factor": our_factor,
                    "their_factor": their_factor,
                    "apart": apart,
                    "ratio": theirs / ours if abs(apart) <= AGREEMENT else None,
                }
            )
    return rows


def _install(folder: Path) -> Path:
    """The Python of an environment that holds xslope, apart from triphase's own."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run(
        [python, "-m", "pip", "install", "--quiet", "--no-compile", f"xslope=={XSLOPE}"], check=True
    )
    return python


def _ours(case: dict[str, Any], search: str) -> tuple[float, float]:
    """The factor, and the median of the seconds, after a run that loads the kernels."""
    safety = {"method": "limit_equilibrium", "suction": False, "noncircular": search != "circular"}
    changes = {"stages.safety.safety": safety, "initial.effective_stress": 0}
    seconds = []
    for _ in range(1 + REPEATS):
        start = time.process_time()
        factor = triphase.run(case, None, changes).safety[0]["factors"][FACTORS[search]]
        seconds.append(time.process_time() - start)
    return factor, sorted(seconds[1:])[REPEATS // 2]


def _theirs(python: Path, slope: Slope, search: str, out: Path) -> tuple[float, float]:
    """The factor and the seconds, from a process in xslope's environment."""
    env = environment(1) | {"MPLBACKEND": "Agg"}
    task = json.dumps(slope._asdict() | {"search": search})
    done = subprocess.run(
        [python, "-I", PEER, task], cwd=out, env=env, stdout=subprocess.PIPE, text=True, check=True
    )
    factor, seconds = json.loads(done.stdout.splitlines()[-1])
    return factor, seconds
