"""The returns of the Mohr-Coulomb law: to a fixed surface, and to one that softens."""
