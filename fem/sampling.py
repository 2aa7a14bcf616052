"""Means, probes and nodal fields of the converged state."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem import locate, quantities
from fem.conditions import MOVEMENTS
from fem.errors import ProblemError
from fem.mesh import place
from fem.region import Region
from fem.system import System


class Field(NamedTuple):
    """Values at the points of the mesh."""

    values: Array
    unit: str


class _View:
    """One region's quantities, as a table with a column for each of `units`."""

    def __init__(self, system: System, region: Region) -> None:
        problem = system.problem
        self.system, self.region, dim = system, region, problem.mesh.dim
        pores = quantities.pore_units(
            region.material, problem.initial[region.name].void_ratio is not None
        )
        self._n_pores = len(pores)
        self.units = dict.fromkeys(MOVEMENTS[:dim], "m") | pores | quantities.tensor_units(dim)
        self.units |= region.skeleton.state
        self.volume = float(region.nodes.volume.sum())
        self._point_share = (
            np.concatenate([p.rule.volume.ravel() for p in region.parts]) / self.volume
        )
        self._pore_share = region.nodes.volume / self.volume
        self._node_share = np.zeros(len(problem.mesh.points))
        for part in region.parts:
            np.add.at(self._node_share, part.block.cells, part.rule.volume @ part.rule.shape)
        self._node_share /= self.volume

    def pores(self) -> Array:
        return quantities.pore_values(self.region.material, self.region.old.pores)

    def mean(self, u: Array, pores: Array) -> Array:
        state = self.region.old
        tensors = quantities.tensor_values(state.points.stress, state.strain)
        means = (
            self._node_share @ u,
            (self._pore_share @ pores)[: self._n_pores],
            self._point_share @ tensors,
            self._point_share @ state.points.state,
        )
        return np.concatenate(means)

    def at(self, weights: locate.Weights, u: Array, pores: Array) -> Array:
        state = self.region.old
        columns = (
            weights.nodes @ u,
            (weights.pores @ pores)[:, : self._n_pores],
            quantities.tensor_values(
                weights.fitted @ state.points.stress, weights.fitted @ state.strain
            ),
            weights.nearest @ state.points.state,
        )
        return np.concatenate(columns, axis=1)

    @cached_property
    def nodal(self) -> locate.Weights:
        return locate.weights(self.region, locate.at_nodes(self.region), len(self._node_share))


class Sampler:
    """The history columns of the mean and the probes, and the fields.

    A quantity that only some regions have is averaged over those. `lasting` orders the regions by
    how long they are present: a probe on an interface reads the one that lasts longer.
    """

    def __init__(self, system: System, lasting: list[str]) -> None:
        self.system, problem = system, system.problem
        self._views = [_View(system, system.regions[name]) for name in lasting]
        placed = {name for stage in problem.stages for name in stage.place}
        # Placed soil counts its movement from then, also at nodes that it shares with older soil.
        self.origins = {name: np.zeros(problem.mesh.points.shape) for name in sorted(placed)}
        self.units = {name: unit for view in self._views for name, unit in view.units.items()}
        order = list(self.units)
        self._where = [np.array([order.index(name) for name in v.units]) for v in self._views]
        self.columns = {f"mean.{name}": unit for name, unit in self.units.items()}

        self._probes: list[tuple[locate.Weights, np.ndarray] | None] = []
        waiting = dict(problem.probes)
        for view in self._views:
            names, targets = list(waiting), np.array(list(waiting.values()), dtype=float)
            spots = locate.find(view.region, problem.mesh.points, targets)
            weights = locate.weights(view.region, spots, len(names))
            found = np.flatnonzero(weights.found)
            self._probes.append((weights, found) if len(found) else None)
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
        probes, solids, filled = [], 0.0, 0.0
        for view, where, probe in zip(self._views, self._where, self._probes, strict=True):
            region, pores = view.region, view.pores()
            u = nodal - self.origins[region.name] if region.name in self.origins else nodal
            if region not in self.system.active:
                u = np.zeros_like(u)
            else:
                total[where] += view.volume * view.mean(u, pores)
                volume[where] += view.volume
                if "dry_density" in view.units:
                    bulk = (
                        region.nodes.volume
                        * (1 + region.old.pores.void_ratio)
                        * region.medium.solids
                    )
                    solids, filled = solids + float(bulk @ pores[:, -1]), filled + bulk.sum()
            if probe is not None:
                probes.append(view.at(probe[0], u, pores)[probe[1]].ravel())
        total /= np.where(volume, volume, 1.0)
        if filled:
            total[list(self.units).index("dry_density")] = solids / filled
        return np.concatenate([total, *probes])

    def fields(self) -> dict[str, Field]:
        """Every quantity at the mesh's points: averaged across interfaces, zero where absent."""
        u = self.system.x[self.system.dofs.displacement]
        total, count = np.zeros((2, len(self.units), len(u)))
        for view, where in zip(self._views, self._where, strict=True):
            if view.region in self.system.active:
                total[where] += view.at(view.nodal, u, view.pores()).T
                count[where] += view.nodal.found
        total /= np.maximum(count, 1.0)
        scalars = zip(self.units.items(), total, strict=True)
        return {"displacement": Field(u, "m")} | {
            name: Field(values, unit) for (name, unit), values in scalars if name not in MOVEMENTS
        }
