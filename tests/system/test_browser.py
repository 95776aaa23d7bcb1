"""The page in headless Chromium, on the real service, with sACN sent over loopback."""

import os
import shutil
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright
from sacn.messages.data_packet import DataPacket

from tests.support import GIVE_UP_S, wait_until

CONFIG = """\
# The porch
inputs:
  sacn: {{port: {sacn_port}, multicast: false}}
  artnet: false
  ddp: false
outputs:
  - name: porch
    device: virtual
    chip: ws2812b-v4
    segments:
      - {{name: rail, pixels: 3}}
      - {{name: sign, pixels: 4, zigzag: 2}}
web:
  listen: 127.0.0.1:{web_port}
"""
RED, GREEN, BLUE, AMBER, WHITE, BLACK = [255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 160, 0], [255] * 3, [0] * 3
PICTURE = [RED, GREEN, BLUE, AMBER, WHITE, BLUE, RED]
QUIET_CHROMIUM = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
READ_CENTRES = """(canvas, [columns, rows]) => Array.from({length: columns * rows}, (_, cell) => {
    const x = (cell % columns + 0.5) * canvas.width / columns;
    const y = (Math.floor(cell / columns) + 0.5) * canvas.height / rows;
    return [...canvas.getContext("2d").getImageData(x, y, 1, 1).data].slice(0, 3);
})"""

expect.set_options(timeout=GIVE_UP_S * 1000)


def free_port(kind: socket.SocketKind) -> int:
    with socket.socket(type=kind) as sock:
        sock.bind(("127.0.0.1", 0))
        return sock.getsockname()[1]


class Board:
    def __init__(self, folder: Path) -> None:
        self.sacn_port, self.web_port = free_port(socket.SOCK_DGRAM), free_port(socket.SOCK_STREAM)
        self.url = f"http://127.0.0.1:{self.web_port}/"
        self.folder, self.path = folder, folder / "config.yaml"
        self.text = CONFIG.format(sacn_port=self.sacn_port, web_port=self.web_port)
        self.path.write_text(self.text)
        self.done = threading.Event()

    @property
    def token(self) -> str:
        return (self.folder / "token").read_text().strip()

    def start(self) -> None:
        command = [sys.executable, "-m", "pixelbridge", "run", "-c", self.path]
        self.process = subprocess.Popen(command, env={**os.environ, "STATE_DIRECTORY": str(self.folder)})
        wait_until(self._answers)

    def _answers(self) -> bool:
        with socket.socket() as sock:
            return sock.connect_ex(("127.0.0.1", self.web_port)) == 0

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait(GIVE_UP_S)

    def send(self, name: str, universe: int = 1, priority: int = 100) -> None:
        """Sends `PICTURE` until the test ends, or for two minutes."""
        slots = tuple(level for pixel in PICTURE for level in pixel)
        packet = DataPacket(tuple(name.encode().ljust(16)[:16]), name, universe, slots, priority)

        def stream() -> None:
            with socket.socket(type=socket.SOCK_DGRAM) as sock:
                for _ in range(2400):
                    sock.sendto(bytes(packet.getBytes()), ("127.0.0.1", self.sacn_port))
                    packet.sequence_increase()
                    if self.done.wait(0.05):
                        return

        threading.Thread(target=stream, daemon=True).start()


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    chromium = shutil.which("chromium")
    assert chromium, "These tests need chromium on PATH: apt install chromium"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET_CHROMIUM)


@pytest.fixture
def board(tmp_path: Path) -> Iterator[Board]:
    board = Board(tmp_path)
    try:
        board.start()
        yield board
    finally:
        board.done.set()
        board.stop()


@pytest.fixture
def page(browser: Browser, board: Board) -> Iterator[Page]:
    """Fails a test in which the page throws, breaks its own policy or reaches for another host."""
    faults: list[object] = []
    with browser.new_context() as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(board.url) or faults.append(request.url))
        yield page
    assert not faults


def drawn(page: Page) -> list[list[int]]:
    """The colour in the middle of each pixel: along the rail, then the sign row by row."""
    canvases = page.locator("canvas")
    return canvases.nth(0).evaluate(READ_CENTRES, [3, 1]) + canvases.nth(1).evaluate(READ_CENTRES, [2, 2])


def button(page: Page, name: str) -> Locator:
    return page.get_by_role("button", name=name)


def open_editor(page: Page, board: Board) -> Locator:
    page.goto(f"{board.url}#token={board.token}")
    page.get_by_role("tab", name="Config").click()
    editor = page.get_by_label("Configuration file")
    expect(editor).to_have_value(board.text)
    return editor


def test_sacn_arrives_and_the_canvas_shows_its_colours(page: Page, board: Board) -> None:
    page.goto(board.url)
    expect(page.locator("#verdict")).to_contain_text("No data yet")
    wait_until(lambda: drawn(page) == [BLACK] * 7)
    board.send("Front of house")
    wait_until(lambda: drawn(page) == PICTURE)
    expect(page.locator("#verdict")).to_contain_text("Receiving dataFrom Front of house (sACN)")
    board.done.set()
    expect(page.locator("#verdict")).to_contain_text("Signal lost")


def test_the_keyboard_reaches_a_pixels_channels_and_a_universes_values(page: Page, board: Board) -> None:
    board.send("desk")
    page.goto(board.url)
    wait_until(lambda: drawn(page) == PICTURE)
    page.get_by_role("application").press("End")
    # The last LED of a zig-zag panel is at the start of its row.
    expect(page.locator(".readout")).to_have_text("sign #4universe 1, channel 16-18 (DDP 16-18)in 0 0 255out 0 0 255")
    page.get_by_role("tab", name="Lights").press("ArrowRight")
    button(page, "Values of universe 1").press("Enter")
    expect(page.locator("#levels-grid b")).to_have_count(512)
    expect(page.locator("#levels-grid b").nth(10)).to_have_text("160")


