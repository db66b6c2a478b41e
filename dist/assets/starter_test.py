"""A first test: the job's code compiles, and all that it imports is installed. Add your own tests beside it."""

import ast
import importlib
import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
ENTRY_POINT = ""


def test_the_imports_of_the_job_work() -> None:
    if not ENTRY_POINT.endswith(".py"):
        importlib.import_module(ENTRY_POINT.partition(":")[0])
        return
    script = PROJECT / ENTRY_POINT
    sys.path.insert(0, str(script.parent))
    # Only the import statements run, since the rest of a script may start the job.
    tree = ast.parse(script.read_bytes(), str(script))
    tree.body = [
        node
        for node in tree.body
        if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level)
    ]
    exec(compile(tree, str(script), "exec"), {})
