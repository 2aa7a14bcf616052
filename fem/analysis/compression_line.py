"""What the stress history of critical-state ground implies: its void ratio, and its yield stress.

The void ratio follows the law's compression line with depth:

    e = e_ref - (lambda - kappa) ln(p_sat / p_sat_ref) - kappa ln(p' / p'_ref)

The reference is the soil when saturated and normally consolidated at rest, under the vertical
effective stress `void_ratio_at`.
"""

import numpy as np

from constitutive.critical_state.base import P_SAT, CriticalState
from constitutive.critical_state.elasticity import FLOOR
from constitutive.law import Array, MaterialState
from fem.assembly.region import Region
from fem.errors import ProblemError
from fem.model.problem import Initial


def compressed_void_ratio(region: Region, initial: Initial) -> Array:
    """That of each point of a region, for the stress and the yield surface that it now has."""
    law, points = region.skeleton, region.old.points
    assert isinstance(law, CriticalState)
    assert initial.void_ratio_at is not None
    k0 = law.earth_pressure_at_rest({}) or 1.0
    stress = initial.void_ratio_at * np.array([[k0, 1.0, k0, 0.0]])
    reference = MaterialState(stress, np.zeros(points.state[:1].shape), np.zeros(1), np.ones(1))
    law.start(reference, np.array([region.void_ratio]), {})
    p, p_ref = (np.maximum(own.stress[:, :3].mean(axis=1), FLOOR) for own in (points, reference))
    size = points.state[:, P_SAT] / initial.options.get("structure", 1.0)
    plastic = (law.lambda_ - law.kappa) * np.log(size / reference.state[0, P_SAT])
    void_ratio = region.void_ratio - plastic - law.kappa * np.log(p / p_ref)
    if void_ratio.min() <= 0:
        raise ProblemError(
            ("initial", region.name, "void_ratio_at"),
            f"the compression line reaches a void ratio of {void_ratio.min():.2g} in region "
            f"'{region.name}'; check lambda, and the stress at which the soil has `void_ratio`",
        )
    return void_ratio


def ratio_for_pop(region: Region, pop: float) -> Array:
    """The `OCR` with which each point yields, in confined loading, after a further `pop` kPa."""
    law, points = region.skeleton, region.old.points
    assert isinstance(law, CriticalState)
    loaded = points._replace(stress=points.stress.copy())
    bulk = (1 + region.e0) * (np.maximum(points.stress[:, :3].mean(axis=1), FLOOR) + pop / 3)
    loaded.stress[:, :3] += pop * law.confined_ratio(bulk / law.kappa)[:, None]
    loaded.stress[:, region.dofs.dim - 1] = points.stress[:, region.dofs.dim - 1] + pop
    return np.maximum(law.size_through(loaded) / law.size_through(points), 1.0)
