import struct
from pathlib import Path

import meshio
import numpy as np
import pytest

import triphase
from fem.mesh import grids
from triphase.common.errors import InputError
from triphase.execution.case import build_problem, read_case
from triphase.readers.meshes import read_mesh

SAMPLES = Path(__file__).parent / "meshes"
NODES = {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (0, 1), 5: (2, 0), 6: (2, 1), 99: (7, 7)}
QUAD, TRIANGLES = "11 3 2 1 1 1 2 3 4", ["12 2 2 2 2 2 5 6", "13 2 2 2 2 2 3 6"]

GMSH_4 = """$MeshFormat\n4.1 0 8\n$EndMeshFormat
$PhysicalNames\n3\n1 1 "base"\n1 2 "fixed"\n2 1 "clay"\n$EndPhysicalNames
$Entities\n0 2 1 0\n1 0 0 0 1 0 0 2 1 2 0\n2 1 0 0 1 1 0 0 0\n1 0 0 0 1 1 0 1 1 0\n$EndEntities
$Nodes\n1 4 1 4\n2 1 0 4\n1\n2\n3\n4\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n$EndNodes
$Elements\n3 3 1 3\n1 1 1 1\n1 1 2\n1 2 1 1\n2 2 3\n2 1 3 1\n3 1 2 3 4\n$EndElements
"""
ABAQUS = """** made for this test
*Part, name=Ground
*Node\n1, 0, 0\n2, 1, 0\n3, 1, 1\n4, 0, 1\n5, 2, 0\n6, 2, 1
*Element, type=CPE4P, elset=All\n7, 1, 2,\n3, 4\n8, 2, 5, 6, 3
*Elset, elset=Clay\n7,
*Elset, elset=Sand\n8,
*Solid Section, elset=CLAY, material=a
*Solid Section, elset=Sand, material=b
*End Part
*Assembly, name=A
*Instance, name=G-1, part=Ground\n10, 0, 0\n10, 0, 0, 10, 0, 1, 90
*End Instance
*Nset, nset=Wall, instance=G-1, generate\n1, 4, 3
*Elset, elset=_s, internal, instance=G-1\n8
*Surface, name=Crest\n_s, S2
*End Assembly
"""


def write(path, text):
    path.write_text(text)
    return path


def gmsh_2(folder, cells, nodes=NODES, form="{} {} 0"):
    rows = [f"{tag} {form.format(*at)}" for tag, at in nodes.items()]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(rows), *rows, "$EndNodes"]
    lines += ["$Elements", len(cells), *cells, "$EndElements"]
    return write(folder / "site.msh", "\n".join(map(str, lines)))


def extent(mesh, name):
    at = mesh.points[mesh.sides.nodes[np.isin(mesh.sides.face, mesh.boundaries[name])].ravel()]
    return np.round([at.min(axis=0), at.max(axis=0)], 9).tolist()


def pressed(path):
    """10 kPa on top: with E = 1 MPa and no Poisson effect, 1 % strain."""
    mesh = read_mesh(path)
    side = {name.lower(): name for name in mesh.boundaries}
    soil = {"mechanics": {"model": "linear_elastic", "young": 1000, "poisson": 0}}
    held = dict.fromkeys(("ux", "uy", "uz")[: mesh.dim], 0)
    boundaries = {side["bottom"]: held, side["top"]: {"pressure": 10}}
    return {
        "geometry": "3d" if mesh.dim == 3 else "plane_strain",
        "fluids": [],
        "mesh": {"file": path},
        "materials": dict.fromkeys(mesh.regions, soil),
        "stages": [{"name": "press", "steps": 1, "boundaries": boundaries}],
    }


def strain(path):
    mesh, end = read_mesh(path), triphase.run(pressed(path)).summary["stages"]["press"]["end"]
    return -2 * end["mean.u" + "xyz"[mesh.dim - 1]] / np.ptp(mesh.points[:, -1])


@pytest.mark.parametrize("form", ["{} {} 0", "{} 3 {}", "-1 {} {}"])
def test_mixed_clockwise_and_repeated_cells_in_any_plane(tmp_path, form):
    edges = ["20 1 2 5 1 1 2", "21 1 2 6 1 1 2", "22 15 2 0 1 99"]
    path = gmsh_2(tmp_path, [QUAD, *TRIANGLES, "14 3 2 1 1 2 3 4 1", *edges], form=form)
    mesh = read_mesh(path)
    assert [(b.region, len(b.cells)) for b in mesh.blocks] == [("region_1", 1), ("region_2", 2)]
    assert extent(mesh, "boundary_5") == extent(mesh, "boundary_6") == [[0, 0], [1, 0]]
    assert extent(mesh, "top") == [[0, 1], [2, 1]]
    assert strain(path) == pytest.approx(0.01)


