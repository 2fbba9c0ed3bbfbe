"""What tests share besides fixtures: the mirror, ingestion without Prefect, and the command."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import polars as pl

from vindima.data.periods import add_months
from vindima.sources.download import Download
from warehouse import writing
from warehouse.ingestion import direct
from warehouse.loads import Load

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
TODAY = "2026-12-21"
"""The day of the shared warehouses, fixed so that their contents do not depend on the clock."""


@dataclass(frozen=True)
class Mirror:
    url: str

    def set(self, today=TODAY, *faults):
        """Replace the day and the faults, and empty the log."""
        httpx.get(f"{self.url}/_set", params={"today": str(today), "fault": faults}, trust_env=False)

    def log(self):
        return httpx.get(f"{self.url}/_log", trust_env=False).json()


@contextmanager
def running_mirror():
    command = [sys.executable, str(SHARED / "mirror.py"), "--today", TODAY]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Mirror(process.stdout.readline().strip())
        finally:
            process.terminate()


def ingest(workspace, *sources, only=None, vintage=None):
    """The steps of the flow `ingest`, without a Prefect server. `only` narrows it to some series ids."""
    return direct.ingest(workspace, sources, only=only, vintage=vintage)


def vindima(*arguments, home, timeout=540, cwd=None, **environment):
    """Run the command as a user would, in a process of its own."""
    done = subprocess.run(
        [sys.executable, "-m", "vindima_cli", *map(str, arguments)],
        env=os.environ | {"VINDIMA_HOME": str(home)} | {key: str(v) for key, v in environment.items()},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=timeout,
        cwd=cwd,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


class Provider(ThreadingHTTPServer):
    """A provider on loopback. `answer(url)` gives each request's status and body; `asked` lists them."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _ProviderHandler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.asked, self.headers = [], []
        self.answer = lambda url: (404, b"")

    def serve(self, *replies):
        """Give these (status, body) or (status, body, headers) in turn, and the last from then on."""
        queue = list(replies)
        self.answer = lambda url: queue.pop(0) if len(queue) > 1 else queue[0]


class _ProviderHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.server.headers.append(self.headers)
        status, body, *headers = self.server.answer(self.path)
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | dict(*headers)).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def manual(page):
    """A page under docs/ on one line, so that a phrase is found wherever it wraps."""
    return " ".join((ROOT / "docs" / page).read_text(encoding="utf-8").split())


def months(values, start=date(2015, 1, 1)):
    """period and value, for consecutive months."""
    periods = [add_months(start, index) for index in range(len(values))]
    return pl.DataFrame(
        {"period": pl.Series(periods, dtype=pl.Date), "value": pl.Series(values, dtype=pl.Float64)}
    )


def store(workspace, series, day, rows, **download):
    """Put rows into the warehouse as a download of `day` that passed its checks."""
    arrival = Download(series, "sgs", date.fromisoformat(str(day)), (), **download)
    return writing.write(workspace, [Load(arrival, "loaded", rows)])[0]
