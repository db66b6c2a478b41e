"""Puts the application on sys.path, in the driver and in each executor's Python."""

import json
import os
import sys


def add_application() -> None:
    with open("application/_emr_actions.json", encoding="utf-8") as file:
        own = json.load(file)
    # Two jobs may each have a module of the same name beside their script.
    launch = own.get("named", {}).get(os.environ.get("EMR_ACTIONS_LAUNCHER"), own)

    def folders(names: "list[str]") -> "list[str]":
        return [os.path.abspath(os.path.join("application", name)) for name in names]

    if launch is not own:
        # The driver ran this at its start too, before the launcher had named itself.
        earlier = folders(own["roots"] + own["lastRoots"])
        sys.path[:] = [path for path in sys.path if path not in earlier]

    def absent(key: str) -> "list[str]":
        return [path for path in folders(launch[key]) if path not in sys.path]

    # After the standard library and before the dependencies, like an installed project.
    sites = [i for i, path in enumerate(sys.path) if path.endswith("-packages")]
    place = sites[0] if sites else len(sys.path)
    sys.path[place:place] = absent("roots")
    sys.path.extend(absent("lastRoots"))


add_application()
