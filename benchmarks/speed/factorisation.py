"""Our multifrontal LU beside SuperLU, PARDISO and MUMPS, on our own Jacobians.

    python -m benchmarks.speed.factorisation rows.json

times them on the threads that the environment sets. Every solver gets the same matrix, scaled to a
unit diagonal, and is then iterated to the same residual by the same Krylov method, which makes up
for single precision.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

from benchmarks.measure import measure
from benchmarks.pages import ROOT
from benchmarks.peers import problems
from fem.assembly.dofs import Dofs
from fem.assembly.parallel import thread_count
from fem.linear import Condensation
from fem.linear.krylov import Effort, gcr
from fem.linear.multifrontal import Multifrontal
from triphase.execution.case import read_case
from triphase.execution.solving import prepare

MATRICES = [("rain_twophase", 60), ("footing_mcc", 60), ("footing3d", 10)]
THREADS = (1, 2)
STEPS = 2  # after which the Jacobian is taken
RESIDUAL = 1e-8  # of the right-hand side, in the largest entry, for the whole solve
MOST_ITERATIONS = 30
REPEATS, PATIENCE = 5, 0.5  # a time is the least of so many, or of those begun in so many seconds
NONE_HELD = np.zeros(0, dtype=np.int64)


class Jacobian(NamedTuple):
    """One matrix, as triphase holds it and as the libraries take it."""

    dofs: Dofs
    equation: np.ndarray
    pairs: np.ndarray
    values: np.ndarray
    natural: Condensation  # the free equations, in the order of the mesh
    reduced: scipy.sparse.csr_array


class Ours:
    def __init__(self, jacobian: Jacobian, precision: type) -> None:
        self._jacobian = jacobian

    def analyse(self) -> None:
        dofs, equation, pairs, _, natural, _ = self._jacobian
        self._factors = Multifrontal(dofs, equation, pairs)
        self._order = natural.row[self._factors.condensation.dof]
        self._back = self._factors.condensation.row[natural.dof]

    def factorise(self) -> None:
        self._factors.factorise(self._jacobian.values, NONE_HELD)

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        return self._factors.solve(rhs[self._order])[self._back]


class SuperLU:
    """In its symmetric mode, which is its fastest here. It orders anew in each factorisation."""

    analyse = None

    def __init__(self, jacobian: Jacobian, precision: type) -> None:
        self._matrix = jacobian.reduced.astype(precision).tocsc()

    def factorise(self) -> None:
        symmetric = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
        self.solve = splu(self._matrix, diag_pivot_thresh=0.0, **symmetric).solve


class Pardiso:
    """With METIS, and no scaling, matching or refinement. pypardiso's `solve` would hide phases."""

    def __init__(self, jacobian: Jacobian, precision: type) -> None:
        from pypardiso import PyPardisoSolver

        self._matrix, self._solver = jacobian.reduced.astype(precision), PyPardisoSolver()
        own_settings, metis, smallest_pivot, single = (1, 1), (2, 2), (10, 13), (28, 1)
        for setting in [own_settings, metis, smallest_pivot] + [single] * (precision is np.float32):
            self._solver.set_iparm(*setting)
        self._nothing = np.zeros(self._matrix.shape[0], dtype=precision)

    def _phase(self, phase: int, rhs: np.ndarray) -> np.ndarray:
        self._solver.set_phase(phase)
        return self._solver._call_pardiso(self._matrix, rhs)

    def analyse(self) -> None:
        self._phase(11, self._nothing)

    def factorise(self) -> None:
        self._phase(22, self._nothing)

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        return self._phase(33, rhs)


class Mumps:
    """With its own choice of ordering."""

    def __init__(self, jacobian: Jacobian, precision: type) -> None:
        import mumps

        self._context = mumps.Context()
        self._context.set_matrix(scipy.sparse.coo_matrix(jacobian.reduced.astype(precision)))
        self.analyse, self.solve = self._context.analyze, self._context.solve

    def factorise(self) -> None:
        self._context.factor(reuse_analysis=True)


