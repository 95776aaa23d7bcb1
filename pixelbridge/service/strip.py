"""One output's pipeline: from the look that is showing, through colour and the current limit, to its bus."""

import asyncio
import math
from collections.abc import Callable
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np

from pixelbridge.chips.encoder import Levels
from pixelbridge.common.status import OutputStatus
from pixelbridge.config.plan import OutputPlan
from pixelbridge.hints.strips import TOO_FAST, BusFacts, StripFacts
from pixelbridge.looks import kinds
from pixelbridge.looks.requests import Requests
from pixelbridge.looks.stack import Stack
from pixelbridge.network.loan import Loan
from pixelbridge.outputs.bus import Bus
from pixelbridge.outputs.virtual import VirtualStrip
from pixelbridge.pixels.color import ColorCorrection, in_8_bits
from pixelbridge.pixels.current import SAFE_MA, CurrentLimit, current_ma
from pixelbridge.pixels.patch import Bytes, Light
from pixelbridge.shows.library import Wanted

if TYPE_CHECKING:
    from pixelbridge.shows.standby import Standby

_ANIMATION_FPS = 30
_BLINK_S = 0.1
"""How often a look that only blinks is drawn, and how long a change waits for a live frame to carry it."""
_OWN_LOOKS = ("identify", "test", "lamp")
_ABOVE_SEQUENCES = [look.__name__ for look in kinds.ORDER[: kinds.ORDER.index(kinds.sequence)]]


