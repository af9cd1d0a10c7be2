"""No module imports itself by way of others, not even inside a function or for its types."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import mixfleet

ROOT = Path(mixfleet.__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "mixfleet").rglob("*.py")
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            members = (f"{node.module}.{name.name}" for name in node.names)
            yield from (member if member in FILES else node.module for member in members)


def test_there_is_no_import_circle():
    graph = {name: FILES.keys() & imported_by(path) for name, path in FILES.items()}
    assert "mixfleet.runtime.budget" in graph["mixfleet.runtime.job"]
    TopologicalSorter(graph).prepare()  # whose error lists a circle
