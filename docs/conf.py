"""How Sphinx builds the manual: `make docs`."""

import sys
from pathlib import Path

from triphase import __version__

sys.path.insert(0, str(Path(__file__).parent))

project, author, release = "triphase", "The triphase developers", __version__
copyright = "the triphase developers, under the MIT licence"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",  # so that the equations need no network
    "source_links",
]
exclude_patterns = ["**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
highlight_language = "text"
default_role = "literal"

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600  # s: the first cell may have to compile the solver

autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True

html_theme = "furo"
html_title = f"triphase {release}"
html_copy_source = False
