"""A lab host dressed as a Raspberry Pi 5, and the figures of the one bridge that runs on it."""

import compileall
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

import pixelbridge as product
from benchmarks.recording import CHIP, Reader, Recording, strip_of
from benchmarks.show import PIXELS, SACN_PORT
from tests.system.lab import COMMAND, Lab

WEB_PORT = 8080
MOST_RESIDENT_MB = 80
"""Under load. A plain show has a lower target."""

# Runs in the host's folder and in a mount namespace of its own, which also hides any real SPI device.
_DRESS = r"""
set -e
for place in /dev /sys/firmware /sys/module /sys/class/spi_master; do
    if [ -d $place ]; then mount -t tmpfs -o mode=755 board $place; fi
done
mknod -m 666 /dev/null c 1 3
mknod -m 666 /dev/urandom c 1 9
ln -s "$PWD"/spidev*.0 /dev
mkdir -p /sys/firmware/devicetree/base /sys/module/spidev/parameters
printf 'brcm,bcm2712\0' >/sys/firmware/devicetree/base/compatible
echo 65536 >/sys/module/spidev/parameters/bufsiz
date +%s%N >started
LD_PRELOAD="$0" exec "$@"
"""


class BenchError(Exception):
    """Nothing can be measured. The message says why."""


def require(packages: dict[str, str]) -> None:
    """`packages` names the Debian package of each command that is needed."""
    if os.geteuid():
        sys.exit("Network namespaces need root. Run this again with sudo.")
    needed = {"ip": "iproute2", "gcc": "gcc", **packages}
    if missing := [package for command, package in needed.items() if not shutil.which(command)]:
        sys.exit(f"Some tools are missing. Type: sudo apt install {' '.join(missing)}")


def output(bus: int = 0, **keys: object) -> dict[str, object]:
    size = {} if "segments" in keys else {"pixels": PIXELS}
    return {"device": f"/dev/spidev{bus}.0", "chip": CHIP, **size, **keys}


def compiled(lab: Lab, source: str, *options: str) -> Path:
    if not (made := lab.folder / Path(source).stem).exists():
        subprocess.run(["gcc", "-O2", "-Wall", *options, "-o", made, Path(__file__).with_name(source)], check=True)
    return made


def in_memory(lab: Lab) -> Path:
    """A folder in which no write waits for the disk, as a real bus does not while a file is being saved."""
    if not (folder := lab.folder / "memory").exists():
        folder.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "mode=755", "bench", folder], check=True)
        lab.callback(subprocess.run, ["umount", "--lazy", folder], check=True)
    return folder


def compile_the_product() -> None:
    """As pip does when it installs. Without bytecode, each start would take longer and leave more memory in use."""
    compileall.compile_dir(Path(product.__file__).parent, quiet=1)


class Board:
    def __init__(self, lab: Lab, buses: int = 1, read: Reader | None = None) -> None:
        self.host, read = lab.host(), read or strip_of(CHIP)
        self.buses: list[Recording] = []
        for name in (f"spidev{bus}.0" for bus in range(buses)):
            (self.host.folder / name).symlink_to(path := in_memory(lab) / f"{self.host.address}-{name}")
            self.buses.append(Recording(path, read))
        self.config = self.host.folder / "bridge.yaml"
        self._shim = compiled(lab, "spidev.c", "-shared", "-fPIC")

    def start(self, *command: object) -> None:
        self.process = self.host.start("unshare", "--mount", "sh", "-c", _DRESS, self._shim, *command)

    def configure(self, *outputs: dict[str, object], **keys: object) -> None:
        """By default, 1024 pixels on each bus."""
        listed = list(outputs) or [output(bus) for bus in range(len(self.buses))]
        self.config.write_text(yaml.safe_dump({"web": {"listen": f"0.0.0.0:{WEB_PORT}"}, "outputs": listed, **keys}))

    def start_pixelbridge(self, *outputs: dict[str, object], **keys: object) -> None:
        self.configure(*outputs, **keys)
        self.start(COMMAND, "run", "-c", self.config)

    def wait_for(self, what: str, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + 30
        while self.check_running() and not condition():
            if time.monotonic() > deadline:
                raise BenchError(f"Gave up waiting for {what}. The bridge said:\n{self.process.output()[-2000:]}")
            time.sleep(0.05)

    def check_running(self) -> bool:
        if (status := self.process.poll()) is not None:
            raise BenchError(f"The bridge ended with status {status}. It said:\n{self.process.output()[-2000:]}")
        return True

    def wait_for_sacn(self) -> None:
        self.wait_for("the sACN port", lambda: f":{SACN_PORT:04X} " in self._proc("net/udp").read_text())

    def wait_for_page(self) -> None:
        self.wait_for("the web page", lambda: "Web page:" in self.process.output())

    def status(self) -> dict[str, Any]:
        self.check_running()
        return self.host.get("/api/status", WEB_PORT)

    def started_ns(self) -> int:
        """When the board was dressed and its command began, on the monotonic clock."""
        return int((self.host.folder / "started").read_text()) - time.time_ns() + time.monotonic_ns()

    def cpu_ns(self) -> int:
        """Of all threads, ended ones too."""
        self.check_running()
        return time.clock_gettime_ns(~self.process.pid << 3 | 2)  # What clock_getcpuclockid(3) returns.

    def core_wait_ns(self) -> int:
        """How long the main thread has been ready to run while no core was free for it."""
        return int(self._proc("schedstat").read_text().split()[1])

    def resident_mb(self, peak: bool = False) -> float:
        return self._memory_mb("VmHWM" if peak else "VmRSS")

    def data_mb(self) -> float:
        """Resident memory without the libraries' code, of which the kernel maps more in one run than in another."""
        return self._memory_mb("RssAnon")

    def _memory_mb(self, field: str) -> float:
        self.check_running()
        return int(self._proc("status").read_text().partition(f"{field}:")[2].split()[0]) * 1024 / 1e6

    def descriptors(self) -> int:
        return len(list(self._proc("fd").iterdir()))

    def threads(self) -> int:
        return len(list(self._proc("task").iterdir()))

    def bugs(self) -> int:
        """Exceptions that the service caught and outlived."""
        dropped = sum(one["dropped"].get("internal-error", 0) for one in self.status()["inputs"])
        return max(dropped, self.process.output().count("Traceback"))

    def _proc(self, name: str) -> Path:
        return Path("/proc", str(self.process.pid), name)


def pixelbridge(lab: Lab, *outputs: dict[str, object], buses: int = 1, **keys: object) -> Board:
    """A board on which pixelbridge and its web page are up."""
    board = Board(lab, buses)
    board.start_pixelbridge(*outputs, **keys)
    board.wait_for_page()
    return board
