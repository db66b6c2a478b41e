"""What tests and rehearsals can do under /_sandbox/emr/."""

from __future__ import annotations

from ..service import Json
from .behaviour import Behaviour
from .world import World


def register(world: World) -> None:
    def change_behaviour(body: Json) -> Json:
        world.behaviour = world.behaviour.changed(body)
        return {}

    def add_script(body: Json) -> Json:
        world.scripts.add(body)
        return {}

    def choose_id(body: Json) -> Json:
        world.next_target_id = body["id"]
        return {}

    def reset(_: Json) -> Json:
        world.behaviour = Behaviour().changed(world.sandbox.config.get("emr", {}))
        world.scripts.clear()
        return {}

    controls = {
        "behaviour": change_behaviour,
        "script": add_script,
        "next-id": choose_id,
        "reset": reset,
        "jobs": lambda _: [run.summary() for run in world.runs],
        "throttled": lambda _: dict(world.quotas.throttled),
    }
    for name, control in controls.items():
        world.sandbox.control(f"emr/{name}", world.locked(control))
