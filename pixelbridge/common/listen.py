"""Where a server listens."""

from ipaddress import IPv4Address, IPv6Address, ip_address

from pixelbridge.common.frozen import frozen


@frozen
class ListenAddress:
    host: IPv4Address | IPv6Address
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if self.host.version == 6 else f"{self.host}:{self.port}"

    @property
    def local_url(self) -> str:
        """Where this machine reaches a web page that listens here."""
        loopback = ip_address("::1" if self.host.version == 6 else "127.0.0.1")
        return f"http://{ListenAddress(loopback if self.host.is_unspecified else self.host, self.port)}"
