"""The HTTP server, and the probes that every form of the service answers."""

import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from aiohttp import web

_SHUTDOWN_SECONDS = 1.0


def probe_app(obstacle: Callable[[], str | None]) -> web.Application:
    """`/healthz`, and `/readyz`, which fails while `obstacle` gives a reason."""

    async def healthz(_: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def readyz(_: web.Request) -> web.Response:
        reason = obstacle()
        return web.Response(text=f"{reason or 'ready'}\n", status=503 if reason else 200)

    app = web.Application()
    app.add_routes([web.get("/healthz", healthz), web.get("/readyz", readyz)])
    return app


def starting_app() -> web.Application:
    """Answers while the monitor compiles and recovers, so that no supervisor takes it for dead."""
    reason = "starting: compiling, or recovering from the journal"

    async def not_yet(_: web.Request) -> web.Response:
        return web.Response(text=f"{reason}\n", status=503, headers={"Refresh": "2"})

    app = probe_app(lambda: reason)
    app.router.add_get("/{rest:.*}", not_yet)
    return app


@asynccontextmanager
async def serving(listener: socket.socket, app: web.Application) -> AsyncIterator[None]:
    """The listener stays open afterwards, so one app can follow another with no refusals."""
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=_SHUTDOWN_SECONDS)
    await runner.setup()
    try:
        await web.SockSite(runner, listener.dup()).start()
        yield
    finally:
        await runner.cleanup()
