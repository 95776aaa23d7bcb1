"""E1.20 (RDM) messages as Art-Net carries them: with their checksum, and without their start code."""

import struct
from enum import IntEnum

from pixelbridge.common.frozen import frozen
from pixelbridge.protocols.events import BadPacket

PROTOTYPE_ID = 0x7FF0
"""ESTA keeps 0x7FF0 to 0x7FFF for prototypes and experiments."""
LONGEST_LABEL = 32

_START_CODE, _SUB_START_CODE = 0xCC, 0x01
_GET, _SET = 0x20, 0x30
_ACK, _NACK = 0, 2
_EVERY_DEVICE, _EVERY_MAKER = b"\xff" * 4, b"\xff" * 2
_HEADER = struct.Struct(">BB6s6sBBBHBHB")
_LEAST_LENGTH = _HEADER.size + 1
"""The length counts the start code, and not the checksum."""


class Reason(IntEnum):
    """Why a request is refused."""

    UNKNOWN_PID = 0
    FORMAT_ERROR = 1
    HARDWARE_FAULT = 2
    WRITE_PROTECT = 4
    UNSUPPORTED_COMMAND_CLASS = 5
    DATA_OUT_OF_RANGE = 6
    BUFFER_FULL = 7
    SUB_DEVICE_OUT_OF_RANGE = 9


@frozen
class Request:
    destination: bytes
    source: bytes
    transaction: int
    sub_device: int
    sets: bool
    pid: int
    data: bytes

    @property
    def is_broadcast(self) -> bool:
        """It is obeyed, and never answered."""
        return self.destination.endswith(_EVERY_DEVICE)

    def reaches(self, uid: bytes) -> bool:
        return self.destination == uid or (self.is_broadcast and self.destination[:2] in (uid[:2], _EVERY_MAKER))

    def reply(self, outcome: bytes | Reason) -> bytes:
        kind, data = (_NACK, outcome.to_bytes(2)) if isinstance(outcome, Reason) else (_ACK, outcome)
        route = (self.source, self.destination, self.transaction)
        command = (self.sub_device, (_SET if self.sets else _GET) + 1, self.pid, len(data))
        message = _HEADER.pack(_SUB_START_CODE, _LEAST_LENGTH + len(data), *route, kind, 0, *command) + data
        return message + _checksum(message)


def read(message: bytes) -> Request | None:
    """None for another device's reply, and for discovery, which Art-Net does with tables. Raises `BadPacket`."""
    if len(message) < _HEADER.size + 2:
        raise BadPacket("truncated")
    code, length, destination, source, transaction, _, _, sub_device, kind, pid, size = _HEADER.unpack_from(message)
    end = length - 1
    if code != _SUB_START_CODE or length != _LEAST_LENGTH + size or message[end : end + 2] != _checksum(message[:end]):
        raise BadPacket("rdm")
    if kind not in (_GET, _SET):
        return None
    return Request(destination, source, transaction, sub_device, kind == _SET, pid, message[_HEADER.size : end])


def _checksum(message: bytes) -> bytes:
    return (_START_CODE + sum(message)).to_bytes(2)
