"""A source of frames that a bus's thread serves for itself, while it has nothing to write."""

from typing import Protocol


class Errand(Protocol):
    def step(self, free_since: float, /) -> bool:
        """Waits for a frame, and submits it. False once the errand is over. No other thread submits until then.

        `free_since` is when the thread last came off the wire.
        """

    def is_waiting(self) -> bool:
        """Whether `step` would return at once."""

    def give_up(self) -> None:
        """Ends the errand, if it is not over yet."""
