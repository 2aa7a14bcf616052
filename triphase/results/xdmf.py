"""fields.xdmf: an index into results.h5 for ParaView."""

import re
from html import escape
from typing import TYPE_CHECKING

from triphase.results.files import RUN_STORE

if TYPE_CHECKING:
    from triphase.results.recorder import Recorder

TOPOLOGIES = {
    "triangle6": "Triangle_6",
    "quad8": "Quadrilateral_8",
    "tetra10": "Tetrahedron_10",
    "hexahedron20": "Hexahedron_20",
}
FRAME = "\0"  # stands for the frame's number in a block's text
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def xdmf_text(record: "Recorder", title: str) -> str:
    """A time series, with the blocks present in each frame."""
    count = len(record.frames)
    attributes = "".join(_attribute(n, shape, count) for n, shape in record.spool.shapes.items())
    points = _data("mesh/points", (len(record.mesh.points), 3))
    blocks = []
    for index, block in enumerate(record.mesh.blocks):
        kind, cells = TOPOLOGIES[block.element.name], block.cells
        text = (
            f'<Topology TopologyType="{kind}" NumberOfElements="{len(cells)}">'
            f"{_data(f'mesh/cells_{index}', cells.shape, 'Int')}</Topology>\n"
            f'<Geometry GeometryType="XYZ">{points}</Geometry>\n{attributes}</Grid>\n'
        )
        blocks.append((block.region, f'<Grid Name="{_text(block.region)}">', text))

    parts = [
        '<?xml version="1.0" encoding="utf-8"?>\n<Xdmf Version="2.0"><Domain>\n'
        f'<Grid Name="{_text(title)}" GridType="Collection" CollectionType="Temporal">\n'
    ]
    latest = {frame["time"]: (index, frame) for index, frame in enumerate(record.frames)}
    for index, frame in latest.values():  # a safety stage takes no time
        time = f'<Time Value="{frame["time"]!r}"/>\n'
        present = [
            (opening, text.replace(FRAME, str(index)))
            for region, opening, text in blocks
            if region in frame["active"]
        ]
        if len(blocks) == 1:
            parts += [opening + time + text for opening, text in present]
        else:
            parts += ['<Grid Name="regions" GridType="Collection" CollectionType="Spatial">', time]
            parts += [opening + text for opening, text in present]
            parts.append("</Grid>\n")
    parts.append("</Grid></Domain></Xdmf>\n")
    return "".join(parts)


def _attribute(name: str, shape: tuple[int, ...], frames: int) -> str:
    """One frame cut out of a field's stack; the selection is start, stride and count."""
    kind = "Scalar" if len(shape) == 1 else "Vector"
    rank = len(shape) + 1
    selection = _numbers((FRAME, *[0] * len(shape), *[1] * rank, 1, *shape))
    return (
        f'<Attribute Name="{_text(name)}" AttributeType="{kind}" Center="Node">'
        f'<DataItem ItemType="HyperSlab" Dimensions="{_numbers(shape)}" Precision="8">'
        f'<DataItem Dimensions="3 {rank}" NumberType="Int">{selection}</DataItem>'
        f"{_data(f'fields/{name}', (frames, *shape))}</DataItem></Attribute>\n"
    )


def _data(path: str, shape: tuple[int, ...], kind: str = "Float") -> str:
    return (
        f'<DataItem Format="HDF" NumberType="{kind}" Precision="8" Dimensions="{_numbers(shape)}">'
        f"{RUN_STORE}:/{_text(path)}</DataItem>"
    )


def _numbers(values: tuple[object, ...]) -> str:
    return " ".join(map(str, values))


def _text(text: str) -> str:
    return escape(NOT_XML.sub(" ", text))
