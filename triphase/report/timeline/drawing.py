"""The section at a check of safety: its water, its saturation and its critical slide."""

import math
from collections.abc import Sequence

import numpy as np

from triphase.report import cuts
from triphase.report.body import Body
from triphase.report.cuts import Array
from triphase.report.methods import slip_surfaces
from triphase.report.timeline.marks import Label, Mark, path_of, ticks_of
from triphase.results.safety import Check, governing

WIDTH, TALLEST, MARGIN = 2000, 900, 70  # of the section, in the drawing's units
SHADES = ("#e9d5a8", "#e3dbb5", "#d6dfc3", "#c3ddd0", "#addadb", "#96cddd", "#7fb9d9", "#6aa5d2")
ROUND = 0.05  # the bounds between shades of saturation are multiples of this
SHEAR_BAND = 0.3  # of a mechanism's largest shear strain: the soil that is drawn as its band


class Drawing:
    """The section to scale, with room for the highest water."""

    def __init__(self, body: Body, checks: Sequence[Check]) -> None:
        from matplotlib.figure import Figure

        self.body, self._axes = body, Figure().add_subplot()
        levels = [w["level"] for check in checks for w in check.get("water_levels", ())]
        self.top = min(max([body.high[1], *levels]), body.high[1] + body.size)
        width, height = body.high[0] - body.low[0], self.top - body.low[1]
        self.scale = min((WIDTH - 2 * MARGIN) / width, TALLEST / height)
        self.left = (WIDTH - self.scale * width) / 2
        self.height = round(self.scale * height) + MARGIN
        self.bounds = np.zeros(0)
        if "saturation" in body.result.field_units and body.result.case.get("fluids") != []:
            frames = {self._frame(check) for check in checks}
            driest = min(body.stored("saturation", f)[body.nodes(f)].min() for f in frames)
            step = ROUND * max(math.ceil((1 - driest) / (ROUND * (len(SHADES) - 1))), 1)
            bounds = 1 - step * np.arange(len(SHADES) - 1)[::-1]
            self.bounds = bounds[bounds > driest - 1e-9]

    def _frame(self, check: Check) -> int:
        """The frame of a check. One that an earlier release stored may have only a near one."""
        frames = self.body.frames
        return min(
            range(len(frames)),
            key=lambda k: (frames[k].stage != check["stage"], abs(frames[k].time - check["time"])),
        )

    def at(self, points: Array) -> Array:
        """Metres as units of the drawing."""
        shifted = np.asarray(points, float) - [self.body.low[0], self.top]
        return shifted * [self.scale, -self.scale] + [self.left, MARGIN / 4]

    def labels(self) -> list[Label]:
        (x0, y0), x1 = self.body.low, self.body.high[0]
        found = [
            Label(round(self.at(np.array([x, y0]))[0]), self.height - 16, f"{x:g} m")
            for x in ticks_of(x0, x1, max(round((WIDTH - 2 * self.left) / 200), 1))
        ]
        for y in ticks_of(y0, self.top, max(self.height // 110, 2)):
            place = round(self.at(np.array([x0, y]))[1]) + 7
            found.append(Label(round(self.left) - 10, place, f"{y:g}", "end"))
        return found

    def legend(self) -> list[tuple[str, str]]:
        """The range of saturation of each shade, in %."""
        names = [f"from {100 * bound:.0f} %" for bound in self.bounds[:-1]] + ["saturated"]
        if not len(self.bounds):
            return []
        names.insert(
            0,
            f"below {100 * self.bounds[0]:.0f} %" if len(names) > 1 else "above the phreatic line",
        )
        return list(zip(names, SHADES[len(SHADES) - len(names) :], strict=True))

    def marks(self, check: Check, mechanism: Array | None) -> list[Mark]:
        """From the back to the front."""
        body, frame = self.body, self._frame(check)
        blocks = body.blocks(frame)
        outline = np.vstack(cuts.outer_faces(blocks))[:, :2]
        marks = [mark for w in check.get("water_levels", ()) for mark in self._water(w, outline)]
        shades = SHADES[-len(self.bounds) - 1 :] if len(self.bounds) else SHADES[:1]
        marks.append(Mark("fill", self._above(frame, np.ones(len(body.points)), 0.0), shades[0]))
        for bound, shade in zip(self.bounds[:-1], shades[1:-1], strict=True):
            marks.append(
                Mark("fill", self._above(frame, body.stored("saturation", frame), bound), shade)
            )
        if len(self.bounds):  # saturation has a kink at 1, so the pressures place that bound better
            excess = body.stored("pw", frame) - body.stored("pa", frame)
            marks.append(Mark("fill", self._above(frame, excess, 0.0), shades[-1]))
        for region in dict.fromkeys(block.region for block in blocks):
            edges = np.vstack(cuts.outer_faces([b for b in blocks if b.region == region]))
            marks.append(Mark("outline", path_of(self.at(body.points[edges[:, :2]]))))
        if "pw" in body.result.field_units and (pw := body.stored("pw", frame)).any():
            marks.append(Mark("phreatic", self._contour(frame, pw)))
        surfaces, method = slip_surfaces(check), governing(check)
        if mechanism is not None and (method == "strength_reduction" or not surfaces):
            marks.append(Mark("band", self._above(frame, mechanism[:, -1], SHEAR_BAND)))
        if surfaces:
            line = surfaces[min(surfaces, key=check["factors"].__getitem__)]
            marks.append(Mark("slip", path_of([self.at(line)])))
        for key in ("uplift", "exit_gradient"):
            if found := check.get(key):
                marks.append(Mark(key, path_of([self.at(np.array([found["at"]]))])))
        return [mark for mark in marks if mark.path]

    def _water(self, water: Check, outline: cuts.Indices) -> list[Mark]:
        """The water between its level and each side of the ground that lies under it."""
        (start, end), level = water["x"], min(water["level"], self.top)
        pieces = []
        for (x1, y1), (x0, y0) in self.body.points[outline]:  # the ground runs from right to left
            if x0 < x1 and start <= (x0 + x1) / 2 <= end and min(y0, y1) < level:
                x = np.array([x0, x1])
                if max(y0, y1) > level:
                    x[int(y1 > y0)] = x0 + (level - y0) / (y1 - y0) * (x1 - x0)
                bed = np.column_stack([x, np.interp(x, [x0, x1], [y0, y1])])
                pieces.append(self.at(np.vstack([bed, [[x[1], level], [x[0], level]]])))
        return [Mark("water", path_of(pieces, True)), Mark("level", path_of(p[2:] for p in pieces))]

    def _traced(self, frame: int, values: Array, levels: list[float], filled: bool) -> list[Array]:
        """Contours, on the triangles between the cells' corners."""
        from matplotlib.tri import Triangulation

        corners = [block.cells[:, : block.cells.shape[1] // 2] for block in self.body.blocks(frame)]
        fans = [c[:, [0, k, k + 1]] for c in corners for k in range(1, c.shape[1] - 1)]
        x, y = self.at(self.body.points).T
        mesh = Triangulation(x, y, np.vstack(fans)[:, ::-1])
        trace = self._axes.tricontourf if filled else self._axes.tricontour
        contours = trace(mesh, values, levels)
        contours.remove()
        path = contours.get_paths()[0]
        return list(map(np.asarray, path.to_polygons(closed_only=False))) if len(path) else []

    def _above(self, frame: int, values: Array, bound: float) -> str:
        return path_of(
            self._traced(frame, values, [bound, max(values.max(), bound) + 1], True), True
        )

    def _contour(self, frame: int, values: Array) -> str:
        return path_of(self._traced(frame, values, [0.0], False))
