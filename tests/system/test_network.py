"""Multicast, broadcast and interfaces that come and go, between hosts in network namespaces."""

import itertools
import json
import select
import signal
import socket
import time
from contextlib import closing
from http.client import HTTPConnection

import pytest

from pixelbridge.network.early import EarlyPorts
from pixelbridge.network.receiver import Receiver
from pixelbridge.network.udp import listen_on
from tests.packets import art_dmx, art_poll, ddp_query, sacn, sacn_discovery, sacn_sync
from tests.support import BLUE, GREEN, RED, config_file, config_text, output, plan, until, wait_until
from tests.system.lab import BROADCAST, COMMAND, ip
from tests.system.node import Node


def group(universe):
    return (f"239.255.{universe // 256}.{universe % 256}", 5568)


@pytest.fixture
def desk(lab):
    return lab.host(default_route=True)


def shows_multicast(node, desk, color, universes=(1,)):
    sock, sequence = desk.socket(), itertools.count(1)

    def shown():
        number = next(sequence)
        for universe in universes:
            sock.sendto(
                sacn(universe, color, number, cid=int.from_bytes(color), priority=color.index(255)), group(universe)
            )
        return node.lit() == color * len(universes)

    return wait_until(shown)


def test_sixty_multicast_universes_with_no_default_route(lab, desk):
    node = Node(lab.host(), pixels=60, universe=230, channels_per_universe=3)
    assert shows_multicast(node, desk, RED, range(230, 290))


@pytest.mark.parametrize("inputs", [{}, {"interface": "eth0"}], ids=["all interfaces", "one interface"])
def test_the_service_starts_before_its_network_and_outlives_it(lab, desk, inputs):
    board = lab.host(plugged_in=False)
    node = Node(board, inputs, pixels=1)
    for color, index in ((RED, 40), (GREEN, 41), (BLUE, 41)):
        board.plug_in(index)
        assert shows_multicast(node, desk, color)
        board.unplug()


def test_a_named_interface_shuts_out_the_others(lab, desk):
    node = Node(lab.host(), {"interface": "eth0"}, pixels=1)
    node.host.socket().sendto(art_dmx(1, BLUE), ("127.0.0.1", 6454))
    desk.socket().sendto(art_dmx(1, RED), (BROADCAST, 6454))
    assert wait_until(lambda: node.lit() == RED)
    assert node.status()["inputs"][1]["packets"] == 1


def test_a_silent_group_is_joined_again_for_a_switch_that_boots_late(lab, desk):
    node = Node(lab.host(), pixels=1, universe=0x1234)
    with desk.entered():
        wire = lab.enter_context(socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(0x0800)))
    wire.settimeout(40)
    leave, join = (kind + b"\0\0\0" + socket.inet_aton(group(0x1234)[0]) for kind in (b"\3", b"\4"))
    reports = (packet for packet in iter(lambda: wire.recv(1500), None) if packet[9] == socket.IPPROTO_IGMP)
    # Linux repeats its first report for a second or two. The hint comes after that.
    wait_until(lambda: "No data" in node.process.output())
    wire.setblocking(False)
    with pytest.raises(BlockingIOError):
        list(reports)
    wire.settimeout(40)
    assert any(join in packet and leave not in packet for packet in iter(lambda: wire.recv(1500), None))


def test_the_sync_group_is_joined_when_data_first_names_it(lab, desk):
    node, sock, sequence = Node(lab.host(), pixels=1), desk.socket(), itertools.count()

    def synchronised():
        sock.sendto(sacn(1, RED, number := next(sequence), sync=900), group(1))
        sock.sendto(sacn_sync(900, number), group(900))
        return [source["sync"] for source in node.status()["universes"][0]["sources"]] == ["active"]

    assert wait_until(synchronised)


def test_each_poller_gets_the_address_on_its_own_network(lab, desk):
    node = Node(lab.host(), pixels=1)
    ip(f"-n {node.host.namespace} addr add 10.91.0.2/24 brd + dev eth0")
    ip(f"-n {desk.namespace} addr add 10.91.0.1/24 brd + dev eth0")
    poller, addresses = desk.socket(6454), []
    poller.settimeout(20)
    for broadcast in (BROADCAST, "10.91.0.255"):
        desk.socket().sendto(art_poll(), (broadcast, 6454))
        reply = next(packet for packet in iter(lambda: poller.recv(600), None) if len(packet) == 239)
        addresses.append(socket.inet_ntoa(reply[10:14]))
    assert addresses == [node.host.address, "10.91.0.2"]
    assert reply[201:207].hex(":") in node.host.run("ip", "link", "show", "eth0")


