"""A specimen in a rigid mould as a column of finite volumes, in m, kPa and minutes.

Each cell has three unknowns: its vertical strain, pw and pa. Its three equations are vertical
equilibrium and the masses of water and air over a backward Euler step, with upstream mobilities.
The top is vented to air, and the base is sealed until the specimen is soaked.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from benchmarks.column.skeleton import IDENTITY, VERTICAL, Skeleton, advance, shear_stresses

STRAIN, PW, PA = range(3)
HEIGHT, CELLS, SPECIFIC_GRAVITY = 0.05, 10, 2.7
ATMOSPHERE, WATER_WEIGHT, WATER_MODULUS = 101.325, 9.80665, 2.2e6
HENRY, RESIDUAL = 0.02, 0.15
SUBSTEPS = 4  # of the stress integration, in each time step
STRESS_SCALE = 1e3  # kPa: brings equilibrium to the size of the mass balances
TOLERANCE, ITERATIONS, HALVINGS = 1e-10, 60, 5
PERTURBATION = np.array([1e-9, 1e-6, 1e-6])  # of each unknown, for the Jacobian
LARGEST_MOVE = np.array([2e-3, 20.0, 20.0])  # of each unknown, in one iteration


class Pores(NamedTuple):
    """The logistic curves (A, B), conductivities in m/min, and Mualem's exponent."""

    drying: tuple[float, float]
    wetting: tuple[float, float]
    water_conductivity: float
    air_conductivity: float
    m: float


class Cells(NamedTuple):
    """The state of every cell, from the base up."""

    unknowns: np.ndarray
    stress: np.ndarray
    plastic_volume: np.ndarray
    se: np.ndarray


@njit(cache=True)
def _odds(curve, suction):
    """(1 - L) / L on a main curve."""
    return math.exp(curve[0] + curve[1] * math.log(suction)) if suction > 0 else 0.0


@njit(cache=True)
def _scanning_curve(pores, old_suction, old_se, suction):
    if suction >= old_suction:
        return old_se * (1 + _odds(pores.drying, old_suction)) / (1 + _odds(pores.drying, suction))
    if suction <= 0:
        return 1.0
    before, after = _odds(pores.wetting, old_suction), _odds(pores.wetting, suction)
    return 1 - (1 - old_se) * after / (1 + after) * (1 + before) / before


@njit(cache=True)
def _update_cell(soil, pores, old, new, i):
    """Follow the laws of cell `i` from `old` to the unknowns in `new`."""
    was, now, strain = old.unknowns[i], new.unknowns[i], np.zeros(4)
    strain[VERTICAL] = now[STRAIN] - was[STRAIN]
    new.se[i] = _scanning_curve(pores, was[PA] - was[PW], old.se[i], now[PA] - now[PW])
    new.stress[i], new.plastic_volume[i] = advance(
        soil, old.stress[i], old.plastic_volume[i], old.se[i], strain, new.se[i] - old.se[i],
        SUBSTEPS,
    )  # fmt: skip


@njit(cache=True)
def _masses(soil, cells):
    """Water and air in each cell, per unit initial volume."""
    porosity = soil.e0 / (1 + soil.e0) - cells.unknowns[:, STRAIN]
    sr = RESIDUAL + (1 - RESIDUAL) * cells.se
    water = porosity * sr * np.exp(cells.unknowns[:, PW] / WATER_MODULUS)
    return water, porosity * (1 - sr + HENRY * sr) * (1 + cells.unknowns[:, PA] / ATMOSPHERE)


@njit(cache=True)
def _residual(soil, pores, old, new, load, base_pw, dt):
    pw, pa, se = new.unknowns[:, PW], new.unknowns[:, PA], new.se
    (water, air), (old_water, old_air) = _masses(soil, new), _masses(soil, old)
    empty = np.maximum(1 - se ** (1 / pores.m), 0.0) ** pores.m
    k_water, k_air = np.sqrt(se) * (1 - empty) ** 2, np.sqrt(np.maximum(1 - se, 0.0)) * empty**2
    density = 1 + pa / ATMOSPHERE
    transfer = dt / WATER_WEIGHT * (len(se) / HEIGHT) ** 2

    # Upward flows through the faces. The outer two are half a cell from a centre.
    water_up, air_up = np.zeros(len(se) + 1), np.zeros(len(se) + 1)
    for face in range(1, len(se)):
        source = face - 1 if pw[face - 1] > pw[face] else face
        water_up[face] = pores.water_conductivity * k_water[source] * (pw[face - 1] - pw[face])
        air_up[face] = HENRY * density[source] * water_up[face]
        source = face - 1 if pa[face - 1] > pa[face] else face
        mobility = pores.air_conductivity * k_air[source] * density[source]
        air_up[face] += mobility * (pa[face - 1] - pa[face])
    air_up[-1] = 2 * pores.air_conductivity * pa[-1]
    if pa[-1] > 0:
        air_up[-1] *= k_air[-1] * density[-1]
    if not math.isnan(base_pw):
        leaving = pw[0] > base_pw
        water_up[0] = 2 * pores.water_conductivity * (base_pw - pw[0])
        water_up[0] *= k_water[0] if leaving else 1.0
        air_up[0] = HENRY * water_up[0] * (density[0] if leaving else 1.0)

    residual = np.empty((len(se), 3))
    residual[:, STRAIN] = (new.stress[:, VERTICAL] + pa - (pa - pw) * se - load) / STRESS_SCALE
    residual[:, PW] = water - old_water + transfer * np.diff(water_up)
    residual[:, PA] = air - old_air + transfer * np.diff(air_up)
    return residual.ravel()


