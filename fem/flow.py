"""Passes for the water and air balances: storage at the pressure nodes, flow along their links.

Each residual is the gain of mass over the step plus what flowed out, as a volume at atmospheric
pressure. The air equation has `henry * air density` times the water equation taken from it. That
changes no solution, and makes water that crosses a boundary carry its dissolved air with no
boundary term.
"""

from typing import NamedTuple

import numpy as np

from constitutive.jit import kernel
from constitutive.law import Array, Mobility
from fem.elements import Indices
from fem.state import Pores, Slopes

ROUNDOFF = 4 * np.finfo(float).eps


class Medium(NamedTuple):
    """The constants of one region's pores and fluids."""

    has_air: bool
    net_stress: bool  # chi is zero under suction
    residual: float  # Sr at Se = 0
    chi_at_residual: float  # chi rises linearly with Se from this to 1
    dry_weight: float  # unit weights, zero without gravity, per unit initial volume
    full_weight: float  # of the water that would fill the pores
    empty_weight: float  # of the air that would fill them
    water_compressibility: float
    air_compressibility: float
    henry: float
    water_gradient: float  # the fall of pressure with height at rest
    air_gradient: float
    water_mobility: float  # conductivity over the unit weight of water
    air_mobility: float
    solids: float  # 1 / (1 + e0)


class Nodes(NamedTuple):
    """A region's pressure nodes."""

    volume: Array
    dof: Indices  # of pw; pa is the next
    offset: np.ndarray  # of pw in the node's own rows


class Links(NamedTuple):
    """Pairs of pressure nodes that exchange fluid."""

    ends: Indices  # (link, 2) rows of `Nodes`
    offset: np.ndarray  # (link, 2): of the other end's pw in each end's rows
    conductance: Array  # area over length, times any change of permeability with void ratio
    rise: Array  # height of the first end above the second
    centring: Array  # 0 takes the mobilities from upstream, 1 from both ends
    lumping: Array  # volume of water moved by a unit difference in the ends' changes of pw


@kernel
def contents(medium: Medium, pores: Pores, slopes: Slopes) -> None:
    """Fill in what follows from pw, pa, Se and the void ratio."""
    for i in range(len(pores.pw)):
        s, se, d_se = pores.suction[i], pores.se[i], slopes.se[i]
        sr = 1.0 - (1.0 - medium.residual) * (1.0 - se)
        chi = 1.0 - (1.0 - medium.chi_at_residual) * (1.0 - se)
        porosity = pores.void_ratio[i] * medium.solids
        water_density = 1.0 + medium.water_compressibility * pores.pw[i]
        air_density = 1.0 + medium.air_compressibility * pores.pa[i]
        airy = 1.0 - sr + medium.henry * sr

        pores.saturation[i] = sr
        pores.pore_stress[i] = pores.pa[i] - chi * s
        slopes.pore_stress[i] = -chi - s * (1.0 - medium.chi_at_residual) * d_se
        if medium.net_stress and s > 0:
            pores.pore_stress[i], slopes.pore_stress[i] = pores.pa[i], 0.0
        wet = medium.full_weight - medium.empty_weight
        pores.unit_weight[i] = medium.dry_weight + medium.empty_weight + wet * sr
        slopes.unit_weight[i] = wet * (1.0 - medium.residual) * d_se
        pores.water[i] = water_density * sr * porosity
        slopes.water[i] = -water_density * sr
        pores.air[i] = air_density * airy * porosity
        slopes.air[i] = -air_density * (airy + medium.henry * slopes.water[i])


@kernel
def storage(
    medium: Medium,
    nodes: Nodes,
    old: Pores,
    new: Pores,
    slopes: Slopes,
    residual: Array,
    indptr: Indices,
    matrix: Array,
) -> None:
    """Add each node's gain of water and air: to `residual`, or to `matrix` if that has entries."""
    for i in range(len(nodes.dof)):
        w, volume, sr = nodes.dof[i], nodes.volume[i], new.saturation[i]
        water_density = 1.0 + medium.water_compressibility * new.pw[i]
        air_density = 1.0 + medium.air_compressibility * new.pa[i]
        dissolved = medium.henry * air_density
        water = volume * (new.water[i] - old.water[i])
        if len(matrix) == 0:
            residual[w] += water
            if medium.has_air:
                residual[w + 1] += volume * (new.air[i] - old.air[i]) - dissolved * water
            continue

        pores = volume * new.void_ratio[i] * medium.solids
        d_sr = (1.0 - medium.residual) * slopes.se[i]
        water_by_s = pores * water_density * d_sr
        water_by_pw = pores * sr * medium.water_compressibility - water_by_s
        entry = indptr[w] + nodes.offset[i]
        matrix[entry] += water_by_pw
        if medium.has_air:
            matrix[entry + 1] += water_by_s
            air_by_s = pores * air_density * (medium.henry - 1.0) * d_sr
            by_density = pores * (1.0 - sr + medium.henry * sr) - medium.henry * water
            entry = indptr[w + 1] + nodes.offset[i]
            matrix[entry] += -air_by_s - dissolved * water_by_pw
            matrix[entry + 1] += (
                air_by_s - dissolved * water_by_s + by_density * medium.air_compressibility
            )


