"""What the service runs on a file that has mistakes: the page alone, so that the file can be mended from a phone.

The page is never more open than it was told to be. It follows the file's own web section; a key there that cannot
be read has its default, which for `listen` is loopback. Only a file that has lost the section altogether, as one
that a power cut has emptied, gets the section that ran last.
"""

import re
from contextlib import suppress
from pathlib import Path

from pixelbridge.common.status import Hint
from pixelbridge.config import document
from pixelbridge.config.document import Document, Tree
from pixelbridge.config.keys import KeysError
from pixelbridge.config.load import ConfigFile, read_bytes
from pixelbridge.config.problems import ConfigError
from pixelbridge.config.schema import Config, Inputs, Web
from pixelbridge.protocols.registry import TITLES
from pixelbridge.state import last_page

_WEB_SECTIONS = re.compile(r"^[\"']?web\b.*(?:\n(?:[ \t#].*)?$)*", re.MULTILINE)
_ANY_TRACE = re.compile(r"^[^#\n]*\b(web|listen)\b|#\s*web:", re.MULTILINE | re.IGNORECASE)


def stand_in(path: Path, error: ConfigError, state_folder: Path) -> tuple[ConfigFile, Hint]:
    """Raises `error` if the page is turned off, since there is then nothing to run."""
    if not (web := _page_of(path, state_folder)):
        raise error
    config = Config(inputs=Inputs.read(dict.fromkeys(TITLES, False)), outputs=())
    first, more = error.problems[0], len(error.problems) - 1
    place, others = f"Line {first.line}" if first.line else "The file", f" (and {more} more)" if more else ""
    message = (
        "The lights are off, because the configuration cannot be used. Mend it in this page's YAML editor, or on the "
        f"board and then reload. {place}: {first.message}{others}"
    )
    file = ConfigFile(config.changed(web=web), path, Document(str(path)))
    return file, Hint("config-broken", "error", message)


def _page_of(path: Path, state_folder: Path) -> Web | None:
    try:
        raw = read_bytes(path)
    except ConfigError:
        # A file that is there but cannot be read may say anything.
        return Web() if path.exists() else _valid_part(last_page.load(state_folder))
    text = document.decode(raw)
    # Where the whole is not YAML, the section by itself may be.
    for candidate in (raw, "\n".join(_WEB_SECTIONS.findall(text)).encode()):
        with suppress(ConfigError):
            read = document.read(candidate, str(path))
            if isinstance(read.tree, dict) and "web" in read.tree:
                is_in_doubt = any(one.path in (("web",), ("web", "listen")) for one in read.problems)
                return Web() if is_in_doubt else _valid_part(read.tree["web"])
            if isinstance(read.tree, dict) and "outputs" in read.tree:
                return Web()
    return Web() if _ANY_TRACE.search(text) else _valid_part(last_page.load(state_folder))


def _valid_part(section: Tree) -> Web | None:
    with suppress(KeysError):
        return Config.read({"outputs": [], "web": section}).web
    kept = {}
    for key, value in section.items() if isinstance(section, dict) else ():
        with suppress(KeysError):
            Web.read({key: value})
            kept[key] = value
    return Web.read(kept)
