"""Computing what was measured, a specimen at a time, for given values of the parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from constitutive.law import Array, Retention, Saturation
from triphase.case import merge
from triphase.case.document import Document, value_at
from triphase.case.schema import validate_part
from triphase.case.schema.base import Invalid
from triphase.case.schema.initial import State, extended
from triphase.case.schema.laws import build_law
from triphase.common.errors import SolveError
from triphase.execution.case import case_of
from triphase.execution.initial_from import resolve
from triphase.execution.solving import history_of
from triphase.fitting.plan import Soil
from triphase.fitting.source import WETNESS, Measured, Source
from triphase.lab import stored_test
from triphase.lab.reading import Reading

SHARED = ("materials", "initial", "constants", "fluids", "solver")


@dataclass(frozen=True)
class Experiment:
    """Some `rows` of entry `index` of `data`. `measured` quantities are set against `along`."""

    index: int
    rows: np.ndarray
    along: str
    x: Array
    measured: dict[str, Array]
    label: str = ""

    def compute(self, document: Document) -> dict[str, Array]:
        """The counterpart of each of `measured`."""
        raise NotImplementedError

    def cautions(self, document: Document) -> list[str]:
        """The warnings of the test that bear on the fit."""
        return []

    def _specimen(self, document: Document) -> Document:
        """The shared soil, with this entry's own `initial` and `test` at the top level."""
        own, marks = document.data["data"][self.index], dict(document.marks)
        for keys, mark in document.marks.items():
            if keys[:2] == ("data", str(self.index)):
                marks[keys[2:] or ("test",)] = mark
        data = {key: document.data[key] for key in SHARED if key in document.data}
        mine = {key: own[key] for key in ("initial", "test") if own.get(key)}
        return Document(merge.merge(data, mine, ()), marks)


@dataclass(frozen=True)
class RetentionCurves(Experiment):
    """`wetting` says which main curve each row is on or, along a `path`, the first."""

    wetting: Any = None
    path: bool = False

    def compute(self, document: Document) -> dict[str, Array]:
        specimen, keys = self._specimen(document), ("materials", "soil")
        soil, state = (
            validate_part(Soil, specimen, keys),
            specimen.data.get("initial") and validate_part(extended(State), specimen, ("initial",)),
        )
        assert soil.retention is not None
        law, (name,) = build_law(Retention, soil.retention, (*keys, "retention")), self.measured
        e = np.full(len(self.x), float(state and state.void_ratio or 1))
        se = np.where(self.wetting, *(law.main_curve(self.x, e, b) for b in ("wetting", "drying")))
        for k in range(1, len(se) if self.path else 0):
            was, now = slice(k - 1, k), slice(k, k + 1)
            law.update(self.x[was], se[was], self.x[now], e[now], Saturation(se[now], np.zeros(1)))
        per_saturation = 1.0, e / (1 + e), e / (soil.specific_gravity or 1)
        return {
            name: (law.residual + (1 - law.residual) * se) * per_saturation[WETNESS.index(name)]
        }


@dataclass(frozen=True)
class LabRun(Experiment):
    """`test` holds the keys that the data give, under those that the entry does."""

    test: Any = None

    def cautions(self, document: Document) -> list[str]:
        whole_curve = self.along in ("axial_strain", "displacement")  # so its end is no strength
        unfinished = ("rising", "still falling") if whole_curve else ()
        return [w for w in self._read(document).warnings if not any(u in w for u in unfinished)]

    def _read(self, document: Document) -> Reading:
        specimen = self._specimen(document)
        data = specimen.data | {"test": self.test | specimen.data.get("test", {})}
        case = case_of("fit", Document(data, specimen.marks))
        if case.sweep:
            raise case.error("test", "must be one specimen. Give the file a column for the series.")
        history, failure = history_of(resolve(case))
        if failure:
            raise SolveError(failure)
        assert case.test is not None
        return stored_test(case.test).read(history)

    def compute(self, document: Document) -> dict[str, Array]:
        reading = self._read(document)
        if self.along == "stress":  # a repeated load is the same increment
            at = np.cumsum((np.diff(self.x, prepend=0.0) != 0) & (self.x > 0))
            e = reading.curves["void_ratio"]
            return {"void_ratio": e[at], "axial_strain": (e[0] - e[at]) / (1 + e[0])}
        if self.along in reading.curves:
            curves = reading.curves
            return {
                name: np.interp(self.x, curves[self.along], curves[name]) for name in self.measured
            }
        value = reading.values["dry_density" if self.along == "water_content" else "shear_strength"]
        return dict.fromkeys(self.measured, np.full(len(self.x), value[0]))


