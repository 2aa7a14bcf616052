"""Laboratory tests: each says how it expands into an ordinary case, and how its result is read."""

from typing import Any

from triphase.lab.acceptance import Acceptance
from triphase.lab.base import LabTest
from triphase.lab.compaction import Compaction
from triphase.lab.oedometer import ConstantRate, Oedometer, Rowe
from triphase.lab.penetration import CBR
from triphase.lab.ring_shear import RingShear
from triphase.lab.shear import DirectShear, SimpleShear
from triphase.lab.triaxial import Triaxial, Unconfined
from triphase.lab.vane import Vane
from triphase.lab.wetting import Collapse, FreeSwell, SwellingPressure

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
    "ring_shear": RingShear,
    "cbr": CBR,
    "vane": Vane,
}


def stored_test(block: dict[str, Any]) -> LabTest:
    """The test that a stored block describes."""
    return TESTS[block["type"]].model_validate(block)
