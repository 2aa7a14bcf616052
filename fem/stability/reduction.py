"""Strength reduction: the largest divisor of cohesion and tan(friction) that leaves equilibrium.

The soil is replaced by the twin of `fem.stability.twin`, and the factor is bracketed.

A slide shallower than `min_depth` is held back by cohesion added to its own soil, until a deep one
forms. What that cohesion gives the deep slide is then taken off, by its share of the work of shear:

    factor = bracketed factor (1 - integral of added gamma / integral of tau gamma)
"""

import math
from dataclasses import dataclass, field

import numpy as np

from constitutive.law import Array
from fem.assembly.system import System
from fem.boundary.loading import Loading
from fem.model.safety import Safety
from fem.stability.assessment import Assessment
from fem.stability.twin import RUNAWAY, StrengthReductionModel

LEAST, MOST = 0.05, 50.0  # the factors between which the search runs
STRIDE, PRECISION = 1.25, 1.002  # ratios between factors, while bracketing and at the end
FEW_NODES = 30  # a mechanism that moves fewer is not resolved by the mesh
SLIDING, STIRRING = 0.25, 0.02  # of the largest movement: soil that is in a slide, and near it
FIRST_HOLD = 0.01  # of the weight of soil `min_depth` deep: the cohesion first added to a skin
HOLD_GROWTH, HOLD_ROUNDS = 1.5, 30
STRONG_HOLD = 0.25  # of the work of shear: a larger share is too rough to take off


@dataclass
class Bracket:
    """The greatest factor that the twin bore and the least that it did not, with its movements."""

    borne: Array
    fallen: Array
    low: float = 0.0
    high: float = math.inf
    curve: list[tuple[float, float]] = field(default_factory=list)
    hold: float = 0.0  # the share of the mechanism's work that added cohesion does
    is_shallow: bool = False  # whether the slide at `high` is shallower than `min_depth`

    @property
    def factor(self) -> float:
        """The factor of safety, without the cohesion that was added."""
        return (self.low or self.high) * (1 - self.hold)


def reduce_strength(
    system: System, loading: Loading, time: float, safety: Safety, found: Assessment
) -> None:
    """Add the factor, the curve and the mechanism to `found`, for the worst way of shaking."""
    twin = StrengthReductionModel(system, loading, time, safety)
    if twin.size == 0:
        found.notes.append("nothing loads the soil, so it has no factor of safety")
        return
    if safety.min_depth and safety.min_depth >= max(depth.max() for depth in twin.depths):
        found.notes.append(
            "strength reduction is left out, since no soil lies as deep as `min_depth`; lower it"
        )
        return
    worst = None
    for acceleration in _accelerations(system.dofs.dim, safety.seismic):
        twin.shake(acceleration)
        enough = worst.high if worst and not safety.min_depth else math.inf
        bracket = _search(twin, safety.min_depth, enough)
        worst = bracket if worst is None or bracket.factor < worst.factor else worst
    assert worst is not None
    if not worst.low and safety.crack and safety.crack.water:
        found.notes.append(
            "strength reduction is left out, since no strength bears the water of the `crack`, "
            "which it puts behind steep faces too; use limit_equilibrium, or a dry crack"
        )
        return
    _record(twin, worst, found)


def _accelerations(dim: int, seismic: float) -> Array:
    """Both ways along each horizontal axis, as a share of gravity."""
    axes = np.eye(dim)[:-1]
    return seismic * np.vstack([-axes, axes]) if seismic else np.zeros((1, dim))


