"""Boundary conditions: one class for each kind, and what they add up to in a stage."""
