"""Test hosts in network namespaces of their own, on one switch. Nothing that they send can leave this machine."""

import ctypes
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

COMMAND = str(Path(sys.executable).with_name("pixelbridge"))
BROADCAST = "10.90.0.255"


def ip(*words):
    subprocess.run(["ip", *" ".join(words).split()], check=True)


class Lab(ExitStack):
    """Leaving its `with` block ends every process that it started, and removes the hosts."""

    def __enter__(self):
        super().__enter__()
        self.folder = Path(tempfile.mkdtemp(prefix="lab"))
        self.folder.chmod(0o755)
        self.callback(shutil.rmtree, self.folder)
        self.hosts = []
        self.switch = self.namespace("switch")
        ip(f"-n {self.switch} link add switch type bridge mcast_snooping 0")
        ip(f"-n {self.switch} link set switch up")
        return self

    def namespace(self, role):
        name = f"{self.folder.name}-{role}"
        ip("netns add", name)
        self.callback(ip, "netns del", name)
        ip(f"-n {name} link set lo up")
        return name

    def host(self, plugged_in=True, default_route=False):
        """A show network often has no gateway, but most senders need a default route for multicast."""
        self.hosts.append(Host(self, len(self.hosts) + 1, default_route))
        if plugged_in:
            self.hosts[-1].plug_in()
        return self.hosts[-1]


class Host:
    def __init__(self, lab, number, default_route):
        self.lab, self.address, self._default_route = lab, f"10.90.0.{number}", default_route
        self.namespace, self._port = lab.namespace(number), f"port{number}"
        self.folder = lab.folder / str(number)
        self.folder.mkdir()

    def plug_in(self, index=None):
        link = f"eth0 index {index}" if index else "eth0"
        ip(f"-n {self.namespace} link add {link} type veth peer name {self._port} netns {self.lab.switch}")
        ip(f"-n {self.lab.switch} link set {self._port} master switch up")
        ip(f"-n {self.namespace} addr add {self.address}/24 brd + dev eth0")
        ip(f"-n {self.namespace} link set eth0 up")
        if self._default_route:
            ip(f"-n {self.namespace} route add default dev eth0")

    def unplug(self):
        ip(f"-n {self.namespace} link del eth0")

    def start(self, *command, env=None):
        """The process's `output()` is all that it has printed."""
        descriptor, log = tempfile.mkstemp(dir=self.folder, suffix=".log")
        process = subprocess.Popen(
            ["ip", "netns", "exec", self.namespace, *map(str, command)],
            env={**os.environ, "HOME": str(self.folder), "XDG_STATE_HOME": str(self.folder), **(env or {})},
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=descriptor,
            stderr=descriptor,
        )
        os.close(descriptor)
        process.output = lambda: Path(log).read_text(errors="replace")
        self.lab.callback(stop, process)
        return process

    def run(self, *command, env=None):
        process = self.start(*command, env=env)
        assert process.wait(60) == 0, process.output()
        return process.output()

    @contextmanager
    def entered(self):
        """Sockets that this thread makes meanwhile are the host's."""
        libc = ctypes.CDLL(None, use_errno=True)
        with Path("/proc/thread-self/ns/net").open() as outside, Path("/run/netns", self.namespace).open() as inside:
            if libc.setns(inside.fileno(), 0):
                raise OSError(ctypes.get_errno(), f"cannot enter {self.namespace}")
            try:
                yield
            finally:
                libc.setns(outside.fileno(), 0)

    def socket(self, port=0):
        with self.entered():
            sock = self.lab.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        sock.bind(("0.0.0.0", port))
        return sock

    def get(self, route, port=8080):
        """JSON from the web page of the bridge on this host."""
        with self.entered(), socket.create_connection(("127.0.0.1", port), timeout=10) as connection:
            connection.sendall(f"GET {route} HTTP/1.0\r\nHost: 127.0.0.1:{port}\r\n\r\n".encode())
            with connection.makefile("rb") as answer:
                return json.loads(answer.read().partition(b"\r\n\r\n")[2])


def stop(process):
    if process.poll() is None:
        process.terminate()
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
    return process.wait()