class Strip:
    def __init__(self, plan: OutputPlan, bus: Bus, sequence: Wanted | None, holds: bool = True) -> None:
        """`sequence` plays while there is no sender."""
        self.plan, self.bus, self.sequence = plan, bus, sequence
        layout = plan.layout
        self._looks = Stack(plan.patch, holds)
        self._color = ColorCorrection(plan.patch)
        self._limit = self._usual_limit = CurrentLimit(layout, limit) if (limit := layout.max_current_ma) else None
        self._safe_limit: CurrentLimit | None = None
        self._picture = np.zeros(layout.pixels * layout.colors, np.uint8)
        self._black: Levels = self._picture.astype(layout.chip.level_type)
        self._levels = self._black
        self._brightness: float | None = None
        self._animation: asyncio.TimerHandle | None = None
        self._recall: Callable[[], None] = lambda: None
        self._standby: Standby | None = None
        self._standby_error: str | None = None
        self._frames_in = self._frames_sent = 0
        self._counted = (0, 0, 0, monotonic())
        self._fps_in = self._fps_out = self._fps_unchanged = self._arrived_at = 0.0

    def start(self) -> None:
        """The bus is started apart from this, once it has its first frame."""
        if self.sequence:
            from pixelbridge.shows.standby import Standby  # Few need it, and it loads the decompressors.

            self._standby = Standby(self.sequence, self.plan.patch.show_index, self._played, self._play_failed)
            self._standby.start()

    def stop(self, black: bool, keep_device: bool = False) -> None:
        if self._standby:
            self._standby.stop()
        if self._animation:
            self._animation.cancel()
        if black:
            self.bus.submit(self._black, monotonic())
        self.bus.stop(keep_device)

    def show(self, picture: Bytes, lost: bool, now: float) -> None:
        """A frame from the network, or the last one before the signal was `lost`."""
        if lost:
            self._looks.lose(picture, now)
            if self._standby:
                self._standby.start()
            self._redraw()
            return
        if self._looks.arrive(picture):
            self._redraw()
            if self._standby:
                self._standby.stop()
        elif self._looks.base == "live":
            if self._animation:
                self._redraw()
            else:
                self._send(picture, now)
        self._frames_in += 1
        self._arrived_at = now

    @property
    def can_borrow(self) -> bool:
        return self.bus.keeps_up and self._looks.base == "live" and not self._animation

    def borrow(self, loan: Loan) -> None:
        """Until the strip has anything else to show, its thread brings each live frame to `carry`."""
        self._recall = loan.recall
        self.bus.take_on(loan)

    def carry(self, picture: Bytes, now: float) -> None:
        """`picture` is the buffer that `show` was given last."""
        self._send(picture, now)
        self._frames_in += 1
        self._arrived_at = now

    def show_sequence(self, picture: Bytes | None) -> None:
        """None at its end."""
        if self._looks.follow(picture) and self._looks.base not in _ABOVE_SEQUENCES:
            self._redraw()

    def ask(self, requests: Requests) -> None:
        if (percent := requests.brightness) != self._brightness:
            self._brightness, self._color = (
                percent,
                ColorCorrection(self.plan.patch, 100 if percent is None else percent),
            )
        self._looks.ask(requests)
        self._redraw(may_wait=self._looks.base == "live")

    def keep_to_a_safe_current(self, wanted: bool) -> bool:
        """For the looks that are our own. True if that is a change, which takes effect with the next `ask`."""
        layout, before = self.plan.layout, self._safe_limit
        safe_ma = int(current_ma(layout, 0)) + SAFE_MA
        is_lower = safe_ma < (layout.max_current_ma or math.inf)
        self._safe_limit = CurrentLimit(layout, safe_ma) if wanted and is_lower else None
        return (before is None) != (self._safe_limit is None)

    @property
    def holds(self) -> bool:
        return self._looks.holds

    def let_go(self) -> None:
        """Of the look that the last signal left. It takes effect with the next `ask`."""
        self._looks.let_go()

    def try_out(self, wire: bytes | None) -> None:
        """It takes effect with the next `ask`."""
        self._looks.try_out(wire)

    def _played(self, picture: Bytes) -> None:
        self._standby_error = None
        self._looks.play(picture)
        if self._looks.base == "on_loss":
            self._redraw()

    def _play_failed(self, message: str) -> None:
        self._standby_error = message
        self._looks.play(None)
        if self._looks.base == "on_loss":
            self._redraw()

    def _redraw(self, may_wait: bool = False) -> None:
        """Sends what is to be shown now, and comes back while that moves by itself.

        If it `may_wait`, a running show's next frame does that: one in between would keep it off the wire.
        """
        self._recall()
        now = monotonic()
        if self._animation:
            self._animation.cancel()
        shown = self._looks.draw(now)
        self._limit = (self._looks.look in _OWN_LOOKS and self._safe_limit) or self._usual_limit
        if not (waits := may_wait and self._looks.base == "live" and now - self._arrived_at < _BLINK_S):
            self._send(shown.picture, now, shown.exact if self.plan.layout.chip.bits > 8 else None)
        step_s = max(1 / _ANIMATION_FPS if shown.moves else _BLINK_S, self.plan.frame_s * 1.02)
        comes_back = waits or shown.moves or shown.over
        self._animation = asyncio.get_running_loop().call_later(step_s, self._redraw) if comes_back else None

    def _send(self, picture: Bytes, now: float, exact: Light | None = None) -> None:
        levels = self._color.apply(picture) if exact is None else self._color.apply_exactly(exact)
        if self._limit:
            levels = self._limit.apply(levels)
        self.bus.submit(levels, now)
        self._picture, self._levels = picture, levels
        self._frames_sent += 1

    @property
    def has_signal(self) -> bool:
        return self._looks.has_signal

    @property
    def live(self) -> Bytes | None:
        """The network's picture, shown or not."""
        return self._looks.live

    @property
    def serial(self) -> int:
        return 2 * (self._frames_sent + self.bus.frames_out) + self.bus.is_dark

    @property
    def _lit(self) -> Levels:
        return self._black if self.bus.is_dark else self._levels

    def view(self) -> tuple[Bytes, Bytes]:
        device = self.bus.device
        shown = in_8_bits(device.levels if isinstance(device, VirtualStrip) else self._lit, self.plan.layout.chip.full)
        return self.plan.patch.in_color_order(shown), self.plan.patch.in_color_order(self._picture)

    def housekeep(self, now: float) -> None:
        (frames_in, frames_out, unchanged, since), bus = self._counted, self.bus
        if now - since >= 0.5:
            self._fps_in = (self._frames_in - frames_in) / (now - since)
            self._fps_unchanged = (bus.frames_unchanged - unchanged) / (now - since)
            self._fps_out = (bus.frames_out - frames_out) / (now - since) + self._fps_unchanged
            self._counted = (self._frames_in, bus.frames_out, bus.frames_unchanged, now)

    def bus_facts(self, now: float) -> BusFacts:
        bus, slow = self.bus, self.bus.slow_clock
        clock = (slow.stretch, slow.max_fps, bus.outlet.clock_fix) if slow else ()
        return BusFacts(bus.error, bus.is_hung(now), *clock)

    def facts(self, senders: int, now: float) -> StripFacts:
        """`senders` is how many put frames on this output, each at its own rate."""
        plan, status = self.plan, self.status()
        sent_fps = (self._fps_in - self._fps_unchanged) / max(senders, 1)
        return StripFacts(
            plan.layout,
            status,
            self.bus_facts(now),
            sent_fps,
            plan.max_fps,
            # Finding out is slow.
            faster=plan.faster_setting(sent_fps) if sent_fps > plan.max_fps * TOO_FAST else None,
            rounds_to_black=not self._levels.any() and self._color.rounds_to_black(self._picture),
            play_error=self._standby_error,
            at_safe_current=status.limiting and self._limit is self._safe_limit,
        )

    def status(self) -> OutputStatus:
        layout, bus, error = self.plan.layout, self.bus, self.bus.error
        if (slow := bus.slow_clock) and not slow.max_fps:
            error = f"The SPI clock runs {slow.stretch:.1f} times too slow, so the strip is kept dark."
        return OutputStatus(
            name=layout.name,
            device=layout.device,
            chip=layout.chip.name,
            pixels=layout.pixels,
            state="failed" if bus.is_dark else self._looks.state,
            error=error,
            fps_in=round(self._fps_in, 1),
            fps_out=round(self._fps_out, 1),
            max_fps=round((slow and slow.max_fps) or self.plan.max_fps, 1),
            frames_in=self._frames_in,
            frames_out=bus.frames_out + bus.frames_unchanged,
            frames_skipped=bus.frames_skipped,
            write_errors=bus.write_errors,
            current_ma=round(current_ma(layout, int(self._lit.sum()), layout.chip.full), 1),
            max_current_ma=layout.max_current_ma,
            limiting=bool(self._limit and self._limit.limiting),
            latency_counts=list(bus.latency_counts),
            latency_sum_s=bus.latency_sum_s,
            look=self._looks.look,
            frames_unchanged=bus.frames_unchanged,
        )
