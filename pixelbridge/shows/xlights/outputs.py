"""Writes one port as the keys of an output, so that it lights what a controller set up by xLights would light."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from pixelbridge.chips.table import Chip
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable
from pixelbridge.shows.xlights.addresses import ADDRESS_KEYS, address, universe_sizes
from pixelbridge.shows.xlights.models import Model, Port
from pixelbridge.shows.xlights.networks import Controller
from pixelbridge.shows.xlights.pixeltypes import RGB_CHIP, RGBW_CHIP, named_chip, same_signal
from pixelbridge.shows.xlights.wiring import Run, names
from pixelbridge.shows.xlights.xmlfile import plain_spaces, quoted

Keys = dict[str, Any]

_LONGEST_NAME = 63
_LIMITS = {"brightness": (0, 100), "gamma": (0.1, 5)}


@frozen
class _Piece:
    """LEDs that one segment can describe; `first` counts the string's LEDs in channel order, from 0."""

    first: int
    leds: int
    reverse: bool
    zigzag: int


def label(name: str) -> str:
    """A name that the configuration accepts. The end of a long one is kept: names tend to differ there."""
    text = printable(plain_spaces(name), len(name))
    return text if len(text) <= _LONGEST_NAME else f"{text[:40]}...{text[-20:]}"


def output_keys(
    controller: Controller, port: Port, runs: list[Run], chip: Chip | None, notes: list[str]
) -> Keys | None:
    """Without `device`. None if the port has no pixels."""
    slots = next((run.model.node_channels for run in runs if run.model.data_order), None)
    if slots is None:
        notes.append(f"Left out with {port}, which has no RGB or RGBW pixels: {names(runs)}.")
        return None
    if chip:
        notes += _about_another_signal(port, runs, chip)
    return _Output(controller, port, chip or _chip_of_show(port, runs, slots, notes), slots, notes).keys(runs)


def _about_another_signal(port: Port, runs: list[Run], chip: Chip) -> Iterator[str]:
    """The board's chip stands, but one that the show names on purpose may be the right one."""
    for named in dict.fromkeys(named_chip(run.model.connection.protocol) for run in runs):
        if named and not same_signal(named, chip):
            yield (
                f"xLights has {named.name} pixels on {port}, which the signal for {chip.name} will not light. "
                f"If xLights is right, set chip: {named.name}"
            )


def _chip_of_show(port: Port, runs: list[Run], slots: int, notes: list[str]) -> Chip:
    named = {run.model: chip for run in runs if (chip := named_chip(run.model.connection.protocol))}
    usual = RGBW_CHIP if slots == 4 else RGB_CHIP
    chip = next((one for one in named.values() if len(one.color_order) >= slots), usual)
    # An SK6812 comes with three colours or four, so the name is right for both.
    if others := [run for run in runs if named.get(run.model, chip).name not in (chip.name, chip.name.split("-")[0])]:
        notes.append(f"{port} has the chip {chip.name}, though xLights names another for {names(others)}.")
    return chip


