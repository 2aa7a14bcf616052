"""Abaqus files as Abaqus/CAE, HyperMesh, Gmsh and people write them."""

import pytest

from tests.triphase.readers.test_mesh_files import extent, strain, write
from triphase.common.errors import InputError
from triphase.readers.meshes import read_mesh

# A column of five unit squares; nodes 2k + 1 and 2k + 2 are at height k.
NODES = "*Node\n" + "".join(f"{k + 1}, {k % 2}., {k // 2}.\n" for k in range(12))
CELLS = "".join(f"{k + 1}, {2 * k + 1}, {2 * k + 2}, {2 * k + 4}, {2 * k + 3}\n" for k in range(5))
COLUMN = f"{NODES}*Element, type=CPE4\n{CELLS}"
SQUARE = "*Node\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n*Element, type=CPE4\n1,1,2,3,4\n"
SECTION = "*Elset, elset=Set-1\n1,\n*Solid Section, elset=Set-1, material=m\n,\n"


def part(name, more=""):
    return f"*Part, name={name}\n{SQUARE}{SECTION}{more}*End Part\n"


def instance(name, of, place=""):
    return f"*Instance, name={name}, part={of}\n{place}\n*End Instance\n"


@pytest.fixture
def read(tmp_path):
    return lambda text: read_mesh(write(tmp_path / "a.inp", text))


def regions(mesh):
    """The lowest and highest corner of each."""
    at = {block.region: mesh.points[block.cells.ravel()].round(9) for block in mesh.blocks}
    return {name: [own.min(axis=0).tolist(), own.max(axis=0).tolist()] for name, own in at.items()}


@pytest.mark.parametrize(
    "clay",
    [
        "*Elset, elset=Clay, gen\n2, 5, 1",
        "*ELSET,GENERATE,ELSET=Clay\n2,5",
        '*els , EL = "Clay" , G\n2, 5,',
        "*Elset,\n** a comment\n elset=Clay,\n generate\n2, 5, 1",
        "*Elset, elset=Clay,\n2, 3,\n4, 5",
        "*Elset, elset=Clay, generate\n2, 9999999",
        "*Elset, elset=Clay, generate\n2, 4, 2\n3, 5, 2",
        "*Elset, elset=Clay\n2, 3\n*Elset, elset=CLAY\n4, 5",
        '*Elset, elset="a, b.c", internal\n2, 3\n*Elset, elset=Clay\n"A, b.c", 4, 5',
        "**HMNAME COMP 1 Clay\n*ELSET, ELSET=Clay\n       2,       3,\t4,       5\n*****",
    ],
)
def test_spellings_of_a_set(read, clay):
    assert regions(read(COLUMN + clay)) == {"soil": [[0, 0], [1, 1]], "Clay": [[0, 1], [1, 5]]}


def test_continued_and_abbreviated_keywords(read):
    nodes = NODES.replace("*Node", "*NOD,").replace("5.", "0.5D+1")
    cells = CELLS.replace("1, 1, 2,", "1, 1, 2,\n")
    mesh = read(f"{nodes}*Elem, ty=cpe4p,\n els=Clay\n{cells}*Element Output, elset=X\nS, E")
    assert regions(mesh) == {"Clay": [[0, 0], [1, 5]]}


def test_two_parts_keep_their_sets_apart(read):
    edge = "*Nset, nset=bottom\n1, 2\n"
    text = part("Clay", edge) + part("Sand", edge + "*Nset, nset=Crest\n3, 4\n")
    mesh = read(text + instance("a", "Clay") + instance("b", "Sand", "3, 0, 0"))
    assert regions(mesh) == {"Clay_Set-1": [[0, 0], [1, 1]], "Sand_Set-1": [[3, 0], [4, 1]]}
    assert extent(mesh, "Clay_bottom") == [[0, 0], [1, 0]]
    assert extent(mesh, "Sand_bottom") == [[3, 0], [4, 0]]
    assert extent(mesh, "Crest") == [[3, 1], [4, 1]]
    assert "bottom" not in mesh.boundaries


