"""A Sphinx extension for links to the code, such as [`flows`](../../fem/assembly/flow.py).

In the repository such a link opens the file. On the site it opens a listing of that file, at the
line where the name is defined. A name that the file does not define fails the build.
"""

import ast
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging

ROOT = Path(__file__).absolute().parents[1]


def line_of(name: str, path: Path) -> int | None:
    """Where a function, a class, a constant or a `Class.method` is defined in a file."""
    found: Any = ast.parse(path.read_text(encoding="utf-8"))
    for part in name.split("."):
        found = next((each for each in found.body if part in _names(each)), None)
        if found is None:
            return None
    return found.lineno


def _names(statement: ast.stmt) -> set[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
        return {name.id for name in names if isinstance(name.ctx, ast.Store)}
    return set()


def _redirect(app: Sphinx, doctree: nodes.document) -> None:
    page, listed = app.env.docname, vars(app.env).setdefault("listed_sources", set())
    for link in list(doctree.findall(addnodes.download_reference)):
        path = (Path(app.srcdir, page).parent / link["reftarget"]).resolve()
        if path.suffix != ".py":
            continue
        name, source = link.astext(), path.relative_to(ROOT).as_posix()
        if (line := 1 if source.endswith(name) else line_of(name, path)) is None:
            logging.getLogger(__name__).warning(f"{source} does not define {name}", location=link)
        listed.add(source)
        listing = os.path.relpath(f"source/{source}.html", Path(page).parent)
        link.replace_self(nodes.reference("", "", *link.children, refuri=f"{listing}#L-{line}"))


def _listings(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    for source in sorted(getattr(app.env, "listed_sources", ())):
        text = (ROOT / source).read_text(encoding="utf-8")
        code = highlight(text, PythonLexer(), HtmlFormatter(lineanchors="L"))
        body = f'<h1>{source}</h1><div class="highlight-python">{code}</div>'
        yield f"source/{source}", {"title": source, "body": body}, "page.html"


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _redirect, priority=100)  # before files are copied for download
    app.connect("html-collect-pages", _listings)
