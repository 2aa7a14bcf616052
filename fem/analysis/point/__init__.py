"""A uniform specimen as one material point under mixed control, with the kernels of a mesh."""