def test_the_assembly_keeps_a_name_that_a_part_uses_too(read):
    text = part("P", "*Nset, nset=Set-1\n1, 2\n") + instance("P-1", "P")
    mesh = read(text + "*Nset, nset=Set-1, inst=P-1\n3, 4\n*Elset, elset=Set-1, inst=P-1\n1")
    assert mesh.regions == ("Set-1",)
    assert extent(mesh, "Set-1") == [[0, 1], [1, 1]]
    assert extent(mesh, "P_Set-1") == [[0, 0], [1, 0]]


def test_instances_of_one_part(read):
    text = part("P", "*Surface, name=Lid\nSet-1, S3\n") + instance("a", "P")
    text += instance('"b 1"', "P", "3.D0, 0., 0.\n3., 0., 0., 3., 0., 1., -90.")
    mesh = read(text + '*Nset, nset=Feet\na.1, a.2, "b 1".1, "b 1.2"')
    assert regions(mesh) == {"Set-1": [[0, -1], [4, 1]]}
    assert extent(mesh, "a_Lid") == [[0, 1], [1, 1]]
    assert extent(mesh, "b 1_Lid") == [[4, -1], [4, 0]]
    assert len(mesh.boundaries["Lid"]) == len(mesh.boundaries["Feet"]) == 2


def test_independent_instances_hold_their_own_mesh(read):
    text = "*Part, name=P\n*End Part\n" + instance("a", "P", SQUARE + SECTION)
    mesh = read(text + instance("b", "P", f"0, 2\n{SQUARE}{SECTION}"))
    assert regions(mesh) == {"a_Set-1": [[0, 0], [1, 1]], "b_Set-1": [[0, 2], [1, 3]]}


@pytest.mark.parametrize(
    "sections", ["", "*Solid Section, elset=Clay\n*Solid Section, elset=Sand\n"]
)
def test_a_node_set_leaves_the_region_of_its_name_alone(read, sections):
    sets = "*Elset, elset=Clay\n1\n*Elset, elset=Sand\n2, 3, 4, 5\n*Nset, nset=Clay\n1, 2\n"
    mesh = read(COLUMN + sets + sections)
    assert regions(mesh) == {"Clay": [[0, 0], [1, 1]], "Sand": [[0, 1], [1, 5]]}
    assert extent(mesh, "Clay") == [[0, 0], [1, 0]]


def test_the_cells_beside_an_edge_set_are_no_region(read):
    assert read(COLUMN + "*Nset, nset=Lid\n11, 12\n*Elset, elset=Lid\n5").regions == ("soil",)


def test_a_surface_and_sets_of_one_name_stay_apart(read):
    text = "*Surface, name=A\n5, S3\n*Nset, nset=A\n1, 2\n*Element, type=T2D2, elset=A\n9, 1, 3"
    mesh = read(COLUMN + text)
    assert extent(mesh, "A") == [[0, 5], [1, 5]]
    assert extent(mesh, "A_nodes") == [[0, 0], [1, 0]]
    assert extent(mesh, "A_elements") == [[0, 0], [0, 1]]


def test_free_and_combined_surfaces(read):
    text = "*Surface, name=Cap\n5,\n*Surface, name=Lid\n5, s3\n"
    mesh = read(COLUMN + text + "*Surface, name=Ears, combine=difference\nCap, Lid")
    assert [len(mesh.boundaries[name]) for name in ("Cap", "Lid", "Ears")] == [3, 1, 2]


def test_a_flat_file_places_its_instances_with_systems(read):
    other = "*Node\n5,0,0\n6,2,0\n7,2,1\n8,0,1\n*Element, type=CPE4, elset=B\n2,5,6,7,8\n"
    mesh = read(f"*System\n5,0,0, 5,1,0\n4,0,0\n{other}*System\n{SQUARE}")
    assert regions(mesh) == {"B": [[4, 0], [5, 2]], "soil": [[0, 0], [1, 1]]}
    assert regions(read(f"*System\n5, 6, 0\n{SQUARE}")) == {"soil": [[5, 6], [6, 7]]}


def test_cylindrical_nodes(read):
    mesh = read("*Node, system=C\n1,0,0\n2,2,0\n3,3,90\n*Element, type=CPE3\n1,1,2,3")
    assert regions(mesh) == {"soil": [[0, 0], [2, 3]]}


