import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "pixelbridge"
PURE = [
    path for folder in ("protocols", "engine", "pixels", "ws2812") for path in sorted((PACKAGE / folder).glob("*.py"))
]
IMPURE = {"socket", "select", "asyncio", "threading", "queue", "time", "datetime", "os", "pathlib", "logging"}
OUTER = {"network", "outputs", "host", "web", "cli", "shows", "bridge", "strip", "service"}


@pytest.mark.parametrize("path", PURE, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_the_frame_path_imports_no_socket_thread_clock_or_outer_layer(path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert not {name.removeprefix("pixelbridge.").partition(".")[0] for name in modules} & (IMPURE | OUTER)