@pytest.mark.parametrize("has_gateway", [False, True])
def test_a_poll_from_a_subnet_that_we_cannot_reach_gets_a_hint(lab, desk, has_gateway):
    node, sock = Node(lab.host(), pixels=1), desk.socket()
    if has_gateway:
        ip(f"-n {node.host.namespace} route add default via 10.90.0.254")
    ip(f"-n {desk.namespace} addr flush dev eth0")
    ip(f"-n {desk.namespace} addr add 10.92.0.1/24 dev eth0")
    ip(f"-n {desk.namespace} route replace default dev eth0")
    node.host.run("sh", "-c", "for path in /proc/sys/net/ipv4/conf/*/rp_filter; do echo 0 > $path; done")
    sock.sendto(art_poll(), ("255.255.255.255", 6454))
    assert wait_until(lambda: "on another subnet" in node.process.output())


def test_a_poll_that_a_router_brings_gets_a_reply_and_no_hint(lab, desk):
    node = Node(lab.host(), pixels=1)
    ip(f"-n {desk.namespace} addr add 10.92.0.1/24 dev eth0")
    ip(f"-n {node.host.namespace} route add default via {desk.address}")
    with desk.entered(), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        sock.bind(("10.92.0.1", 6454))
        sock.settimeout(20)
        sock.sendto(art_poll(), (node.host.address, 6454))
        assert sock.recv(600)[8:10] == b"\0\x21"
    assert "no-route" not in [hint["kind"] for hint in node.status()["hints"]]


@pytest.mark.parametrize(
    ("port", "build"), [(5568, lambda color: sacn(1, color, 0)), (6454, lambda color: art_dmx(1, color))]
)
def test_a_sender_on_the_board_that_binds_the_port_takes_nobodys_packets(lab, desk, port, build):
    node, remote = Node(lab.host(), pixels=1), desk.socket()
    with node.host.entered(), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as local:
        local.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        local.bind(("0.0.0.0", port))
        local.sendto(build(RED), ("127.0.0.1", port))
        assert wait_until(lambda: node.lit() == RED)
        assert wait_until(lambda: remote.sendto(build(BLUE), (node.host.address, port)) and node.lit()[2])
        assert "port-shared" not in [hint["kind"] for hint in node.status()["hints"]]


def test_a_copy_over_a_second_interface_is_dropped(lab, desk):
    node, sock, radio = Node(lab.host(), pixels=1), desk.socket(), desk.socket()
    ip(f"-n {node.host.namespace} link add wlan0 type veth peer name air netns {desk.namespace}")
    ip(f"-n {node.host.namespace} addr add 10.90.0.99/24 brd + dev wlan0 metric 600")
    ip(f"-n {node.host.namespace} link set wlan0 up")
    ip(f"-n {desk.namespace} link set air up")
    node.host.run("sh", "-c", "for path in /proc/sys/net/ipv4/conf/*/rp_filter; do echo 0 > $path; done")
    radio.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"air")

    def dropped():
        sock.sendto(art_dmx(1, BLUE), ("255.255.255.255", 6454))
        radio.sendto(art_dmx(1, RED), ("255.255.255.255", 6454))
        return node.status()["inputs"][1]["dropped"].get("duplicate", 0) > 3

    assert wait_until(lambda: dropped() and node.lit() == BLUE)
    assert len(node.status()["universes"][0]["sources"]) == 1


def test_a_remote_editor_is_not_locked_out_by_a_file_with_no_web_key(lab, desk):
    node = Node(lab.host(), pixels=1)
    node.path.write_text(config_text(output(pixels=1), web={"listen": "0.0.0.0:8080"}))
    node.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "Reloaded" in node.process.output())
    headers = {"Authorization": "Bearer " + (node.host.folder / "pixelbridge/token").read_text().strip()}
    with desk.entered(), closing(HTTPConnection(node.host.address, 8080, timeout=20)) as connection:
        connection.request("PUT", "/api/config", config_text(output(pixels=2)), headers)
        answer = connection.getresponse()
        assert (answer.status, b"would leave the network" in answer.read()) == (422, True)