def test_tied_instances_are_joined(tmp_path, read):
    text = part("A", "*Surface, name=S\n1, S3\n") + part("B", "*Surface, name=S\n1, S1\n")
    text += instance("a", "A") + instance("b", "B", "0, 1, 0")
    with pytest.raises(InputError, match=r"coincide .* a\.1, b\.1 .*\*Tie"):
        read(text)
    tied = write(tmp_path / "a.inp", text + "*Tie, name=T, adjust=yes\nb.S, a.S")
    assert strain(tied) == pytest.approx(0.01)


def test_faces_in_three_dimensions(read):
    nodes = "*Node\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n*Element, type=C3D4P, elset=A\n1,1,2,3,4\n"
    skin = "*Element, type=CPS3, elset=Floor\n2,1,2,3\n*Surface, name=Skin\nFloor, SPOS\n"
    mesh = read(nodes + skin + "*Solid Section, elset=A\n*Surface, name=Wall\nA, S2")
    assert extent(mesh, "Floor") == extent(mesh, "Skin") == [[0, 0, 0], [1, 1, 0]]
    assert extent(mesh, "Wall") == [[0, 0, 0], [1, 0, 1]]


def test_included_files(tmp_path, read):
    (tmp_path / "Mesh").mkdir()
    write(tmp_path / "Mesh" / "all.inp", "*Node\n*Inc, i=Mesh\\NODES.txt\n")
    write(tmp_path / "Mesh" / "nodes.txt", NODES.removeprefix("*Node\n"))
    cells = write(tmp_path / "my cells.txt", CELLS)
    text = '*Include, input=Mesh/all.inp\n*Element, type=CPE4, input="C:\\jobs\\my cells.txt"'
    assert regions(read(text)) == {"soil": [[0, 0], [1, 5]]}
    write(cells, CELLS.replace("2, 3, 4", "2, x, 4"))
    with pytest.raises(InputError, match="my cells.txt, line 2: '2, x, 4"):
        read(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("*Nset, nset=A, generate\n1, 49999999, 1", "line 21: generates 49999999 .* only 12"),
        ("*Elset, elset=A, generate\n5, 2", "line 21: `generate` takes"),
        ("*Elset, elset=A, genrate\n2, 5, 1", "line 20: 'genrate' is no parameter"),
        ("*Elset, elset=A, in=b\n2", "may be `instance` or `input`"),
        ("*El, elset=A\n2", r"may be \*element or \*elset"),
        ("*Elset, elset=A, instance=b\n2", "no instance 'b'"),
        ("*Elset\n2", "lacks its parameter `elset=`"),
        ("*Solid Section, elset=A", "elset 'A', which is not defined"),
        ("*Instance, name=a, part=P\n*End Instance", "no part 'P'"),
        ("*Ngen\n1, 50000000", r"line 20: .*\*ngen are not read"),
        ("*Elgen\n1, 50000000", r"line 20: .*\*elgen are not read"),
        ("*Node\n20, <width>, 0", r"line 21: values set by \*Parameter"),
        ("*Element, type=B21\n9, 1, 2", "cell 9 is a B21"),
        ("*Element, type=CPE3\n9, 1, 2, 77", "line 21: cell 9 uses node 77"),
        ("*Surface, name=A\n1, S5", "cell 1 has no face S5"),
        ("*Include, input=a.inp", "line 20: .*circle"),
        ("*Include, input=b.inp", "line 20: includes 'b.inp', which is missing"),
    ],
)
def test_refusals_give_the_line_and_the_true_reason(read, text, words):
    with pytest.raises(InputError, match=words):
        read(COLUMN + text)


def test_a_small_file_cannot_expand_without_bound(tmp_path, read):
    nodes = "*Node, nset=All\n" + "".join(f"{k}, {k}, 0\n" for k in range(1, 5001))
    with pytest.raises(InputError, match="list the whole mesh"):
        read(nodes + "*Nset, nset=A\n" + "All\n" * 1000)
    copies = "".join(instance(f"i{k}", "P") for k in range(5000))
    with pytest.raises(InputError, match="with this instance, the assembly is too large"):
        read(f"*Part, name=P\n{nodes}*End Part\n{copies}")
    for level in range(8):
        write(tmp_path / f"{level}.inp", f"*Include, input={level + 1}.inp\n" * 10 * (level < 7))
    with pytest.raises(InputError, match="too many files"):
        read("*Include, input=0.inp")
