"""Thin endpoints for EMR's three APIs, with real spark-submit behind them."""

from __future__ import annotations

from ..service import Sandbox
from . import controls, ec2, eks, serverless
from .world import World


def register(sandbox: Sandbox) -> None:
    world = World(sandbox)
    sandbox.on_shutdown(world.close)
    controls.register(world)
    serverless.register(world)
    ec2.register(world)
    eks.register(world)
