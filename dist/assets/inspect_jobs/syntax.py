"""The oldest Python that a module's syntax and annotations allow, among those that EMR releases have."""

from __future__ import annotations

import ast

MINOR_OF_NODE = {"NamedExpr": 8, "Match": 10, "TryStar": 11, "TypeAlias": 12, "TypeVar": 12}
BUILTIN_GENERICS = {"list", "dict", "set", "frozenset", "tuple", "type"}


def minor_of_annotation(node: ast.AST) -> int:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
        return 10
    return 9 if isinstance(node, ast.Subscript) and getattr(node.value, "id", "") in BUILTIN_GENERICS else 7


def oldest_python(tree: ast.Module) -> int:
    """The minor version of Python 3."""
    nodes = list(ast.walk(tree))
    minors = [MINOR_OF_NODE.get(type(node).__name__, 7) for node in nodes]
    futures = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.module == "__future__"]
    if not any(alias.name == "annotations" for node in futures for alias in node.names):
        annotations = [getattr(node, "annotation", None) or getattr(node, "returns", None) for node in nodes]
        minors += [minor_of_annotation(part) for node in annotations if node for part in ast.walk(node)]
    return max(minors)
