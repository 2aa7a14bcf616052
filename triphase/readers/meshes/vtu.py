"""VTK's unstructured grids, through meshio. Cells are numbered from 0, as ParaView shows them."""

import contextlib
import io
import re
from pathlib import Path

import numpy as np

from triphase.readers.meshes.listing import USABLE, Listing

GROUP_ARRAYS = ("materialids", "gmsh:physical", "cellentityids", "region", "material")


def read(path: Path) -> Listing:
    """Raises `InputError`."""
    import meshio

    listing, said = Listing(path), io.StringIO()
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            mesh = meshio.vtu.read(str(path))  # `meshio.read` would exit on a bad file
    except Exception as error:
        cause = f" ({str(error):.80})" if str(error) else ""
        raise listing.error(f"is not a whole VTU file{cause}. Save it again.") from None
    if complaint := " ".join(said.getvalue().split()):  # it has skipped something
        raise listing.error(f"cannot be read in full ({complaint:.200}) {USABLE}")
    if len(re.findall(rb"<Piece\s", path.read_bytes().partition(b"<AppendedData")[0])) > 1:
        raise listing.error("has several pieces. Merge them: in ParaView, with Clean to Grid.")
    arrays = {name.lower(): values for name, values in mesh.cell_data.items()}
    tags = next((arrays[name] for name in GROUP_ARRAYS if name in arrays), None)
    listing.nodes.update(enumerate(mesh.points.tolist()))
    label = 0
    for k, block in enumerate(mesh.cells):
        own = None if tags is None else np.ravel(tags[k])
        if own is not None and (len(own) != len(block) or (own != np.round(own)).any()):
            raise listing.error("its array of regions must hold one whole number for each cell.")
        for row, nodes in enumerate(block.data):
            listing.add(label, block.type, list(nodes), [] if own is None else [int(own[row])])
            label += 1
    return listing
