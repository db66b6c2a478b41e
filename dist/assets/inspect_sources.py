"""Compiles source files without running them, and lists their imports.

The argument is the target's Python version. Standard input is a JSON list of
[name, path] pairs. Run it with -I -S, so that only the standard library is found.
"""

from __future__ import annotations

import ast
import importlib.util
import json
import sys
import warnings
from typing import Any, Iterator

TARGET = tuple(int(part) for part in sys.argv[1].split("."))


def is_standard(name: str) -> bool:
    if name == "__main__" or name in getattr(sys, "stdlib_module_names", ()):
        return True
    return importlib.util.find_spec(name) is not None


def guards(node: ast.AST) -> bool:
    """Whether the imports under this statement may fail or be passed over."""
    if isinstance(node, ast.Try):
        caught = [ast.dump(h.type) if h.type else "ImportError" for h in node.handlers]
        return any("ImportError" in text or "ModuleNotFound" in text for text in caught)
    if isinstance(node, ast.If):
        test = ast.dump(node.test)
        return any(word in test for word in ("TYPE_CHECKING", "version_info"))
    return False


def imports_of(node: ast.AST, optional: bool) -> Iterator[dict[str, Any]]:
    """A relative import has the empty name."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import):
            names = [alias.name for alias in child.names]
        elif isinstance(child, ast.ImportFrom):
            names = ["" if child.level else child.module or ""]
        else:
            if not isinstance(child, ast.expr):
                yield from imports_of(child, optional or guards(child))
            continue
        for name in (dotted.partition(".")[0] for dotted in names):
            if not name or not is_standard(name):
                yield {"name": name, "line": child.lineno, "optional": optional}


def inspect(name: str, path: str) -> dict[str, Any]:
    with open(path, "rb") as file:
        code = file.read()
    older: dict[str, Any] = {}
    if sys.version_info[:2] > TARGET:
        older["feature_version"] = TARGET
    try:
        tree = ast.parse(code, name, **older)
        # Some mistakes, such as "return" outside a function, show only now.
        compile(code, name, "exec", dont_inherit=True)
    except (SyntaxError, ValueError) as error:
        message = getattr(error, "msg", str(error)).rstrip(".")
        line = getattr(error, "lineno", None) or 1
        return {"path": name, "imports": [], "error": {"message": message, "line": line}}
    return {"path": name, "imports": list(imports_of(tree, False))}


def main() -> None:
    warnings.simplefilter("ignore")
    sources = [inspect(*pair) for pair in json.load(sys.stdin.buffer)]
    json.dump({"tooOld": sys.version_info[:2] < TARGET, "sources": sources}, sys.stdout)


if __name__ == "__main__":
    main()
