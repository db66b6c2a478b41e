"""Sorts routes into bands by their length."""

import json
from functools import cache
from pathlib import Path

import h3


@cache
def band_starts() -> dict[str, int]:
    """The kilometre at which each band starts, from the data file beside this module."""
    return json.loads(Path(__file__).with_name("bands.json").read_text())


def band(from_lat: float, from_lon: float, to_lat: float, to_lon: float) -> str:
    kilometres = h3.great_circle_distance((from_lat, from_lon), (to_lat, to_lon), unit="km")
    return max((start, name) for name, start in band_starts().items() if start <= kilometres)[1]
