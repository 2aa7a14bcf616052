"""Reference elements, meshes of them, and the built-in mesh generators."""

from fem.mesh.mesh import MAX_CELLS, Block, Mask, Mesh, number_sets, place

__all__ = ["MAX_CELLS", "Block", "Mask", "Mesh", "number_sets", "place"]
