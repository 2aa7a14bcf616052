"""Means, probes and nodal fields of converged states; see `instants`."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem.assembly.region import Region
from fem.assembly.system import System
from fem.errors import ProblemError
from fem.mesh import place
from fem.postprocess import locate
from fem.postprocess.instants import States, in_rows
from fem.postprocess.quantities import (
    Site,
    available,
    features_of,
    table,
    table_of_points,
    table_of_pores,
)


class Field(NamedTuple):
    """Values at the points of the mesh."""

    values: Array
    unit: str


class _View:
    """One region's quantities, in the order of `units`.

    Its methods take the displacements `u`, as (instant, node, axis), and the region's `States`.
    """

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

    def integrals(self, u: Array, states: States) -> tuple[Array, Array]:
        """(instant, quantity): each one's integral, and the volume that it is over."""
        region = self.region
        pores = table_of_pores(self._of_pores, states.pores, region.material)
        tensors = table_of_points(self._of_points, states.stress, states.strain)
        integrals = np.hstack(
            [
                table(self._of_nodes, in_rows(u), len(u)) @ self._node_volume,
                pores @ region.nodes.volume,
                tensors @ self._point_volume,
                _by_component(states.variables) @ self._point_volume,
            ]
        )
        volumes = np.full(integrals.shape, region.nodes.volume.sum())
        if self._moving:
            present = region.nodes.volume * (1 + states.pores.void_ratio) * region.medium.solids
            weighted = np.ascontiguousarray(pores[:, self._moving]) * present[:, None]
            integrals[:, self._moving_columns] = weighted.sum(axis=2)
            volumes[:, self._moving_columns] = present.sum(axis=1, keepdims=True)
        return integrals, volumes

    def at(self, u: Array, states: States, targets: locate.Weights) -> Array:
        """(instant, quantity, target). Invariants are those of the interpolated tensors."""
        tensors = np.array([states.stress, states.strain]).transpose(2, 0, 1, 3)
        stress, strain = (targets.fitted @ tensors).transpose(1, 2, 0, 3)
        pores = table_of_pores(self._of_pores, states.pores, self.region.material)
        return np.hstack(
            [
                _carried(table(self._of_nodes, in_rows(u), len(u)), targets.nodes),
                _carried(pores, targets.pores),
                table_of_points(self._of_points, stress, strain),
                _carried(states.variables.swapaxes(1, 2), targets.nearest),
            ]
        )

    @cached_property
    def nodal(self) -> locate.Weights:
        return locate.weights(locate.at_nodes(self.region), len(self._node_volume))


def _by_component(values: Array) -> Array:
    """(instant, component, point), from (instant, point, component)."""
    return np.ascontiguousarray(values.swapaxes(1, 2))


def _carried(values: Array, weights: locate.Interpolation) -> Array:
    """(instant, quantity, target), from `values` at the places that `weights` start from."""
    return (weights @ values.transpose(2, 0, 1)).transpose(1, 2, 0)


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
            weights = locate.weights(locations, len(names))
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

    def observed(self) -> list[Array]:
        """The arrays that must be captured, besides the unknowns."""
        return [array for view in self._views for array in States.observed(view.region.old)]

    def rows(self, nodal: Array, arrays: Iterator[Array]) -> Array:
        """(instant, column), from displacements and from the `observed` arrays at each instant."""
        total, volume = np.zeros((2, len(nodal), len(self.units)))
        probes = []
        for view, where, (weights, found) in zip(
            self._views, self._where, self._probes, strict=True
        ):
            states = States.take(arrays)
            u = nodal - view.region.origin if view.region.is_placed else nodal
            if view.region in self.system.active:
                integrals, volumes = view.integrals(u, states)
                total[:, where] += integrals
                volume[:, where] += volumes
            else:
                u = 0 * u
            if weights is not None:
                there = view.at(u, states, weights)[:, :, found]
                probes.append(there.swapaxes(1, 2).reshape(len(u), -1))
        return np.hstack([total / np.where(volume, volume, 1.0), *probes])

    def frames(self, u: Array, arrays: Iterator[Array]) -> dict[str, Field]:
        """Every quantity at the mesh's points: averaged across interfaces, zero where absent.

        It takes the arguments of `rows`, and each field has a first axis of instants.
        """
        vector = {quantity.name for quantity in available(Site.NODES, {"3d"})}
        scalars = zip(self.units.items(), self._at_nodes(u, arrays).swapaxes(0, 1), strict=True)
        return {"displacement": Field(u, "m")} | {
            name: Field(values, unit) for (name, unit), values in scalars if name not in vector
        }

    def _at_nodes(self, u: Array, arrays: Iterator[Array]) -> Array:
        """(instant, quantity, node)."""
        if len(self._views) == 1 and (view := self._views[0]).nodal.found.all():
            return view.at(u, States.take(arrays), view.nodal)
        total = np.zeros((len(u), len(self.units), u.shape[1]))
        count = np.zeros(total.shape[1:])
        for view, where in zip(self._views, self._where, strict=True):
            states = States.take(arrays)
            if view.region in self.system.active:
                total[:, where] += view.at(u, states, view.nodal)
                count[where] += view.nodal.found
        return np.divide(total, np.maximum(count, 1.0), out=total)