@njit(cache=True)
def _step(soil, pores, old, guess, load, base_pw, dt):
    """Whether Newton's method converged, and the cells at the end of the step."""
    new = Cells(guess.copy(), old.stress.copy(), old.plastic_volume.copy(), old.se.copy())
    count, last, halved = len(guess), math.inf, 0
    move, jacobian = np.zeros_like(guess), np.empty((guess.size, guess.size))
    for iteration in range(ITERATIONS):
        for i in range(count):
            _update_cell(soil, pores, old, new, i)
        residual = _residual(soil, pores, old, new, load, base_pw, dt)
        size = np.abs(residual).max()
        if size < TOLERANCE:
            return True, new
        if iteration and not size < last and halved < HALVINGS:
            move, halved = move / 2, halved + 1
            new.unknowns[:] -= move
            continue
        last, halved = size, 0
        for i in range(count):
            for k in range(3):
                value = new.unknowns[i, k]
                new.unknowns[i, k] += PERTURBATION[k]
                _update_cell(soil, pores, old, new, i)
                ahead = _residual(soil, pores, old, new, load, base_pw, dt)
                jacobian[:, 3 * i + k] = (ahead - residual) / PERTURBATION[k]
                new.unknowns[i, k] = value
            _update_cell(soil, pores, old, new, i)
        if not np.isfinite(jacobian).all():
            break
        move = -np.linalg.solve(jacobian, residual).reshape(count, 3)
        move /= max(1.0, np.abs(move / LARGEST_MOVE).max())
        new.unknowns[:] += move
    return False, new


class Column:
    """A specimen that starts on its main wetting curve, at zero net stress."""

    def __init__(self, soil: Skeleton, pores: Pores, water_content: float) -> None:
        self.soil, self.pores, self.load = soil, pores, 0.0
        se = (water_content * SPECIFIC_GRAVITY / soil.e0 - RESIDUAL) / (1 - RESIDUAL)
        suction = math.exp((math.log(1 / se - 1) - pores.wetting[0]) / pores.wetting[1])
        self.cells = Cells(
            np.tile([0.0, -suction, 0.0], (CELLS, 1)),
            np.tile(suction * se * IDENTITY, (CELLS, 1)),
            np.zeros(CELLS),
            np.full(CELLS, se),
        )

    def run(self, minutes: float, load: float, steps: int, soak_over: float | None = None) -> None:
        """Take the load linearly to `load`. With `soak_over`, the base's pw reaches 0 that soon."""
        time, dt, rate = 0.0, minutes / steps / 64, np.zeros((CELLS, 3))
        first_pw = self.cells.unknowns[0, PW]
        while time < minutes * (1 - 1e-12):
            end = min(time + dt, minutes)
            base_pw = first_pw * max(1 - end / soak_over, 0.0) if soak_over else math.nan
            acting = self.load + (load - self.load) * end / minutes
            old, dt = self.cells, end - time
            try:
                done, new = _step(
                    self.soil, self.pores, old, old.unknowns + rate * dt, acting, base_pw, dt
                )
            except (np.linalg.LinAlgError, ZeroDivisionError):
                done = False
            if done:
                self.cells, rate, time = new, (new.unknowns - old.unknowns) / dt, end
                dt = min(1.5 * dt, minutes / steps)
            elif (dt := dt / 3) > 1e-10 * minutes:
                rate = np.zeros_like(rate)
            else:
                raise RuntimeError(f"the column does not converge after {time:g} min")
        self.load = load

    def means(self) -> dict[str, float]:
        """The present means over the cells."""
        strain, pw, pa = self.cells.unknowns.mean(axis=0)
        void_ratio = self.soil.e0 - (1 + self.soil.e0) * strain
        return {
            "void_ratio": void_ratio,
            "dry_density": SPECIFIC_GRAVITY / (1 + void_ratio),
            "saturation": RESIDUAL + (1 - RESIDUAL) * self.cells.se.mean(),
            "pw": pw,
            "pa": pa,
            "p_eff": self.cells.stress[:, :3].mean(),
        }

    def strength(self, shear_strain: float = 0.2, steps: int = 4000) -> float:
        """The peak of the mean shear stress, in kPa, with every layer strained alike."""
        layers = zip(self.cells.stress, self.cells.plastic_volume, self.cells.se, strict=True)
        curves = [shear_stresses(self.soil, *layer, shear_strain, steps) for layer in layers]
        return float(np.mean(curves, axis=0).max())
