"""A first test: the job's code compiles, and all that it imports is installed. Add your own tests beside it."""

import ast
import importlib
import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
ENTRY_POINTS = [""]


def test_the_imports_of_the_job_work() -> None:
    for entry_point in ENTRY_POINTS:
        if entry_point.endswith(".py"):
            run_imports(PROJECT / entry_point)
        else:
            importlib.import_module(entry_point.partition(":")[0])


def run_imports(script: Path) -> None:
    sys.path.insert(0, str(script.parent))
    # Only the import statements run, since the rest of a script may start the job.
    tree = ast.parse(script.read_bytes(), str(script))
    tree.body = [
        node
        for node in tree.body
        if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level)
    ]
    exec(compile(tree, str(script), "exec"), {})
