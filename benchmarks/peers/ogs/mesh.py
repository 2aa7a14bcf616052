"""Structured quadratic meshes, written as OpenGeoSys reads them."""

import itertools
import sys

import meshio
import numpy as np

# node offsets on the doubled grid, VTK order
LINE3 = [(0,), (2,), (1,)]
QUAD8 = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
HEX20 = (
    [q + (0,) for q in QUAD8[:4]]
    + [q + (2,) for q in QUAD8[:4]]
    + [q + (0,) for q in QUAD8[4:]]
    + [q + (2,) for q in QUAD8[4:]]
    + [q + (1,) for q in QUAD8[:4]]
)
SHAPE = {1: ("line3", LINE3), 2: ("quad8", QUAD8), 3: ("hexahedron20", HEX20)}


class Box:
    """Uniform quad8 / hex20 mesh of [0, size]; the last axis points up."""

    def __init__(self, size, n, out):
        self.size, self.n, self.out, self.dim = size, n, out, len(n)
        grid = [
            g
            for g in itertools.product(*[range(2 * k + 1) for k in n])
            if sum(i % 2 for i in g) <= 1
        ]
        self.id = {g: i for i, g in enumerate(grid)}
        self.xyz = np.zeros((len(grid), 3))
        self.xyz[:, : self.dim] = np.array(grid) * np.array(size) / (2 * np.array(n))
        self.elems = list(itertools.product(*map(range, n)))
        kind, off = SHAPE[self.dim]
        conn = [[self.node(e, o) for o in off] for e in self.elems]
        meshio.Mesh(
            self.xyz,
            [(kind, np.array(conn))],
            point_data={"bulk_node_ids": np.arange(len(grid), dtype=np.uint64)},
        ).write(out / "soil.vtu")
        self.names = ["soil"]
        for a in range(self.dim):
            for side in (0, 1):
                self.face("xyz"[a] + str(side), a, side)

    def node(self, e, off):
        return self.id[tuple(2 * i + o for i, o in zip(e, off, strict=True))]

    def face(self, name, axis, side, keep=lambda centre: True):
        kind, off = SHAPE[self.dim - 1]
        conn, owner = [], []
        for k, e in enumerate(self.elems):
            if e[axis] == side * (self.n[axis] - 1):
                c = [self.node(e, o[:axis] + (2 * side,) + o[axis:]) for o in off]
                if keep(self.xyz[c].mean(0)):
                    conn.append(c)
                    owner.append(k)
        ids, local = np.unique(conn, return_inverse=True)
        meshio.Mesh(
            self.xyz[ids],
            [(kind, local.reshape(len(conn), -1))],
            point_data={"bulk_node_ids": ids.astype(np.uint64)},
            cell_data={"bulk_element_ids": [np.array(owner, np.uint64)]},
        ).write(self.out / f"{name}.vtu")
        self.names.append(name)

    def at(self, *x):
        d = np.abs(self.xyz[:, : self.dim] - x).sum(1)
        if d.min() > 1e-9:
            sys.exit(f"sample point {x} is not a node: choose another N")
        return int(d.argmin())
