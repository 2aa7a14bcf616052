"""Parts, instances and the assembly: which cards belong to which."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fem.mesh import MAX_CELLS
from triphase.readers.meshes.abaqus.cards import GENERATORS, Card
from triphase.readers.meshes.abaqus.shapes import shape_of
from triphase.readers.meshes.listing import MAX_NODES, TOO_LARGE

MAX_REPEATED_VALUES = 10_000_000  # in the second and later instances of parts


class Owner(NamedTuple):
    """The part or instance in which a set is written."""

    keyword: str
    name: str


ASSEMBLY = Owner("assembly", "")  # which is also the whole of a flat file


@dataclass
class Scope:
    """An instance or the assembly. Each has its own numbers and names."""

    name: str
    cards: list[tuple[Owner, Card]] = field(default_factory=list)
    placement: Card | None = None


def scopes_of(cards: list[Card]) -> list[Scope]:
    """The instances, and last the assembly. Raises `InputError`."""
    blocks, assembly = _blocks(cards)
    parts, instances = blocks["part"], blocks["instance"]
    if not instances and not any(card.keyword == "element" for _, card in assembly.cards):
        instances = {key: Scope(part.name, part.cards) for key, part in parts.items()}
    sizes = {key: _size(part) for key, part in parts.items()}
    cells = nodes = repeated = 0
    placed = set()
    for scope in instances.values():
        if (card := scope.placement) is None:
            continue
        if "library" in card.options:
            raise card.error("takes its mesh from another analysis. Use that analysis's file.")
        if (key := card.required("part").lower()) not in parts:
            raise card.error(f"there is no part '{card.options['part']}'. Check the name.")
        part_cells, part_nodes, part_values = sizes[key]
        cells, nodes = cells + part_cells, nodes + part_nodes
        repeated += part_values if key in placed else 0
        if cells > MAX_CELLS or nodes > MAX_NODES or repeated > MAX_REPEATED_VALUES:
            raise card.error(f"with this instance, the assembly {TOO_LARGE}")
        placed.add(key)
        scope.cards = parts[key].cards + scope.cards
    return [*instances.values(), assembly]


def _blocks(cards: list[Card]) -> tuple[dict[str, dict[str, Scope]], Scope]:
    """Parts and instances as they are written, by lower-case name; and the cards outside them."""
    blocks: dict[str, dict[str, Scope]] = {"part": {}, "instance": {}}
    scope = assembly = Scope("")
    owner = ASSEMBLY
    for card in cards:
        if card.keyword in GENERATORS:
            cure = "Import the file into Abaqus/CAE and write it again, which lists them all."
            raise card.error(f"nodes and cells made by *{card.keyword} are not read. {cure}")
        if card.keyword in blocks:
            if scope is not assembly:
                break
            owner = Owner(card.keyword, card.required("name"))
            scope = Scope(owner.name, placement=card)
            if blocks[card.keyword].setdefault(owner.name.lower(), scope) is not scope:
                raise card.error(f"two {card.keyword}s are named '{owner.name}'. Rename one.")
        elif card.keyword == f"end{owner.keyword}":
            scope, owner = assembly, ASSEMBLY
        else:
            scope.cards.append((owner, card))
    if scope.placement:
        raise scope.placement.error("is cut short: this block never ends. Write the file again.")
    return blocks, assembly


def _size(part: Scope) -> tuple[int, int, int]:
    """The numbers of cells, of nodes, and of values of every kind."""
    cells = nodes = values = 0
    for _, card in part.cards:
        own = sum(len(fields) for *_, fields in card.rows)
        values += 1 + own
        if card.keyword == "element" and card.rows:
            cells += own // (1 + shape_of(card)[1])
        elif card.keyword == "node":
            nodes += len(card.rows)
    return cells, nodes, values
