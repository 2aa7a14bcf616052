"""One class for each kind of boundary condition. docs/architecture.md shows how to add one."""
