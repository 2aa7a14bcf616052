"""Fits to public laboratory data, which are not distributed with triphase."""
