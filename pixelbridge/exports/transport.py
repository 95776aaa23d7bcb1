"""How QLC+ is to reach each universe of the board.

Art-Net comes first, since QLC+ sends it by whichever adapter leads to the board. Its sACN leaves only by the adapter
that the workspace names, and the computer that will open the workspace may be unknown.
"""

from collections.abc import Sequence

from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import universes
from pixelbridge.config.schema import Inputs
from pixelbridge.exports.job import Workspace
from pixelbridge.protocols.artnet import LAST_PORT_ADDRESS, PORT

_LOOPBACK = "127.0.0.1"


@frozen
class Line:
    """One output of QLC+."""

    protocol: str
    attributes: dict[str, object]
    parameters: dict[str, object]


def lines(numbers: Sequence[int], inputs: Inputs, job: Workspace) -> list[Line]:
    """One for each universe. Two protocols are two senders to the board, so they are mixed only if they must be."""
    all_by_sacn = all(_by_sacn(number, inputs) for number in numbers)
    prefers_sacn = all_by_sacn and not all(_by_artnet(number, inputs) for number in numbers)
    desk = _LOOPBACK if job.host.is_loopback else job.desk
    adapter = {"UID": desk} if desk else {}
    # If no adapter has that address, Line counts them, sorted as text. The desk's is likely to be like the board's.
    guess = int(str(desk or job.host) > _LOOPBACK)
    # Later versions send only changes unless told, and the board would take a still picture for a lost signal.
    always = {"transmitMode": "Full"}
    found = []
    for number in numbers:
        if inputs.artnet and _by_artnet(number, inputs) and not prefers_sacn:
            keys = {"outputIP": job.host, "outputUni": number + inputs.artnet.universe_offset, **always}
            found.append(Line("Art-Net", {"Plugin": "ArtNet", **adapter, "Line": 0}, keys))
        elif inputs.sacn:
            keys = {"multicast": 0, "ucastIP": job.host, "ucastPort": inputs.sacn.port, "universe": number, **always}
            found.append(Line("sACN", {"Plugin": "E1.31", **adapter, "Line": guess}, keys))
    return found


def out_of_reach(numbers: Sequence[int], inputs: Inputs) -> str | None:
    """The cause and the fix, if QLC+ cannot send some of these universes to this board."""
    if not (deaf := [one for one in numbers if not (_by_artnet(one, inputs) or _by_sacn(one, inputs))]):
        return None
    artnet = inputs.artnet
    if artnet is None:
        why, fixes = "Art-Net is off", ["inputs.artnet: true"]
    else:
        why = f"Art-Net runs from 0 to {LAST_PORT_ADDRESS} after universe_offset"
        fixes = ["inputs.artnet.universe_offset: 0"] * (artnet.universe_offset < 0)
        if artnet.port != PORT:
            why = f"QLC+ sends Art-Net only to port {PORT}"
            fixes.append(f"inputs.artnet.port: {PORT}")
    # Only universe 0 needs Art-Net.
    fixes = fixes * (0 in deaf) + ["inputs.sacn: true"] * (inputs.sacn is None and max(numbers) > 0)
    sacn = "sACN has no universe 0" if inputs.sacn or deaf == [0] else "sACN is off"
    return f"QLC+ cannot send {universes(deaf)} to this board: {sacn}, and {why}. Set {' and '.join(fixes)}."


def _by_artnet(universe: int, inputs: Inputs) -> bool:
    """QLC+ has no setting for the port."""
    artnet = inputs.artnet
    return bool(artnet and artnet.port == PORT and 0 <= universe + artnet.universe_offset <= LAST_PORT_ADDRESS)


def _by_sacn(universe: int, inputs: Inputs) -> bool:
    return inputs.sacn is not None and universe > 0
