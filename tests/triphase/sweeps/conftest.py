import pytest


@pytest.fixture
def column():
    """A drained elastic column with no Poisson effect: it settles by pressure * height / young."""
    sides = {"bottom": {"uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
    return {
        "format": 1,
        "title": "Elastic column",
        "geometry": "plane_strain",
        "fluids": [],
        "mesh": {"rectangle": {"width": 1, "height": 2, "divisions": [1, 2]}},
        "materials": {
            "soil": {"mechanics": {"model": "linear_elastic", "young": 1e5, "poisson": 0}}
        },
        "initial": {"void_ratio": 0.8},
        "stages": [
            {"name": "load", "duration": 1, "boundaries": sides | {"top": {"pressure": 10}}}
        ],
    }
