"""Puts the application on sys.path, in the driver and in each executor's Python."""

import json
import os
import sys


def add_application() -> None:
    with open("application/_emr_actions.json", encoding="utf-8") as file:
        launch = json.load(file)

    def absent(key: str) -> "list[str]":
        paths = [os.path.abspath(os.path.join("application", p)) for p in launch[key]]
        return [path for path in paths if path not in sys.path]

    # After the standard library and before the dependencies, like an installed project.
    sites = [i for i, path in enumerate(sys.path) if path.endswith("-packages")]
    place = sites[0] if sites else len(sys.path)
    sys.path[place:place] = absent("roots")
    sys.path.extend(absent("lastRoots"))


add_application()
