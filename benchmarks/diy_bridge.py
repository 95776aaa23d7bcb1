"""The bridge that people write for themselves: the sacn library's receiver, and the rpi5-ws2812 driver."""

import threading

import numpy as np
import sacn
from rpi5_ws2812.ws2812 import WS2812SpiDriver

PIXELS, LAST_UNIVERSE = 1024, 7

slots = np.zeros((LAST_UNIVERSE, 510), np.uint8)
complete = threading.Event()


def on_packet(packet: sacn.DataPacket) -> None:
    slots[packet.universe - 1] = packet.dmxData[:510]
    if packet.universe == LAST_UNIVERSE:
        complete.set()


strip, receiver = WS2812SpiDriver(spi_bus=0, spi_device=0, led_count=PIXELS), sacn.sACNreceiver()
for number in range(LAST_UNIVERSE):
    receiver.listen_on("universe", universe=number + 1)(on_packet)
receiver.start()
while complete.wait():
    complete.clear()
    strip.write(slots.reshape(-1, 3)[:PIXELS, [1, 0, 2]])
