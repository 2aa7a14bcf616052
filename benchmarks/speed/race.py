"""triphase and a peer in turn, on the same problem, mesh and time steps."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measure import Cost, measure
from benchmarks.pages import ROOT
from benchmarks.peers import problems
from triphase import Result


class Entry(NamedTuple):
    problem: str
    n: int
    peer: str
    options: tuple[str, ...]  # the fastest that were found for the peer

    @property
    def agreement(self) -> dict[str, float]:
        """In %: a time counts only within these, which are the verification's tolerances."""
        return _OPENSEES if self.peer == "OpenSees" else problems.TOLERANCES[self.problem]


# OpenSees integrates in time by another scheme, and is itself 14 % from OpenGeoSys in pw.
_OPENSEES = {"pw_Pa": 14.5}
_KRYLOV = ("--one-iter", "--solver", "BiCGSTAB+DIAGONAL")
ENTRIES = [
    Entry("rain_twophase", 40, "OpenGeoSys", ()),
    Entry("rain_richards", 40, "OpenGeoSys", ()),
    Entry("footing_mcc", 40, "OpenGeoSys", ()),
    Entry("footing3d", 10, "OpenGeoSys", _KRYLOV),
    Entry("footing", 80, "OpenSees", ()),
]


def ours(problem: str, n: int, folder: Path, threads: int = 1, **changes: Any) -> Cost:
    """`triphase run`, from its start until its results are on disk."""
    path, mesh = problems.case(problem, n)
    settings = [f"--set={key}={value}" for key, value in (mesh | changes).items()]
    command = [sys.executable, "-m", "triphase", "run", path, "-o", ".", *settings]
    return measure([*command, "--no-report", "--overwrite"], folder, threads)


def median(problem: str, n: int, folder: Path, threads: int = 1) -> Cost:
    """Of three runs, after one that fills the kernel cache."""
    return sorted([ours(problem, n, folder, threads) for _ in range(4)][1:])[1]


def opengeosys(problem: str, n: int, folder: Path, *options: str) -> Cost:
    """The `ogs` process alone, without the making of its mesh."""
    command = [sys.executable, "-m", "benchmarks.peers.ogs", problem, str(n), str(folder)]
    subprocess.run([*command, *options], cwd=ROOT, check=True)
    return Cost(*json.loads((folder / "cost.json").read_text()))


def race(entry: Entry, out: Path) -> dict[str, Any]:
    mine, theirs = out / entry.problem / "triphase", out / entry.problem / entry.peer
    cost = median(entry.problem, entry.n, mine)
    if entry.peer == "OpenSees":
        peer = measure([sys.executable, problems.HERE / "opensees.py", entry.n], theirs)
    else:
        peer = opengeosys(entry.problem, entry.n, theirs, *entry.options)
    answers = problems.read(theirs / "result.csv")
    apart = problems.differences(problems.sample(Result(mine), answers), answers)
    if any(not apart.get(name, 0) <= most for name, most in entry.agreement.items()):
        raise SystemExit(f"{entry.problem}: the answers differ, so no time counts: {apart}")
    return {
        "problem": f"{entry.problem}, N = {entry.n}",
        "peer": entry.peer,
        "ours": cost,
        "theirs": peer,
        "pw": apart["pw_Pa"],
        "settlement": apart.get("uy_m", apart.get("u_vertical_m")),
    }
