"""Verification against independent answers. Each benchmark runs with `python -m`."""
