"""Where nodes lie: local systems of coordinates, and the shift and turn of an instance."""

import numpy as np

from constitutive.law import Array
from triphase.readers.meshes.abaqus.cards import Card, real

UPRIGHT = np.array([0.0, 0.0, 1.0])


def rectangular(points: Array, card: Card) -> Array:
    """The coordinates under a *Node, which may be a radius, an angle in degrees and a height."""
    system = card.options.get("system", "r").lower()[:1]
    if system == "r":
        return points
    if system != "c":
        raise card.error("only rectangular and cylindrical nodes are read. Convert them.")
    radius, angle = points[:, 0], np.radians(points[:, 1])
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), points[:, 2]])


def in_system(points: Array, card: Card) -> Array:
    """The global place of points given after a *System.

    Its data are an origin, a point on the local x axis, and a point in the local x-y plane.
    """
    rows = [_values(row, 6) for row in card.data()]
    if not rows:
        return points
    origin, on_axis = rows[0][:3], rows[0][3:]
    if len(rows) == 1 and len(card.rows[0][2]) <= 3:
        return origin + points
    along = on_axis - origin
    normal = _unit(np.cross(along, rows[1][:3] - origin), card) if rows[1:] else UPRIGHT
    along = _unit(along - (along @ normal) * normal, card)
    return origin + points @ np.array([along, np.cross(normal, along), normal])


def in_assembly(points: Array, card: Card) -> Array:
    """The points of an *Instance: shifted, and then turned about an axis through two points."""
    for row in card.data():
        if len(row) <= 3:
            points = points + _values(row, 3)
        elif len(row) != 7:
            raise ValueError("neither a shift nor a turn")
        elif (values := _values(row, 7))[6]:
            from scipy.spatial.transform import Rotation

            start, axis = values[:3], _unit(values[3:6] - values[:3], card)
            turn = Rotation.from_rotvec(axis * values[6], degrees=True)
            points = start + turn.apply(points - start) if len(points) else points
    return points


def _values(row: list[str], count: int) -> Array:
    return np.pad([real(text) for text in row], (0, count - len(row)))


def _unit(vector: Array, card: Card) -> Array:
    if not (length := np.linalg.norm(vector)) > 0:
        raise card.error(f"the points of this *{card.keyword} give no direction. Move one.")
    return vector / length
