"""The finite element solver. docs/architecture.md maps its folders."""