def test_the_sources_show_who_wins_and_what_is_not_patched(page: Page, board: Board) -> None:
    board.send("main", priority=120)
    board.send("backup")
    board.send("stray", universe=9)
    page.goto(f"{board.url}#/sources")
    for name, state in [("main", "In control"), ("backup", "Outranked"), ("stray", "Not patched")]:
        expect(page.get_by_role("row").filter(has_text=name)).to_contain_text(state)


def test_a_pattern_asks_for_the_token_shows_a_banner_and_is_released(page: Page, board: Board) -> None:
    board.send("desk")
    page.goto(board.url)
    page.get_by_label("Colour").fill("#ffa000")
    button(page, "solid").click()
    for token in ("wrong", board.token):
        expect(page.locator("#override")).to_be_hidden()
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        expect(page.locator("#unlock-notes")).to_contain_text("not this board's token")
    expect(page.locator("#override")).to_contain_text("Test pattern solid")
    wait_until(lambda: drawn(page) == [AMBER] * 7)
    button(page, "Release all").click()
    expect(page.locator("#override")).to_be_hidden()
    wait_until(lambda: drawn(page) == PICTURE)


def test_a_token_in_the_address_is_hidden_and_works_blackout_and_brightness(page: Page, board: Board) -> None:
    board.send("desk")
    page.goto(f"{board.url}#token={board.token}")
    expect(page).to_have_url(board.url)
    wait_until(lambda: drawn(page) == PICTURE)
    button(page, "Blackout").click()
    wait_until(lambda: drawn(page) == [BLACK] * 7)
    page.get_by_label("Master brightness").fill("20")
    expect(page.locator("#override-text")).to_have_text("Blackout · Brightness 20%")
    button(page, "Blackout").click()
    wait_until(lambda: drawn(page)[0] == [51, 0, 0])


def test_a_bad_edit_is_marked_at_its_line_and_a_good_one_runs(page: Page, board: Board) -> None:
    editor = open_editor(page, board)
    editor.fill(board.text.replace("chip:", "chpi:"))
    button(page, "Save and apply").click()
    expect(page.locator("#config-notes")).to_contain_text("Line 9 unknown key chpi. Did you mean chip?")
    expect(page.locator("#code-lines > div").nth(8)).to_have_class("mistake")
    assert board.path.read_text() == board.text

    editor.fill(good := board.text.replace("name: rail, pixels: 3", "name: gutter, pixels: 30"))
    editor.press("Control+s")
    expect(page.locator("#config-notes")).to_contain_text("Saved and applied")
    assert board.path.read_text() == good
    page.get_by_role("tab", name="Lights").click()
    expect(page.locator("#outputs")).to_contain_text("gutter 30 pixels")


def test_a_file_changed_on_the_board_is_not_overwritten_and_the_edit_is_kept(page: Page, board: Board) -> None:
    editor = open_editor(page, board)
    board.path.write_text(theirs := f"{board.text}# theirs\n")
    editor.fill(mine := f"{board.text}# mine\n")
    button(page, "Save and apply").click()
    expect(page.locator("#config-notes")).to_contain_text("changed on disk")
    expect(editor).to_have_value(mine)
    page.on("dialog", lambda dialog: dialog.accept())
    button(page, "Reload").click()
    expect(editor).to_have_value(theirs)


def test_a_source_named_like_a_script_tag_stays_text(page: Page, board: Board) -> None:
    board.send(name := "<script>document.title=1</script><img src=x>")
    page.goto(f"{board.url}#/sources")
    for place in ("#verdict", "#senders", "#universes"):
        expect(page.locator(place)).to_contain_text(name)
    expect(page.locator("main script, main img")).to_have_count(0)


def test_each_edge_of_the_waveform_is_drawn_inside_its_window(page: Page, board: Board) -> None:
    page.goto(f"{board.url}#/waveform")
    expect(page.get_by_role("row").filter(has_text="T0H")).to_contain_text("220 to 380 ns")
    expect(page.locator(".symbols svg")).to_have_count(2)
    for drawing in page.locator(".symbols svg").all():
        edges = [float(part.partition("V")[0]) for part in drawing.locator(".trace").get_attribute("d").split("H")[2:]]
        for edge, window in zip(edges, drawing.locator(".window").all(), strict=True):
            assert 0 < edge - float(window.get_attribute("x")) < float(window.get_attribute("width"))


def test_the_page_says_when_the_service_is_gone_and_comes_back_by_itself(page: Page, board: Board) -> None:
    board.send("desk")
    page.goto(board.url)
    expect(page.locator("#verdict")).to_contain_text("Receiving data")
    board.stop()
    expect(page.locator("#offline")).to_contain_text("Not connected")
    expect(page.locator("#verdict")).to_contain_text("State unknown")
    expect(button(page, "Blackout")).to_be_disabled()
    board.start()
    expect(page.locator("#offline")).to_be_hidden()
    expect(page.locator("#verdict")).to_contain_text("Receiving data")


def test_no_view_is_wider_than_a_small_phone(page: Page, board: Board) -> None:
    board.send("W" * 63)
    page.set_viewport_size({"width": 320, "height": 640})
    open_editor(page, board)
    expect(page.locator("#verdict")).to_contain_text("WWW")
    for tab in page.get_by_role("tab").all():
        tab.click()
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
        clipped = "cards => cards.filter(card => card.scrollWidth > card.clientWidth).map(card => card.textContent)"
        assert page.locator(".card").evaluate_all(clipped) == []
