"""A running `vindima serve`, as tests see it from outside, and a webhook that keeps what it is told."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import psutil

from tests.support import ROOT

FINAL = {"COMPLETED", "FAILED", "CRASHED", "CANCELLED"}


def free_ports(count):
    with ExitStack() as stack:
        return [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)
        ]


def until(found, what, seconds=400):
    """The first true value of `found()`. The limit is for a hang; it is no measure of speed."""
    deadline = time.monotonic() + seconds
    while not (value := found()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.5)
    return value


def alive(processes):
    left = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                left.append(process)
    return left


class Prefect:
    """The API of a Prefect server."""

    def __init__(self, url, auth=None):
        self.api = httpx.Client(base_url=f"{url}/api", auth=auth, timeout=120, trust_env=False)

    def post(self, path, **body):
        return self.api.post(path, json=body).raise_for_status().json()

    def deployments(self):
        return {deployment["name"]: deployment for deployment in self.post("/deployments/filter")}

    def start(self, name, **parameters):
        return self.post(
            f"/deployments/{self.deployments()[name]['id']}/create_flow_run", parameters=parameters
        )

    def runs(self, flow, *states):
        runs = self.post(
            "/flow_runs/filter", flows={"name": {"any_": [flow]}}, sort="EXPECTED_START_TIME_ASC"
        )
        return [run for run in runs if not states or run["state_type"] in states]

    def reached(self, run, states=FINAL):
        def read():
            now = self.api.get(f"/flow_runs/{run['id']}").json()
            return now["state_type"] in states and now

        return until(read, f"{run['name']} to be one of {states}")

    def logs(self, run):
        """The whole log of a run that has ended. Lines are sent in order, the last after the final state."""

        def read():
            lines = self.post("/logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})
            own = (line["message"] for line in lines if not line["task_run_id"])
            return any(message.startswith("Finished in state") for message in own) and lines

        return until(read, f"the log of {run['name']}")

    def events(self, name, *, through):
        """The events of this name up to the end of a completed run. They are stored in batches, later."""
        ending = {
            "event": {"name": ["prefect.flow-run.Completed"]},
            "resource": {"id": [f"prefect.flow-run.{through['id']}"]},
        }
        until(lambda: self.post("/events/filter", filter=ending)["total"], f"the events of {through['name']}")
        return self.post("/events/filter", filter={"event": {"name": [name]}})["events"]

    def artifacts(self, run):
        found = self.post("/artifacts/filter", artifacts={"flow_run_id": {"any_": [run["id"]]}})
        return {artifact["key"]: artifact["data"] for artifact in found}


class Serve:
    """A context manager: ready on entry, and gone on exit whatever the test did to it."""

    def __init__(self, home, *arguments, ports=None, **environment):
        self.home, self.ports = home, ports or free_ports(2)
        self.prefect_url, self.mlflow_url = (f"http://127.0.0.1:{port}" for port in self.ports)
        password = environment.get("VINDIMA_PASSWORD")
        self.prefect = Prefect(self.prefect_url, password and ("vindima", password))
        self._log = home.parent / f"serve-{self.ports[0]}.txt"
        ports = ["--prefect-port", str(self.ports[0]), "--mlflow-port", str(self.ports[1])]
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "vindima_cli", "serve", *ports, *arguments],
                env=os.environ | {"VINDIMA_HOME": str(home), "PYTHONUTF8": "1"} | environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def __enter__(self):
        try:
            until(lambda: "Ready." in self.output or self.process.poll() is not None, "serve to start")
            assert "Ready." in self.output, self.output
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.prefect.api.close()
        self.process.terminate()
        self.process.wait(120)

    @property
    def output(self):
        return self._log.read_text("utf-8")

    def link(self, title):
        return re.search(rf"{title} +(http\S+)", self.output)[1]

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def descendant(self, words):
        return next(process for process in self.descendants() if words in " ".join(process.cmdline()))


@contextmanager
def holding_lease(workspace, server, run_id):
    """Another process, to which the run belongs."""
    program = (
        "import sys; from vindima.servers import leases; from vindima.workspace import Workspace;"
        "leases.take(Workspace.open(sys.argv[1]), *sys.argv[2:]); print(flush=True); sys.stdin.read()"
    )
    command = [sys.executable, "-c", program, workspace.home, server, run_id]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=ROOT) as process:
        assert process.stdout.readline()
        yield process


@contextmanager
def webhook(status=200):
    """Its URL, and the list of the messages that it has received."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/hooks/secret-token", received
        finally:
            server.shutdown()
