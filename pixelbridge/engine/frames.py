"""Turns the levels of a `Roster`'s sources into closed frames on its canvases, by sync, by latch or by timer.

This is the same for every protocol. Each canvas that has a new picture, or has lost its signal, is added to `changed`.
"""

import math

from pixelbridge.engine.canvas import Canvas
from pixelbridge.engine.lanes import MAX_DDP_PARTS
from pixelbridge.engine.roster import Roster, overlap
from pixelbridge.engine.source import Piece, Source
from pixelbridge.engine.sync import ARTSYNC_TIMEOUT_S, MAX_HELD_PIECES, SyncGroup


class Frames(Roster):
    def take(self, source: Source, data: bytes, sequence: int, now: float) -> None:
        """One packet's levels for a universe."""
        source.payload, source.heard_at = data, now
        source.packets += 1
        piece = (source, source.part, data)
        if (group := source.sync) and (group.active or group.frozen) and self._hold(group, piece, now):
            return
        for canvas, latch in source.latches.items():
            if frame := latch.add(source.part, piece, sequence, now):
                self._commit(canvas, frame, now)

    def take_ddp(self, source: Source, offset: int, data: bytes, now: float) -> None:
        source.payload, source.heard_at = data, now
        source.packets += 1
        piece, channels = (source, offset, data), range(offset, offset + len(data))
        if source.cover(channels):
            self.ddp.rank()
        canvases = [canvas for canvas in self.canvases if overlap(channels, canvas.patch.ddp_range)]
        for canvas in canvases:
            if canvas not in source.latches:
                canvas.attach_ddp(source, offset, len(data))
            source.fed_at[canvas] = now
        if not canvases or (source.sync and self._hold(source.sync, piece, now)):
            return
        for canvas in canvases:
            latch = source.latches[canvas]
            if offset not in latch.live and len(latch.live) >= MAX_DDP_PARTS:
                self._commit(canvas, [*latch.close(), piece], now)
            elif frame := latch.add(offset, piece, 0, now):
                self._commit(canvas, frame, now)

    def _hold(self, group: SyncGroup, piece: Piece, now: float) -> bool:
        # Taken out first: DDP packets may overlap, so they stay in order of arrival.
        group.held.pop(piece[:2], None)
        if not group.holds(piece[0]):
            return False
        group.held[piece[:2]] = piece
        if len(group.held) > MAX_HELD_PIECES:
            self._show(group.release(), now)
        return True

    def sync(self, group: SyncGroup, now: float) -> None:
        if not group.active:
            self._sweep_by(now + self._sync_timeout(group))
            for canvas, latch in {pair for source in group.members for pair in source.latches.items()}:
                if latch.open:
                    self._commit(canvas, latch.close(), now)
        group.active, group.frozen, group.synced_at = True, False, now
        self._show(group.release(), now)

    def _show(self, held: list[Piece], now: float) -> None:
        for canvas in self.canvases:
            span = canvas.patch.ddp_range
            frame = [
                (source, part, data)
                for source, part, data in held
                if canvas in source.latches
                and (source.universe is not self.ddp or span.start - len(data) < part < span.stop)
            ]
            self._commit(canvas, frame, now)

    def _commit(self, canvas: Canvas, frame: list[Piece], now: float) -> None:
        if not canvas.commit(frame, now):
            return
        if now < self._sampling_until:
            canvas.due_at = self._sampling_until
        elif canvas not in self.changed:
            self.changed.append(canvas)

    def deadline(self) -> float:
        """When `tick` is next needed."""
        earliest = self._sweep_at
        for canvas in self.canvases:
            if canvas.due_at < earliest:
                earliest = max(canvas.due_at, min(self._sampling_until, earliest))
            for latch in canvas.lanes.members:
                if latch.deadline < earliest:
                    earliest = latch.deadline
        return earliest

    def tick(self, now: float) -> None:
        if now >= self._sweep_at:
            self._sweep_at = math.inf
            self._sweep_sources(now)
            self._sweep_syncs(now)
        for canvas in self.canvases:
            for latch in canvas.lanes.members:
                if now >= latch.deadline:
                    self._commit(canvas, latch.close(), now)
            if now >= canvas.due_at and now >= self._sampling_until:
                if canvas.sources:
                    canvas.compose()
                else:
                    canvas.lose()
                if canvas not in self.changed:
                    self.changed.append(canvas)

    def _sync_timeout(self, group: SyncGroup) -> float:
        protocol = group.sender.protocol
        return ARTSYNC_TIMEOUT_S if protocol == "artnet" else self._timeouts.get(protocol, 0)

    def _sweep_syncs(self, now: float) -> None:
        freezes = self.inputs.sacn is not None and self.inputs.sacn.on_sync_loss == "freeze"
        for group in list(self.syncs.groups.values()):
            lapses_at, freeze = group.synced_at + self._sync_timeout(group), freezes and group.sender.protocol == "sacn"
            if group.active and now < lapses_at:
                self._sweep_by(lapses_at)
            elif group.active or group.frozen or not group.members:
                self._show(self.syncs.lapse(group, freeze), now)
