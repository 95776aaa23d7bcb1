"""The command installs and runs outside the checkout."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import wait_until

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs_with_the_built_in_configuration(lab, origin):
    host = lab.host()
    programs = host.folder / "venv/bin"
    subprocess.run([sys.executable, "-m", "venv", programs.parent], check=True)
    package = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        subprocess.run(
            [programs / "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", host.folder, ROOT], check=True
        )
        (package,) = host.folder.glob("*.whl")
    subprocess.run([programs / "pip", "install", "--quiet", package], check=True)
    service = host.start(programs / "python", "-m", "pixelbridge", "run")
    wait_until(lambda: "Web page" in service.output())
    host.start(programs / "pixelbridge", "send", "red", "--seconds", 60)
    assert wait_until(lambda: host.get("/api/status")["outputs"][0]["current_ma"] == pytest.approx(1024 * 12.7))
    page = "import urllib.request as u; print(u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8080').read())"
    assert "<title>" in host.run(programs / "python", "-c", page)
