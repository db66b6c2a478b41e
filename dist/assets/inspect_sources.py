"""Compiles source files without running them, and lists their imports.

The argument is the target's Python version. Standard input is a JSON list of
[name, path] pairs. Run it with -I -S, so that only the standard library is found.
"""

from __future__ import annotations

import ast
import importlib.util
import json
import re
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
        return any(is_fallback(handler) for handler in node.handlers)
    if isinstance(node, ast.If):
        test = ast.dump(node.test)
        return any(word in test for word in ("TYPE_CHECKING", "version_info", "'platform'"))
    if isinstance(node, ast.With):
        return any(re.search("suppress.*(ImportError|ModuleNotFound)", ast.dump(item)) for item in node.items)
    return False


def is_fallback(handler: ast.ExceptHandler) -> bool:
    caught = ast.dump(handler.type) if handler.type else "ImportError"
    if "ImportError" in caught or "ModuleNotFound" in caught:
        return True
    # A job's outermost "except Exception" logs and fails. One that only assigns or imports goes on.
    goes_on = (ast.Pass, ast.Assign, ast.AnnAssign, ast.Import, ast.ImportFrom)
    return "'Exception'" in caught and all(isinstance(statement, goes_on) for statement in handler.body)


def modules_of(node: ast.AST) -> list[tuple[str, list[str]]]:
    """Each module that the node imports, with the names that it takes. A relative one keeps its dots."""
    if isinstance(node, ast.Import):
        return [(alias.name, []) for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        return [("." * node.level + (node.module or ""), [a.name for a in node.names if a.name != "*"])]
    if isinstance(node, ast.Call) and len(node.args) == 1 and not node.keywords:
        function = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
        # Python 3.7 keeps a literal's text in "s".
        text = vars(node.args[0]).get("value", vars(node.args[0]).get("s"))
        if function == "import_module" and isinstance(text, str) and re.fullmatch(r"\w[\w.]*", text):
            return [(text, [])]
    return []


def imports_of(node: ast.AST, optional: bool, in_calls: bool) -> Iterator[dict[str, Any]]:
    for child in ast.iter_child_nodes(node):
        for module, names in modules_of(child):
            if module.startswith(".") or not is_standard(module.partition(".")[0]):
                yield {"module": module, "names": names, "line": getattr(child, "lineno", 1), "optional": optional}
        if in_calls or not isinstance(child, ast.expr):
            yield from imports_of(child, optional or guards(child), in_calls)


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
    return {"path": name, "imports": list(imports_of(tree, False, b"import_module" in code))}


def main() -> None:
    warnings.simplefilter("ignore")
    sources = [inspect(*pair) for pair in json.load(sys.stdin.buffer)]
    json.dump({"tooOld": sys.version_info[:2] < TARGET, "sources": sources}, sys.stdout)


if __name__ == "__main__":
    main()
