"""Random specimens and columns."""

from benchmarks.random_cases.soils import (
    AIR_OVER_WATER,
    CAM_CLAYS,
    CRITICAL_STATE,
    PLASTIC,
    Draw,
    Keys,
)

HOUR, DAY = 3600, 86400
WALLS: Keys = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
KPA_PER_CM = 0.0981  # of water
KEEP_THEIR_CELLS = ("compaction", "oedometer", "collapse", "triaxial", "simple_shear")
TEXTURES = {  # Carsel and Parrish (1988): theta_r, theta_s, alpha (1/cm), n, Ks (cm/day)
    "sand": (0.045, 0.43, 0.145, 2.68, 712.8),
    "loamy sand": (0.057, 0.41, 0.124, 2.28, 350.2),
    "sandy loam": (0.065, 0.41, 0.075, 1.89, 106.1),
    "loam": (0.078, 0.43, 0.036, 1.56, 24.96),
    "silt": (0.034, 0.46, 0.016, 1.37, 6.0),
    "silt loam": (0.067, 0.45, 0.020, 1.41, 10.8),
    "sandy clay loam": (0.100, 0.39, 0.059, 1.48, 31.44),
    "clay loam": (0.095, 0.41, 0.019, 1.31, 6.24),
    "silty clay loam": (0.089, 0.43, 0.010, 1.23, 1.68),
    "sandy clay": (0.100, 0.38, 0.027, 1.23, 2.88),
    "silty clay": (0.070, 0.36, 0.005, 1.09, 0.48),
    "clay": (0.068, 0.38, 0.008, 1.09, 4.8),
}


def stage(name: str, duration: float, **boundaries: Keys) -> Keys:
    """One stage of a case."""
    return {"name": name, "duration": duration, "boundaries": boundaries}


def specimen(r: Draw) -> Keys:
    """Compact, unload and reload; then soak, shear, or both."""
    law = r.choice([*CAM_CLAYS, "ec_camclay", "barcelona"])
    top = {"pressure": r.log(100, 1600), "air": "vented"}
    soak = stage("soak", r.log(1, 14) * DAY, bottom={"pw": {"to": 0, "over": r.choice([0, HOUR])}})
    free, moved = {"ux": "free"}, {"ux": r.uniform(0.002, 0.01), "uy": 0}
    shear = stage("shear", r.log(300, 3 * HOUR), left=free, right=free, top=moved)
    shear["ties"] = [["left", "right"]]
    stages = [
        stage("load", r.log(60, 2 * HOUR), **WALLS, top=top),
        stage("unload", r.log(10, 600), top={"pressure": r.choice([0, 5])}),
        stage("surcharge", HOUR, top={"pressure": r.log(10, 400)}),
        *r.choice([[soak], [shear], [soak, shear]]),
    ]
    cells = r.choice([10, 10, round(r.log(1, 80))])
    mesh = {"rectangle": {"width": 0.05, "height": 0.05, "divisions": [1, cells]}}
    case = {"title": law, "mesh": mesh, **r.sample(law), "stages": stages}
    case["materials"]["soil"] |= r.rarely(band_width=r.log(0.003, 0.02))
    return case | r.rarely(kinematics="finite")


