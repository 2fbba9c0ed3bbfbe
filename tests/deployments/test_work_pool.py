"""`prefect.yaml` on a Prefect server that is not ours, by the commands in its first lines."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager, suppress

import httpx
import pytest

from tasks.tracking import Tracker
from tests.deployments.serving import Prefect, free_ports, until
from tests.support import ROOT, vindima
from vindima.studies.registry import STUDIES
from vindima.workspace import Workspace

PREFECT = [sys.executable, "-m", "prefect"]


@contextmanager
def existing_server(environment, port):
    command = [sys.executable, "-m", "uvicorn", "--factory", "prefect.server.api.server:create_app"]
    with subprocess.Popen(
        [*command, "--port", str(port), "--log-level", "error"], env=environment
    ) as process:
        prefect = Prefect(f"http://127.0.0.1:{port}")

        def answers():
            assert process.poll() is None
            with suppress(httpx.HTTPError):
                return prefect.api.get("/health").is_success

        try:
            until(answers, "the Prefect server")
            yield prefect
        finally:
            process.kill()


@pytest.mark.slow
def test_prefect_yaml_deploys_and_a_worker_runs_a_study(tmp_path, demo_home, with_servers):
    home = with_servers(shutil.copytree(demo_home, tmp_path / "home"))
    port, *spare = free_ports(3)
    theirs = {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api", "PREFECT_HOME": str(home / "prefect")}
    environment = os.environ | theirs | {"PREFECT_UI_ENABLED": "false"}

    def run(*arguments, **more):
        done = subprocess.run(
            [*PREFECT, *arguments], env=environment | more, cwd=tmp_path, capture_output=True, timeout=400
        )
        assert done.returncode == 0, done.stdout + done.stderr

    with existing_server(environment, port) as prefect:
        # `prefect work-pool create` would first ask GitHub for its catalogue. A worker fills in the rest.
        prefect.post("/work_pools/", name="vindima", type="process")
        file = str(ROOT / "deployments" / "prefect.yaml")
        run("--no-prompt", "deploy", "--all", "--prefect-file", file, VINDIMA_HOME=str(home))
        assert set(prefect.deployments()) == {"refresh", "ingest", "backfill", *STUDIES}
        assert len(prefect.post("/automations/filter")) == len(STUDIES)

        started = prefect.start("credibility", spec={"seed": 3})
        run("worker", "start", "--pool", "vindima", "--install-policy", "never", "--run-once")
        assert prefect.reached(started)["state_type"] == "COMPLETED"

        ports = ["--prefect-port", spare[0], "--mlflow-port", spare[1]]
        refused = vindima("serve", *ports, home=home, **theirs)
        assert "The work pool 'vindima' already runs" in refused.stderr
    (tracked,) = Tracker(Workspace.open(home)).runs("credibility", status="FINISHED")
    assert tracked.data.params["seed"] == "3"
    assert tracked.data.tags["prefect_url"] == f"http://127.0.0.1:{port}/runs/flow-run/{started['id']}"
