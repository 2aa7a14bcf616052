"""Gmsh 2.2 and 4.1, as text or binary.

meshio drops the cells' numbers, keeps one physical group of an entity and fails on SaveAll.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np

from fem.mesh import MAX_CELLS
from triphase.common.errors import InputError
from triphase.readers.meshes.files import as_text, read_bytes
from triphase.readers.meshes.listing import MAX_NODES, TOO_LARGE, USABLE, Listing

# Gmsh's type: the shape, its dimension and its number of nodes.
TYPES = {
    1: ("line", 1, 2), 2: ("triangle", 2, 3), 3: ("quad", 2, 4), 4: ("tetra", 3, 4),
    5: ("hexahedron", 3, 8), 6: ("prism", 3, 6), 7: ("pyramid", 3, 5), 8: ("line3", 1, 3),
    9: ("triangle6", 2, 6), 10: ("quad9", 2, 9), 11: ("tetra10", 3, 10),
    12: ("hexahedron27", 3, 27), 13: ("prism", 3, 18), 14: ("pyramid", 3, 14),
    15: ("vertex", 0, 1), 16: ("quad8", 2, 8), 17: ("hexahedron20", 3, 20),
}  # fmt: skip
_BRICK = (*range(9), 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15)
TO_VTK = {11: (*range(8), 9, 8), 12: _BRICK, 17: _BRICK}
PARAMETERS_2 = (0, 1, 2, 0)  # of a parametric node in format 2.2, by the dimension of its entity
INT, SIZE, REAL = "<i4", "<u8", "<f8"
NEEDS_AGAIN = "Save or copy the mesh again."


def read(path: Path) -> Listing:
    """Raises `InputError`."""
    listing, raw = Listing(path), read_bytes(path)
    if b"$MeshFormat" not in raw:  # perhaps UTF-16
        raw = as_text(raw, path).encode()
    header = re.search(rb"\$MeshFormat\s+([\d.]+)\s+([01])\s+(\d+)", raw)
    if header is None:
        raise listing.error("is not a Gmsh mesh: it has no $MeshFormat. Save it from Gmsh.")
    version, binary = header[1].decode(), header[2] == b"1"
    if version not in ("2", "2.0", "2.1", "2.2", "4.1") or (binary and header[3] != b"8"):
        raise listing.error(
            f"is in a form of format {version} that is not read. Save it as 4.1 or 2.2."
        )
    if b"$PartitionedEntities" in raw:
        raise listing.error("is partitioned. Save the mesh in one piece.")
    file = _File(listing, raw, binary)
    try:
        (file.read_4 if version == "4.1" else file.read_2)()
    except InputError:
        raise
    except (ValueError, IndexError, OverflowError):
        raise file.error(f"its ${file.section} section is damaged. {NEEDS_AGAIN}") from None
    if any(dim for dim, _ in file.names) and not any(cell.groups for cell in listing.cells):
        cure = "Format 2.2 loses them with SaveAll: turn that off, or save as 4.1."
        raise listing.error(f"names physical groups, but no cell is in one. {cure}")
    return listing


class _File:
    """Takes numbers in turn from one section after another."""

    def __init__(self, listing: Listing, raw: bytes, binary: bool) -> None:
        self.listing, self.raw, self.binary = listing, raw, binary
        self.body: Any = b""
        self.at, self.section = 0, ""
        names = self.find("PhysicalNames") if b"$PhysicalNames" in raw else b""
        rows = re.findall(r'(\d+)\s+(\d+)\s+"(.*)"', as_text(names, listing.path))
        self.names = {(int(dim), int(tag)): name for dim, tag, name in rows if name}

    def error(self, message: str) -> InputError:
        """An error at the first line of the open section."""
        start = self.raw.find(f"${self.section}".encode())
        return self.listing.error(
            message, None if self.binary else len(self.raw[: start + 1].splitlines())
        )

    def announced(self, count: int, what: str) -> int:
        """The number of nodes or cells that a section says it holds."""
        if count > (MAX_NODES if what == "nodes" else MAX_CELLS):
            raise self.error(f"announces {count} {what}, which {TOO_LARGE}")
        return count

    def find(self, section: str) -> bytes:
        start = re.search(rf"\${section}[ \t]*(\r?\n|\r)".encode(), self.raw)
        end = self.raw.find(f"$End{section}".encode(), start.end()) if start else -1
        if start is None or end < 0:
            raise self.listing.error(
                f"is cut short: it has no whole ${section} section. {NEEDS_AGAIN}"
            )
        return self.raw[start.end() : end]

    def open(self, section: str) -> None:
        self.section, self.at, body = section, 0, self.find(section)
        self.body = body if self.binary else np.array(body.split(), dtype=float)

    def close(self) -> None:
        if len(self.body[self.at :].strip() if self.binary else self.body[self.at :]):
            raise ValueError("more numbers than were announced")

    def take(self, kind: Any, count: int) -> Any:
        if not 0 <= count <= len(self.body) - self.at:
            raise ValueError("fewer numbers than were announced")
        if self.binary:
            values = np.frombuffer(self.body, kind, count, self.at)
            self.at += values.nbytes
            return values
        self.at += count
        values = self.body[self.at - count : self.at]
        if kind != REAL and not np.isfinite(values).all():
            raise ValueError("not an integer")
        return values if kind == REAL else values.astype(np.int64)

    def ints(self, kind: str, count: int) -> list[int]:
        return list(self.take(kind, count).tolist())

    def count_2(self) -> int:
        """Format 2.2 gives a section's length as text, even in a binary file."""
        if not self.binary:
            return self.ints(INT, 1)[0]
        self.at = self.body.index(b"\n") + 1
        return int(self.body[: self.at])

    def n_nodes(self, kind: int, label: int) -> int:
        if kind not in TYPES:
            raise self.listing.error(
                f"cell {label} has Gmsh type {kind}, which cannot be used. {USABLE}"
            )
        return TYPES[kind][2]

    def add(self, label: int, kind: int, nodes: list[int], tags: list[int]) -> None:
        shape, dim, _ = TYPES[kind]
        nodes = [nodes[k] for k in TO_VTK[kind]] if kind in TO_VTK else nodes
        groups = [self.names.get((dim, abs(tag)), abs(tag)) for tag in tags if tag]
        self.listing.add(label, shape, nodes, groups)

    def parametric_node_2(self) -> tuple[int, list[float]]:
        """A node is followed by its entity, and its place along that curve or on that surface."""
        tag, point = self.ints(INT, 1)[0], self.take(REAL, 3).tolist()
        dim, _entity = self.ints(INT, 2)
        self.take(REAL, PARAMETERS_2[dim])
        return tag, point

    def nodes_2(self) -> None:
        parametric = b"$ParametricNodes" in self.raw
        self.open("ParametricNodes" if parametric else "Nodes")
        count = self.announced(self.count_2(), "nodes")
        if parametric:
            self.listing.nodes.update(self.parametric_node_2() for _ in range(count))
            return
        if self.binary:
            rows = self.take([("tag", INT), ("at", REAL, 3)], count)
            tags, points = rows["tag"], rows["at"]
        else:
            rows = self.take(REAL, 4 * count).reshape(-1, 4)
            tags, points = rows[:, 0], rows[:, 1:]
        self.listing.nodes.update(zip(map(int, tags), points.tolist(), strict=True))

    def read_2(self) -> None:
        self.nodes_2()
        self.close()
        self.open("Elements")
        alike = 0
        for _ in range(self.announced(self.count_2(), "cells")):
            if not self.binary:
                label, kind, n_tags = self.ints(INT, 3)
            else:
                if not alike:
                    kind, alike, n_tags = self.ints(INT, 3)
                label, alike = self.ints(INT, 1)[0], alike - 1
            row = self.ints(INT, n_tags + self.n_nodes(kind, label))
            self.add(label, kind, row[n_tags:], row[: min(n_tags, 1)])
        self.close()

    def blocks_4(self, what: str) -> int:
        blocks, count, _lowest, _highest = self.ints(SIZE, 4)
        self.announced(count, what)
        return blocks

    def read_4(self) -> None:
        physical = {}
        if b"$Entities" in self.raw:
            self.open("Entities")
            for dim, count in enumerate(self.ints(SIZE, 4)):
                for _ in range(count):
                    entity = self.ints(INT, 1)[0]
                    self.take(REAL, 6 if dim else 3)
                    physical[dim, entity] = self.ints(INT, self.ints(SIZE, 1)[0])
                    self.take(INT, self.ints(SIZE, 1)[0] if dim else 0)
        self.open("Nodes")
        for _ in range(self.blocks_4("nodes")):
            (dim, _entity, parametric), count = self.ints(INT, 3), self.ints(SIZE, 1)[0]
            tags, width = self.ints(SIZE, count), 3 + dim * parametric
            points = self.take(REAL, count * width).reshape(-1, width)[:, :3]
            self.listing.nodes.update(zip(tags, points.tolist(), strict=True))
        self.close()
        self.open("Elements")
        for _ in range(self.blocks_4("cells")):
            (dim, entity, kind), count = self.ints(INT, 3), self.ints(SIZE, 1)[0]
            width = 1 + self.n_nodes(kind, 0 if kind in TYPES else self.ints(SIZE, 1)[0])
            for label, *nodes in self.take(SIZE, count * width).reshape(-1, width).tolist():
                self.add(label, kind, nodes, physical.get((dim, entity), []))
        self.close()
