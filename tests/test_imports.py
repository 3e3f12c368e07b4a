"""No module imports itself by way of others, not even for its types alone."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import fastwit

ROOT = Path(fastwit.__file__).parent


def name_of(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


def test_there_is_no_circle_of_imports():
    trees = {name_of(path): ast.parse(path.read_bytes()) for path in ROOT.rglob("*.py")}
    graph = {
        name: {
            whole if (whole := f"{node.module}.{each.name}") in trees else node.module
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom)
            for each in node.names
        }
        for name, tree in trees.items()
    }
    order = list(TopologicalSorter(graph).static_order())  # which raises CycleError
    assert order.index("fastwit.engine.plan") < order.index("fastwit.checking")
