import asyncio

import httpx
import pytest
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route

from deployments import patience


@pytest.mark.parametrize(("busy_for", "status", "tries"), [(0, 201, 1), (2, 201, 3), (9, 503, 5)])
def test_a_form_is_sent_again_while_the_database_is_busy(monkeypatch, busy_for, status, tries):
    monkeypatch.setattr(patience, "_PAUSES", (0,) * 4)
    seen = []

    async def create(request):
        seen.append(await request.body())
        if len(seen) <= busy_for:
            raise TimeoutError("database is locked")
        return Response("created", 201)

    handlers = {Exception: lambda *_: Response("busy", 503)}
    app = patience.RetryWhenBusy(
        Starlette(routes=[Route("/", create, methods=["POST"])], exception_handlers=handlers)
    )
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app, raise_app_exceptions=False))
    assert asyncio.run(client.post("http://127.0.0.1/", content=b"form")).status_code == status
    assert seen == [b"form"] * tries
