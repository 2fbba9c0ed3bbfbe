"""Give the flows a Prefect server: the user's, or an embedded one whose history stays in the workspace."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import httpx

from tasks import environment, progress
from vindima.errors import WorkspaceError
from vindima.workspace import Workspace

STARTUP_SECONDS = 300
RECORDING_SECONDS = 30


@contextmanager
def prefect_server(workspace: Workspace) -> Iterator[None]:
    """Enter this before importing Prefect or any flow."""
    environment.prepare(workspace.create())
    if url := os.environ.get("PREFECT_API_URL"):
        _require_reachable(url)
        yield
        return
    # The lock also keeps two servers from migrating one SQLite database at once.
    with workspace.exclusive(), _embedded(workspace) as url:
        began = datetime.now(UTC)
        try:
            yield
        finally:
            _await_history(url, began)


@contextmanager
def _embedded(workspace: Workspace) -> Iterator[str]:
    log = workspace.home / "prefect" / "embedded-server.log"
    first = not (workspace.home / "prefect" / "prefect.db").exists()
    progress.say("Starting Prefect" + " (slower the first time)" * first)
    with log.open("wb") as errors:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "flows.embedded"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=os.environ | {"PREFECT_UI_ENABLED": "false"},
            start_new_session=True,  # Ctrl-C must leave it up long enough to record the interruption
        )
    assert process.stdin and process.stdout
    try:
        url = os.environ["PREFECT_API_URL"] = (
            f"http://127.0.0.1:{process.stdout.readline().decode().strip()}/api"
        )
        os.environ["NO_PROXY"] = ",".join(
            filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"])
        )
        import prefect.main  # noqa: F401  (while the server starts)

        try:
            httpx.get(f"{url}/health", timeout=STARTUP_SECONDS, trust_env=False).raise_for_status()
        except httpx.HTTPError:
            raise WorkspaceError("The embedded Prefect server did not start.", f"See {log}.") from None
        yield url
    finally:
        del os.environ["PREFECT_API_URL"]
        process.stdin.close()
        try:
            process.wait(15)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        process.stdout.close()


def _require_reachable(url: str) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise WorkspaceError(
                f"The Prefect server at {httpx.URL(url).copy_with(userinfo=b'')} does not answer ({type(error).__name__}).",
                "Start it, or unset PREFECT_API_URL to use the embedded one.",
            )


def _await_history(url: str, since: datetime) -> None:
    """Task runs reach the server as events, some time after they end. Wait until it has recorded them.

    Events are recorded in order and in batches, so the history is whole once every task run is final
    and a further batch's time has brought no more.
    """
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all()
    EventsWorker.drain_all()
    deadline, before = time.monotonic() + RECORDING_SECONDS, None
    ours = {
        "task_runs": {"expected_start_time": {"after_": since.isoformat()}},
        "sort": "EXPECTED_START_TIME_DESC",
    }
    with suppress(httpx.HTTPError), httpx.Client(base_url=url, trust_env=False) as api:
        while time.monotonic() < deadline:
            runs = api.post("/task_runs/filter", json=ours).raise_for_status().json()
            states = {run["id"]: run["state_type"] for run in runs}
            if states == before and not {None, "PENDING", "RUNNING"} & set(states.values()):
                return
            before = states
            time.sleep(0.75)
