"""Where the broker is, and a plain sentence for each way in which connecting to it fails."""

import errno
import socket
import ssl
from dataclasses import field
from pathlib import Path

from aiomqtt.exceptions import MqttConnectError

from pixelbridge.common.errors import RunError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable
from pixelbridge.config.load import ConfigFile
from pixelbridge.config.schema import Mqtt

_WRONG_PASSWORD, _NOT_AUTHORISED = 134, 135


class BrokerError(RunError):
    def __init__(self, cause: str, message: str) -> None:
        super().__init__(message)
        self.cause = cause


@frozen
class Broker:
    host: str
    port: int
    username: str | None
    password: Path | str | None = field(repr=False)
    """Its file, or one that is being tried."""
    tls: bool
    ca_file: Path | None

    @classmethod
    def of(cls, keys: Mqtt, file: ConfigFile) -> "Broker":
        password, ca_file = (file.resolve(name) if name else None for name in (keys.password_file, keys.ca_file))
        return cls(keys.host, keys.port or (8883 if keys.tls else 1883), keys.username, password, keys.tls, ca_file)

    def __str__(self) -> str:
        return f"MQTT broker at {f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


def unreached(broker: Broker, error: BaseException | None, is_open: bool) -> BrokerError:
    if isinstance(error, ssl.SSLCertVerificationError):
        fix = "Use the name in the certificate as host, check the board's clock, or name your own authority in ca_file."
        why = printable(error.verify_message.rstrip("."))
        return BrokerError("certificate", f"The certificate of the {broker} is not trusted: {why}. {fix}")
    if isinstance(error, socket.gaierror):
        return BrokerError("name", f"The name {broker.host} is not found. Check it, or give the broker's IP address.")
    if is_open:
        other = "for TLS, often 8883" if broker.tls else "for MQTT without TLS, often 1883"
        return BrokerError(
            "silent", f"The {broker} does not answer. Check that it is well, and that this port is {other}."
        )
    if isinstance(error, TimeoutError) or getattr(error, "errno", None) in (errno.EHOSTUNREACH, errno.ENETUNREACH):
        return BrokerError("absent", f"The {broker} cannot be reached. Check its address, and that it is on.")
    return BrokerError(
        "closed", f"There is no {broker}. Start it, and check that it listens on the network at that port."
    )


def refused(broker: Broker, error: MqttConnectError) -> BrokerError:
    if error.rc not in (_WRONG_PASSWORD, _NOT_AUTHORISED):
        return BrokerError("refused", f"The {broker} refuses the board: {printable(str(error.rc))}. See its log.")
    what = (
        "refuses the username or the password. Correct them"
        if broker.username
        else "wants a username and a password. Give them"
    )
    return BrokerError("password", f"The {broker} {what} under Settings on the web page.")
