"""A status snapshot as Prometheus metrics.

Every label comes from the configuration or from a fixed set. Nothing that a sender chooses, such as its name or an
unpatched universe, can add a series.
"""

from collections.abc import Callable, Iterator
from itertools import accumulate

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.exposition import generate_latest
from prometheus_client.registry import Collector

from pixelbridge.common.status import LATENCY_BOUNDS_S, OutputStatus, Status

_Family = type[CounterMetricFamily] | type[GaugeMetricFamily]

_OUTPUT_METRICS: tuple[tuple[_Family, str, str, Callable[[OutputStatus], float | None]], ...] = (
    (CounterMetricFamily, "frames_in", "Frames closed from the network's data.", lambda one: one.frames_in),
    (CounterMetricFamily, "frames_out", "Frames shown, unchanged ones too.", lambda one: one.frames_out),
    (CounterMetricFamily, "frames_unchanged", "Frames shown that needed no write.", lambda one: one.frames_unchanged),
    (CounterMetricFamily, "frames_skipped", "Frames replaced by a newer one.", lambda one: one.frames_skipped),
    (
        CounterMetricFamily,
        "write_errors",
        "Writes to the device, and tries to open it, that failed.",
        lambda one: one.write_errors,
    ),
    (GaugeMetricFamily, "output_live", "1 while the output shows a live source.", lambda one: one.state == "live"),
    (GaugeMetricFamily, "output_failed", "1 while frames cannot reach the strip.", lambda one: one.state == "failed"),
    (GaugeMetricFamily, "current_amperes", "Estimated current.", lambda one: one.current_ma / 1000),
    (
        GaugeMetricFamily,
        "current_limit_amperes",
        "The limit, where one is set.",
        lambda one: one.max_current_ma and one.max_current_ma / 1000,
    ),
    (GaugeMetricFamily, "current_limiting", "1 while the limit dims the output.", lambda one: one.limiting),
)


def render(status: Status) -> bytes:
    return generate_latest(_Snapshot(status))


class _Snapshot(Collector):
    def __init__(self, status: Status) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        for part in (_service, _inputs, _outputs):
            yield from part(self._status)


def _family(kind: _Family, name: str, meaning: str, labels: list[str], rows: dict[tuple[str, ...], float]) -> Metric:
    family = kind(f"pixelbridge_{name}", meaning, labels=labels)
    for values, value in rows.items():
        family.add_metric(values, value)
    return family


def _service(status: Status) -> Iterator[Metric]:
    gauge, overrides = GaugeMetricFamily, status.overrides
    yield _family(gauge, "info", "Always 1.", ["version", "board"], {(status.version, status.board): 1})
    yield _family(gauge, "uptime_seconds", "Time since the service started.", [], {(): status.uptime_s})
    yield _family(gauge, "healthy", "0 while an output has failed or hangs.", [], {(): status.healthy})
    severities = [hint.severity for hint in status.hints]
    yield _family(
        gauge,
        "hints",
        "Hints now showing.",
        ["severity"],
        {(severity,): severities.count(severity) for severity in ("error", "warning", "info")},
    )
    yield _family(
        gauge,
        "override",
        "1 while an operator's override is on.",
        ["kind"],
        {
            ("test",): overrides.test is not None,
            ("blackout",): overrides.blackout,
            ("identify",): bool(overrides.locate or overrides.identify),
            ("refuse_live",): overrides.refuse_live,
            ("brightness",): overrides.brightness is not None,
        },
    )


def _inputs(status: Status) -> Iterator[Metric]:
    counter, gauge, inputs = CounterMetricFamily, GaugeMetricFamily, status.inputs
    yield _family(
        gauge,
        "input_listening",
        "1 while the port is open.",
        ["protocol"],
        {(one.protocol,): one.listening for one in inputs},
    )
    yield _family(
        counter, "packets", "Packets received.", ["protocol"], {(one.protocol,): one.packets for one in inputs}
    )
    yield _family(
        counter,
        "packets_dropped",
        "Packets that were not used.",
        ["protocol", "reason"],
        {(one.protocol, reason): count for one in inputs for reason, count in one.dropped.items()},
    )
    yield _family(
        gauge,
        "universe_sources",
        "Sources now sending a patched universe, or the DDP channels.",
        ["universe"],
        {
            ("ddp" if one.universe is None else str(one.universe),): len(one.sources)
            for one in status.universes
            if one.patched
        },
    )
    unpatched = sum(not one.patched and bool(one.sources) for one in status.universes)
    yield _family(gauge, "unpatched_universes", "Universes heard but not patched.", [], {(): unpatched})


def _outputs(status: Status) -> Iterator[Metric]:
    for kind, name, meaning, read in _OUTPUT_METRICS:
        values = ((output.name, read(output)) for output in status.outputs)
        yield _family(kind, name, meaning, ["output"], {(key,): value for key, value in values if value is not None})
    latency = HistogramMetricFamily(
        "pixelbridge_frame_latency_seconds", "From closing a frame to the start of its write.", labels=["output"]
    )
    bounds = [*map(str, LATENCY_BOUNDS_S), "+Inf"]
    for output in status.outputs:
        buckets = list(zip(bounds, accumulate(output.latency_counts), strict=True))
        latency.add_metric([output.name], buckets, output.latency_sum_s)
    yield latency
