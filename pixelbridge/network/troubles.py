"""Hints about packets that are being dropped."""

from collections import Counter
from collections.abc import Collection, Iterator

from pixelbridge.common.status import Hint
from pixelbridge.network.listener import Listener

_MALFORMED_WORTH_A_HINT = 10
_WELL_FORMED = ("sequence", "duplicate", "rate-limit", "no-route", "internal-error")


class Troubles:
    def __init__(self) -> None:
        self._dropped: dict[Listener, Counter[str]] = {}

    def find(self, listeners: Collection[Listener]) -> list[Hint]:
        """Drops count since the last call."""
        hints = [hint for listener in listeners for hint in self._drops(listener)]
        self._dropped = {listener: listener.dropped.copy() for listener in listeners}
        return hints

    def has_news(self, listeners: Collection[Listener]) -> bool:
        return any(listener.dropped != self._dropped.get(listener) for listener in listeners)

    def _drops(self, listener: Listener) -> Iterator[Hint]:
        name, title = listener.protocol.name, listener.protocol.title
        for reason, count in (listener.dropped - self._dropped.get(listener, Counter())).items():
            if reason == "too-many-sources":
                message = (
                    f"A universe has more {title} senders than can be merged, so one of the lowest priority is "
                    "ignored. Stop one."
                )
                yield Hint(reason, "warning", message, name)
            elif count >= _MALFORMED_WORTH_A_HINT and reason not in _WELL_FORMED:
                message = (
                    f"Packets on the {title} port are malformed ({reason}) and dropped. "
                    "Check the sender's protocol, port and universe numbers."
                )
                yield Hint("malformed", "warning", message, f"{name} {reason}")