@kernel
def link_mobility(up: float, down: float, centring: float) -> tuple[float, float, float]:
    """A link's relative permeability and its derivatives, from the values up- and downstream.

    The centred value is the arithmetic mean into drier soil and the harmonic mean into wetter
    soil. It is second-order accurate, yet never shuts a front out or drains a dry node.
    """
    mean, by_up, by_down = 0.5 * (up + down), 0.5, 0.5
    if down > up:
        by_up, by_down = 0.5 * (down / mean) ** 2, 0.5 * (up / mean) ** 2
        mean = up * (down / mean)
    return up + centring * (mean - up), 1.0 + centring * (by_up - 1.0), centring * by_down


@kernel
def flows(
    medium: Medium,
    nodes: Nodes,
    links: Links,
    dt: float,
    old: Pores,
    new: Pores,
    slopes: Slopes,
    kr: Mobility,
    residual: Array,
    noise: Array,
    indptr: Indices,
    matrix: Array,
) -> None:
    """Add the flow along each link: to `residual`, or to `matrix` if that has entries.

    `noise` collects the round-off in the residual, below which Newton cannot go.
    """
    fluids = 2 if medium.has_air else 1
    flow = np.zeros(2)  # of water and free air, from the first end to the second
    slope = np.zeros((2, 2, 2))  # its derivatives: (fluid, end, pw or pa)
    for link in range(len(links.rise)):
        i, j = links.ends[link, 0], links.ends[link, 1]
        slope[:] = 0.0

        ease = dt * medium.water_mobility * links.conductance[link]
        head = medium.water_gradient * links.rise[link]
        drive = new.pw[i] - new.pw[j] + head
        source = 0 if ease * drive >= 0.0 else 1
        up, down = links.ends[link, source], links.ends[link, 1 - source]
        k, by_up, by_down = link_mobility(kr.water[up, 0], kr.water[down, 0], links.centring[link])
        lumping = max(links.lumping[link] - ease * k, 0.0) if links.lumping[link] > 0.0 else 0.0
        lag = (new.pw[i] - old.pw[i]) - (new.pw[j] - old.pw[j])
        flow[0] = ease * k * drive + lumping * lag
        by_k = ease * (drive - (lag if lumping > 0.0 else 0.0))
        for end in range(2):
            n = links.ends[link, end]
            by_s = kr.water[n, 1] * slopes.se[n] + kr.water[n, 2]
            by_s *= by_k * (by_up if end == source else by_down)
            slope[0, end, 0] = (1 - 2 * end) * (ease * k + lumping) - by_s
            slope[0, end, 1] = by_s
        water_noise = abs(ease * k) * (abs(new.pw[i]) + abs(new.pw[j]) + abs(head))

        air_noise = carried = by_flow = 0.0
        sink = 1 if flow[0] >= 0.0 else 0
        if medium.has_air:
            ease = dt * medium.air_mobility * links.conductance[link]
            density = 1.0 + 0.5 * medium.air_compressibility * (new.pa[i] + new.pa[j])
            head = medium.air_gradient * links.rise[link] * density
            drive = new.pa[i] - new.pa[j] + head
            source = 0 if ease * drive >= 0.0 else 1
            up, down = links.ends[link, source], links.ends[link, 1 - source]
            k, by_up, by_down = link_mobility(kr.air[up, 0], kr.air[down, 0], links.centring[link])
            flow[1] = ease * k * density * drive
            for end in range(2):
                by_density = 0.5 * medium.air_compressibility * (drive + head)
                slope[1, end, 1] = ease * k * ((1 - 2 * end) * density + by_density)
                n = links.ends[link, end]
                by_s = ease * density * drive * (kr.air[n, 1] * slopes.se[n] + kr.air[n, 2])
                by_s *= by_up if end == source else by_down
                slope[1, end, 0] -= by_s
                slope[1, end, 1] += by_s
            air_noise = abs(ease * k) * density * (abs(new.pa[i]) + abs(new.pa[j]) + abs(head))
            # Arriving water brings more or less dissolved air than the water it joins.
            by_flow = medium.henry * medium.air_compressibility * (new.pa[j] - new.pa[i])
            carried = by_flow * flow[0]

        for end in range(2):
            n, sign = links.ends[link, end], 1 - 2 * end
            w = nodes.dof[n]
            if len(matrix) == 0:
                residual[w] += sign * flow[0]
                noise[w] += ROUNDOFF * water_noise
                if medium.has_air:
                    residual[w + 1] += sign * flow[1] + (carried if end == sink else 0.0)
                    noise[w + 1] += ROUNDOFF * (air_noise + abs(by_flow) * water_noise)
                continue
            for other in range(2):
                column = nodes.offset[n] if other == end else links.offset[link, end]
                for fluid in range(fluids):
                    for p in range(fluids):
                        matrix[indptr[w + fluid] + column + p] += sign * slope[fluid, other, p]
                if medium.has_air and end == sink:
                    entry = indptr[w + 1] + column
                    by_pa = medium.henry * medium.air_compressibility * flow[0] * (2 * other - 1)
                    matrix[entry] += by_flow * slope[0, other, 0]
                    matrix[entry + 1] += by_flow * slope[0, other, 1] + by_pa
