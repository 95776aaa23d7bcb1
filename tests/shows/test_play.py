"""The play command, heard on a loopback socket."""

import signal
import socket
import subprocess
import sys

import pytest
from click.testing import CliRunner

from pixelbridge.cli import cli
from pixelbridge.shows import player
from tests.shows.builders import fseq, fseq_of_blocks, numbered_frames

FRAMES = numbered_frames(3, 20)
PATCHED = """
inputs: {sacn: false, artnet: {universe_offset: -1}, ddp: {start_channel: 101}}
outputs:
  - {device: virtual, chip: ws2812b, universe: 4, show_channel: 10, segments: [{skip: 1}, {pixels: 2, reverse: true}]}
  - {device: virtual, chip: ws2812b, universe: 4, channel: 9, show_channel: 1, pixels: 1}
"""


@pytest.fixture
def receiver():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listening:
        listening.bind(("127.0.0.1", 0))
        listening.settimeout(20)
        yield listening


@pytest.fixture
def play(tmp_path, receiver, monkeypatch):
    monkeypatch.setattr(player, "monotonic", lambda: 0.0)  # No frame is ever late.
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pi.yaml").write_text(PATCHED)

    def run(raw, *options):
        (tmp_path / "song.fseq").write_bytes(raw)
        return CliRunner().invoke(cli, ["play", "song.fseq", "--port", str(receiver.getsockname()[1]), *options])

    return run


def heard(receiver, count):
    return [receiver.recv(2000) for _ in range(count)]


def test_every_channel_goes_to_consecutive_universes_and_the_streams_are_ended(play, receiver):
    result = play(fseq(FRAMES, frame_ms=1), "--universe", "7", "--channels-per-universe", "12")
    assert (result.exit_code, result.stderr.splitlines()[-1]) == (0, "Sent 3 frames.")
    packets = heard(receiver, 7)
    assert [(one[114], one[126:]) for one in packets[:6:2]] == [(7, frame[:12].ljust(512, b"\0")) for frame in FRAMES]
    assert [(one[114], one[126:134]) for one in packets[1:6:2]] == [(8, frame[12:]) for frame in FRAMES]
    assert [one[112] for one in packets] == [0] * 6 + [0x40]


def test_sparse_file_sends_only_its_universes(play, receiver):
    play(fseq([b"\1\2"], frame_ms=1, ranges=[(1022, 2)]), "--protocol", "artnet", "--universe", "0")
    (packet,) = heard(receiver, 1)
    assert (packet[14], packet[18:]) == (2, b"\0\0\1\2")


def test_ddp_keeps_channel_numbers_and_pushes_once_a_frame(play, receiver):
    play(fseq([b"\1\2\3"], frame_ms=1, ranges=[(5, 1), (200, 2)]), "--protocol", "ddp")
    assert [(one[0] & 1, one[7], one[10:]) for one in heard(receiver, 2)] == [(0, 5, b"\1"), (1, 200, b"\2\3")]


def test_configuration_picks_the_protocol_and_this_controllers_channels(play, receiver):
    play(fseq(FRAMES, frame_ms=1), "-c", "pi.yaml")
    (packet,) = heard(receiver, 1)
    assert (packet[:7], packet[14], list(packet[18:29])) == (b"Art-Net", 3, [10, 11, 12, 13, 14, 15, 0, 0, 1, 2, 3])


def test_channels_that_the_file_lacks_are_dark_and_mentioned(play, receiver):
    result = play(fseq(numbered_frames(1, 12), frame_ms=1), "-c", "pi.yaml", "--protocol", "ddp")
    (packet,) = heard(receiver, 1)
    assert (packet[7], list(packet[10:])) == (100, [10, 11, 12, 0, 0, 0, 1, 2, 3])
    assert "lacks 3 of the configuration's channels, from 13" in result.stderr


@pytest.mark.parametrize(
    ("raw", "options", "reason"),
    [
        (fseq(FRAMES)[:-5], (), "is cut short"),
        (fseq(FRAMES * 2)[:-30] + bytes(30), (), "is damaged"),
        (fseq([b"\1"], ranges=[(900, 1)]), ("-c", "pi.yaml"), "none of the configuration's channels, 1-15"),
        (fseq(FRAMES), ("-c", "pi.yaml", "--protocol", "sacn"), "has sACN off"),
        (fseq(FRAMES), ("-c", "pi.yaml", "--universe", "2"), "leave out --universe"),
        (fseq(FRAMES), ("--universe", "0"), "sACN has no universe 0"),
        (fseq_of_blocks([(0, b"?")], 1, 2_000_000), (), "limit of 1024"),
        (fseq_of_blocks([(0, b"?")], 1, 2_000_000), ("--protocol", "ddp"), "limit of 1048576"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusal_comes_before_anything_is_sent(play, receiver, raw, options, reason):
    result = play(raw, *options)
    assert result.exit_code == 2
    assert reason in result.stderr
    receiver.setblocking(False)
    with pytest.raises(BlockingIOError):
        receiver.recv(2000)


def test_loop_goes_on_until_ctrl_c(tmp_path, receiver):
    (tmp_path / "song.fseq").write_bytes(fseq(FRAMES, frame_ms=5))
    options = ["--loop", "--seconds", "60", "--port", str(receiver.getsockname()[1])]
    command = [sys.executable, "-m", "pixelbridge", "play", str(tmp_path / "song.fseq"), *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        packets = heard(receiver, 7)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=20)[1]
    assert [one[112] for one in packets] == [0] * 7
    assert (process.returncode, said.splitlines()[-1][:5]) == (0, "Sent ")
