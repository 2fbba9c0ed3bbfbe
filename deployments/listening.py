"""Which servers `vindima serve` starts and where, and the checks made before any of them starts."""

import errno
import os
import socket
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Self
from urllib.parse import urlsplit

from vindima.errors import UsageError, WorkspaceError
from vindima.settings import Settings

SHORTEST_PASSWORD = 8
_LOOPBACK_OF_WILDCARD = {"0.0.0.0": "127.0.0.1", "::": "::1"}


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @property
    def local_url(self) -> str:
        return self._url(_LOOPBACK_OF_WILDCARD.get(self.host, self.host))

    @property
    def public_url(self) -> str:
        return self._url(socket.gethostname() if self.host in _LOOPBACK_OF_WILDCARD else self.host)

    def listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        return socket.create_server((self.host, self.port), family=family)

    def is_named_by(self, url: str) -> bool:
        parts = urlsplit(url)
        here = parts.hostname == self.host or is_loopback(parts.hostname or "")
        return here and parts.netloc.endswith(f":{self.port}")

    def _url(self, host: str) -> str:
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"


@dataclass(frozen=True)
class Plan:
    """The servers to start. One is None when the user's own server takes its place."""

    prefect: Address | None
    mlflow: Address | None

    @classmethod
    def of(cls, settings: Settings, host: str) -> Self:
        """Refuse an unsafe choice. A variable that names our own free address is no other server."""
        _require_password(settings, host)
        prefect, mlflow = Address(host, settings.prefect_port), Address(host, settings.mlflow_port)
        if prefect == mlflow:
            raise UsageError(f"Prefect and MLflow cannot share port {prefect.port}.", "Give each its own.")
        api, tracking = os.environ.get("PREFECT_API_URL", ""), os.environ.get("MLFLOW_TRACKING_URI", "")
        their_prefect = api and not (prefect.is_named_by(api) and _refusal(prefect) is None)
        their_mlflow = is_remote(tracking) and not (mlflow.is_named_by(tracking) and _refusal(mlflow) is None)
        return cls(None if their_prefect else prefect, None if their_mlflow else mlflow)

    @property
    def servers(self) -> dict[str, Address]:
        both = {"prefect": self.prefect, "mlflow": self.mlflow}
        return {name: address for name, address in both.items() if address}

    def require_free(self) -> None:
        for name, address in self.servers.items():
            if (error := _refusal(address)) is None:
                continue
            if error.errno == errno.EADDRINUSE:
                raise WorkspaceError(
                    f"Port {address.port} is in use.",
                    f"Stop the program that has it, or choose another with --{name}-port.",
                )
            raise UsageError(
                f"Cannot listen on {address.host}, port {address.port}: {error.strerror}.",
                f"Check --host and --{name}-port.",
            )


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_remote(tracking_uri: str) -> bool:
    """Whether MLFLOW_TRACKING_URI names a server, which has its own UI, and not a database."""
    return tracking_uri.startswith(("http", "databricks"))


def _refusal(address: Address) -> OSError | None:
    try:
        address.listen().close()
    except OSError as error:
        return error
    return None


def _require_password(settings: Settings, host: str) -> None:
    where = "Set VINDIMA_PASSWORD, or `password` in vindima.toml."
    if not settings.password:
        if not is_loopback(host):
            raise UsageError(
                f"Listening on '{host}' needs a password: whoever reaches Prefect can run code here.", where
            )
        return
    password = settings.password.get_secret_value()
    if len(password) < SHORTEST_PASSWORD or not password.isascii():  # Prefect compares only ASCII
        raise UsageError(
            f"The password needs {SHORTEST_PASSWORD} or more characters, without accents.", where
        )
