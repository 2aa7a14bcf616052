"""Mesh files: a format's reader gives a `Listing`, which is checked and made a `fem.mesh.Mesh`."""

from pathlib import Path

import numpy as np

from fem.mesh import Mesh
from triphase.common.errors import InputError
from triphase.readers.meshes import abaqus, gmsh, vtu
from triphase.readers.meshes.assembly import assemble

__all__ = ["read_mesh"]

READERS = {
    ".msh": gmsh.read,
    ".msh2": gmsh.read,
    ".msh4": gmsh.read,
    ".inp": abaqus.read,
    ".vtu": vtu.read,
}


def read_mesh(path: Path, scale: float = 1.0) -> Mesh:
    """The mesh in a file whose unit of length is `scale` metres. Raises `InputError`."""
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError("is not a known kind of mesh. Use Gmsh .msh, Abaqus .inp or .vtu.", path)
    if path.is_file() and not path.stat().st_size:
        raise InputError("is empty. Save or copy the mesh again.", path)
    with np.errstate(all="ignore"):  # what is not finite is refused by name
        return assemble(reader(path), scale)
