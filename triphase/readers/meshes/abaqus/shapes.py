"""Abaqus's types of element, and the numbers of their faces."""

import re

from triphase.readers.meshes.abaqus.cards import Card
from triphase.readers.meshes.listing import USABLE

FAMILIES = {
    r"(?:CPE|CPEG|CPS|CAX|CGAX|DC2D|DCAX|M3D|SFM3D|DS|S|STRI)([34689])[A-Z]*5?": {
        3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"},
    r"D?C3D(\d{1,2})[A-Z]*": {
        4: "tetra", 8: "hexahedron", 10: "tetra10", 20: "hexahedron20", 27: "hexahedron27"},
    r"T[23]D([23])[A-Z]*": {2: "line", 3: "line3"},
}  # fmt: skip
FACES = {  # the corners of S1, S2, ...
    "triangle": ("line", ("01", "12", "20")),
    "quad": ("line", ("01", "12", "23", "30")),
    "tetra": ("triangle", ("012", "031", "132", "230")),
    "hexahedron": ("quad", ("0123", "4765", "0451", "1562", "2673", "3740")),
}


def shape_of(card: Card) -> tuple[str, int]:
    """The shape of the cells under an *Element, and their number of nodes."""
    kind = card.required("type").upper()
    for pattern, shapes in FAMILIES.items():
        if (match := re.fullmatch(pattern, kind)) and int(match[1]) in shapes:
            return shapes[int(match[1])], int(match[1])
    label = next(card.data())[0]
    raise card.error(f"cell {label} is a {kind}, which cannot be used. {USABLE}")
