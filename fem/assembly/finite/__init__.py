"""Finite strain: the equations of `fem.assembly`, written on the body as it is now."""
