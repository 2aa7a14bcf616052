"""triphase's side of each shared problem, and the comparison of sampled answers.

Answers are tables in m, s and Pa. Those in `answers/` are from OpenGeoSys 6.5.9, except the
`triax_*_ode` ones, which integrate Cam-Clay's rate equations to 1e-11.
"""

from pathlib import Path
from typing import Any

import numpy as np

from triphase import Result

HERE = Path(__file__).parent
Answers = dict[str, np.ndarray]
WHERE = ("t_s", "x_m", "y_m", "height_m")
NAMES = {"pw_Pa": "pw", "pa_Pa": "pa", "Sr": "Sr", "ux_m": "ux", "uy_m": "uy"}
NAMES |= {"u_vertical_m": "settlement", "base_outflow_m_per_s": "outflow"}

# In %: a judgement from how much OpenGeoSys's own answers move with the mesh.
_RAIN = {"pw_Pa": 1.5, "Sr": 0.5, "ux_m": 0.2, "uy_m": 0.2}
TOLERANCES: dict[str, dict[str, float]] = {
    "liakopoulos_richards": dict.fromkeys(NAMES, 0.1),
    "liakopoulos_twophase": {"pw_Pa": 1, "uy_m": 1, "base_outflow_m_per_s": 1.5, "pa_Pa": 3},
    "footing": {"pw_Pa": 0.5, "u_vertical_m": 0.1, "ux_m": 1.5},
    "footing_mcc": dict.fromkeys(NAMES, 4),
    "footing3d": {"pw_Pa": 8, "ux_m": 3.5, "u_vertical_m": 0.8},  # its change from N = 10 to 20
    "rain_richards": _RAIN,
    "rain_twophase": _RAIN | {"pa_Pa": 6},
}


def case(problem: str, n: int) -> tuple[Path, dict[str, Any]]:
    """The case file, and the overrides that give it `n` cells a side."""
    if problem == "footing3d":
        mesh = {"mesh.box.divisions": [n] * 3}
    else:
        mesh = {"mesh.rectangle.divisions": [1 if problem.startswith("liakopoulos") else n, n]}
    return HERE / "cases" / f"{problem}.yaml", mesh


def read(path: Path) -> Answers:
    table = np.genfromtxt(path, delimiter=",", names=True)
    return {name: table[name] for name in table.dtype.names or ()}


def stored(name: str) -> Answers:
    return read(HERE / "answers" / f"{name}.csv")


def sample(result: Result, like: Answers) -> Answers:
    """The result at the times and nodes of another solver's answers."""
    points, times = result.mesh.points, like["t_s"]
    at = np.zeros((len(times), points.shape[1]))
    at[:, 0], at[:, -1] = like.get("x_m", 0.0), like.get("y_m", like.get("height_m"))
    nodes = np.array([np.abs(points - point).sum(axis=1).argmin() for point in at])
    frames = np.abs(result.times - times[:, None]).argmin(axis=1)
    if not (np.allclose(points[nodes], at) and np.allclose(result.times[frames], times)):
        raise ValueError("the result holds no value at some of the peer's samples")

    def field(name: str) -> np.ndarray:
        stack = {frame: result.field(name, frame) for frame in set(frames.tolist())}
        return np.array([stack[frame][node] for frame, node in zip(frames, nodes, strict=True)])

    u, history = field("displacement"), result.history
    outflow = -np.interp(times, history["time"], history["bottom.water_flow"])
    return {
        "pw_Pa": 1e3 * field("pw"),
        "pa_Pa": 1e3 * field("pa"),
        "Sr": field("saturation"),
        "ux_m": u[:, 0],
        "uy_m": u[:, -1],
        "u_vertical_m": u[:, -1],
        "base_outflow_m_per_s": outflow / np.ptp(points[:, 0]),
    }


def differences(ours: Answers, theirs: Answers) -> dict[str, float]:
    """The largest difference in each column, in % of the peer's largest value there."""
    return {
        name: float(100 * np.abs(ours[name] - values).max() / np.abs(values).max())
        for name, values in theirs.items()
        if name not in WHERE and name in ours and np.abs(values).max() > 1e-12
    }
