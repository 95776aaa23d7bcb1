import dataclasses
import json
import subprocess
import sys

from prometheus_client.parser import text_string_to_metric_families

from pixelbridge.common.status import SourceStatus, UniverseStatus
from tests.web.site import CONFIG, Site

SOURCE = SourceStatus("sacn", "10.0.0.9", "desk", None, 100, False, 40.0, 9, 0, 512, 0.0, "unpatched", "none")


async def samples(site: Site) -> dict[tuple[str, ...], float]:
    families = text_string_to_metric_families((await site.ask("GET", "/metrics")).text)
    return {(one.name, *one.labels.values()): one.value for family in families for one in family.samples}


async def test_status_is_the_bridges_snapshot(site: Site) -> None:
    site.bridge.universes = [UniverseStatus(9, False, [], [SOURCE], [])]
    snapshot = json.loads(json.dumps(dataclasses.asdict(site.bridge.status())))
    assert (await site.ask("GET", "/api/status")).json == snapshot


async def test_liveness_fails_while_an_output_does(site: Site) -> None:
    assert (await site.ask("GET", "/healthz")).status == 200
    site.bridge.healthy = False
    assert (await site.ask("GET", "/healthz")).status == 503


async def test_metrics_are_in_base_units_with_a_cumulative_histogram(site: Site) -> None:
    found = await samples(site)
    assert found["pixelbridge_frames_skipped_total", "porch"] == 3
    assert found["pixelbridge_frames_unchanged_total", "porch"] == 5
    assert found["pixelbridge_current_amperes", "porch"] == 1.5
    assert ("pixelbridge_current_limit_amperes", "porch") not in found
    assert found["pixelbridge_packets_dropped_total", "sacn", "truncated"] == 2
    buckets = [found["pixelbridge_frame_latency_seconds_bucket", bound, "porch"] for bound in ("0.0001", "0.1", "+Inf")]
    assert buckets == [4, 7, 9]
    assert found["pixelbridge_frame_latency_seconds_count", "porch"] == 9


async def test_senders_cannot_add_series(site: Site) -> None:
    before = await samples(site)
    site.bridge.universes = [UniverseStatus(number, False, [], [SOURCE], []) for number in range(100, 300)]
    after = await samples(site)
    assert after.keys() == before.keys()
    assert after["pixelbridge_unpatched_universes",] == 200


async def test_an_output_name_with_quotes_stays_one_label(site: Site) -> None:
    await site.reload(CONFIG.replace("name: porch", r"""name: 'a"} 1 \n b'"""))
    assert (await samples(site))["pixelbridge_frames_in_total", r'a"} 1 \n b'] == 12


def test_prometheus_is_not_loaded_until_it_is_asked_for() -> None:
    code = "import sys, pixelbridge.web.server; print('prometheus_client' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
