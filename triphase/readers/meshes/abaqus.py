"""Abaqus input files: flat, or with parts and instances.

meshio drops the cells' numbers, surfaces and instances, and knows no pore-pressure element.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from triphase.common.errors import InputError
from triphase.readers.meshes.listing import SHAPES, USABLE, Listing
from triphase.readers.tables.decoding import read_bytes, readings

FAMILIES = {
    r"(?:CPE|CPEG|CPS|CAX|DC2D|DCAX|M3D|S|STRI)([34689])[A-Z]*5?": {
        3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"},
    r"D?C3D(\d+)[A-Z]*": {
        4: "tetra", 8: "hexahedron", 10: "tetra10", 20: "hexahedron20", 27: "hexahedron27"},
    r"T[23]D([23])[A-Z]*": {2: "line", 3: "line3"},
}  # fmt: skip
FACES = {  # the corners of S1, S2, ...
    "triangle": ("line", ("01", "12", "20")),
    "quad": ("line", ("01", "12", "23", "30")),
    "tetra": ("triangle", ("012", "031", "132", "230")),
    "hexahedron": ("quad", ("0123", "4765", "0451", "1562", "2673", "3740")),
}
GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "system")
GMSH_ENTITY = re.compile(r"(Line|Surface|Volume)\d+")  # sets that Gmsh adds to the user's own
MAX_GENERATED = 50_000_000
Key = tuple[str, int]  # an instance, and a number within it


@dataclass
class Card:
    """A keyword line, and the rows of data under it."""

    keyword: str
    options: dict[str, str]
    path: Path
    line: int
    rows: list[tuple[int, list[str]]] = field(default_factory=list)

    def error(self, message: str) -> InputError:
        """An error at the line being read."""
        return InputError(message, self.path, self.line)

    def data(self) -> Iterator[list[str]]:
        """The rows, keeping track of the line."""
        for line, row in self.rows:
            self.line = line
            yield row


def read(path: Path) -> Listing:
    """Raises `InputError`."""
    model, parts = _Model(), {}
    block: list[Card] = []
    for card in _cards(path, []):
        if card.keyword in ("part", "instance"):
            block = [card]
        elif card.keyword == "endpart" and block:
            parts[block[0].options.get("name", "").lower()], block = block[1:], []
        elif card.keyword == "endinstance" and block:
            part = parts.get(block[0].options.get("part", "").lower(), [])
            for each in (*part, *block[1:], block[0]):
                model.take(each, block[0].options.get("name", "").lower())
            block = []
        elif block:
            block.append(card)
        else:
            model.take(card, "")
    if block:
        raise block[0].error("is cut short: this block never ends. Write the file again.")
    for name, cards in () if model.cells else parts.items():  # parts, but no assembly
        for card in cards:
            model.take(card, name)
    return model.listing(path)


def _cards(path: Path, cards: list[Card], depth: int = 0) -> list[Card]:
    for number, line in enumerate(next(readings(read_bytes(path), path)).split("\n"), start=1):
        cells = [cell.strip().strip('"') for cell in line.strip().rstrip(", \t").split(",")]
        if cells[0].startswith("**") or not any(cells):
            continue
        if not cells[0].startswith("*"):
            if cards:
                cards[-1].rows.append((number, cells))
            continue
        pairs = (cell.partition("=") for cell in cells[1:])
        options = {key.strip().lower(): value.strip().strip('"') for key, _, value in pairs}
        card = Card(cells[0][1:].replace(" ", "").lower(), options, path, number)
        if card.keyword != "include":
            cards.append(card)
        if "input" in options and card.keyword in ("include", "node", "element"):
            if depth > 8:
                raise card.error("includes files in a circle. Remove one *Include.")
            _cards(path.parent / options["input"].replace("\\", "/"), cards, depth + 1)
    return cards


class _Model:
    """Sets are held by instance and lower-case name, since Abaqus ignores letter case."""

    def __init__(self) -> None:
        self.nodes: dict[Key, list[float]] = {}
        self.cells: dict[Key, tuple[str, list[Key]]] = {}
        self.sets: dict[tuple[str, str, str], list[Key]] = defaultdict(list)
        self.names: dict[str, str] = {}  # as first spelled; internal sets have none
        self.sections: list[tuple[str, str, str]] = []
        self.surfaces: list[tuple[str, Key, int | None]] = []

    def take(self, card: Card, scope: str) -> None:
        if card.keyword in GENERATORS and card.rows or card.keyword in ("ncopy", "elcopy"):
            raise card.error(f"*{card.keyword} is not read. Write out every node and element.")
        try:
            if card.keyword in ("node", "element", "instance", "surface"):
                getattr(self, card.keyword)(card, scope)
            elif card.keyword in ("nset", "elset"):
                self.named_set(card, scope)
            elif card.keyword == "solidsection":
                self.sections.append(("elset", scope, card.options["elset"].lower()))
        except InputError:
            raise
        except (ValueError, KeyError, IndexError):
            raise card.error(f"cannot be read as part of *{card.keyword}. Correct it.") from None

    def enter(self, card: Card, kind: str, scope: str, name: str, members: list[Key]) -> None:
        self.sets[kind, scope, name.lower()] += members
        if name and "internal" not in card.options:
            self.names.setdefault(name.lower(), name)

    def members(self, card: Card, kind: str, scope: str, word: str) -> list[Key]:
        instance, _, name = word.lower().rpartition(".")
        if name.isdecimal():
            return [(instance or scope, int(name))]
        for key in ((kind, scope, word.lower()), (kind, instance, name)):
            if key in self.sets:
                return self.sets[key]
        raise card.error(f"names the set '{word}', which is not defined above it.")

    def node(self, card: Card, scope: str) -> None:
        if card.options.get("system", "r").lower() != "r":
            raise card.error("only rectangular coordinates are read. Convert the nodes.")
        for label, *at in card.data():
            point = [float(x.lower().replace("d", "e") or 0) for x in (*at, "", "", "")[:3]]
            self.nodes[scope, int(label)] = point
            self.enter(card, "nset", scope, card.options.get("nset", ""), [(scope, int(label))])

    def element(self, card: Card, scope: str) -> None:
        kind, shape, count = card.options["type"].upper(), None, 0
        for pattern, shapes in FAMILIES.items():
            if match := re.fullmatch(pattern, kind):
                shape, count = shapes.get(int(match[1])), int(match[1])
        row: list[Key] = []
        for more in card.data():
            row += [(scope, int(number)) for number in more]
            if shape is None:
                raise card.error(f"cell {more[0]} is a {kind}, which cannot be used. {USABLE}")
            if len(row) == count + 1:
                nodes = [row[1], row[3], row[2]] if shape == "line3" else row[1:]
                if self.cells.setdefault(row[0], (shape, nodes)) != (shape, nodes):
                    raise card.error(f"two cells are numbered {row[0][1]}. Renumber one.")
                self.enter(card, "elset", scope, card.options.get("elset", ""), row[:1])
                row = []
            elif len(row) > count:
                break
        if row:
            raise card.error(
                f"cell {row[0][1]} lacks the {count} nodes of a {kind}. Is it cut short?"
            )

    def named_set(self, card: Card, scope: str) -> None:
        kind, found, source = card.keyword, [], card.options.get("instance", scope).lower()
        if kind == "nset" and "elset" in card.options:
            cells = self.members(card, "elset", source, card.options["elset"])
            found += [node for cell in cells for node in self.cells[cell][1]]
        for row in card.data():
            if "generate" in card.options:
                first, last, step = map(int, (*row, "1")[:3])
                if last - first > MAX_GENERATED:
                    raise ValueError
                found += [(source, number) for number in range(first, last + 1, step)]
            else:
                found += [
                    key for word in row if word for key in self.members(card, kind, source, word)
                ]
        self.enter(card, kind, scope, card.options[kind], found)

    def surface(self, card: Card, scope: str) -> None:
        name, kind = card.options["name"], card.options.get("type", "element").lower()
        for word, *rest in card.data() if kind in ("node", "element") else ():
            if kind == "node":
                self.enter(card, "nset", scope, name, list(self.members(card, "nset", scope, word)))
                continue
            face = int(rest[0][1:]) - 1 if rest else None
            for cell in self.members(card, "elset", scope, word):
                if face is not None and face not in range(len(self.faces(cell))):
                    raise card.error(f"cell {cell[1]} has no face {rest[0]}.")
                self.surfaces.append((name, cell, face))

    def instance(self, card: Card, scope: str) -> None:
        """Shift the instance, then turn it about an axis through two points."""
        keys = [key for key in self.nodes if key[0] == scope]
        points = np.reshape([self.nodes[key] for key in keys], (-1, 3))
        for row in card.data():
            values = np.array(row, dtype=float)
            if len(values) <= 3:
                points = points + np.pad(values, (0, 3 - len(values)))
                continue
            from scipy.spatial.transform import Rotation

            start, axis = values[:3], values[3:6] - values[:3]
            turn = Rotation.from_rotvec(axis / np.linalg.norm(axis) * np.radians(values[6]))
            points = start + turn.apply(points - start)
        self.nodes.update(zip(keys, points.tolist(), strict=True))

    def faces(self, cell: Key) -> list[tuple[str, list[Key]]]:
        shape, nodes = self.cells[cell]
        face, corners = FACES.get(SHAPES[shape].linear_name, ("", ()))
        return [(face, [nodes[int(k)] for k in each]) for each in corners]

    def listing(self, path: Path) -> Listing:
        scopes = list(dict.fromkeys(scope for scope, _ in (*self.cells, *self.nodes)))
        several = len({scope for scope, _ in self.cells}) > 1
        offsets = {scope: k * 10**10 for k, scope in enumerate(scopes)}

        def numbers(keys: list[Key]) -> list[int]:
            return [offsets[scope] + number for scope, number in keys if scope in offsets]

        listing = Listing(
            path, dict(zip(numbers(list(self.nodes)), self.nodes.values(), strict=True))
        )
        groups = defaultdict(list)
        for key, members in self.sets.items():
            kind, _, name = key
            if kind == "nset" and name in self.names:
                listing.node_sets[self.names[name]].update(numbers(members))
            elif kind == "elset" and (name in self.names or key in self.sections):
                for cell in members:
                    line = cell in self.cells and self.cells[cell][0].startswith("line")
                    if line or key in self.sections or not self.sections:
                        groups[cell].append(self.names.get(name, name))
        for cell, (shape, nodes) in self.cells.items():
            label = f"{cell[0]}.{cell[1]}" if several else cell[1]
            chosen = [name for name in groups[cell] if not GMSH_ENTITY.fullmatch(name)]
            listing.add(label, shape, numbers(nodes), chosen or groups[cell])
        wanted = self.cells if any(face is None for *_, face in self.surfaces) else ()
        uses = Counter(frozenset(nodes) for cell in wanted for _, nodes in self.faces(cell))
        for name, cell, face in self.surfaces:
            for k, (shape, nodes) in enumerate(self.faces(cell) if cell in self.cells else ()):
                if k == face or (face is None and uses[frozenset(nodes)] == 1):
                    listing.add(cell[1], shape, numbers(nodes), [name])
        return listing
