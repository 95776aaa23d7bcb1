"""Scenarios in which an operator works on the page, or in xLights, during a show."""

from collections.abc import Callable, Iterator, Mapping
from itertools import count, cycle

from benchmarks import case, show
from benchmarks.board import MOST_RESIDENT_MB, BenchError, Board, output, pixelbridge
from benchmarks.chores import Chores
from benchmarks.page import Page, form
from benchmarks.report import Figure
from benchmarks.show import PIXELS, UNIVERSES_A_BUS, Desk
from pixelbridge.exports.job import SCENE_FILE, WORKSPACE_FILE
from tests.shows.builders import controller, layout_xml, line, model, networks_xml
from tests.shows.uploads import inputs_body, outputs_body, string
from tests.system.lab import Lab

PROPS, OTHER_CONTROLLERS, MODELS_A_CONTROLLER = 32, 50, 100

_UNIVERSES = dict.fromkeys(range(1, UNIVERSES_A_BUS + 1), 510)


def saves(lab: Lab, scale: float) -> Iterator[Figure]:
    """Saves from the page: of the board's name, which leaves the output alone, and of its label and brightness."""
    desk, board = Desk(lab), pixelbridge(lab)
    page, names = Page(lab.host(), board), (f"take {number}" for number in count())
    # So near to full that every level rounds to itself, and the frames' numbers can still be read.
    percents = cycle((99.9, 99.95))
    cases = {
        "A save beside the output": {"name": lambda: page.save([{"path": ["name"], "value": next(names)}])},
        "A save of the running output": {
            "label": lambda: page.save([{"path": ["outputs", 0, "name"], "value": next(names)}]),
            "brightness": lambda: page.save([{"path": ["outputs", 0, "brightness"], "value": next(percents)}]),
        },
    }
    for title, steps in cases.items():
        yield from _during_a_show(desk, board, title, steps, round(360 * scale))
    yield from _afterwards(board)


def xlights(lab: Lab, scale: float) -> Iterator[Figure]:
    """A show of 5,000 models is imported through the page and applied. Then xLights uploads new patches."""
    desk, board = Desk(lab), pixelbridge(lab)
    page, takes = Page(lab.host(), board), count()
    networks, others = _the_rest_of_a_show()
    # Made beforehand, so that making them takes no core from the show.
    forms = [form(networks=networks, layout=layout_xml(*_props(take), *others)) for take in range(2)]
    bodies, proposal = cycle(forms), {}

    def upload_input() -> None:
        page.ask("GET", "/config.php")
        page.ask("POST", "/api/channel/output/universeInputs", inputs_body(_UNIVERSES))

    def upload_output() -> None:
        take, size = next(takes), PIXELS // PROPS
        body = outputs_body([string(f"Upload {take} prop {n}", 1 + 3 * size * n, size) for n in range(PROPS)])
        page.ask("GET", "/config.php")
        if page.ask("POST", "/api/channel/output/co-pixelStrings", body)["result"] != "changed":
            raise BenchError("An upload changed nothing.")

    importing = {
        "import": lambda: proposal.update(page.ask("POST", "/api/import?controller=0", *next(bodies))),
        "apply": lambda: page.save(proposal["changes"], proposal["etag"]),
    }
    title = f"An import of {len(forms[0][0]) / 1e6:.0f} MB"
    yield from _during_a_show(desk, board, title, importing, round(540 * scale))
    uploading = {"Upload Input": upload_input, "Upload Output": upload_output}
    yield from _during_a_show(desk, board, "An xLights upload", uploading, round(360 * scale))
    yield from _afterwards(board)


def exports(lab: Lab, scale: float) -> Iterator[Figure]:
    """The patch is downloaded for QLC+ and as MVR."""
    desk, board = Desk(lab), pixelbridge(lab, output(segments=[{"pixels": PIXELS // PROPS}] * PROPS))
    page = Page(lab.host(), board)
    steps = {name: lambda name=name: page.ask("GET", f"/api/export/{name}") for name in (WORKSPACE_FILE, SCENE_FILE)}
    yield from _during_a_show(desk, board, "An export", steps, round(360 * scale))
    yield from _afterwards(board)


def _during_a_show(
    desk: Desk, board: Board, title: str, steps: Mapping[str, Callable[[], object]], frames: int
) -> Iterator[Figure]:
    chores = Chores(desk.host.lab, steps)
    return case.run(desk, [board], show.sacn(board.host.address), frames, chores=chores).figures(title)


def _afterwards(board: Board) -> Iterator[Figure]:
    yield Figure("Exceptions", board.bugs(), "", ("≤", 0))
    yield Figure("Peak resident memory", board.resident_mb(peak=True), " MB", ("≤", MOST_RESIDENT_MB), 1)


def _props(take: int) -> list[str]:
    """The board's own models. Each take has new names, and the same channels."""
    size = PIXELS // PROPS
    return [line(f"Import {take} prop {n}", 1 + 3 * size * n, size) for n in range(PROPS)]


def _the_rest_of_a_show() -> tuple[bytes, list[str]]:
    """Custom models, whose grids are what makes a real layout large."""
    nodes, controllers, models = 400, [controller("Pi", "E131", _UNIVERSES)], []
    grid = ";".join(",,,,".join(str(20 * row + column + 1) for column in range(20)) for row in range(nodes // 20))
    for name in (f"Other{number}" for number in range(OTHER_CONTROLLERS)):
        controllers.append(controller(name, "DDP", {1: 3 * nodes * MODELS_A_CONTROLLER}))
        keys = {"CustomModel": grid, "StringType": "RGB Nodes", "Controller": name}
        models += (
            model(f"{name} {n}", f"!{name}:{1 + 3 * nodes * n}", "Custom", {"Port": 1 + n % 16}, **keys)
            for n in range(MODELS_A_CONTROLLER)
        )
    return networks_xml(*controllers), models
