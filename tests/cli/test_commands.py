"""The commands that report and end."""

import json
import re

import pytest
from click.testing import CliRunner

from pixelbridge.cli import COMMANDS, cli
from tests.support import config_text, output


def run(*words):
    result = CliRunner().invoke(cli, [str(word) for word in words], catch_exceptions=False)
    return result.exit_code, result.stdout, result.stderr


@pytest.fixture
def write(tmp_path):
    def write(**keys):
        (tmp_path / "show.yaml").write_text(config_text(output(**keys)))
        return tmp_path / "show.yaml"

    return write


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name):
    status, text, _ = run(name, "--help")
    assert (status, "Usage:" in text) == (0, True)


def test_check_shows_the_patch_the_encoding_and_the_current(write):
    path = write(
        device="/dev/spidev0.0", segments=[{"skip": 2}, {"name": "[red]roof", "pixels": 1022, "reverse": True}]
    )
    status, text, _ = run("check", "-c", path, "--board", "pi5")
    assert status == 0
    assert re.search(r"\[red\]roof +3-1024 +1:1 to 7:6 +1-3066 +GRB +reverse", text)
    for words in ("3.125 MHz", "12512 bytes", "31.2 fps", "37509 mA", "3.7-5.3 V"):
        assert words in text


def test_check_says_what_it_assumes_and_warns_below_30_fps(write):
    _, text, _ = run("check", "-c", write(chip="ws2812b-mini", pixels=1500), "--board", "pi5")
    assert "assuming 20 mA a colour and 1 mA idle" in text
    assert "cannot reach 30 fps" in text


def test_check_prints_json(write):
    (described,) = json.loads(run("check", "-c", write(pixels=171), "--json")[1])["outputs"]
    assert described["segments"][0]["slots"] == [
        {"universe": 1, "first": 1, "count": 510},
        {"universe": 2, "first": 1, "count": 3},
    ]


@pytest.mark.parametrize("name", ["check", "run", "send", "test", "monitor"])
def test_a_mistake_is_exit_2_with_file_and_line(write, name):
    path = write(pixels=0)
    status, _, error = run(name, "-c", path)
    assert (status, error.startswith(f"{path}:4: pixels")) == (2, True)


def test_timing_shows_each_window_with_its_margin():
    _, text, _ = run("timing", "--chip", "WS2812E-2427", "--board", "pi5")
    assert re.search(r"T1L +640 ns +580-1000 ns +60 ns", text)
    assert "unknown" in run("timing", "--board", "unknown")[1]
    assert json.loads(run("timing", "--board", "zero2", "--speed", "fast", "--json")[1])["max_fps"] > 40


def test_timing_writes_a_waveform(tmp_path):
    run("timing", "--board", "pi5", "--pixels", 1, "--vcd", tmp_path / "a.vcd")
    times = [int(time) for time in re.findall(r"#(\d+)", (tmp_path / "a.vcd").read_text())]
    highs = [fall - rise for rise, fall in zip(times[1:-1:2], times[2::2], strict=True)]
    assert highs == [960 if bit == "1" else 320 for bit in f"{0x000102:024b}"]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("timing --chip ws2812e-2427 --speed fast", 2, "not possible"),
        ("timing --vcd /nowhere/a.vcd", 1, "Cannot write"),
        ("send --color 300,0,0 solid", 2, "levels up to 255"),
        ("send --protocol ddp --multicast", 2, "no multicast"),
        ("send --universe 0", 2, "no universe 0"),
        ("send --universe 63999", 2, "past universe 63999"),
        ("send --fps nan", 2, "--fps"),
        ("send --seconds nan", 2, "--seconds"),
    ],
)
def test_bad_usage_names_the_fix(words, status, message):
    found, _, error = run(*words.split())
    assert (found, message in error) == (status, True), error


@pytest.mark.parametrize(
    ("keys", "board", "words"),
    [
        ({"device": "/dev/spidev3.0"}, "pi4", "no DMA"),
        ({"device": "/dev/spidev1.0"}, "pi3", "auxiliary"),
        ({"white_balance": [1, 0.9, 0.8]}, "pi5", "in percent"),
        ({"channels_per_universe": 170}, "pi5", "write 510"),
    ],
)
def test_check_warns_of_what_is_allowed_but_seldom_meant(write, keys, board, words):
    status, text, _ = run("check", "-c", write(pixels=1, **keys), "--board", board)
    assert (status, words in text.partition("Warning")[2]) == (0, True)
