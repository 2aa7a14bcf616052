"""Case files: YAML text -> `Document` -> validated `Case` -> `fem.problem.Problem`."""

from triphase.case.case import Case, build_problem, read_case

__all__ = ["Case", "build_problem", "read_case"]
