"""Time and memory, beside other solvers in the same run."""