def _search(twin: StrengthReductionModel, min_depth: float, enough: float) -> Bracket:
    """Bracket the factor, then halve the bracket. It stops early if the twin bears `enough`."""
    elastic = twin.elastic()
    at, reach = Bracket(elastic, elastic), RUNAWAY * np.abs(elastic).max()
    factor = enough if 0 < enough < math.inf else 1.0
    twin.added = [np.zeros_like(added) for added in twin.added]
    while at.high > PRECISION * at.low and at.low < min(MOST, enough) and at.high > LEAST:
        before = twin.added
        for _ in range(HOLD_ROUNDS):
            stands, u = twin.solve(factor, at.borne, reach)
            shallow = not stands and bool(min_depth) and _hold(twin, u - at.borne, min_depth)
            if not shallow:
                break
        if stands:
            at.low, at.borne = factor, u
            moved = (u - elastic).reshape(-1, twin.system.dofs.dim)
            at.curve.append((factor, float(np.linalg.norm(moved, axis=1).max())))
        else:
            at.high, at.fallen, at.is_shallow, twin.added = factor, u, shallow, before
        stride = STRIDE if 0.5 < factor < 2 else STRIDE**2
        if at.high == math.inf:
            factor = at.low * stride
        else:
            factor = math.sqrt(at.low * at.high) or at.high / stride
    if at.low and at.high < math.inf and any(added.any() for added in twin.added):
        at.hold = twin.share_of_added(at.low, at.borne, at.fallen - at.borne)
    return at


def _skin_weight(twin: StrengthReductionModel, depth: float) -> float:
    """The weight of soil so deep, in kPa."""
    return depth * float(max(region.old.pores.unit_weight.max() for region in twin.system.active))


def _hold(twin: StrengthReductionModel, movement: Array, min_depth: float) -> bool:
    """If a slide is shallower than `min_depth`, give its soil more cohesion, and return True."""
    nodal = np.linalg.norm(movement.reshape(-1, twin.system.dofs.dim), axis=1)
    speeds = [
        np.concatenate([(nodal[p.block.cells] @ p.rule.shape.T).ravel() for p in region.parts])
        for region in twin.system.active
    ]
    fastest = max(speed.max() for speed in speeds)
    pairs = list(zip(speeds, twin.depths, strict=True))
    if any((depth[speed > SLIDING * fastest] >= min_depth).any() for speed, depth in pairs):
        return False
    first = FIRST_HOLD * _skin_weight(twin, min_depth)
    twin.added = [
        np.where(
            (speed > STIRRING * fastest) & (depth < min_depth),
            np.maximum(HOLD_GROWTH * added, first * (1 - depth / min_depth)),
            added,
        )
        for added, (speed, depth) in zip(twin.added, pairs, strict=True)
    ]
    return True


def _record(twin: StrengthReductionModel, at: Bracket, found: Assessment) -> None:
    found.factors["strength_reduction"] = at.factor
    found.curve = [(factor * (1 - at.hold), moved) for factor, moved in at.curve]
    if not at.low or at.high == math.inf:
        side = "below" if not at.low else "above"
        found.notes.append(
            f"the factor of safety is {side} {at.low or at.high:.3g}, where the search ends"
        )
    if at.is_shallow:
        found.notes.append(
            "strength reduction could not hold back a slide shallower than `min_depth`, and gives "
            "its factor, which is too low; refine the mesh, or use limit_equilibrium"
        )
    elif at.hold > STRONG_HOLD:
        found.notes.append(
            "to honour `min_depth`, strength reduction had to hold back much of the slide, so its "
            "factor is rough; lower `min_depth`, or compare with limit_equilibrium"
        )
    if at.high < math.inf:
        movement = (at.fallen - at.borne).reshape(-1, twin.system.dofs.dim)
        parts = movement, twin.shear(at.fallen - at.borne)[:, None]
        moving = np.linalg.norm(movement, axis=1)
        if (moving > 0.1 * moving.max()).sum() < FEW_NODES:
            found.notes.append(
                "the mechanism is a slip of a few cells, as at a wet face with no cohesion; its "
                "factor depends on the mesh, and hides that of any deeper slide, which "
                "`safety.min_depth` would show"
            )
        found.mechanism = np.hstack([part / (np.abs(part).max() or 1.0) for part in parts])
