"""Which sets and surfaces become regions and boundaries, and under which names.

A name that one part, instance or the assembly alone uses stays as it is. Otherwise the assembly
keeps it, as in Abaqus, and the others are `Owner_name`.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from triphase.readers.meshes.abaqus.model import Group, Model
from triphase.readers.meshes.abaqus.scopes import ASSEMBLY, Owner

GMSH_ENTITY = re.compile(r"(Line|Surface|Volume)\d+")  # sets that Gmsh adds to the user's own
# The first of these kinds keeps a name that several share, and the others gain an ending.
ENDINGS = {"surface": "", "node_surface": "_surface", "elset": "_elements", "nset": "_nodes"}


@dataclass
class Names:
    """Groups by their final names.

    Attributes:
        named: (name, kind, members).
        split: the names that several parts use, and that therefore name nothing now.
    """

    named: list[tuple[str, str, set[Any]]] = field(default_factory=list)
    split: set[str] = field(default_factory=set)


def regions(model: Model) -> Names:
    """The element sets that have a section; with no section, all that are bodies of soil."""
    sets = _element_sets(model, model.dim)
    if with_section := [group for group in sets if group.has_section]:
        return _named(
            replace(group, name=group.name.lower()) if group.internal else group
            for group in with_section
        )
    sets = [group for group in sets if not group.internal]
    edges = {group for group in sets if _lines_an_edge(model, group)}
    uses = Counter(cell for group in sets for cell in group.members)
    solid = sum(model.dim_of(cell) == model.dim for cell in model.cells)
    if len(edges) < len(sets) and len(uses) == solid:
        # The sets cover the mesh, so one that shares no cell is a layer of it, however thin.
        edges = {group for group in edges if any(uses[cell] > 1 for cell in group.members)}
    return _named(group for group in sets if group not in edges)


def boundaries(model: Model) -> Names:
    """Surfaces, node sets, and sets of cells of one dimension less than the mesh."""
    groups = [group for group in _element_sets(model, model.dim - 1) if not group.internal]
    for group in model.groups.values():
        if group.kind != "elset" and not (group.kind == "nset" and group.internal):
            groups.append(group)
    # A part's boundary lies on all its instances, and each of them has it for itself too.
    copies = Counter((group.kind, group.owner, group.name.lower()) for group in groups)
    for group in list(groups):
        if copies[group.kind, group.owner, group.name.lower()] > 1:
            instance = Owner("instance", model.scopes[group.scope].name)
            groups.append(replace(group, owner=instance, name=f"{instance.name}_{group.name}"))
    return _named(groups)


def without_entities(names: list[str]) -> list[str]:
    """A cell's groups, less those that Gmsh made up if the user named any."""
    return [name for name in names if not GMSH_ENTITY.fullmatch(name)] or names


def _element_sets(model: Model, dim: int) -> list[Group]:
    """Each element set that has cells of a dimension, with those cells alone."""
    return [
        replace(group, members=cells)
        for group in model.groups.values()
        if group.kind == "elset" and (cells := {c for c in group.members if model.dim_of(c) == dim})
    ]


def _lines_an_edge(model: Model, group: Group) -> bool:
    """For a set of edges, Abaqus/CAE writes its nodes, and under the same name the cells beside."""
    twin = model.groups.get(("nset", group.scope, group.name.lower()))
    if twin is None or group.declared:
        return False
    cells = [model.cells[cell][1] for cell in group.members]
    touching = not any(map(twin.members.isdisjoint, cells))
    return touching and not all(map(twin.members.issuperset, cells))


def _named(groups: Iterable[Group]) -> Names:
    alike: dict[str, dict[Owner, list[Group]]] = defaultdict(lambda: defaultdict(list))
    for group in groups:
        alike[group.name.lower()][group.owner].append(group)
    names, taken = Names(), set(alike)

    def unused(name: str) -> str:
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        return name

    for owners in alike.values():
        members = {owner: _by_kind(own) for owner, own in owners.items()}
        first = next(iter(owners))
        if all(each == members[first] for each in members.values()):
            members = {first: members[first]}
        for owner, kinds in members.items():
            name = owners[owner][0].name
            if len(members) > 1 and owner != ASSEMBLY:
                if ASSEMBLY not in members:
                    names.split.add(name)
                name = unused(f"{owner.name}_{name}")
            for rank, (kind, own) in enumerate(kinds.items()):
                # A node set mostly repeats the faces of its name, which only the mesh can tell.
                plain = rank == 0 or (kind == "nset" and "node_surface" not in kinds)
                names.named.append((name if plain else unused(name + ENDINGS[kind]), kind, own))
    return names


def _by_kind(groups: list[Group]) -> dict[str, set[Any]]:
    """The members of each kind, over all the instances of a part."""
    return {
        kind: set().union(*own)
        for kind in ENDINGS
        if (own := [group.members for group in groups if group.kind == kind])
    }