def test_gmsh_4_with_save_all_and_an_edge_in_two_groups(tmp_path):
    mesh = read_mesh(write(tmp_path / "a.msh", GMSH_4), scale=2)
    assert mesh.regions == ("clay",)
    assert set(mesh.boundaries) == {"base", "fixed", "left", "right", "bottom", "top"}
    assert extent(mesh, "base") == extent(mesh, "fixed") == [[0, 0], [2, 0]]


def test_abaqus_instances_sections_sets_and_surfaces(tmp_path):
    mesh = read_mesh(write(tmp_path / "a.inp", ABAQUS))
    assert mesh.regions == ("Clay", "Sand")
    assert extent(mesh, "Wall") == [[9, 0], [10, 0]]
    assert extent(mesh, "Crest") == [[9, 2], [10, 2]]


@pytest.mark.parametrize("simplices", [False, True])
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(
    ("kind", "binary"),
    [("gmsh22", False), ("gmsh22", True), ("gmsh", False), ("gmsh", True), ("vtu", True)],
)
def test_mirrored_quadratic_cells_as_meshio_writes_them(tmp_path, kind, binary, dim, simplices):
    grid = (grids.rectangle if dim == 2 else grids.box)(*[[0, 1, 3]] * dim, simplices)
    block, points = grid.blocks[0], np.pad(-grid.points, ((0, 0), (0, 3 - dim))) * [-1, 1, -1]
    path = tmp_path / ("a.vtu" if kind == "vtu" else "a.msh")
    meshio.write(
        path, meshio.Mesh(points, [(block.element.name, block.cells)]), kind, binary=binary
    )
    assert read_mesh(path).regions == ("soil",)
    assert strain(path) == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("cells", "nodes", "words"),
    [
        (["11 3 2 1 1 1 2 3 4"], {3: (0.2, 0.2)}, "cell 11 .* tangled"),
        ([QUAD, "15 2 2 1 1 1 2 5"], {}, "cell 15 .* flat"),
        ([QUAD, "15 2 2 1 1 2 5 3"], {5: (0.5, 0.5)}, "cell 15 is inverted"),
        ([QUAD, "15 2 2 1 1 7 5 3"], {7: (1, 0)}, "coincide .* cells 11, 15"),
        ([QUAD, "15 2 2 1 1 2 5 7", "16 2 2 1 1 7 5 3"], {7: (1, 0.3)}, "cell 11 .* hanging"),
        ([QUAD, "15 2 2 1 1 2 5 8"], {}, "cell 15 uses node 8"),
        ([QUAD, "15 6 2 1 1 1 2 3 4 5 6"], {}, "cell 15 .*prism"),
        ([QUAD, "15 21 2 1 1 1 2 3"], {}, "cell 15 has Gmsh type 21"),
        ([QUAD, "15 1 2 4 1 1 3"], {}, "cell 15 of 'boundary_4' is no side"),
        (["15 1 2 4 1 1 2"], {}, "no cells"),
        ([QUAD, TRIANGLES[0], "15 2 2 1 1 2 5 6", TRIANGLES[1]], {}, "cell 12 .* partly overlap"),
    ],
)
def test_an_unusable_mesh_is_refused_by_cell_number(tmp_path, cells, nodes, words):
    with pytest.raises(InputError, match=f"site.msh: .*{words}"):
        read_mesh(gmsh_2(tmp_path, cells, NODES | nodes))


@pytest.mark.parametrize("name", ["a.msh", "a.inp", "a.vtu"])
def test_a_file_cut_short_is_refused_quietly(tmp_path, capfd, name):
    path = tmp_path / name
    meshio.write(tmp_path / "b.vtu", meshio.Mesh(np.eye(3), [("triangle", [[0, 1, 2]])]))
    whole = {"a.msh": GMSH_4, "a.inp": ABAQUS[: ABAQUS.index("*End Part")]}
    text = whole.get(name) or (tmp_path / "b.vtu").read_text()
    for end in range(0, len(text) - 3, 7):
        with pytest.raises(InputError, match=name):
            read_mesh(write(path, text[:end]))
    assert capfd.readouterr() == ("", "")


def test_a_vtu_in_pieces_is_refused(tmp_path):
    path = tmp_path / "a.vtu"
    meshio.write(path, meshio.Mesh(np.eye(3) * [1, 1, 0], [("triangle", [[0, 1, 2]])]))
    text = path.read_text()
    piece = text[text.index("<Piece") : text.index("</UnstructuredGrid")]
    with pytest.raises(InputError, match="several pieces"):
        read_mesh(write(path, text.replace(piece, 2 * piece)))


def test_groups_never_merge_by_their_cleaned_names(tmp_path):
    text = GMSH_4.replace('"base"', '"load+"').replace('"fixed"', '"load*"')
    with pytest.raises(InputError, match=r"'load\*' and 'load\+' would both be"):
        read_mesh(write(tmp_path / "a.msh", text))


