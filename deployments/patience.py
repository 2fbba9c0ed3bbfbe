"""Prefect answers 503 when two writers meet in SQLite. Its clients try again, but its UI shows an error."""

import asyncio
from dataclasses import dataclass
from http import HTTPStatus

from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PAUSES = (0.1, 0.3, 1.0, 3.0)


@dataclass(frozen=True)
class RetryWhenBusy:
    """Repeats a request that was answered with 503, so that a submitted form is not lost."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        body = await Request(scope, receive).body()
        for pause in _PAUSES:
            if await self._answered(dict(scope), _replay(body, receive), send):
                return None
            await asyncio.sleep(pause)
        return await self.app(scope, _replay(body, receive), send)

    async def _answered(self, scope: Scope, receive: Receive, send: Send) -> bool:
        busy = False

        async def unless_busy(message: Message) -> None:
            nonlocal busy
            busy = busy or message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE
            if not busy:
                await send(message)

        try:
            await self.app(scope, receive, unless_busy)
        except Exception:  # Starlette raises the cause again after it has sent the 503
            if not busy:
                raise
        return not busy


def _replay(body: bytes, receive: Receive) -> Receive:
    unread: list[Message] = [{"type": "http.request", "body": body}]

    async def replayed() -> Message:
        return unread.pop() if unread else await receive()

    return replayed
