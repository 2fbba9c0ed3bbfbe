"""Who may talk to the two web servers."""

import base64
import hmac
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from deployments.listening import is_loopback


@dataclass(frozen=True)
class Gate:
    """Keeps other sites' pages out, since a browser on this machine can reach loopback for them.

    any_host: answer under any name. Without a password, a name that is not loopback's is another site's.
    credentials: `user:password`, to ask of every request.
    """

    app: ASGIApp
    any_host: bool
    credentials: str | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        if refusal := self._refusal(Headers(scope=scope)):
            return await refusal(scope, receive, send)
        # The origin is our own. MLflow would refuse it beyond loopback, not knowing our name.
        headers = [(name, value) for name, value in scope["headers"] if name != b"origin"]
        return await self.app({**scope, "headers": headers}, receive, send)

    def _refusal(self, headers: Headers) -> Response | None:
        host = headers.get("host", "")
        if not self.any_host and not is_loopback(urlsplit(f"//{host}").hostname or ""):
            return PlainTextResponse(
                "Without a password, Vindima answers only as 127.0.0.1 or localhost.", 403
            )
        if "origin" in headers and headers["origin"].partition("://")[2] != host:
            return PlainTextResponse("Vindima does not answer the pages of other sites.", 403)
        if self.credentials and not hmac.compare_digest(
            headers.get("authorization", "").encode(), b"Basic " + base64.b64encode(self.credentials.encode())
        ):
            ask = {"WWW-Authenticate": 'Basic realm="Vindima"'}
            return PlainTextResponse("Sign in as vindima, with the password.", 401, ask)
        return None
