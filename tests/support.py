"""What tests share besides fixtures: the mirror, ingestion without Prefect, and the command."""

import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

from tasks.ingestion import checking, downloading
from warehouse import writing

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
    arrivals = []
    for source, requests in downloading.plan(workspace.create(), sources, vintage).items():
        wanted = [request for request in requests if only is None or request.series.id in only]
        arrivals += downloading.download(workspace, source, wanted)
    return writing.write(workspace, checking.check(workspace, arrivals))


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
