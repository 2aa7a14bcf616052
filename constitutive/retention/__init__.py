"""Retention laws: effective saturation from suction."""
