"""The keys under `mqtt`."""

from pixelbridge.config.keys import Keys, key
from pixelbridge.config.schema.base import PATH
from pixelbridge.config.values import SWITCH, matching, text, whole

_HOST = matching(
    r"(?=.{1,253}$)([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}\.?|(?=.*:.*:)[0-9a-f:.]{2,45}",
    "a host name or an IP address, with no mqtt:// and no port",
)
_PREFIX = matching(
    r"(?=.{1,128}$)[A-Za-z0-9_.-]+(/[A-Za-z0-9_.-]+)*",
    "a topic, such as homeassistant",
    lambda value: str(value).strip(),
)
_ID = matching(r"[a-z0-9_-]{1,40}", "up to 40 letters, digits, hyphens and underscores")


class Mqtt(Keys):
    host: str = key(_HOST, "The broker.")
    port: int | None = key(whole(1, 65_535), "Default: 1883, or 8883 with tls.", default=None)
    username: str | None = key(text(256), "Default: none.", default=None)
    password_file: str | None = key(
        PATH, "A file whose one line is the password. The form on the web page writes one.", default=None
    )
    tls: bool = key(SWITCH, "Encrypt, and verify the broker's certificate.", default=False)
    ca_file: str | None = key(
        PATH, "The certificate of your own authority, in PEM. Default: those that Linux trusts.", default=None
    )
    discovery_prefix: str = key(_PREFIX, "As in Home Assistant's MQTT settings.", default="homeassistant")
    id: str | None = key(
        _ID, "In topics and entity IDs. Default: from the board's serial number or MAC address.", default=None
    )

    def check(self) -> None:
        if self.password_file and not self.username:
            raise ValueError("a password needs a username: add one")
        if self.ca_file and not self.tls:
            raise ValueError("ca_file is used only with tls: set tls: true, or remove ca_file")
