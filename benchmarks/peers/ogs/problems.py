"""Each problem's project, and the sampling of its answers."""

import itertools

import numpy as np

from benchmarks.peers.ogs.mesh import Box
from benchmarks.peers.ogs.project import Project, const, phase, prop, tag

G, RHO_W, MU_W, MU_A = 9.81, 1000.0, 1e-3, 1.8e-5
PATM, TEMP, M_AIR = 101325.0, 293.15, 0.028949
RHO_A = PATM * M_AIR / (8.3144621 * TEMP)


def rollers(dim):
    """Sides on rollers, base fully fixed."""
    up = "xyz"[dim - 1]
    return [("xyz"[a] + s, a, 0) for a in range(dim - 1) for s in "01"] + [
        (up + "0", c, 0) for c in range(dim)
    ]


def water(Kw=None, p_ref=0.0):
    if Kw is None:
        return const(viscosity=MU_W, density=RHO_W)
    return const(viscosity=MU_W) + prop(
        "density",
        "Linear",
        tag(
            "independent_variable",
            variable_name="liquid_phase_pressure",
            reference_condition=p_ref,
            slope=1 / Kw,
        ),
        reference_value=RHO_W,
    )


def unsaturated(
    P, air, law, rho_s, n, k, Kw, curves, kra, pw0, stress0, drained, vented, rain, load
):
    """Shared set-up: RICHARDS_MECHANICS (air=False) or isothermal TH2M (air=True)."""
    common = (
        const(permeability=k, porosity=n, biot_coefficient=1)
        + curves
        + prop("bishops_effective_stress", "BishopsPowerLaw", exponent=1)
    )
    u = {"name": "displacement", "ic": (0, 0), "tol": 1e-9, "fixed": rollers(2)}
    if not air:
        P.var("pressure", [pw0], 1e-2, [(m, 0, 0) for m in drained], rain)
        P.var(**u, flux=load)
        medium = tag(
            "medium",
            tag("phases", phase("AqueousLiquid", water(Kw)), phase("Solid", const(density=rho_s))),
            tag("properties", common, const(reference_temperature=TEMP)),
        )
        P.process("RICHARDS_MECHANICS", law, medium, G, stress0)
        P.extra.append("MassFlowRate")
        return
    # TH2M works with absolute pressures, so the atmosphere also presses on the top face
    P.var("gas_pressure", [PATM], 1e-2, [(m, 0, PATM) for m in vented])
    P.var("capillary_pressure", [f"-({pw0})"], 1e-2, [(m, 0, 0) for m in drained], rain)
    P.var("temperature", [TEMP], 1e-2, [("soil", 0, TEMP)])
    P.var(**u, flux=load + [("y1", 1, -PATM)])
    heat = const(specific_heat_capacity=1000, thermal_conductivity=1)  # no effect: T is fixed
    medium = tag(
        "medium",
        tag(
            "phases",
            phase("AqueousLiquid", water(Kw, PATM), heat, const(molar_mass=0.018)),
            phase(
                "Gas", prop("density", "IdealGasLaw"), heat, const(viscosity=MU_A, molar_mass=M_AIR)
            ),
            phase("Solid", heat, const(density=rho_s, thermal_expansivity=0)),
        ),
        tag("properties", common, kra, const(thermal_conductivity=1)),
    )
    P.process("TH2M", law, medium, G, stress0)
    P.extra.append("LiquidMassFlowRate")


def pressures(d, i):
    if "pressure" in d:
        return d["pressure"].ravel()[i], 0.0
    pa = d["gas_pressure"].ravel()[i] - PATM
    return pa - d["capillary_pressure"].ravel()[i], pa


def liakopoulos(a, air):
    box = Box((0.1, 1.0), (1, a.N), a.out)
    P, n = Project(box), 0.2975
    s = f"-{((1 - n) * 2000 + n * RHO_W) * G}*(1-y)"
    unsaturated(
        P,
        air,
        P.elastic(1.3e6 * a.stiffer, 0.4),
        2000,
        n,
        4.5e-13,
        2e9,
        prop("saturation", "SaturationLiakopoulos")
        + prop("relative_permeability", "RelPermLiakopoulos"),
        prop(
            "relative_permeability_nonwetting_phase",
            "RelPermBrooksCoreyNonwettingPhase",
            residual_liquid_saturation=0.2,
            residual_gas_saturation=0,
            min_relative_permeability=1e-4,
            **{"lambda": 3},
        ),
        "0",
        [s + "*2/3", s, s + "*2/3", 0],
        ["y0"],
        ["y0", "y1"],
        [],
        [],
    )
    P.write(
        [(10, 1), (10, 5), (24, 10), (15, 20), (20, 60), (45, 120)],
        [300, 600, 1200, 1800, 3600, 7200],
        a,
    )

    def sample():
        yield ["t_s", "y_m", "pw_Pa", "pa_Pa", "Sr", "uy_m", "base_outflow_m_per_s"]
        for t, d in P.results():
            q = -d[P.extra[-1]].ravel()[[box.at(0, 0), box.at(0.1, 0)]].sum() / RHO_W / 0.1
            for y in np.linspace(0, 1, 21):
                pw, pa = pressures(d, i := box.at(0, y))
                yield (
                    t,
                    y,
                    pw,
                    pa,
                    1 - 1.9722e-11 * max(pa - pw, 0) ** 2.4279,
                    d["displacement"][i, 1],
                    q,
                )

    return P, sample


