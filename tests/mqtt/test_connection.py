"""Brokers that mosquitto cannot play: an old one, and one that says nothing."""

import asyncio
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest

from pixelbridge.common.errors import RunError
from pixelbridge.mqtt import connection
from pixelbridge.mqtt.broker import Broker, BrokerError
from pixelbridge.state.broker import load_password, swap_names
from tests.support import until


@asynccontextmanager
async def broker_that(answers):
    """Gives it, and the protocol version of each connection that has ended. `answers` has a return code for each."""
    ended = []

    async def serve(reader, writer):
        if connect := await reader.read(1024):
            version = connect.partition(b"MQTT")[2][0]
            if version in answers:
                writer.write(bytes([0x20, 2, 0, answers[version]]))
            await reader.read()
            ended.append(version)
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1") as server:
        yield Broker("127.0.0.1", server.sockets[0].getsockname()[1], None, None, False, None), ended


async def try_out(broker, client_id):
    async with connection.connected(broker, client_id, ("will", "")):
        pass


async def test_a_broker_that_knows_only_version_3_is_used():
    async with broker_that({5: 1, 4: 0}) as (broker, ended):
        await try_out(broker, "test")
        assert await until(lambda: sorted(ended) == [4, 5])


async def test_a_silent_broker_is_named_and_its_connection_closed(monkeypatch):
    monkeypatch.setattr(connection, "PATIENCE_S", 0.5)
    async with broker_that({}) as (broker, ended):
        with pytest.raises(BrokerError, match="does not answer"):
            await try_out(broker, "test")
        assert await until(lambda: ended == [5])


async def test_a_cancellation_that_comes_with_the_brokers_answer_is_not_lost():
    answer, waits = asyncio.get_running_loop().create_future(), asyncio.Event()

    async def publish(*_, **__):
        waits.set()
        await asyncio.wait_for(answer, 60)

    client = connection.Connection(None, SimpleNamespace(publish=publish, _client=SimpleNamespace()), "")
    task = asyncio.create_task(client.publish("topic", ""))
    await waits.wait()
    answer.set_result(None)
    task.cancel()
    await asyncio.wait([task])
    assert task.cancelled()


@pytest.mark.parametrize(
    "raw", [b" s3cret ", b" s3cret \r\n", b"\xef\xbb\xbf s3cret \n  \n", " s3cret \r\n".encode("utf-16")]
)
def test_a_password_file_reads_the_same_however_it_was_saved(tmp_path, raw):
    (tmp_path / "password").write_bytes(raw)
    assert load_password(tmp_path / "password") == " s3cret "


@pytest.mark.parametrize("raw", [b"", b"user\ns3cret\n", b"s3cret" * 100])
def test_a_file_that_holds_no_password_is_refused_and_not_quoted(tmp_path, raw):
    (tmp_path / "password").write_bytes(raw)
    with pytest.raises(RunError, match="password alone") as caught:
        load_password(tmp_path / "password")
    assert "s3cret" not in str(caught.value)


def test_a_copied_card_or_a_second_bridge_is_not_given_anothers_names_to_withdraw(tmp_path):
    swaps = [("board one", "porch"), ("board two", "roof"), ("board one", "gable"), ("board two", "roof")]
    found = [swap_names(tmp_path, owner, {"id": name}) for owner, name in swaps]
    assert found == [None, None, {"id": "porch"}, {"id": "roof"}]
