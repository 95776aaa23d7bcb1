"""The link that opens the page signed in. Its token is in the fragment, which a browser sends to no server."""

import io
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from ipaddress import IPv4Address
from urllib.parse import quote

from pixelbridge.common.frozen import frozen
from pixelbridge.common.listen import ListenAddress
from pixelbridge.config.schema import Web
from pixelbridge.host.machine import Machine
from pixelbridge.host.names import announced_name, is_own_name, own_names
from pixelbridge.install.listeners import is_port_80_taken
from pixelbridge.network.interfaces import interface_addresses

INSTALL_AVAHI = "sudo apt install avahi-daemon && sudo systemctl enable --now avahi-daemon"

_WHITE_ON_BLACK, _PLAIN = "\x1b[97;40m", "\x1b[0m"


@frozen
class Link:
    url: str
    advice: str = ""
    is_for_phones: bool = True

    def lines(self) -> list[str]:
        code = [*qr_code(self.url), "Scan this with a phone on the same network, or open:"]
        return [*(code if self.is_for_phones else ["Open:"]), f"  {self.url}", *filter(None, [self.advice])]


def expected_address(machine: Machine, web: Web, service_uid: int | None) -> ListenAddress:
    """Where a service that is not running will be best reached."""
    on_80 = web.port_80 and not is_port_80_taken(machine, web.listen, service_uid)
    return replace(web.listen, port=80) if on_80 else web.listen


def make_link(page: ListenAddress, token: str, host: str | None = None, command: str = "sudo pixelbridge link") -> Link:
    """`host` replaces this board's name. `command` is how the user gets another link."""
    advice = ""
    if host is None and page.host.is_unspecified:
        host, advice = _best_host(command)
    elif host is None:
        host = str(page.host)
    if page.host.is_loopback:
        advice = "Only this machine can open it. For phones, set web.listen to 0.0.0.0:8080 and reload the service."
    place = (f"[{host}]" if ":" in host else host) + ("" if page.port == 80 else f":{page.port}")
    return Link(f"http://{place}/#token={quote(token, safe='')}", advice, not page.host.is_loopback)


def _best_host(command: str) -> tuple[str, str]:
    name, addresses = announced_name(), _addresses()
    if name and is_own_name(name, own_names()):
        return name, f"If {name} is not found, type: {_by_address(command, addresses)}" if addresses else ""
    no_name = "" if name else f"An address can change. For a link by name, type: {INSTALL_AVAHI}"
    if not addresses:
        return "localhost", f"This board has no network address yet. Once it has, type: {command}"
    elsewhere = f"From another network: {_by_address(command, addresses[1:])}" if addresses[1:] else ""
    return addresses[0], "\n".join(filter(None, [elsewhere, no_name]))


def _addresses() -> list[str]:
    """The likeliest first: one that the board gave itself is seldom on the phone's network."""
    found = [IPv4Address(one) for addresses in interface_addresses().values() for one in addresses]
    return [str(one) for one in sorted(found, key=lambda one: one.is_link_local) if not one.is_loopback][:3]


def _by_address(command: str, addresses: Sequence[str]) -> str:
    return f"{command} --host {addresses[0]}" + (f" (or {', '.join(addresses[1:])})" if addresses[1:] else "")


def qr_code(text: str) -> list[str]:
    """In its own colours, since not every phone reads the negative that a light terminal would show."""
    import segno

    code, drawn = segno.make_qr(text, error="l"), io.StringIO()
    with suppress(UnicodeError):
        "▀▄█".encode(sys.stdout.encoding or "ascii")
        code.terminal(drawn, border=2, compact=True)
        return [f"{_WHITE_ON_BLACK}{line}{_PLAIN}" for line in drawn.getvalue().splitlines()]
    # Twice as high, but with nothing outside ASCII.
    rows = code.matrix_iter(border=2)
    return ["".join("\x1b[40m  " if dark else "\x1b[107m  " for dark in row) + _PLAIN for row in rows]
