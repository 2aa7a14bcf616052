"""Compile kernels with numba, and cache them on disk."""