def rain(a, air):
    H, n, rho_s, pb, Sres = 4.0, 0.4, 2650, 2e4, 0.1
    box = Box((4.0, H), (a.N, a.N), a.out)
    foot, wet = "foot", "open"
    box.face("foot", 1, 1, lambda c: c[0] < 1)
    box.face("open", 1, 1, lambda c: c[0] > 1)
    P, c = Project(box), RHO_W * G / pb
    pw0 = f"-{RHO_W * G}*(y+1)"
    S0 = f"({Sres}+{1 - Sres}/sqrt(1+({c}*(y+1))^2))"
    int_S = f"({Sres}*({H}-y)+{(1 - Sres) / c}*(asinh({c * (H + 1)})-asinh({c}*(y+1))))"
    ra = RHO_A * air
    s = f"(-{G}*({(1 - n) * rho_s + n * ra}*({H}-y)+{n * (RHO_W - ra)}*{int_S})+{S0}*({pw0}))"
    vg = {"residual_liquid_saturation": Sres, "residual_gas_saturation": 0, "exponent": 0.5}
    unsaturated(
        P,
        air,
        P.elastic(1e7, 0.3),
        rho_s,
        n,
        1e-13,
        None,
        prop("saturation", "SaturationVanGenuchten", p_b=pb, **vg)
        + prop(
            "relative_permeability",
            "RelativePermeabilityVanGenuchten",
            minimum_relative_permeability_liquid=1e-9,
            **vg,
        ),
        prop(
            "relative_permeability_nonwetting_phase",
            "RelativePermeabilityNonWettingPhaseVanGenuchtenMualem",
            min_relative_permeability=1e-9,
            **vg,
        ),
        pw0,
        [s + "/2", s, s + "/2", 0],
        [],
        [wet],
        [(wet, 0, 5e-7 * RHO_W)],
        [(foot, 1, "-1e5*min(t/86400,1)")],
    )
    P.extra.clear()
    P.write([(20, 21600)], [86400, 259200, 432000], a)

    def sample():
        yield ["t_s", "x_m", "y_m", "pw_Pa", "pa_Pa", "Sr", "ux_m", "uy_m"]
        for t, d in P.results():
            for x, y in itertools.product([0, 2, 4], np.linspace(0, H, 11)):
                pw, pa = pressures(d, i := box.at(x, y))
                yield (
                    t,
                    x,
                    y,
                    pw,
                    pa,
                    Sres + (1 - Sres) / np.hypot(1, max(pa - pw, 0) / pb),
                    *d["displacement"][i, :2],
                )

    return P, sample


def footing(a, dim=2, mcc=False):
    box, up = Box((10.0,) * dim, (a.N,) * dim, a.out), dim - 1
    box.face("foot", up, 1, lambda c: max(c[:up]) < 2)
    P, top = Project(box), "xyz"[up] + "1"
    P.var("pressure", [0], 1e-2, [(top, 0, 0)])
    P.var(
        "displacement",
        (0,) * dim,
        1e-9,
        rollers(dim),
        [(top, up, -1e5), ("foot", up, "-1e5*min(t/5e5,1)")] if mcc else [("foot", up, -1e5)],
    )
    medium = tag(
        "medium",
        tag("phases", phase("AqueousLiquid", water()), phase("Solid", const(density=2650))),
        tag(
            "properties",
            const(permeability=1e-15, porosity=0.5, biot_coefficient=1, reference_temperature=TEMP),
        ),
    )
    P.process(
        "HYDRO_MECHANICS",
        P.camclay(1.2e5) if mcc else P.elastic(1e7, 0.3),
        medium,
        stress0=[-1e5, -1e5, -1e5, 0] if mcc else None,
    )
    P.write([(20, 5e4)], [5e4, 2.5e5, 5e5, 1e6], a)

    def sample():
        yield ["t_s", "x_m", "height_m", "pw_Pa", "ux_m", "u_vertical_m"]
        pts = [(0, h) for h in range(11)] + [(x, h) for x in (1, 2, 3, 4, 6, 10) for h in (8, 10)]
        for t, d in P.results():
            for x, h in pts:
                i = box.at(x, *[0] * (dim - 2), h)
                yield (
                    t,
                    x,
                    h,
                    d["pressure"].ravel()[i],
                    d["displacement"][i, 0],
                    d["displacement"][i, up],
                )

    return P, sample


PROBLEMS = {
    "liakopoulos_richards": lambda a: liakopoulos(a, False),
    "liakopoulos_twophase": lambda a: liakopoulos(a, True),
    "footing": footing,
    "footing3d": lambda a: footing(a, dim=3),
    "footing_mcc": lambda a: footing(a, mcc=True),
    "rain_richards": lambda a: rain(a, False),
    "rain_twophase": lambda a: rain(a, True),
}
