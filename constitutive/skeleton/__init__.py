"""Skeleton laws: effective stress from strain, suction and saturation."""
