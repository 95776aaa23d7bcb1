"""What a responder says to each RDM request. Each parameter is one row of `_PARAMETERS`.

A request that would change something gets a wish, for the caller to grant or refuse.
"""

import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pixelbridge import __version__
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import ascii_text
from pixelbridge.consoles.responders import Responder
from pixelbridge.consoles.sensors import Sensor
from pixelbridge.protocols.events import SLOTS
from pixelbridge.protocols.rdm import LONGEST_LABEL, Reason, Request

_RDM_VERSION, _LED_DIMMER = 0x0100, 0x0509
_EVERY_SENSOR = 255


@frozen
class Device:
    """A responder as it is now."""

    responder: Responder
    label: bytes
    is_identifying: bool
    sensors: Sequence[Sensor]


class SetIdentify(NamedTuple):
    on: bool


class SetLabel(NamedTuple):
    label: bytes


class SetAddress(NamedTuple):
    slot: int


Outcome = bytes | Reason | SetIdentify | SetLabel | SetAddress


class _Handler(NamedTuple):
    sizes: Sequence[int]
    """Of the request's data."""
    run: Callable[[Device, bytes], Outcome]


class _Parameter(NamedTuple):
    get: _Handler
    set: _Handler | None = None
    is_required: bool = False


def answer(device: Device, request: Request) -> Outcome:
    if not (parameter := _PARAMETERS.get(request.pid)):
        return Reason.UNKNOWN_PID
    if not (handler := parameter.set if request.sets else parameter.get):
        return Reason.UNSUPPORTED_COMMAND_CLASS
    if request.sub_device:
        return Reason.SUB_DEVICE_OUT_OF_RANGE
    return handler.run(device, request.data) if len(request.data) in handler.sizes else Reason.FORMAT_ERROR


def _model(responder: Responder) -> tuple[int, bytes]:
    """Its number and its description. Consoles keep one footprint for each model, so each footprint is a model."""
    slots, footprint = responder.output.slots_per_pixel, responder.span.count
    colors, (pixels, split) = "RGBW"[:slots], divmod(footprint, slots)
    text = f"{footprint} slots of {colors} pixels" if split else f"{pixels} {colors} pixel{'s' * (pixels > 1)}"
    return 1000 * slots + footprint, text.encode()


def _info(device: Device) -> bytes:
    span, software = device.responder.span, bytes(int(part) for part in __version__.split(".")[:3])
    kind = struct.pack(">HHHx3s", _RDM_VERSION, _model(device.responder)[0], _LED_DIMMER, software)
    return kind + struct.pack(">HBBHHB", span.count, 1, 1, span.first, 0, len(device.sensors))


def _describe_personality(device: Device, data: bytes) -> Outcome:
    described = data + device.responder.span.count.to_bytes(2) + _model(device.responder)[1]
    return described if data == b"\1" else Reason.DATA_OUT_OF_RANGE


def _set_address(_device: Device, data: bytes) -> Outcome:
    return SetAddress(slot) if 0 < (slot := int.from_bytes(data)) <= SLOTS else Reason.DATA_OUT_OF_RANGE


def _set_identify(_device: Device, data: bytes) -> Outcome:
    return SetIdentify(bool(data[0])) if data[0] < 2 else Reason.DATA_OUT_OF_RANGE


def _of_sensor(tell: Callable[[Sensor, int], bytes]) -> _Handler:
    def run(device: Device, data: bytes) -> Outcome:
        return tell(device.sensors[data[0]], data[0]) if data[0] < len(device.sensors) else Reason.DATA_OUT_OF_RANGE

    return _Handler((1,), run)


def _reset_sensor(device: Device, data: bytes) -> Outcome:
    return data + bytes(8) if data[0] == _EVERY_SENSOR else _of_sensor(Sensor.value).run(device, data)


def _supported(_device: Device) -> bytes:
    return b"".join(pid.to_bytes(2) for pid, parameter in _PARAMETERS.items() if not parameter.is_required)


def _get(tell: Callable[[Device], bytes]) -> _Handler:
    return _Handler((0,), lambda device, _data: tell(device))


_SET_LABEL = _Handler(range(LONGEST_LABEL + 1), lambda _, data: SetLabel(data.partition(b"\0")[0]))
_SET_PERSONALITY = _Handler((1,), lambda _, data: b"" if data == b"\1" else Reason.DATA_OUT_OF_RANGE)

_PARAMETERS: dict[int, _Parameter] = {
    0x0050: _Parameter(_get(_supported), is_required=True),  # SUPPORTED_PARAMETERS
    0x0060: _Parameter(_get(_info), is_required=True),  # DEVICE_INFO
    0x0080: _Parameter(_get(lambda device: _model(device.responder)[1])),  # DEVICE_MODEL_DESCRIPTION
    0x0081: _Parameter(_get(lambda _: b"pixelbridge")),  # MANUFACTURER_LABEL
    0x0082: _Parameter(_get(lambda device: device.label), _SET_LABEL),  # DEVICE_LABEL
    # SOFTWARE_VERSION_LABEL
    0x00C0: _Parameter(_get(lambda _: ascii_text(f"pixelbridge {__version__}", LONGEST_LABEL)), is_required=True),
    0x00E0: _Parameter(_get(lambda _: b"\1\1"), _SET_PERSONALITY),  # DMX_PERSONALITY
    0x00E1: _Parameter(_Handler((1,), _describe_personality)),  # DMX_PERSONALITY_DESCRIPTION
    # DMX_START_ADDRESS
    0x00F0: _Parameter(
        _get(lambda device: device.responder.span.first.to_bytes(2)), _Handler((2,), _set_address), True
    ),
    0x0200: _Parameter(_of_sensor(Sensor.definition)),  # SENSOR_DEFINITION
    0x0201: _Parameter(_of_sensor(Sensor.value), _Handler((1,), _reset_sensor)),  # SENSOR_VALUE
    # IDENTIFY_DEVICE
    0x1000: _Parameter(_get(lambda device: bytes([device.is_identifying])), _Handler((1,), _set_identify), True),
}
