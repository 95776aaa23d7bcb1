"""Runs `make` in a process of its own."""

import asyncio
import pickle
import sys
from dataclasses import replace

from pixelbridge.common.errors import InputError
from pixelbridge.config.load import ConfigFile
from pixelbridge.config.schema import Config
from pixelbridge.exports.job import Export, Scene, Workspace
from pixelbridge.host.apart import apart
from pixelbridge.host.scheduling import give_way

TIMEOUT_S = 120

_PIECE_BYTES = 64 << 10
_SIZE_BYTES = 4
_ELSEWHERE = "Download the configuration, and run pixelbridge export on a computer."


async def make_apart(file: ConfigFile, job: Workspace | Scene) -> tuple[Export, list[bytes]]:
    """The content comes apart from the rest, in pieces, so that no copy holds up the loop. Raises `RunError`."""
    tree, pieces = file.document.tree, []
    assert isinstance(tree, dict)
    top = {**tree, "name": file.config.name, "outputs": []}
    async with apart(__name__, "export", TIMEOUT_S, _ELSEWHERE) as (question, answer):
        # The file's plain values are quicker to copy than its models. Frames get a turn after each output.
        for piece in ((job, top, len(tree["outputs"])), *tree["outputs"]):
            question.write(pickle.dumps(piece))
            await question.drain()
            await asyncio.sleep(0)
        head = await answer.readexactly(int.from_bytes(await answer.readexactly(_SIZE_BYTES)))
        while content := await answer.read(_PIECE_BYTES):
            pieces.append(content)
    result: Export | InputError = pickle.loads(head)
    if isinstance(result, InputError):
        raise result
    return result, pieces


def _serve() -> None:
    from pixelbridge.exports.making import make

    job, top, count = pickle.load(sys.stdin.buffer)
    top["outputs"] = [pickle.load(sys.stdin.buffer) for _ in range(count)]
    try:
        made = make(Config.read(top), job)
        head, content = pickle.dumps(replace(made, content=b"")), made.content
    except InputError as error:
        head, content = pickle.dumps(error), b""
    sys.stdout.buffer.writelines([len(head).to_bytes(_SIZE_BYTES), head, content])


if __name__ == "__main__":
    give_way()
    _serve()
