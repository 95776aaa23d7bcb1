import re
from pathlib import Path

from pixelbridge import web
from tests.web.site import Site

STATIC = Path(web.__file__).with_name("static")


async def test_every_file_is_reached_from_the_page_and_served_by_the_board(site: Site) -> None:
    seen, waiting = {"index.html"}, ["/"]
    while waiting:
        answer = await site.ask("GET", waiting.pop())
        assert answer.status == 200
        for link in re.findall(r'(?:src=|href=|from )"([^"]+)"', answer.text):
            name = re.fullmatch(r"(?:static|\.)/([\w.]+)", link)[1]
            if name not in seen:
                seen.add(name)
                waiting.append(f"/static/{name}")
    assert seen == {path.name for path in STATIC.iterdir()}


async def test_an_unchanged_module_is_not_sent_again(site: Site) -> None:
    first = await site.ask("GET", "/static/main.js")
    assert first.headers["Content-Type"] == "text/javascript; charset=utf-8"
    assert (await site.ask("GET", "/static/main.js", {"If-None-Match": first.headers["ETag"]})).status == 304


async def test_files_outside_the_static_folder_are_not_served(site: Site) -> None:
    assert (await site.ask("GET", "/static/..%2Ftoken.py")).status == 404
