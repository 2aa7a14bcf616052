"""Relative permeability laws."""
