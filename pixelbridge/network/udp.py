"""Opens a UDP port for lighting data."""

import socket

from pixelbridge.network.messages import ask_for_origins

ANY_ADDRESS = "0.0.0.0"
RECEIVE_BUFFER_BYTES = 2 * 1024 * 1024


def listen_on(address: str, port: int, interface: str | None = None, only_if_free: bool = False) -> socket.socket:
    """Raises `OSError`. Other programs can open the port afterwards in any case."""
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        sock.setblocking(False)
        # Lets a console on this machine open the port too. SO_REUSEPORT would split senders between us by chance.
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, not only_if_free)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
        ask_for_origins(sock)
        if interface:
            # Binding the interface's address instead would lose multicast and broadcast.
            sock.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_BINDTODEVICE", 25), interface.encode())
        sock.bind((address, port))
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    except OSError:
        sock.close()
        raise
    return sock