SOLVERS = [
    ("triphase", Ours, np.float32),
    ("SuperLU", SuperLU, np.float64),
    ("PARDISO", Pardiso, np.float64),
    ("PARDISO", Pardiso, np.float32),
    ("MUMPS", Mumps, np.float64),
    ("MUMPS", Mumps, np.float32),
]
MEASURED = ("analysis", "factorisation", "solve", "iterations", "residual", "whole")


def table(out: Path) -> list[dict[str, Any]]:
    """A row for each matrix, thread count and solver, with its times in seconds.

    `whole` is a factorisation and the `iterations` that reach `residual`, without the analysis,
    which a run makes once. What was not measured is None, and `note` says why.
    """
    rows = []
    for threads in THREADS:  # the libraries read their thread count as they load
        folder = (out / f"factorisation{threads}").resolve()
        start = f"import sys; sys.path.insert(0, {str(ROOT)!r}); import {__spec__.name} as module"
        measure([sys.executable, "-c", f"{start}; module.main('rows.json')"], folder, threads)
        rows += json.loads((folder / "rows.json").read_text())
    return sorted(rows, key=lambda row: [name for name, _ in MATRICES].index(row["problem"]))


def main(path: str) -> None:
    rows = []
    for problem, n in MATRICES:
        jacobian = _jacobian(problem, n)
        matrix = {"problem": problem, "n": n, "unknowns": jacobian.natural.size}
        for name, kind, precision in SOLVERS:
            row = matrix | {"threads": thread_count(), "solver": name}
            row["precision"] = "single" if precision is np.float32 else "double"
            try:
                solver = kind(jacobian, precision)
            except ImportError:
                rows.append(row | dict.fromkeys(MEASURED) | {"note": "not installed"})
            else:
                rows.append(row | _timed(solver, jacobian, precision))
    Path(path).write_text(json.dumps(rows, indent=1))


def _jacobian(problem: str, n: int) -> Jacobian:
    simulation = prepare(read_case(*problems.case(problem, n)))[1]
    list(islice((step for step in simulation.steps() if step.dt), STEPS))
    system, loading = simulation.body.system, simulation.body.loadings[-1]
    dofs = system.dofs
    scale = np.abs(system.matrix[dofs.diagonal(np.arange(dofs.size))]) ** -0.5
    values = np.repeat(scale, np.diff(dofs.indptr)) * system.matrix * scale[dofs.indices]
    natural = Condensation(dofs, loading.equation, np.arange(dofs.size))
    reduced = natural.matrix(values, NONE_HELD).sorted_indices()
    return Jacobian(dofs, loading.equation, loading.tied_pairs, values, natural, reduced)


def _timed(solver: Any, jacobian: Jacobian, precision: type) -> dict[str, Any]:
    rhs = np.random.default_rng(0).normal(size=jacobian.natural.size)
    analysis = _seconds(solver.analyse) if solver.analyse else None
    factorisation = _seconds(solver.factorise)

    def precondition(vector: np.ndarray) -> np.ndarray:
        return solver.solve(vector.astype(precision))

    allowed = np.full(len(rhs), RESIDUAL * np.abs(rhs).max())
    effort = Effort(MOST_ITERATIONS, MOST_ITERATIONS)
    iterate = partial(gcr, jacobian.reduced.dot, precondition, rhs, allowed, 0.0, effort)
    solution, iterations, _ = iterate()
    residual = float(np.abs(jacobian.reduced @ solution - rhs).max() / np.abs(rhs).max())
    is_solved = residual <= RESIDUAL
    return {
        "analysis": analysis,
        "factorisation": factorisation,
        "solve": _seconds(partial(precondition, rhs)),
        "iterations": iterations,
        "residual": residual,
        "whole": factorisation + _seconds(iterate) if is_solved else None,
        "note": "" if is_solved else "did not reach the residual",
    }


def _seconds(work: Callable[[], object]) -> float:
    times: list[float] = []
    while len(times) < REPEATS and (sum(times) < PATIENCE or not times):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


if __name__ == "__main__":
    main(sys.argv[1])
