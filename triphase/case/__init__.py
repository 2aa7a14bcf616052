"""Case files: YAML text -> `Document` -> validated sections -> `fem.model.problem.Problem`.

Nothing here solves. `triphase.execution` expands a `test` and resolves `initial.from`.
"""
