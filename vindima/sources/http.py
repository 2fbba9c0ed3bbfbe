"""The HTTP client that all sources share: pacing, retries, size limits and the mirror."""

import logging
import re
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from importlib.resources import files
from typing import Self
from urllib.parse import urlsplit

import httpx
from tenacity import RetryCallState, Retrying, retry_if_exception_type

from vindima.errors import BadRequestError, FormatError, UnavailableError
from vindima.settings import Settings
from vindima.sources.download import Reply

MAX_REPLY_BYTES = 200 * 2**20
MAX_WAIT_SECONDS = 120.0
STRIKES = 3
"""Failed requests in a row after which a host is left alone: one round of retries, then two single tries."""

Judge = Callable[[Reply], None]
"""Raises `PassingError` to have the request repeated, or another `SourceError` to give up at once."""


class PassingError(Exception):
    """A fault that may be gone on the next try. `of_host` if it says nothing about this one request."""

    def __init__(self, cause: str, *, wait: float = 0.0, of_host: bool = False) -> None:
        super().__init__(cause)
        self.wait = wait
        self.of_host = of_host


class Client:
    """Makes one request at a time. Use one for each source, in one thread.

    A `transport` stands in for the providers with simulated ones.
    """

    def __init__(self, settings: Settings, transport: httpx.BaseTransport | None = None) -> None:
        self.settings = settings
        self.simulated = transport is not None
        quick = bool(settings.mirror or transport)
        self._pace = settings.pace if settings.pace is not None else 0.0 if quick else 1.0
        self._backoff = settings.backoff if settings.backoff is not None else 0.02 if quick else 4.0
        self._mirror = None if transport else settings.mirror
        self._http = httpx.Client(
            transport=transport,
            timeout=httpx.Timeout(settings.timeout, connect=min(settings.timeout, 20)),
            trust_env=not (self._mirror and urlsplit(self._mirror).hostname in ("127.0.0.1", "localhost")),
        )
        self._last_request = -float("inf")
        self._replies: dict[str, Reply] = {}
        self._failures: dict[str, UnavailableError] = {}
        self._strikes: dict[str, list[UnavailableError]] = {}
        logging.getLogger("httpx").addFilter(_hide_keys)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def get(self, url: str, judge: Judge, *, headers: Mapping[str, str] | None = None) -> Reply:
        """The first reply to `url` that `judge` accepts. A URL is asked for once in a client's life."""
        if url in self._replies:
            return self._replies[url]
        if url in self._failures:
            raise self._failures[url]
        host = urlsplit(url).netloc
        strikes = self._strikes.setdefault(host, [])
        if len(strikes) >= STRIKES:
            raise strikes[0]

        def attempt() -> Reply:
            reply = self._try(url, headers)
            strikes.clear()
            judge(reply)
            return reply

        retrying = Retrying(
            retry=retry_if_exception_type(PassingError),
            # Until a host in doubt answers again, each request gets a single try.
            stop=lambda state: bool(strikes) or state.attempt_number >= self.settings.attempts,
            wait=self._wait,
            reraise=True,
        )
        try:
            self._replies[url] = retrying(attempt)
        except PassingError as fault:
            self._failures[url] = UnavailableError(
                f"{host} is unavailable: {without_keys(str(fault))}.", "Stored data is kept; try again later."
            )
            if fault.of_host:
                strikes.append(self._failures[url])
            raise self._failures[url] from None
        return self._replies[url]

    def shipped(self, name: str) -> Reply:
        """A table that ships with Vindima. Its figures are real, so simulated providers serve their own."""
        if self.simulated:
            return self.get(f"https://shipped.invalid/{name}", lambda reply: None)
        body = (files("vindima.sources") / "shipped" / name).read_bytes()
        return Reply(f"vindima:{name}", 200, body, datetime.now(UTC).replace(tzinfo=None))

    def _wait(self, state: RetryCallState) -> float:
        fault = state.outcome.exception() if state.outcome else None
        asked = fault.wait if isinstance(fault, PassingError) else 0.0
        return min(max(self._backoff * 2 ** (state.attempt_number - 1), asked), MAX_WAIT_SECONDS)

    def _try(self, url: str, headers: Mapping[str, str] | None) -> Reply:
        time.sleep(max(0.0, self._last_request + self._pace - time.monotonic()))
        try:
            return self._follow(url, headers)
        except httpx.TimeoutException:
            raise PassingError(f"no reply within {self.settings.timeout:g} seconds", of_host=True) from None
        except httpx.HTTPError as error:
            raise PassingError(f"the connection failed ({error})", of_host=True) from None
        finally:
            self._last_request = time.monotonic()

    def _follow(self, url: str, headers: Mapping[str, str] | None) -> Reply:
        """Follow redirects by hand, so that they too go through the mirror."""
        target = url
        for _ in range(6):
            address = f"{self._mirror}/{target.partition('://')[2]}" if self._mirror else target
            with self._http.stream("GET", address, headers=headers) as response:
                if response.has_redirect_location:
                    target = str(httpx.URL(target).join(response.headers["location"]))
                    continue
                if response.status_code in (420, 429) or response.is_server_error:
                    wait = response.headers.get("retry-after", "")
                    raise PassingError(
                        f"it answered HTTP {response.status_code}",
                        wait=float(wait) if wait.isdigit() else 0.0,
                        of_host=True,
                    )
                now = datetime.now(UTC).replace(tzinfo=None)
                return Reply(without_keys(url), response.status_code, self._body(response), now)
        raise BadRequestError(f"{without_keys(url)} redirects without end.")

    def _body(self, response: httpx.Response) -> bytes:
        too_large = FormatError(f"The reply is larger than the limit of {MAX_REPLY_BYTES // 2**20} MB.")
        if int(response.headers.get("content-length", 0)) > MAX_REPLY_BYTES:
            raise too_large
        body = bytearray()
        try:
            for chunk in response.iter_bytes():
                body += chunk
                if len(body) > MAX_REPLY_BYTES:
                    raise too_large
        except (httpx.RemoteProtocolError, httpx.ReadError):
            raise PassingError("its reply was cut off") from None
        key = self.settings.fred_api_key
        # An error page may echo the address that was asked for.
        if key and key.get_secret_value() in str(response.url):
            return bytes(body).replace(key.get_secret_value().encode(), b"REDACTED")
        return bytes(body)


def without_keys(text: str) -> str:
    """The text with any `api_key` parameter removed."""
    return re.sub(r"&?api_key=[^&\s\"']*", "", text)


def _hide_keys(record: logging.LogRecord) -> bool:
    record.msg, record.args = without_keys(record.getMessage()), ()
    return True