@pytest.mark.parametrize("nodes", ["1, 2, 6", "1", "1, 2, 3, 4, 5, 6"])
def test_a_node_set_is_used_whole_or_not_at_all(tmp_path, nodes):
    text = ABAQUS.replace(
        "nset=Wall, instance=G-1, generate\n1, 4, 3", f"nset=bottom, instance=G-1\n{nodes}"
    )
    case = pressed(write(tmp_path / "a.inp", ABAQUS))
    write(tmp_path / "a.inp", text)
    with pytest.raises(InputError, match="node set 'bottom' is no boundary"):
        triphase.run(case)


def test_results_outlive_the_mesh_file(tmp_path):
    from triphase.report import write_report

    path = gmsh_2(tmp_path, [QUAD])
    case = pressed(path)
    stored = triphase.run(case, tmp_path / "out", report=False).case
    assert build_problem(read_case(case, {"mesh.unit": "cm"})).mesh.size == pytest.approx(0.01)
    gmsh_2(tmp_path, TRIANGLES)
    with pytest.raises(InputError, match="has changed"):
        read_case(stored)
    path.unlink()
    write_report(tmp_path / "out")
    assert (tmp_path / "out" / "report.html").exists()


@pytest.mark.parametrize("name", ["cae_cube.inp", "layers_41.msh", "layers_22.msh", "layers.inp"])
def test_blocks_as_other_programs_lay_them_out_compress_evenly(name):
    assert strain(SAMPLES / name) == pytest.approx(0.01)


def test_an_embankment_without_boundary_groups(tmp_path):
    path = gmsh_2(tmp_path, [QUAD, "12 2 2 2 2 2 5 3"])
    assert extent(read_mesh(path), "top") == [[0, 1], [1, 1]]
    assert 0 < strain(path) < 0.01


@pytest.mark.parametrize("binary", [False, True])
def test_parametric_nodes_in_gmsh_2(tmp_path, binary):
    # A node on a point, a curve, a surface and in a volume.
    rows = [
        (1, 0, 0, 0, 0, 1),
        (2, 2, 0, 0, 1, 1, 0.5),
        (3, 2, 3, 0, 2, 1, 7, 8),
        (4, 0, 3, 0, 3, 1),
    ]
    if binary:
        nodes = b"".join(struct.pack(f"<i3d2i{len(row) - 6}d", *row) for row in rows)
        cells = struct.pack("<10i", 3, 1, 2, 11, 1, 1, 1, 2, 3, 4)
    else:
        nodes, cells = "\n".join(" ".join(map(str, row)) for row in rows).encode(), QUAD.encode()
    text = b"$MeshFormat\n2.2 %d 8\n$EndMeshFormat\n$ParametricNodes\n4\n%s\n$EndParametricNodes\n"
    text += b"$Elements\n1\n%s\n$EndElements\n"
    (tmp_path / "a.msh").write_bytes(text % (binary, nodes, cells))
    assert read_mesh(tmp_path / "a.msh").points[:4].tolist() == [[0, 0], [2, 0], [2, 3], [0, 3]]


def test_parametric_nodes_in_gmsh_4(tmp_path):
    text = GMSH_4.replace("2 1 0 4", "2 1 1 4")
    text = text.replace(
        "0 0 0\n1 0 0\n1 1 0\n0 1 0\n", "0 0 0 9 9\n2 0 0 9 9\n2 3 0 9 9\n0 3 0 9 9\n"
    )
    mesh = read_mesh(write(tmp_path / "a.msh", text))
    assert mesh.points[:4].tolist() == [[0, 0], [2, 0], [2, 3], [0, 3]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1 4 1 4", "1 50000000 1 4", "line 16: announces 50000000 nodes"),
        ("3 3 1 3", "3 50000000 1 3", "line 28: announces 50000000 cells"),
        ("2 1 0 4", "2 1 0 50000000", r"line 16: its \$Nodes section is damaged"),
    ],
)
def test_huge_counts_in_a_gmsh_header(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read_mesh(write(tmp_path / "a.msh", GMSH_4.replace(old, new)))


def test_a_mesh_may_be_larger_than_a_table(tmp_path):
    text = GMSH_4 + "$Comments\n" + "x" * 51_000_000 + "\n$EndComments\n"
    assert read_mesh(write(tmp_path / "a.msh", text)).regions == ("clay",)


@pytest.mark.parametrize(("raw", "words"), [(b"", "is empty"), (b"\x1f\x8b\x08", "an archive")])
def test_a_file_that_holds_no_mesh_at_all(tmp_path, raw, words):
    (tmp_path / "a.inp").write_bytes(raw)
    with pytest.raises(InputError, match=words):
        read_mesh(tmp_path / "a.inp")