def experiments(index: int, source: Source, data: Measured, soil: Soil) -> Iterator[Experiment]:
    """Raises `Invalid` about the entry."""
    values, everything = data.values, np.arange(len(data.lines))

    def part(rows: np.ndarray, along: str, *names: str) -> tuple[int, Any, str, Any, Any]:
        return (
            index,
            rows,
            along,
            values[along][rows],
            {n: values[n][rows] for n in names if n in values},
        )

    def specimens(key: str) -> Iterator[tuple[np.ndarray, dict[str, float], str]]:
        if key in values and key in source.test:
            raise Invalid("is in the file too. Remove it here.", "test", key)
        for level in np.unique(values[key]).tolist() if key in values else ():
            yield np.flatnonzero(values[key] == level), {key: level}, f"{level:g} kPa"
        if key not in values:
            yield everything, {}, ""

    for key in source.test.keys() & {"loads", "strain", "displacement", "cycles"}:
        if source.type != "shear_box" or "displacement" in values:
            raise Invalid("follows from the data. Remove it.", "test", key)
    if source.type == "retention":
        wetting, path = _branches(source, values, soil)
        yield RetentionCurves(*part(everything, "suction", *WETNESS), wetting=wetting, path=path)
    elif source.type == "oedometer":
        stress = values["stress"]
        if (bad := np.flatnonzero((stress < 0) | (stress == 0) & (np.cumsum(stress) > 0))).size:
            cure = "Only the first may be zero; give the seating load for the rest."
            raise Invalid(
                f"the stress on line {data.lines[bad[0]]} is not positive. {cure}", "file"
            )
        loads = stress[(np.diff(stress, prepend=0.0) != 0) & (stress > 0)].tolist()
        test = {"type": "oedometer", "driver": "point", "loads": loads}
        yield LabRun(*part(everything, "stress", "void_ratio", "axial_strain"), test=test)
    elif source.type == "triaxial":
        if values["axial_strain"].min() < -1e-3:
            raise Invalid("has negative strains. Give compression, as positive.", "file")
        for rows, level, label in specimens("cell_pressure"):
            _refuse_reversal(values["axial_strain"][rows], [data.lines[row] for row in rows])
            test = {
                "type": "triaxial",
                "strain": values["axial_strain"][rows].max().item(),
                **level,
            }
            yield LabRun(
                *part(rows, "axial_strain", "q", "excess_pw", "volume_strain"), label, test
            )
    elif "displacement" in values:
        box = {"type": "direct_shear", "refinement": 0.5}
        device = box if source.type == "shear_box" else {"type": source.type}
        for rows, level, label in specimens("vertical_stress"):
            _refuse_reversal(values["displacement"][rows], [data.lines[row] for row in rows])
            reach = values["displacement"][rows].max().item()
            test = {**device, "displacement": reach, **level}
            yield LabRun(*part(rows, "displacement", "shear_stress"), label, test)
    elif source.type == "shear_box":
        if "vertical_stress" not in values:
            raise Invalid("needs a column of vertical stress, or of displacement.", "file")
        for rows, level, _ in specimens("vertical_stress"):
            test = {"type": "simple_shear", "drainage": "drained", "strain": 0.5, **level}
            yield LabRun(*part(rows, "vertical_stress", "shear_stress"), test=test)
    else:
        for rows, level, _ in specimens("water_content"):
            yield LabRun(
                *part(rows, "water_content", "dry_density"), test={"type": "compaction", **level}
            )


def _refuse_reversal(x: Array, lines: list[int]) -> None:
    back = np.maximum.accumulate(x) - x > 0.01 * np.ptp(x)
    if back.any():
        cure = "Only first loading is fitted: remove the loops, or sort the rows."
        raise Invalid(f"goes backwards on line {lines[int(back.argmax())]}. {cure}", "file")


def _branches(source: Source, values: dict[str, Array], soil: Soil) -> tuple[Any, bool]:
    if soil.retention is None:
        raise Invalid("needs a `retention` law in materials.soil, to start from.", "type")
    if "water_content" in values and soil.specific_gravity is None:
        raise Invalid("a water content needs the soil's `specific_gravity`.", "type")
    if "branch" in values:
        if source.branch:
            raise Invalid("is in the file too. Remove it here.", "branch")
        return values["branch"] > 0, False
    hysteretic = build_law(Retention, soil.retention, ()).hysteretic
    if hysteretic and not source.branch and values["suction"][0] > values["suction"].min():
        cure = "Give `branch: drying` or `branch: wetting` for the first row."
        raise Invalid(f"does not start at its wettest, so its branch is unclear. {cure}", "file")
    reverses = np.ptp(np.sign(np.diff(values["suction"], prepend=values["suction"][0]))) == 2
    return source.branch == "wetting", bool(hysteretic and reverses)


def needs_void_ratio(experiment: Experiment, document: Document) -> bool:
    """Whether a water content is to be computed with no void ratio to do it by."""
    if not isinstance(experiment, RetentionCurves) or "saturation" in experiment.measured:
        return False
    return value_at(experiment._specimen(document).data, ("initial", "void_ratio")) is None
