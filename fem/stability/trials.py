"""Where a search for the critical slip surface looks first.

Slides of every size are tried, halving from the length of the whole surface. The large ones are
tried everywhere. The small ones are tried around each place where the ground turns, or its load or
its soil changes, down to the size of the cells there. So a small cut in a wide mesh is searched as
closely as it would be alone.
"""

import numpy as np

from constitutive.law import Array
from fem.stability.ground_loads import DOWN, PIECES, RIGHT, node_distances
from fem.stability.outline import lengths, points_at, turns
from fem.stability.section import Section, locate_all

PER_LENGTH = 6  # places for an end, along one length of slide
EVERYWHERE = 8  # slides longer than the surface over this are tried all along it
FINEST = 16  # at a feature, the distance to the next one over the shortest slide, if cells allow
SAME_LOAD = 1e-6  # of the largest surcharge
JUMP = 2.0  # a change of load so many times that at a neighbouring node is an edge
UNDER = 1e-4  # of a side: the depth at which the soil under it is read


def trial_ends(section: Section, sides: Array) -> Array:
    """Rows of (start, end, least length), as distances along the ground's surface in m.

    Args:
        section: the ground.
        sides: (side, end, axis), the mesh's sides on its outline.
    """
    top, distance = section.top, lengths(section.top)
    nodes = node_distances(top, sides)
    features = _features(section, distance, nodes)
    whole = distance[-1]
    shortest = np.maximum(_spacing(features, features) / FINEST, _spacing(nodes, features) / 2)
    steps = np.arange(-PER_LENGTH, PER_LENGTH + 1)
    first, second = np.meshgrid(steps, steps, indexing="ij")
    spans = (second - first > PER_LENGTH // 2) & (second - first <= PER_LENGTH)
    pairs = np.column_stack([first[spans], second[spans]]) / PER_LENGTH
    found, length = [], whole
    while length >= min(shortest.min(), whole / EVERYWHERE):
        centres = [*features[shortest <= length]]
        centres += [*np.linspace(0, whole, round(whole / length) + 1)] * int(
            EVERYWHERE * length >= whole
        )
        kept: list[float] = []
        for centre in centres:
            if all(abs(centre - other) > length / 2 for other in kept):
                kept.append(centre)
        ends = (np.array(kept)[:, None, None] + length * pairs).reshape(-1, 2).clip(0, whole)
        found.append(np.unique(ends[ends[:, 1] - ends[:, 0] > length / 4], axis=0))
        length /= 2
    ends = np.vstack(found)
    nearest = np.abs(ends.mean(axis=1)[:, None] - features).argmin(axis=1)
    return np.column_stack([ends, np.minimum(shortest[nearest], ends[:, 1] - ends[:, 0])])


def _features(section: Section, distance: Array, nodes: Array) -> Array:
    """Where the surface turns, sharpest first; where its load or soil changes; and its ends."""
    top = section.top
    corners = distance[1:-1][np.argsort(-np.abs(turns(top)), kind="stable")]
    edges = _load_edges(section.loads[-1], nodes)
    under = points_at(top, (nodes[1:] + nodes[:-1]) / 2) - np.outer(UNDER * np.diff(nodes), [0, 1])
    soil = section.triangles.soil[locate_all(section.triangles, *under.T.copy())]
    outcrops = nodes[1:-1][np.diff(soil) != 0]
    return np.concatenate([corners, edges, outcrops, distance[[0, -1]]])


def _load_edges(loads: Array, nodes: Array) -> Array:
    """The `nodes` at which the load jumps, and does not merely go on rising or falling."""
    pressure = np.diff(loads[::PIECES, [DOWN, RIGHT]], axis=0) / np.diff(nodes)[:, None]
    change = np.linalg.norm(np.diff(pressure, axis=0), axis=1)
    beside = np.minimum(np.append(change[1:], 0.0), np.append(0.0, change[:-1]))[: len(change)]
    unloaded = np.linalg.norm(pressure, axis=1) == 0
    jumps = (change > JUMP * beside) | (unloaded[1:] != unloaded[:-1])
    return nodes[1:-1][jumps & (change > SAME_LOAD * np.abs(pressure).max())]


def _spacing(marks: Array, places: Array) -> Array:
    """The distance from each place to the nearest mark that is not at it."""
    gap = np.abs(places[:, None] - marks)
    return np.where(gap > 1e-6 * np.ptp(marks), gap, np.inf).min(axis=1)
