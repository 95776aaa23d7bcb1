"""The board's topics, and the one device that Home Assistant makes of them."""

import hashlib
import json
from collections.abc import Sequence

from pixelbridge import __version__
from pixelbridge.common.frozen import frozen
from pixelbridge.config.schema import Config
from pixelbridge.looks.kinds import ORDER
from pixelbridge.pixels.effects import EFFECTS

LOOKS = [look.__name__ for look in ORDER]
STOPPED = "stopped"
"""Home Assistant would take "none" for unknown."""
MOST_OPTIONS = 200

_Keys = dict[str, object]
_DIAGNOSTIC: _Keys = {"entity_category": "diagnostic", "state_class": "measurement"}

_ENTITIES: dict[str, _Keys] = {
    "lamp": {"platform": "light", "name": None, "schema": "json", "brightness": True, "effect": True, "flash": False},
    "blackout": {"platform": "switch", "name": "Blackout", "icon": "mdi:lightbulb-off"},
    "refuse_live": {"platform": "switch", "name": "Refuse live data", "icon": "mdi:lan-disconnect"},
    "brightness": {"platform": "number", "name": "Master brightness", "min": 0, "max": 100, "unit_of_measurement": "%"},
    "sequence": {"platform": "select", "name": "Sequence", "icon": "mdi:playlist-play"},
    "look": {"platform": "sensor", "name": "Look", "device_class": "enum", "options": LOOKS},
    "sender": {"platform": "sensor", "name": "Sender", "icon": "mdi:lan-connect"},
    "frame_rate": {"platform": "sensor", "name": "Frame rate", "unit_of_measurement": "fps", **_DIAGNOSTIC},
    "current": {
        "platform": "sensor",
        "name": "Estimated current",
        "device_class": "current",
        "unit_of_measurement": "A",
        **_DIAGNOSTIC,
    },
    "problem": {
        "platform": "binary_sensor",
        "name": "Problem",
        "device_class": "problem",
        "value_template": "{{ value_json.state }}",
    },
}
_ONLY_REPORT = ("sensor", "binary_sensor")


def default_id(board_id: str) -> str:
    """Home Assistant stores it, so it must be the same in every release."""
    return hashlib.sha256(board_id.encode()).hexdigest()[:12]


@frozen
class Names:
    discovery_prefix: str
    id: str

    @property
    def device(self) -> str:
        return f"pixelbridge-{self.id}"

    @property
    def discovery(self) -> str:
        return f"{self.discovery_prefix}/device/{self.device}/config"

    @property
    def availability(self) -> str:
        return self.topic("availability")

    @property
    def births(self) -> set[str]:
        """Home Assistant's own topic does not move with the prefix, unless its user moves it too."""
        return {"homeassistant/status", f"{self.discovery_prefix}/status"}

    @property
    def retained(self) -> list[str]:
        return [self.discovery, self.availability, *map(self.topic, _ENTITIES)]

    def topic(self, entity: str) -> str:
        return f"pixelbridge/{self.id}/{entity}"


def describe(names: Names, config: Config, has_white: bool, sequences: Sequence[str], own_address: str) -> str:
    """Home Assistant drops the whole message for one key that it does not know under `device`."""
    own: dict[str, _Keys] = {
        "lamp": {"supported_color_modes": ["rgbw" if has_white else "rgb"], "effect_list": list(EFFECTS)},
        "sequence": {"options": [STOPPED, *sequences]},
        "problem": {"json_attributes_topic": names.topic("problem")},
    }
    components = {}
    for entity, keys in _ENTITIES.items():
        common = {"unique_id": f"{names.device}-{entity}", "state_topic": names.topic(entity)}
        command = {} if keys["platform"] in _ONLY_REPORT else {"command_topic": names.topic(f"{entity}/set")}
        components[entity] = {**keys, **common, **command, **own.get(entity, {})}
    made_by = {"manufacturer": "pixelbridge", "model": "Pixel controller", "sw_version": __version__}
    return json.dumps(
        {
            "device": {"identifiers": [names.device], "name": config.name, **made_by, **_page(config, own_address)},
            "origin": {"name": "pixelbridge", "sw_version": __version__},
            "availability_topic": names.availability,
            "components": components,
        }
    )


def _page(config: Config, own_address: str) -> _Keys:
    if not (config.web and (listen := config.web.listen).port) or listen.host.is_loopback:
        return {}
    host = own_address if listen.host.is_unspecified else str(listen.host)
    return {} if ":" in host or host.startswith("127.") else {"configuration_url": f"http://{host}:{listen.port}/"}
