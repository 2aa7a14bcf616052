"""The stored mesh and fields of a run, as the sections see them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from triphase.report import cuts
from triphase.report.cuts import Array
from triphase.report.quantities import QUANTITIES, Quantity, duration_text, plain_unit
from triphase.results.result import Result, StoredBlock

_NUDGE = 1e-7  # of the body's size: moves a cut off the faces of the cells
_ROUND_OFF = {"kPa": 1e-5, "mm": 1e-7, "%": 1e-7, "": 1e-9}


class Body:
    """Fields come in a reader's units, and frames are counted from zero."""

    def __init__(self, result: Result) -> None:
        self.result, self.frames = result, result.frames
        self.points = result.mesh.points
        self.dim = self.points.shape[1]
        self.low, self.high = self.points.min(axis=0), self.points.max(axis=0)
        self.size = float((self.high - self.low).max())
        self.axes = "xyz"[: self.dim]
        self.sinking = f"u{self.axes[-1]}"
        self._read: dict[tuple[str, int], Array] = {}

    def axis_label(self, axis: int) -> str:
        radial = axis == 0 and self.result.case.get("geometry") == "axisymmetric"
        return "Radius x (m)" if radial else f"{self.axes[axis]} (m)"

    def blocks(self, frame: int) -> list[StoredBlock]:
        """The cells present in a frame."""
        return [b for b in self.result.mesh.blocks if b.region in self.frames[frame].active]

    def nodes(self, frame: int) -> np.ndarray:
        """A mask of the points present in a frame."""
        present = np.zeros(len(self.points), dtype=bool)
        for block in self.blocks(frame):
            present[block.cells] = True
        return present

    def moment(self, frame: int) -> str:
        """A frame in words."""
        if frame == 0:
            return "start"
        stage, time = self.frames[frame].stage, self.frames[frame].time
        if self.result.case.get("fluids") == [] and frame in self.stage_ends:
            return stage
        return duration_text(time) + (f", {stage}" if len(self.stage_ends) > 1 else "")

    @cached_property
    def stage_ends(self) -> list[int]:
        """The last frame of each stage."""
        return list({frame.stage: i for i, frame in enumerate(self.frames) if i}.values())

    @cached_property
    def is_column(self) -> bool:
        """Whether every cell spans the body's whole width."""
        width = (self.high - self.low)[:-1]
        return all(
            (np.ptp(self.points[block.cells, :-1], axis=1) > 0.99 * width).all()
            for block in self.result.mesh.blocks
        )

    def quantity(self, name: str) -> Quantity:
        if name in QUANTITIES:
            return QUANTITIES[name]
        return Quantity(
            name.replace("_", " ").capitalize(), plain_unit(self.result.field_units[name])
        )

    def field(self, name: str, frame: int) -> Array:
        """A stored field, a component of the displacement, or the deviatoric strain `eps_q`."""
        if name in ("ux", "uy", "uz"):
            values = self.stored("displacement", frame)[:, "xyz".index(name[1])]
        elif name == "eps_q":
            normal = np.array([self.stored(f"e{a}{a}", frame) for a in "xyz"])
            shear = np.array(
                [self.stored(n, frame) for n in ("exy", "eyz", "ezx")[: 2 * self.dim - 3]]
            )
            squares = ((normal - normal.mean(axis=0)) ** 2).sum(axis=0) + 2 * (shear**2).sum(axis=0)
            values = np.sqrt(2 / 3 * squares)
        else:
            values = self.stored(name, frame)
        return self.quantity(name).scale * values

    def stored(self, name: str, frame: int) -> Array:
        if (name, frame) not in self._read:
            self._read[name, frame] = self.result.field(name, frame)
        return self._read[name, frame]

    def varies(self, name: str, frame: int, share: float = 1e-4) -> bool:
        """Whether a field differs from place to place by over `share` of its largest value."""
        values = self.field(name, frame)[self.nodes(frame)]
        least = _ROUND_OFF.get(self.quantity(name).unit, 1e-9)
        return bool(np.ptp(values) > max(least, share * abs(values).max()))

    def inside(self, point: Sequence[float]) -> list[float]:
        """The horizontal coordinates of a point, moved a hair towards the middle."""
        middle, hair = (self.low + self.high) / 2, _NUDGE * self.size
        return [
            point[axis] + (1 + 0.37 * axis) * (hair if point[axis] <= middle[axis] else -hair)
            for axis in range(self.dim - 1)
        ]

    def profile(self, names: Sequence[str], frame: int, through: Sequence[float]) -> Array:
        """Rows of height, then each field, up the vertical through a point."""
        table = np.column_stack([self.points, *(self.field(name, frame) for name in names)])
        at = np.array(self.inside(through))
        lines = [  # on the face of a cutting, only one side has soil
            cuts.vertical(table, self.blocks(frame), list(side))
            for side in (at, 2 * np.array(through[: self.dim - 1]) - at)
        ]
        heights = [np.nansum(np.diff(line[:, self.dim - 1])) for line in lines]
        return lines[int(heights[1] > 1.001 * heights[0])][:, self.dim - 1 :]

    def holds(self, point: Sequence[float], frame: int) -> bool:
        """Whether there is soil at a point in a frame."""
        if len(self.blocks(frame)) == len(self.result.mesh.blocks):
            return True
        height, slack = self.profile([], frame, point)[:, 0], 1e-5 * self.size
        return bool(((height[:-1] - slack <= point[-1]) & (point[-1] <= height[1:] + slack)).any())


def spread(items: Sequence[int], most: int) -> list[int]:
    """At most `most` of the items, evenly picked, with the last among them."""
    if len(items) <= most:
        return list(items)
    return [items[round(at)] for at in np.linspace(len(items) - 1, 0, most)][::-1]