def lab(r: Draw) -> Keys:
    """One laboratory test, on a law that suits it."""
    stress, either, dry, wet = r.log(40, 400), [False, True], [True], [False]
    cycles = {"cycles": {"count": 5, "amplitude": stress * r.uniform(0.05, 0.15)}}
    driver, critical = r.maybe(driver="elements"), CRITICAL_STATE
    ends: list[Keys] = [{}, {}, {"driver": "elements"}, {"ends": "rough"}]
    cell, box = {"cell_pressure": stress} | r.choice(ends), {"vertical_stress": stress}
    tests: list[tuple[str, Keys, list[str], list[bool]]] = [
        ("compaction", {"pressure": 4 * stress}, critical, dry),
        ("oedometer", {"loads": [25, 50, 100, 200, 400, 100, 800]}, critical, either),
        ("constant_rate_of_strain", {"strain": 0.1}, critical, wet),
        ("rowe", {"loads": [50, 100], "drainage": r.choice(["inward", "outward"])},
         [*critical, "linear_elastic"], wet),
        ("free_swell", {"pressure": r.log(1, 25)} | driver, critical, dry),
        ("swelling_pressure", {"pressure": r.log(5, 25)} | driver, critical, dry),
        ("collapse", {"pressure": stress} | driver, critical, dry),
        ("triaxial", {"drainage": "UU"} | cell, PLASTIC, either),
        ("triaxial", {"drainage": "CU"} | cell, PLASTIC, either),
        ("triaxial", {"drainage": "CD"} | cell, PLASTIC, wet),
        ("triaxial", {"drainage": "CD", "suction": r.graded(10, 200)} | cell, PLASTIC, dry),
        ("triaxial", {"drainage": "CW"} | cell, PLASTIC, dry),
        ("triaxial", {"drainage": "CU", "cell_pressure": stress} | cycles, CAM_CLAYS, wet),
        ("unconfined", {}, PLASTIC, dry),
        ("simple_shear", box | r.maybe(drainage="drained"), PLASTIC, either),
        ("simple_shear", box | cycles, CAM_CLAYS, wet),
        ("direct_shear", box | {"refinement": 0.5}, PLASTIC, either),
        ("ring_shear", box | {"displacement": r.log(0.02, 0.2)}, PLASTIC, wet),
        ("cbr", {"refinement": 0.5} | r.maybe(soaked=True), PLASTIC, dry),
        ("vane", {"refinement": 0.5}, PLASTIC, wet),
    ]  # fmt: skip
    kind, keys, laws, states = r.choice(tests)
    law, unsaturated = r.choice(laws), r.choice(states)
    if kind == "vane":  # a test for clays
        r.fines = r.uniform(0.7, 1)
    case = {"title": f"{kind}, {law}", **r.sample(law, unsaturated), "test": {"type": kind} | keys}
    return case | (r.rarely(kinematics="finite") if kind in KEEP_THEIR_CELLS else {})


def ponded(r: Draw) -> Keys:
    """Rain that ponds and then soaks in or evaporates, on a column that drains freely."""
    case = infiltration(r)
    wet, dry = (each["boundaries"] for each in case["stages"])
    wet["top"].pop("water", None)
    wet["top"] |= {"rain": r.log(5, 100) / 1000 / HOUR, "ponding": r.log(0.002, 0.1)}
    wet["bottom"] = WALLS["bottom"] | {"water": r.choice(["free_drainage", "drain"])}
    dry["top"] |= r.maybe(rain=0)
    return case


def infiltration(r: Draw) -> Keys:
    """Rain or flooding, then evaporation, on a column. One in three lies on a coarse layer."""
    textures = {"soil": r.choice(list(TEXTURES))}
    height, air = r.choice([0.5, 1, 2]), r.random() < 0.5
    grid = {"width": 0.1, "height": height, "divisions": [1, r.choice([20, 40])]}
    mesh: Keys = {"rectangle": grid}
    if r.random() < 1 / 3:
        textures["coarse"] = r.choice(["sand", "loamy sand"])
        mesh["regions"] = {"coarse": {"y": [0, height / 2]}}
    materials, pores = {}, {}
    for region, texture in textures.items():
        dry, wet, alpha, n, conductivity = TEXTURES[texture]
        water = conductivity / 100 / DAY
        flow = {"water": water, "relative": {"model": "mualem", "m": 1 - 1 / n}}
        curve = {"alpha": alpha / KPA_PER_CM, "n": n, "residual": dry / wet}
        materials[region] = {
            "specific_gravity": 2.65,
            "mechanics": {"model": "linear_elastic", "young": 5e4, "poisson": 0.3},
            "retention": {"model": "van_genuchten"} | curve,
            "permeability": flow | ({"air": AIR_OVER_WATER * water} if air else {}),
        }
        pores[region] = {"void_ratio": wet / (1 - wet)}
    start: Keys = r.choice([{"suction": r.log(10, 1500)}, {"water_table": 0}])
    base = WALLS["bottom"] | ({"pw": 0} if "water_table" in start else r.maybe(water="seepage"))
    rain: Keys = {"rain": r.log(2, 100) / 1000 / HOUR}
    top = r.choice([rain, rain, {"water": "drained"}]) | ({"air": "vented"} if air else {})
    sun = {"rate": r.uniform(2, 8) / 1000 / DAY, "suction_limit": r.log(1500, 15000)}
    return {
        "title": " on ".join(textures.values()) + (", with air" if air else ""),
        "fluids": ["water", "air"] if air else ["water"],
        "gravity": True,
        "mesh": mesh,
        "materials": materials,
        "initial": start | {"regions": pores},
        "stages": [
            stage("wet", r.log(1, 48) * HOUR, **(WALLS | {"bottom": base}), top=top),
            stage("dry", r.log(1, 30) * DAY, top={"evaporation": sun}),
        ],
    }
