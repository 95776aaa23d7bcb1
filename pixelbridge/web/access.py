"""Whether a save leaves its author a way to the page.

A pasted example has no web keys, or few, and the defaults are closed. So what shuts someone out must be written
out, and is then announced. Where it is only a default, it is a mistake.
"""

import re
import socket
from collections.abc import Iterator
from dataclasses import replace
from ipaddress import IPv4Address, IPv6Address, ip_address

from aiohttp import web

from pixelbridge.common.errors import RunError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.listen import ListenAddress
from pixelbridge.common.text import printable
from pixelbridge.config.load import ConfigFile
from pixelbridge.config.problems import Mistake
from pixelbridge.config.schema import Config
from pixelbridge.config.values import word
from pixelbridge.host.names import own_names
from pixelbridge.state import token
from pixelbridge.web.guard import is_own_host


@frozen
class Visit:
    """How a request reached the page."""

    host: str
    """As typed in the browser, without the port."""
    local: ListenAddress
    """The board's end of the connection."""
    is_remote: bool

    @classmethod
    def of(cls, request: web.Request) -> "Visit":
        address, port, *_ = request.get_extra_info("sockname") or ("127.0.0.1", 0)
        local = ListenAddress(_address(address), port)
        host = re.sub(r":\d+$", "", request.headers.get("Host", str(local)).lower())
        return cls(host, local, not _address(request.remote or address).is_loopback)


def _address(text: str) -> IPv4Address | IPv6Address:
    address = ip_address(text.partition("%")[0])
    return (isinstance(address, IPv6Address) and address.ipv4_mapped) or address


def lockouts(running: ConfigFile, new: ConfigFile, visit: Visit) -> Iterator[Mistake]:
    """It reads the token files."""
    old, keys = running.config.web, new.config.web
    if not keys or not old:
        return
    if keys.listen.host.is_loopback and (visit.is_remote or not old.listen.host.is_loopback) and not _has_host(new):
        cause = "with no web key" if "web" not in new.config.given else "with no address in web.listen"
        port = keys.listen.port if "listen" in keys.given else old.listen.port
        stay = ListenAddress(ip_address("0.0.0.0") if old.listen.host.is_loopback else old.listen.host, port)
        fix = f"Write web: {{listen: '{stay}'}} to keep it, or web: {{listen: '127.0.0.1:{port}'}} to close it"
        yield ("web", "listen"), f"{cause}, this page would leave the network. {fix}"
    if not is_own_host(visit.host, own_names(new.config)):
        is_listed = visit.host.rstrip(".") in (name.rstrip(".") for name in old.hosts)
        if not ("hosts" in keys.given if is_listed else "name" in new.config.given):
            fix = f"Under web, write hosts: [{visit.host}] to keep that name, or open the page by its IP address first"
            yield ("web", "hosts"), f"this page would no longer answer to {visit.host}. {fix}"
    try:
        if _has_another_token(running, new) and not keys.token_file:
            fix = f"Under web, write token_file: {old.token_file} to keep it, or {token.token_path(new)} to change it"
            yield ("web", "token_file"), f"with no token_file, your token would stop working. {fix}"
    except RunError as error:
        yield ("web", "token_file"), str(error)


def _has_host(file: ConfigFile) -> bool:
    """Not so with `listen: 9000`, whose address is a default."""
    keys = file.document.tree.get("web") if isinstance(file.document.tree, dict) else None
    listen = word(keys.get("listen", "")).removeprefix(":") if isinstance(keys, dict) else ""
    return bool(listen) and not listen.isdigit()


def _has_another_token(running: ConfigFile, new: ConfigFile) -> bool:
    before, after = token.token_path(running), token.token_path(new)
    if before == after:
        return False
    held = token.load(after)
    try:
        return held != token.load(before)
    except RunError:
        return True


def departures(running: ConfigFile, new: ConfigFile, visit: Visit) -> Iterator[str]:
    """What its author must know before a save that has no `lockouts`. It reads the token files."""
    old, keys = running.config.web, new.config.web
    way_back = f"To undo that, edit {printable(str(new.path))} on the board and reload the service."
    if not keys:
        yield f"This turns the web page off. {way_back}"
    if not keys or not old:
        return
    if keys.listen.host.is_loopback and not old.listen.host.is_loopback:
        yield f"This takes the page off the network: it will open only on the board, at {keys.listen}. {way_back}"
    elif not stays(running.config, new.config, visit):
        yield f"This moves the page to {address_for(new.config, visit) or 'a port that is chosen as it is saved'}"
    elif keys.listen != old.listen:
        yield f"This changes web.listen from {old.listen} to {keys.listen}."
    if old.port_80 and not keys.port_80 and keys.listen.port != 80:
        yield "Addresses without a port will stop working. To keep them, write port_80: true under web."
    if lost := sorted({name.rstrip(".") for name in old.hosts} - own_names(new.config)):
        yield f"The page will no longer answer to {', '.join(lost)}, which web.hosts had."
    if _has_another_token(running, new):
        yield f"Every browser and script will need another token: the one in {printable(str(token.token_path(new)))}."


def stays(running: Config, new: Config, visit: Visit) -> bool:
    """Whether the address in the visitor's browser still works."""
    if not new.web or not is_own_host(visit.host, own_names(new)):
        return False
    listen, port = new.web.listen, visit.local.port
    if running.web and running.web.listen == listen and port != 80:
        return True  # Even if that port is 0, or could not be opened.
    return _takes(listen, visit) and (listen.port == port or (new.web.port_80 and port == 80))


def _takes(listen: ListenAddress, visit: Visit) -> bool:
    here = visit.local.host
    return listen.host == here or (listen.host.is_unspecified and listen.host.version >= here.version)


def address_for(config: Config, visit: Visit, chosen_port: int = 0) -> str | None:
    """Where this visitor finds the page, if anywhere. `chosen_port` is what a port of 0 has become."""
    if not config.web:
        return None
    listen = replace(config.web.listen, port=config.web.listen.port or chosen_port)
    if not listen.port or (listen.host.is_loopback and visit.is_remote):
        return None
    if not _takes(listen, visit):
        place = f"{_local_name()}:{listen.port}" if listen.host.is_unspecified else str(listen)
    elif is_own_host(visit.host, own_names(config)):
        place = f"{visit.host}:{listen.port}"
    else:
        place = str(replace(visit.local, port=listen.port))
    return f"http://{place.removesuffix(':80')}/"


def _local_name() -> str:
    return f"{socket.gethostname().lower().partition('.')[0]}.local"
