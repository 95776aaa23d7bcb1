"""The keys at the top of the file, and those under `web`."""

import ipaddress
import socket
from collections.abc import Iterator
from dataclasses import replace

from pixelbridge.common.listen import ListenAddress
from pixelbridge.config.keys import Keys, key
from pixelbridge.config.schema.base import (
    MAX_OUTPUTS,
    NAME,
    PATH,
)
from pixelbridge.config.schema.inputs import Inputs
from pixelbridge.config.schema.mqtt import Mqtt
from pixelbridge.config.schema.outputs import Output
from pixelbridge.config.values import SWITCH, Kind, group, listed, matching, section, several, whole, word


def _read_listen(value: object) -> ListenAddress | None:
    if not word(value):
        return None
    host, colon, port = word(value).rpartition(":")
    if not colon and not port.isdigit():
        host, port = port, "8080"
    try:
        address = ipaddress.ip_address("127.0.0.1" if host in ("", "localhost") else host.strip("[]"))
    except ValueError:
        return None
    if (port_number := whole(0, 65_535).read(port)) is None or not host + port or "%" in host:
        return None
    return ListenAddress(address, port_number)


_LISTEN = Kind(_read_listen, "an IP address and a port, such as 127.0.0.1:8080 or 0.0.0.0:8080", {"type": "string"})
_MQTT = replace(section(Mqtt), read=lambda _: None, allowed="false, or indented keys below it, such as host")


class Web(Keys):
    listen: ListenAddress = key(
        _LISTEN,
        "Address and port of the web page. 0.0.0.0 opens it to the network.",
        default=_read_listen("127.0.0.1:8080"),
    )
    port_80: bool = key(
        SWITCH, "Serve the page on port 80 of that address too, so that links need no port.", default=False
    )
    token_file: str | None = key(
        PATH,
        "Holds the token that every change needs. Default: in the state folder, made at first start.",
        default=None,
    )
    hosts: tuple[str, ...] = key(
        several(matching(r"[a-z0-9_.-]{1,253}", "a host name"), range(17), "a list"),
        "DNS names by which the page may be opened, beyond the board's own name and addresses.",
        default=(),
    )


class Config(Keys):
    version: int = key(
        replace(whole(1, 1), allowed="1, the only version so far"), "The format of this file.", default=1
    )
    name: str = key(NAME, "Shown to consoles. Default: the host name.", factory=socket.gethostname)
    first_run: bool = key(
        SWITCH,
        "The page opens with the set-up guide, and test patterns and the lamp keep to a safe current.",
        default=False,
    )
    inputs: Inputs = key(group(Inputs), "The protocols.", factory=Inputs)
    outputs: tuple[Output, ...] = key(listed(Output, MAX_OUTPUTS), "One for each strip.")
    web: Web | None = key(section(Web), "The web page; false turns it off.", factory=Web)
    mqtt: Mqtt | None = key(_MQTT, "A broker for Home Assistant. Default: none.", default=None)


def groups(top: type[Keys] = Config, path: str = "") -> Iterator[tuple[str, type[Keys]]]:
    """Every group of keys, with its place, such as "outputs[].segments[]"."""
    yield path or "the top level", top
    for name, (kind, *_) in top.known.items():
        if kind.group:
            yield from groups(kind.group, f"{path}.{name}".lstrip(".") + "[]" * kind.is_list)
