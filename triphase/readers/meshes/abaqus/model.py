"""The nodes, cells, sets and surfaces that the cards of an Abaqus file define."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from triphase.readers.meshes.abaqus import placement
from triphase.readers.meshes.abaqus.cards import Card, real
from triphase.readers.meshes.abaqus.scopes import Owner, Scope
from triphase.readers.meshes.abaqus.shapes import FACES, shape_of
from triphase.readers.meshes.listing import SHAPES

STRIDE = 10**10  # a node or cell is known by its scope's position times this, plus its number
MAX_GENERATED = 10_000_000  # by one line
# All sets together may list this many members, and this many more for each node and cell.
SPARE_MEMBERS, MEMBERS_EACH = 2_000_000, 50
COMBINATIONS: dict[str, Callable[..., set[Any]]] = {
    "union": set.union,
    "intersection": set.intersection,
    "difference": set.difference,
}
Face = tuple[str, list[int]]


@dataclass(eq=False)
class Group:
    """A set or a surface, in one scope.

    Attributes:
        kind: `nset` or `node_surface`, which hold nodes; `elset`, which holds cells; or
            `surface`, which holds pairs of a cell and the position of a face in it.
        internal: Abaqus/CAE made it up, and the user never saw its name.
        declared: an *Element line names it.
        has_section: a *Solid Section gives it a material.
    """

    kind: str
    scope: int
    owner: Owner
    name: str
    internal: bool
    members: set[Any] = field(default_factory=set)
    declared: bool = False
    has_section: bool = False


class Model:
    """Groups are held by kind, scope and lower-case name, since Abaqus ignores letter case."""

    def __init__(self, scopes: list[Scope]) -> None:
        """Raises `InputError`."""
        self.scopes = scopes
        self.positions = {scope.name.lower(): k for k, scope in enumerate(scopes)}
        self.nodes: dict[int, list[float]] = {}
        self.cells: dict[int, Face] = {}
        self.groups: dict[tuple[str, int, str], Group] = {}
        self.ties: list[tuple[Group, Group]] = []
        self._numbers: dict[tuple[str, int], list[int]] = {}
        self._listed = 0
        for scope in range(len(scopes)):
            self._place_nodes(scope)
        # A card may use what a later one of an earlier kind defines.
        for keyword, take in (
            ("element", self._element),
            ("elset", self._set),
            ("nset", self._set),
            ("solidsection", self._section),
            ("surface", self._surface),
            ("tie", self._tie),
        ):
            for scope in range(len(scopes)):
                for owner, card in scopes[scope].cards:
                    if card.keyword == keyword:
                        with card.reading():
                            take(card, scope, owner)

    @cached_property
    def dim(self) -> int:
        """The highest dimension of a cell."""
        return max(map(self.dim_of, self.cells), default=0)

    def dim_of(self, cell: int) -> int:
        """The dimension of a cell."""
        return SHAPES[self.cells[cell][0]].dim

    def label(self, cell: int) -> int | str:
        """A cell's number, after the name of its instance if there are several."""
        scope, number = divmod(cell, STRIDE)
        name = self.scopes[scope].name
        return f"{name}.{number}" if name and len(self.scopes) > 2 else number

    def faces(self, cell: int) -> list[Face]:
        """The sides of a cell. One of a lower dimension, such as a skin, is its own side."""
        shape, nodes = self.cells[cell]
        if self.dim_of(cell) < max(self.dim, 2):
            return [(shape, nodes)]
        face, corners = FACES[SHAPES[shape].linear_name]
        return [(face, [nodes[int(k)] for k in each]) for each in corners]

    @cached_property
    def _face_uses(self) -> Counter[frozenset[int]]:
        solid = (cell for cell in self.cells if self.dim_of(cell) == self.dim)
        return Counter(frozenset(nodes) for cell in solid for _, nodes in self.faces(cell))

    def _place_nodes(self, scope: int) -> None:
        numbers, blocks, system = [], [np.empty((0, 3))], None
        for owner, card in self.scopes[scope].cards:
            system = card if card.keyword == "system" else system
            if card.keyword != "node":
                continue
            own, rows = [], []
            with card.reading():
                for label, *at in card.data():
                    own.append(_number(scope, label))
                    rows.append([real(x) for x in (*at, "", "", "")[:3]])
            points = placement.rectangular(np.reshape(rows, (-1, 3)), card)
            if system:
                with system.reading():
                    points = placement.in_system(points, system)
            numbers += own
            blocks.append(points)
            if name := card.options.get("nset"):
                self._group(card, "nset", scope, owner, name).members.update(own)
        points = np.vstack(blocks)
        if instance := self.scopes[scope].placement:
            with instance.reading():
                points = placement.in_assembly(points, instance)
        self.nodes.update(zip(numbers, points.tolist(), strict=True))
        self._numbers["nset", scope] = numbers

    def _element(self, card: Card, scope: int, owner: Owner) -> None:
        shape, count = shape_of(card) if card.rows else ("", 0)
        own: list[int] = []
        row: list[str] = []
        for more in card.data():
            row += more
            if len(row) > count + 1:
                break
            if len(row) == count + 1:
                own.append(self._add_cell(card, scope, shape, row))
                row = []
        if row:
            fault = f"cell {row[0]} does not have the {count} nodes of a {card.options['type']}"
            raise card.error(f"{fault}. Is it cut short?")
        self._numbers.setdefault(("elset", scope), []).extend(own)
        if name := card.options.get("elset"):
            group = self._group(card, "elset", scope, owner, name)
            group.members.update(own)
            group.declared = True

    def _add_cell(self, card: Card, scope: int, shape: str, row: list[str]) -> int:
        cell = _number(scope, row[0])
        nodes = [_number(*self._scoped(scope, word)) for word in row[1:]]
        for word, node in zip(row[1:], nodes, strict=True):
            if node not in self.nodes:
                fault = f"cell {row[0]} uses node {word}, which is not defined"
                raise card.error(f"{fault}. Write the file again.")
        nodes = [nodes[0], nodes[2], nodes[1]] if shape == "line3" else nodes
        if self.cells.setdefault(cell, (shape, nodes)) != (shape, nodes):
            raise card.error(f"two cells are numbered {row[0]}. Renumber one.")
        return cell

    def _set(self, card: Card, scope: int, owner: Owner) -> None:
        kind, source = card.keyword, scope
        if instance := card.options.get("instance"):
            if instance.lower() not in self.positions:
                raise card.error(f"there is no instance '{instance}'. Check the name.")
            source = self.positions[instance.lower()]
        name, found = card.required(kind), set()
        if kind == "nset" and "elset" in card.options:
            for cell in self._members(card, "elset", source, card.required("elset")):
                found.update(self.cells[cell][1])
        for row in card.data():
            if "generate" in card.options:
                found.update(self._generated(card, source, row))
            else:
                for word in filter(None, row):
                    found.update(self._members(card, kind, source, word))
        self._group(card, kind, scope, owner, name).members.update(found)

    def _generated(self, card: Card, scope: int, row: list[str]) -> list[int]:
        """The nodes or cells from a first number to a last, which may have gaps between them."""
        first, last = _number(scope, row[0]), _number(scope, row[1])
        step = int(row[2]) if row[2:] else 1
        if len(row) > 3 or last < first or step < 1:
            raise card.error(
                "`generate` takes a first number, a last and a step. Correct the line."
            )
        span, own = range(first, last + 1, step), self._numbers.get((card.keyword, scope), [])
        if len(span) > MAX_GENERATED:
            fault = f"generates {len(span)} members, where only {len(own)} are defined"
            raise card.error(f"{fault}. Lower the last number.")
        self._count(card, min(len(span), len(own)))
        if len(span) > len(own):
            return [number for number in own if number in span]
        defined = self._defined(card.keyword)
        return [number for number in span if number in defined]

    def _section(self, card: Card, scope: int, owner: Owner) -> None:
        self._named(card, scope, card.required("elset"), "elset").has_section = True

    def _surface(self, card: Card, scope: int, owner: Owner) -> None:
        name, made_of = card.required("name"), card.options.get("type", "element").lower()
        found: set[Any] = set()
        if "crop" in card.options:
            raise card.error("a cropped surface is not read. Define it by its faces.")
        if "combine" in card.options:
            kind, found = self._combined(card, scope)
        elif "node".startswith(made_of):
            kind = "node_surface"
            for row in card.data():
                found.update(self._members(card, "nset", scope, row[0]))
        elif "element".startswith(made_of):
            kind = "surface"
            for word, *side in card.data():
                for cell in self._members(card, "elset", scope, word):
                    found.update((cell, face) for face in self._faces_meant(card, cell, side))
        else:  # an analytical surface, which is no part of the mesh
            return
        self._group(card, kind, scope, owner, name).members.update(found)

    def _faces_meant(self, card: Card, cell: int, side: list[str]) -> list[int]:
        """The faces that a label such as S2 picks. Without one, they are those on the outside."""
        faces, label = self.faces(cell), side[0].upper() if side else ""
        if self.dim_of(cell) < self.dim:
            return [0] if label in ("", "SPOS", "SNEG") else []
        if label in ("SPOS", "SNEG"):  # the whole of a shell, which has no side in its plane
            return []
        if not label:
            return [k for k, (_, at) in enumerate(faces) if self._face_uses[frozenset(at)] == 1]
        if not re.fullmatch(rf"[SE][1-{len(faces)}]", label):
            raise card.error(f"cell {self.label(cell)} has no face {label:.20}. Correct it.")
        return [int(label[1]) - 1]

    def _combined(self, card: Card, scope: int) -> tuple[str, set[Any]]:
        word = card.required("combine").lower()
        how = [operation for name, operation in COMBINATIONS.items() if name.startswith(word)]
        sources = [
            self._named(card, scope, name, "surface", "node_surface")
            for row in card.data()
            for name in filter(None, row)
        ]
        if not how or len({source.kind for source in sources}) != 1:
            cure = f"Give one of {', '.join(COMBINATIONS)}, and surfaces of one type."
            raise card.error(f"these surfaces cannot be combined. {cure}")
        self._count(card, sum(len(source.members) for source in sources))
        return sources[0].kind, how[0](*(source.members for source in sources))

    def _tie(self, card: Card, scope: int, owner: Owner) -> None:
        for row in card.data():
            one, other = (self._find(scope, name, "surface", "node_surface") for name in row[:2])
            if one and other:
                self.ties.append((one, other))

    def _group(self, card: Card, kind: str, scope: int, owner: Owner, name: str) -> Group:
        """The group that a card adds to. It is an instance's own once the instance adds to it."""
        new = Group(kind, scope, owner, name, "internal" in card.options)
        group = self.groups.setdefault((kind, scope, name.lower()), new)
        group.owner = owner
        return group

    def _scoped(self, scope: int, word: str) -> tuple[int, str]:
        """The scope and the rest of a name or number that may begin with `instance.`."""
        for dot in re.finditer(r"\.", word) if "." in word else ():
            if dot.start() and (instance := word[: dot.start()].lower()) in self.positions:
                return self.positions[instance], word[dot.end() :]
        return scope, word

    def _find(self, scope: int, word: str, *kinds: str) -> Group | None:
        for where, name in ((scope, word), self._scoped(scope, word)):
            for kind in kinds:
                if group := self.groups.get((kind, where, name.lower())):
                    return group
        return None

    def _named(self, card: Card, scope: int, word: str, *kinds: str) -> Group:
        if group := self._find(scope, word, *kinds):
            return group
        fault = f"names the {kinds[0]} '{word:.80}', which is not defined above it"
        raise card.error(f"{fault}. Check the name.")

    def _members(self, card: Card, kind: str, scope: int, word: str) -> Collection[int]:
        """The nodes or cells that a number or the name of a set stands for."""
        source, rest = self._scoped(scope, word)
        if rest.isdecimal():
            number = _number(source, rest)
            return [number] if number in self._defined(kind) else []
        members = self._named(card, scope, word, kind).members
        self._count(card, len(members))
        return members

    def _defined(self, kind: str) -> Mapping[int, object]:
        return self.nodes if kind == "nset" else self.cells

    def _count(self, card: Card, members: int) -> None:
        self._listed += members
        if self._listed > SPARE_MEMBERS + MEMBERS_EACH * (len(self.nodes) + len(self.cells)):
            fault = f"the sets list the whole mesh over {MEMBERS_EACH} times"
            raise card.error(f"{fault}. Remove those that are not needed.")


def _number(scope: int, text: str) -> int:
    if not 0 <= (number := int(text)) < STRIDE:
        raise ValueError("not the number of a node or cell")
    return scope * STRIDE + number
