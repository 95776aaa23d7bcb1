"""Every configuration key, with its limits, default and meaning. The JSON Schema and the reference come from here."""

from pixelbridge.config.schema.base import (
    LAST_CHANNEL,
    LAST_UNIVERSE,
    MAX_OUTPUT_PIXELS,
    MAX_OUTPUTS,
    MAX_PIXELS,
    MAX_SEGMENTS,
    MAX_UNIVERSES,
    VIRTUAL,
)
from pixelbridge.config.schema.inputs import Inputs
from pixelbridge.config.schema.mqtt import Mqtt
from pixelbridge.config.schema.outputs import CustomChip, Output, Play, UniverseSize
from pixelbridge.config.schema.segments import Segment
from pixelbridge.config.schema.top import Config, Web, groups

__all__ = [
    "LAST_CHANNEL",
    "LAST_UNIVERSE",
    "MAX_OUTPUTS",
    "MAX_OUTPUT_PIXELS",
    "MAX_PIXELS",
    "MAX_SEGMENTS",
    "MAX_UNIVERSES",
    "VIRTUAL",
    "Config",
    "CustomChip",
    "Inputs",
    "Mqtt",
    "Output",
    "Play",
    "Segment",
    "UniverseSize",
    "Web",
    "groups",
]
