"""Laboratory tests: each says how it expands into an ordinary case, and how its result is read."""

from typing import TYPE_CHECKING, Any

from triphase.lab.acceptance import Acceptance
from triphase.lab.base import LabTest, Series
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
    "acceptance": Acceptance,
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
    block = sweep._header["test"]
    if not block or not {*sweep.paths} <= {f"test.{key}" for key in TESTS[block["type"]].axes}:
        return Reading()
    keys = [path.removeprefix("test.") for path in sweep.paths]
    return stored_test(block).read_series(Series(keys, sweep.rows, sweep.case["materials"]["soil"]))
