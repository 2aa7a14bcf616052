"""VTU files in each of the ways that VTK stores an array."""

import base64
import lzma
import zlib

import lz4.block
import numpy as np
import pytest

from triphase.common.errors import InputError
from triphase.readers.meshes import read_mesh

PACKERS = {
    "": None,
    "vtkZLibDataCompressor": zlib.compress,
    "vtkLZMADataCompressor": lzma.compress,
    "vtkLZ4DataCompressor": lambda block: lz4.block.compress(block, store_size=False),
}
BLOCK = 32  # bytes; small, so that arrays have whole and part blocks
ARRAYS = [  # a pixel and a triangle
    ("Points", "Points", "Float64", [0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 3, 0, 0]),
    ("CellData", "MaterialIDs", "Int32", [4, 7]),
    ("Cells", "connectivity", "Int64", [0, 1, 2, 3, 1, 4, 3]),
    ("Cells", "offsets", "Int64", [4, 7]),
    ("Cells", "types", "UInt8", [8, 5]),
]


def vtu(compressor="", storage="inline", order="<", word="UInt64"):
    sections, appended = dict.fromkeys(("Points", "CellData", "Cells"), ""), b""
    for section, name, kind, values in ARRAYS:
        data = np.array(values, np.dtype(kind.lower()).newbyteorder(order)).tobytes()
        header = [len(data)]
        if pack := PACKERS[compressor]:
            blocks = [pack(data[at : at + BLOCK]) for at in range(0, len(data), BLOCK)]
            header = [len(blocks), BLOCK, len(data) % BLOCK, *map(len, blocks)]
            data = b"".join(blocks)
        pieces = np.array(header, np.dtype(word.lower()).newbyteorder(order)).tobytes(), data
        stored = b"".join(pieces if storage == "raw" else map(base64.b64encode, pieces))
        tag = f'<DataArray type="{kind}" Name="{name}"'
        if storage == "inline":
            sections[section] += f'{tag} format="binary">\n{stored.decode()}\n</DataArray>'
        else:
            sections[section] += f'{tag} format="appended" offset="{len(appended)}  "/>'
            appended += stored
    body = "".join(f"<{name}>{text}</{name}>" for name, text in sections.items())
    text = f"""<VTKFile type="UnstructuredGrid" header_type="{word}" compressor="{compressor}"
        byte_order="{"Big" if order == ">" else "Little"}Endian"><UnstructuredGrid>
        <Piece NumberOfPoints="5" NumberOfCells="2">{body}</Piece></UnstructuredGrid>"""
    if appended:
        appended = b'<AppendedData encoding="%s">\n _%s\n</AppendedData>' % (
            storage.encode(),
            appended,
        )
    return text.encode() + appended + b"</VTKFile>"


@pytest.mark.parametrize(("order", "word"), [("<", "UInt64"), (">", "UInt32")])
@pytest.mark.parametrize("storage", ["inline", "base64", "raw"])
@pytest.mark.parametrize("compressor", PACKERS)
def test_every_storage_gives_the_same_mesh(tmp_path, compressor, storage, order, word):
    (tmp_path / "a.vtu").write_bytes(vtu(compressor, storage, order, word))
    mesh = read_mesh(tmp_path / "a.vtu")
    corners = {b.region: mesh.points[b.cells[0, : b.element.n_corners]] for b in mesh.blocks}
    assert corners["region_4"].tolist() == [[0, 0], [1, 0], [1, 1], [0, 1]]
    assert corners["region_7"].tolist() == [[1, 0], [3, 0], [1, 1]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b'Cells="2"', b'Cells="50000000"', "line 3: .*50000000.* too large"),
        (b'Points="5"', b'Points="99999999999999999999"', "line 3: .* too large"),
        (b'Points="5"', b'Points="6"', "line 3: its array of points does not hold the 18"),
        (b"vtkLZ4", b"vtkZstd", "packed by vtkZstdDataCompressor"),
        (b"vtkLZ4", b"vtkZLib", "array of cell types"),
        (b"UnstructuredGrid", b"PolyData", "its type is PolyData"),
    ],
)
def test_refusals_give_the_true_reason(tmp_path, old, new, words):
    (tmp_path / "a.vtu").write_bytes(vtu("vtkLZ4DataCompressor").replace(old, new))
    with pytest.raises(InputError, match=words):
        read_mesh(tmp_path / "a.vtu")
