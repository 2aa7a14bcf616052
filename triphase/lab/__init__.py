"""Laboratory tests: each says how it expands into an ordinary case, and how its result is read."""

from typing import TYPE_CHECKING, Any

from triphase.lab.base import LabTest
from triphase.lab.compaction import Compaction
from triphase.lab.oedometer import ConstantRate, Oedometer, Rowe
from triphase.lab.penetration import CBR, Vane
from triphase.lab.reading import Reading
from triphase.lab.shear import DirectShear, SimpleShear
from triphase.lab.triaxial import Triaxial, Unconfined
from triphase.lab.wetting import Collapse, FreeSwell, SwellingPressure

if TYPE_CHECKING:
    from triphase.results import Sweep

TESTS: dict[str, type[LabTest]] = {
    "compaction": Compaction,
    "oedometer": Oedometer,
    "constant_rate_of_strain": ConstantRate,
    "rowe": Rowe,
    "free_swell": FreeSwell,
    "swelling_pressure": SwellingPressure,
    "collapse": Collapse,
    "triaxial": Triaxial,
    "unconfined": Unconfined,
    "simple_shear": SimpleShear,
    "direct_shear": DirectShear,
    "cbr": CBR,
    "vane": Vane,
}


def stored_test(block: dict[str, Any]) -> LabTest:
    """The test that a stored block describes."""
    return TESTS[block["type"]].model_validate(block)


def series_of(sweep: "Sweep") -> Reading:
    """The reading of a test's specimens together; empty for any other sweep."""
    block, reading = sweep._header["test"], Reading()
    if block and sweep.paths == [f"test.{TESTS[block['type']].series}"]:
        names = [name for name in sweep.columns if name.startswith("lab.")]
        rows = sweep.select(["status", *sweep.paths, *names])
        done = [row for row in rows if row["status"] == "completed"]
        values = {name[4:]: [row[name] for row in done] for name in names}
        if len(done) > 1:
            with reading.attempting("The specimens together"):
                stored_test(block).combine([row[sweep.paths[0]] for row in done], values, reading)
    return reading
