"""A protocol that the rest of the program has never heard of needs nothing but its adapter."""

import asyncio
import socket
from types import SimpleNamespace

from pixelbridge.common.frozen import frozen
from pixelbridge.config.schema import inputs as schema
from pixelbridge.engine.report import universe_statuses
from pixelbridge.network.receiver import Receiver
from pixelbridge.protocols.adapter import Adapter
from pixelbridge.protocols.events import BadPacket, Header, universe
from pixelbridge.protocols.registry import PROTOCOLS
from tests.packets import sacn
from tests.support import BLUE, RED, loopback_inputs, plan, until


@frozen
class Toy(Adapter):
    """A byte for the universe, then the levels."""

    name, title = "toy", "Toy"
    port: int = 7777

    def read(self, datagram):
        if not datagram:
            raise BadPacket("truncated")
        return Header(self.name, universe(datagram[0]), len(datagram) - 1, self.priority), 0, datagram[1:]


async def test_it_gets_keys_a_port_and_a_place_in_the_merge(monkeypatch):
    patch, shown = plan(pixels=1).patch, []
    monkeypatch.setattr(schema, "PROTOCOLS", (*PROTOCOLS, Toy()))
    keys = schema.with_plain_inputs(schema.Inputs, schema.PROTOCOLS)
    assert keys().protocols["toy"] == Toy()
    ports = loopback_inputs()
    inputs = keys.read({"sacn": ports["sacn"], "artnet": False, "ddp": False, "toy": ports["ddp"]})
    receiver = Receiver("127.0.0.1", lambda _, picture, *_rest: shown.append(patch.in_color_order(picture).tobytes()))
    receiver.configure(SimpleNamespace(inputs=inputs, web=None, name="lab"), [patch])
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
            for datagram, port in (
                (sacn(1, RED), inputs.sacn.port),
                (b"", inputs.toy.port),
                (b"\1" + BLUE, inputs.toy.port),
            ):
                sock.sendto(datagram, ("127.0.0.1", port))
        await until(lambda: b"\xff\0\xff" in shown)
        (row,) = universe_statuses(receiver.snapshot(asyncio.get_running_loop().time()))
        assert {(one.protocol, one.state) for one in row.sources} == {("sacn", "merging"), ("toy", "merging")}
        assert receiver.inputs()[-1].dropped == {"truncated": 1}
    finally:
        receiver.close()
