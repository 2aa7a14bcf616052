"""Reference elements, meshes of them, and the built-in mesh generators."""

from fem.mesh.mesh import Block, Mask, Mesh, number_sets, place

__all__ = ["Block", "Mask", "Mesh", "number_sets", "place"]
