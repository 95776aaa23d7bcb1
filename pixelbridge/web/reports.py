"""The routes for machines: status, liveness and metrics."""

import asyncio

from aiohttp import web

from pixelbridge.bridge import Bridge
from pixelbridge.status import Status
from pixelbridge.web.messages import json_response

_PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"


def routes(bridge: Bridge) -> list[web.RouteDef]:
    one_scrape = asyncio.Lock()

    async def status(_request: web.Request) -> web.Response:
        return json_response(bridge.status())

    async def health(_request: web.Request) -> web.Response:
        healthy = bridge.status().healthy
        return json_response({"healthy": healthy}, 200 if healthy else 503)

    async def metrics(_request: web.Request) -> web.Response:
        async with one_scrape:
            body = await asyncio.to_thread(_render_metrics, bridge.status())
        return web.Response(body=body, headers={"Content-Type": _PROMETHEUS_TEXT})

    return [web.get("/api/status", status), web.get("/healthz", health), web.get("/metrics", metrics)]


def _render_metrics(status: Status) -> bytes:
    # Most boards are never scraped, and need not load prometheus_client.
    from pixelbridge.web.metrics import render

    return render(status)