def test_xlights_discover_finds_the_node_by_ddp(lab, desk):
    node, sock = Node(lab.host(), pixels=1), desk.socket()
    sock.settimeout(20)
    sock.sendto(ddp_query(), ("255.255.255.255", 4048))
    reply, (address, _) = sock.recvfrom(1024)
    assert (address, json.loads(reply[10:])["status"]["man"]) == (node.host.address, "pixelbridge")


def test_send_reaches_a_node_by_multicast_and_by_broadcast(lab, desk):
    node = Node(lab.host(), pixels=200)
    desk.start(COMMAND, "send", "red", "--multicast", "--pixels", 200, "--seconds", 60)
    wait_until(lambda: node.lit() == RED * 200)
    desk.start(COMMAND, "send", "blue", "--protocol", "artnet", "--host", BROADCAST, "--seconds", 60)
    assert wait_until(lambda: node.lit() == b"\xff\0\xff" * 200)


def test_sighup_moves_to_new_groups_and_sigterm_ends_cleanly(lab, desk):
    node = Node(lab.host(), pixels=1)
    node.path.write_text(config_text(output(pixels=1, universe=9)))
    node.process.send_signal(signal.SIGHUP)
    assert shows_multicast(node, desk, GREEN, (9,))
    assert "239.255.0.1\n" not in node.host.run("ip", "maddr")
    node.process.terminate()
    assert (node.process.wait(20), "Traceback" in node.process.output()) == (0, False)


def test_monitor_alone_follows_announced_universes(lab, desk):
    monitor, sock = lab.host().start(COMMAND, "monitor", "--json", "--seconds", 6), desk.socket()

    def finished():
        sock.sendto(sacn_discovery([500]), group(64_214))
        sock.sendto(sacn(500, RED, name=b"far desk"), group(500))
        return monitor.poll() is not None

    wait_until(finished)
    (universe,) = json.loads(monitor.output())["universes"]
    assert (universe["universe"], universe["sources"][0]["name"]) == (500, "far desk")


def test_a_second_bridge_on_the_same_ports_is_turned_down_and_the_first_runs_on(lab):
    node = Node(lab.host(), pixels=1)
    (second := node.host.folder / "second.yaml").write_text(config_text(output(pixels=1), web=False))
    other = node.host.start(COMMAND, "run", "-c", second)
    wait_until(lambda: other.poll() is not None)
    assert other.poll() == 1 and "would take its packets" in other.output()
    assert all(one["listening"] for one in node.status()["inputs"]) and "also held by" not in node.process.output()


async def test_what_arrives_while_the_service_loads_is_heard_before_anything_is_shown(lab, desk):
    board, file, shown = lab.host(), config_file(output(pixels=1)), []
    with board.entered(), closing(EarlyPorts()) as early:
        early.open(file.config)
        assert early.since is not None
        early.since -= 1
        with desk.socket() as backup, desk.socket() as main:
            backup.sendto(art_dmx(1, RED), (board.address, 6454))
            main.sendto(sacn(1, BLUE, priority=150), group(1))
        wait_until(lambda: len(select.select(list(early._sockets.values()), [], [], 0)[0]) == 2)
        receiver = Receiver("0.0.0.0", lambda _, picture, *_rest: shown.append(picture.tobytes()), early=early)
        with closing(receiver):
            receiver.configure(file.config, [plan(pixels=1).patch])
            await until(lambda: shown)
            assert shown == [BLUE]
            assert "port-shared" not in [hint.kind for hint in receiver.hints(receiver.snapshot(time.monotonic()))]
            assert [one.packets for one in receiver.inputs()] == [1, 1, 0]


def test_a_port_that_another_program_has_is_not_opened_early(lab):
    board = lab.host()
    with board.entered(), listen_on("0.0.0.0", 5568), closing(EarlyPorts()) as early:
        early.open(config_file(output(pixels=1)).config)
        assert (early.since, early.take(5568)) == (None, None)
