"""This checkout beside the first release, on that release's own case files."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.measure import Cost, measure
from benchmarks.pages import ROOT
from triphase import Result, Sweep

RELEASE = "f1deec0b3909eb658b9c31aeca8fdd7f4e727de4"
YEAR = Path(__file__).with_name("year_of_rain.yaml")
ONE_DAY = ("--set=stages.year.duration=1 day", "--set=stages.year.safety.checks=1")


def installed(out: Path) -> Path:
    """The folder into which the release is installed from git. It shares our libraries."""
    target = out / "release"
    if not target.exists():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", target]
        subprocess.run([*map(str, pip), f"git+{ROOT.as_uri()}@{RELEASE}"], check=True)
    return target


def _triphase(source: Path, folder: Path, *arguments: object) -> Cost:
    command = [sys.executable, "-m", "triphase", *arguments, "-o", ".", "--no-report"]
    return measure([*command, "--overwrite"], folder, PYTHONPATH=str(source))


def grid(out: Path) -> dict[str, Any]:
    """The paper's three sweeps on two workers, with every result stored."""
    sources = {"earlier": installed(out), "ours": ROOT}
    cases, seconds, densities = sources["earlier"] / "triphase/cases", {}, {}
    for name, source in sources.items():
        _triphase(source, out / "warm", "run", cases / "compaction.yaml")
        seconds[name], densities[name] = 0.0, []
        for soil in ("", "clay_", "sand_"):
            case, folder = cases / f"{soil}over_compaction.yaml", out / f"{name}_{soil}grid"
            shutil.rmtree(folder, ignore_errors=True)
            seconds[name] += _triphase(source, folder, "sweep", case, "--workers", 2).seconds
            done = [row for row in Sweep(folder).rows if row["status"] == "completed"]
            densities[name] += [row["unload.end.mean.dry_density"] for row in done]
    apart = max(abs(b / a - 1) for a, b in zip(*densities.values(), strict=True))
    return seconds | {"runs": len(densities["ours"]), "apart": 100 * apart}


def year(out: Path) -> dict[str, Any]:
    """A year of daily rain on a slope, with a check of safety each week, on one thread."""
    found: dict[str, Any] = {}
    for name, source in {"earlier": installed(out), "ours": ROOT}.items():
        _triphase(source, out / "warm", "run", YEAR, *ONE_DAY)
        cost = _triphase(source, folder := out / f"{name}_year", "run", YEAR)
        result = Result(folder)
        stage = result.summary["stages"]["year"]
        bishop = min(check["factors"]["bishop"] for check in result.safety)
        found[name] = {"cost": cost, "iterations": stage["iterations"], "bishop": bishop}
    return found


def compilation(out: Path) -> dict[str, float]:
    """The seconds that an empty kernel cache adds to a first run."""
    found = {}
    for name, case in {
        "compaction": [ROOT / "cases/compaction.yaml"],
        "year_of_rain": [YEAR, *ONE_DAY],
    }.items():
        shutil.rmtree(out / "kernels", ignore_errors=True)
        command = [sys.executable, "-m", "triphase", "run", *case, "-o", ".", "--no-report"]
        caches = {key: str(out / "kernels") for key in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
        cold, warm = (measure([*command, "--overwrite"], out / "cold", **caches) for _ in range(2))
        found[name] = cold.seconds - warm.seconds
    return found
