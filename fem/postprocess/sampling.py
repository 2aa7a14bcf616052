"""Means, probes and nodal fields of the converged state."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem.assembly.region import Region
from fem.assembly.system import System
from fem.errors import ProblemError
from fem.mesh import place
from fem.postprocess import locate
from fem.postprocess.quantities import (
    PointSample,
    PoreSample,
    Site,
    available,
    features_of,
    table,
)


class Field(NamedTuple):
    """Values at the points of the mesh."""

    values: Array
    unit: str


class _View:
    """One region's quantities, with a column for each of `units`."""

    def __init__(self, system: System, region: Region) -> None:
        problem, self.region = system.problem, region
        has_void_ratio = problem.initial[region.name].void_ratio is not None
        features = features_of(region.material, has_void_ratio, problem.mesh.dim)
        sites = [available(site, features) for site in (Site.NODES, Site.PORES, Site.POINTS)]
        self._of_nodes, self._of_pores, self._of_points = sites
        self.units = {quantity.name: quantity.unit for own in sites for quantity in own}
        self.units |= region.skeleton.state_columns()
        self._moving = [k for k, q in enumerate(self._of_pores) if q.by_present_volume]
        self._moving_columns = [len(self._of_nodes) + k for k in self._moving]
        self._point_volume = region.point_volumes
        self._node_volume = np.zeros(len(problem.mesh.points))
        for part in region.parts:
            np.add.at(self._node_volume, part.block.cells, part.rule.volume @ part.rule.shape)
        self._volumes = np.full(len(self.units), region.nodes.volume.sum())

    def sample(self, u: Array, targets: locate.Weights | None) -> tuple[Array, Array, Array | None]:
        """Each quantity's integral, the volume that it is over, and its values at `targets`."""
        region, state = self.region, self.region.old
        stress, strain, points = state.points.stress, state.strain, len(self._point_volume)
        if targets is not None:  # invariants are those of the interpolated tensors
            stress = np.concatenate([stress, targets.fitted @ stress])
            strain = np.concatenate([strain, targets.fitted @ strain])
        nodal = table(self._of_nodes, u)
        pores = table(self._of_pores, PoreSample(state.pores, region.material))
        tensors = table(self._of_points, PointSample(stress, strain))
        integrals = np.concatenate(
            [
                self._node_volume @ nodal,
                region.nodes.volume @ pores,
                self._point_volume @ tensors[:points],
                self._point_volume @ state.points.state,
            ]
        )
        if self._moving:
            present = region.nodes.volume * (1 + state.pores.void_ratio) * region.medium.solids
            integrals[self._moving_columns] = present @ pores[:, self._moving]
            self._volumes[self._moving_columns] = present.sum()
        if targets is None:
            return integrals, self._volumes, None
        there = [targets.nodes @ nodal, targets.pores @ pores, tensors[points:]]
        there.append(targets.nearest @ state.points.state)
        return integrals, self._volumes, np.concatenate(there, axis=1)

    @cached_property
    def nodal(self) -> locate.Weights:
        return locate.weights(self.region, locate.at_nodes(self.region), len(self._node_volume))


class Sampler:
    """The history columns of the mean and the probes, and the fields.

    A quantity that only some regions have is averaged over those.

    Args:
        system: the body.
        lasting: the regions, those present longest first. A probe on an interface reads that one.

    Attributes:
        columns: the unit of each history column, by name.
    """

    def __init__(self, system: System, lasting: list[str]) -> None:
        self.system, problem = system, system.problem
        self._views = [_View(system, system.regions[name]) for name in lasting]
        self.units = {name: unit for view in self._views for name, unit in view.units.items()}
        order = list(self.units)
        self._where = [np.array([order.index(name) for name in v.units]) for v in self._views]
        self.columns = {f"mean.{name}": unit for name, unit in self.units.items()}

        self._probes: list[tuple[locate.Weights | None, np.ndarray]] = []
        waiting = dict(problem.probes)
        for view in self._views:
            names, targets = list(waiting), np.array(list(waiting.values()), dtype=float)
            locations = locate.find(view.region, problem.mesh.points, targets)
            weights = locate.weights(view.region, locations, len(names))
            found = np.flatnonzero(weights.found)
            self._probes.append((weights if len(found) else None, found))
            for k in found:
                del waiting[names[k]]
                self.columns |= {f"{names[k]}.{q}": unit for q, unit in view.units.items()}
        for name, point in waiting.items():
            low, high = problem.mesh.points.min(axis=0), problem.mesh.points.max(axis=0)
            raise ProblemError(
                ("probes", name),
                f"probe '{name}' at {place(np.array(point))} m is outside the mesh, "
                f"which lies between {place(low)} and {place(high)}",
            )

    def row(self) -> Array:
        """The values of `columns`."""
        nodal = self.system.x[self.system.dofs.displacement]
        total, volume = np.zeros((2, len(self.units)))
        probes = []
        for view, where, (weights, found) in zip(
            self._views, self._where, self._probes, strict=True
        ):
            present = view.region in self.system.active
            u = nodal - view.region.origin if view.region.is_placed else nodal
            integrals, volumes, there = view.sample(u if present else 0 * u, weights)
            if present:
                total[where] += integrals
                volume[where] += volumes
            if there is not None:
                probes.append(there[found].ravel())
        return np.concatenate([total / np.where(volume, volume, 1.0), *probes])

    def fields(self) -> dict[str, Field]:
        """Every quantity at the mesh's points: averaged across interfaces, zero where absent."""
        u = self.system.x[self.system.dofs.displacement]
        total, count = np.zeros((2, len(self.units), len(u)))
        for view, where in zip(self._views, self._where, strict=True):
            if view.region in self.system.active:
                total[where] += np.transpose(view.sample(u, view.nodal)[2])  # type: ignore[arg-type]
                count[where] += view.nodal.found
        total /= np.maximum(count, 1.0)
        vector = {quantity.name for quantity in available(Site.NODES, {"3d"})}
        scalars = zip(self.units.items(), total, strict=True)
        return {"displacement": Field(u, "m")} | {
            name: Field(values, unit) for (name, unit), values in scalars if name not in vector
        }
