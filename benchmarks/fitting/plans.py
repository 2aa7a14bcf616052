"""A fit for each public file. The page says where the files come from."""

from pathlib import Path
from typing import Any

from benchmarks.pages import ROOT

LOGISTIC = {"model": "logistic", "drying": {"A": -6, "B": 2}, "wetting": {"A": -4, "B": 2}}
CLAY = {"model": "ec_camclay", "lambda": 0.06, "kappa": 0.01, "M": 1.2, "poisson": 0.3, "n_E": 1.3}


def _plan(soil: dict, initial: dict, parameters: list[str], *data: dict) -> dict[str, Any]:
    return {
        "materials": {"soil": soil},
        "initial": initial,
        "parameters": parameters,
        "data": list(data),
    }


def curve(file: Path, law: dict, **source: Any) -> dict[str, Any]:
    """Every parameter of a law, with the residual and the porosity."""
    names = [f"{branch}.{key}" for branch in ("drying", "wetting") for key in "AB"]
    names = names if law["model"] == "logistic" else [key for key in law if key != "model"]
    entry = {"type": "retention", "file": str(file), **source}
    soil = {"retention": law | {"residual": 0.1}}
    return _plan(soil, {"void_ratio": 0.7}, [*names, "residual", "void_ratio"], entry)


def others(folder: Path) -> dict[str, dict[str, Any]]:
    def entry(kind: str, name: str, **more: Any) -> dict[str, Any]:
        return {"type": kind, "file": str(folder / name), **more}

    hostun = curve(folder / "hostun_sand.dat", LOGISTIC, units={"suction": "kPa"})
    hostun["parameters"].remove("void_ratio")
    ags, coulomb = "541241b_v2.ags", {"model": "mohr_coulomb", "young": 2e4, "poisson": 0.3}
    coulomb |= {"cohesion": 10, "friction": 25}
    pit = {"LOCA_ID": "TP403"}
    rammed = entry("compaction", ags, where=pit, test={"pressure": 600})
    return {
        "Hostun sand, with three reversals": hostun,
        "UNSODA 4890, drying and wetting": curve(
            folder / "unsoda_hysteresis.csv", LOGISTIC, where={"code": 4890}
        ),
        "pysigmap's oedometer loop": _plan(
            {"mechanics": CLAY},
            {"void_ratio": 0.775, "effective_stress": 1, "p_sat": 100},
            ["lambda", "kappa", "p_sat"],
            entry("oedometer", "pysigmap_testData.csv", units={"stress": "kPa"}),
        ),
        "TP403 compaction curve": {
            "extends": str(ROOT / "cases/compaction.yaml"),
            "materials": {"soil": {"specific_gravity": 2.65}},
            "initial": {"void_ratio": 0.7},
            "parameters": ["pressure", "a"],
            "data": [rammed],
        },
        "TP402 shear box, peaks": _plan(
            {"mechanics": coulomb},
            {},
            ["cohesion", "friction"],
            entry("shear_box", ags, where={"LOCA_ID": "TP402"}),
        ),
        "WS07 triaxial CU, failure points": _plan(
            {"mechanics": coulomb | {"dilation": 1}},
            {"void_ratio": 0.5},
            ["cohesion", "friction", "dilation"],
            entry(
                "triaxial",
                "Hindley Mill Embankment FRA01.ags",
                where={"LOCA_ID": "WS07"},
                test={"drainage": "CU"},
            ),
        ),
    }