class _Output:
    def __init__(self, controller: Controller, port: Port, chip: Chip, slots: int, notes: list[str]) -> None:
        self._controller, self._port, self._chip, self._slots, self._notes = controller, port, chip, slots, notes
        self._order = chip.color_order + "W" * (slots - len(chip.color_order))
        self._next_channel = 0
        self._last_set: dict[str, tuple[Model, object]] = {}
        self._unlike: dict[tuple[Model, str], dict[str, None]] = {}

    def keys(self, runs: list[Run]) -> Keys:
        lit = [run for run in runs if self._is_lit(run)]
        keys: Keys = {"name": str(self._port), "chip": self._chip.name}
        segments: list[Keys] = []
        for is_lit, alike in groupby(runs, self._is_lit):
            if is_lit:
                segments += [segment for run in alike for segment in self._segments(run)]
            else:
                segments.append(self._dark(list(alike)))
        self._notes += self._about_settings_not_taken()
        pixels = [segment for segment in segments if "pixels" in segment]
        for key in ADDRESS_KEYS:
            if key in pixels[0]:
                keys[key] = pixels[0].pop(key)
        keys |= universe_sizes(self._controller, lit[0].channels.start, lit[-1].channels[-1])
        keys |= self._shared_settings(pixels)
        if self._slots < len(self._order):
            keys["white"] = "extract"
            self._notes.append(
                f"{self._port} has RGB models on {self._chip.name}, which has four colours, so white is made from the "
                "other three. To sequence it yourself, choose the string type RGBW Nodes in xLights."
            )
        return keys | {"segments": segments}

    def _is_lit(self, run: Run) -> bool:
        return bool(run.model.data_order) and run.model.node_channels == self._slots

    def _dark(self, runs: list[Run]) -> Keys:
        """Other lights on a pixel wire still take their share of its data."""
        nulls = sum(run.model.connection.start_nulls + run.model.connection.end_nulls for run in runs)
        leds = nulls + sum(run.dark_before for run in runs) + -(-sum(len(run.channels) for run in runs) // self._slots)
        self._notes.append(
            f"Kept dark, not being {self._slots}-channel pixels like the rest of {self._port}: {names(runs)}. "
            f"Check that skip: {leds} is the number of LEDs that they stand for."
        )
        return {"name": label(runs[0].name), "skip": leds}

    def _segments(self, run: Run) -> Iterator[Keys]:
        connection = run.model.connection
        group = connection.group
        leds = len(run.channels) // self._slots * group
        width = connection.zigzag if 1 < connection.zigzag < leds else 0
        pieces = _pieces(leds, width, connection.reverse)
        if any(piece.first % group for piece in pieces):
            pieces = [_Piece(0, leds, connection.reverse, width)]
            self._notes.append(
                f"{quoted(run.name)} has groups of {group} that straddle its zig-zag rows of {width}, so some rows may "
                "run the wrong way. Check it with: pixelbridge test chase"
            )
        settings = self._settings(run.model)
        if dark := run.dark_before + connection.start_nulls:
            yield {"skip": dark}
        for number, piece in enumerate(pieces):
            start = run.channels.start + piece.first // group * self._slots
            keys: Keys = {"name": label(f"{run.name} part {number + 1}" if number else run.name), "pixels": piece.leds}
            if start != self._next_channel:
                keys |= address(self._controller, start)
            self._next_channel = start + piece.leds // group * self._slots
            shape = {"reverse": piece.reverse, "zigzag": piece.zigzag, "group": group if group > 1 else 0}
            yield keys | {key: value for key, value in shape.items() if value} | settings
        if connection.end_nulls:
            yield {"skip": connection.end_nulls}

    def _settings(self, model: Model) -> Keys:
        connection, controller = model.connection, self._controller
        settings: Keys = {"color_order": self._color_order(model)}
        for key, own, default, plain in (
            ("brightness", connection.brightness, controller.brightness, 100),
            ("gamma", connection.gamma, controller.gamma, 1),
        ):
            asked = next(value for value in (own, default, plain) if value is not None)
            least, most = _LIMITS[key]
            settings[key] = min(max(asked, least), most)
            if settings[key] != asked:
                self._notes.append(f"{quoted(model.name)} has {key} {asked:g}: the limit, {settings[key]:g}, is used.")
        self._compare_with_those_before(model, settings)
        return settings

    def _compare_with_those_before(self, model: Model, settings: Keys) -> None:
        """FPP gives each model its own settings. Falcon lets a model that has none keep the last that was set."""
        connection = model.connection
        lost: dict[Model, list[str]] = {}
        for key, value in (settings | {"group": connection.group}).items():
            if connection.sets_group if key == "group" else getattr(connection, key) is not None:
                self._last_set[key] = model, value
            elif key in self._last_set and self._last_set[key][1] != value:
                lost.setdefault(self._last_set[key][0], []).append(key)
        for before, keys in lost.items():
            self._unlike.setdefault((before, " or ".join(keys)), {})[quoted(model.name)] = None

    def _about_settings_not_taken(self) -> Iterator[str]:
        for (before, keys), (first, *others) in self._unlike.items():
            likewise = f" Likewise {', '.join(others)}." if others else ""
            yield (
                f"{first} does not take the {keys} of {quoted(before.name)} before it on {self._port}, as it would on "
                f"some controllers. If it should, set that on the model in xLights.{likewise}"
            )

    def _color_order(self, model: Model) -> str:
        order = model.connection.color_order
        if order is None:
            if model.data_order in ("RGB", "RGBW"):
                return self._order
            order = "RGBW"[: self._slots]  # xLights has put the colours in the string's order already.
        if len(order) > len(self._order):
            self._notes.append(
                f"{quoted(model.name)} has three channels a pixel but the colour order {order}, whose W is left out. "
                f"If its pixels have a white LED, import with the chip {RGBW_CHIP.name}."
            )
            return order.replace("W", "")
        if len(order) < len(self._order):
            return f"W{order}" if self._order.startswith("W") else f"{order}W"
        return order

    def _shared_settings(self, segments: list[Keys]) -> Keys:
        """Moves what every segment agrees on up to the output, and drops what is the default anyway."""
        shared: Keys = {} if self._order == self._chip.color_order else {"color_order": self._order}
        for key, default in (("color_order", self._order), ("brightness", 100), ("gamma", 1)):
            values = {segment[key] for segment in segments}
            common = values.pop() if len(values) == 1 else default
            if common != default:
                shared[key] = common
            for segment in segments:
                if segment[key] == common:
                    del segment[key]
        return shared


def _pieces(leds: int, width: int, reverse: bool) -> list[_Piece]:
    """In wiring order.

    FPP folds every second whole row, counting from the first channel, and then reverses the string. A segment
    counts its rows from the first LED. The two agree on an odd number of whole rows, so the rest is split off.
    """
    if not width:
        return [_Piece(0, leds, reverse, 0)]
    rows, rest = divmod(leds, width)
    if not reverse and not (rest and rows % 2):
        return [_Piece(0, leds, False, width)]
    odd_rows = rows if rows % 2 else rows - 1
    pieces = [
        _Piece(0, odd_rows * width, reverse, width if odd_rows > 1 else 0),
        _Piece(odd_rows * width, (rows - odd_rows) * width, False, 0),
        _Piece(rows * width, rest, reverse, 0),
    ]
    return [piece for piece in (reversed(pieces) if reverse else pieces) if piece.leds]
