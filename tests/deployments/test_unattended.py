"""The schedule, the catch-up, the trigger and what breaks, each on real servers.

A workspace without data, whose providers refuse connections, makes a refresh that ends in seconds.
"""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from itertools import pairwise

import httpx
import pytest

from tasks.tracking import Tracker
from tests.deployments.serving import FINAL, Serve, alive, holding_lease, until, webhook
from tests.support import vindima
from vindima.data.catalogue import catalogue
from vindima.studies.registry import STUDIES, study
from vindima.workspace import Workspace

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")]

PASSWORD = "a long password"


@pytest.fixture
def home(tmp_path, with_servers):
    return with_servers(Workspace.open(tmp_path / "home", attempts=1).create().home)


def readers_of(source):
    series = {entry.id for entry in catalogue().values() if entry.source == source}
    return {name for name in STUDIES if series.intersection(study(name).inputs(study(name).spec()))}


def test_the_schedule_fires_and_a_killed_serve_leaves_no_process(home):
    with Serve(home, VINDIMA_SCHEDULE="* * * * *", VINDIMA_ATTEMPTS="1") as serve:
        (run, *_) = until(lambda: serve.prefect.runs("refresh", "RUNNING", "FAILED"), "the schedule to fire")
        assert run["auto_scheduled"]
        assert datetime.fromisoformat(run["expected_start_time"]).second == 0
        started = serve.descendants()
        serve.process.kill()
        until(lambda: not alive(started), "the children to end", 120)

    with Serve(home, VINDIMA_SCHEDULE="off") as serve:
        assert "No refresh is scheduled" in serve.output
        assert serve.prefect.deployments()["refresh"]["schedules"] == []
        assert not serve.prefect.runs("refresh", "SCHEDULED", "PENDING", "RUNNING")

        started = serve.descendants()
        serve.descendant("deployments.web mlflow").kill()
        assert serve.process.wait(120) == 1
        assert "The MLflow server was killed by signal 9" in serve.output
        assert "mlflow.log" in serve.output
        assert not alive(started)


def test_three_missed_months_are_caught_up_once_and_the_failure_is_told(home):
    assert vindima("refresh", home=home, VINDIMA_TODAY="2026-09-20", VINDIMA_ATTEMPTS=1).returncode == 1
    with webhook() as (url, told), Serve(home, VINDIMA_WEBHOOK=url, VINDIMA_ATTEMPTS="1") as serve:
        assert "The refresh of 2026-10-15 was missed" in serve.output
        (run,) = [run for run in serve.prefect.runs("refresh") if "catch-up" in run["tags"]]
        assert serve.prefect.reached(run)["state_type"] == "FAILED"
        (message,) = told
        assert (message["event"], message["job"]) == ("failure", "refresh")
        assert message["link"] == f"{serve.prefect_url}/v2/runs/flow-run/{run['id']}"
        assert "sgs:433" in [problem["name"] for problem in message["problems"]]

    with Serve(home, VINDIMA_PASSWORD=PASSWORD) as serve:
        assert "was missed" not in serve.output
        assert sum("catch-up" in run["tags"] for run in serve.prefect.runs("refresh")) == 1
        check_password(serve)


def check_password(serve):
    for url in (f"{serve.prefect_url}/api/admin/version", serve.mlflow_url, serve.link("Latest briefing")):
        for auth in (None, ("vindima", "another password")):
            assert httpx.get(url, auth=auth, trust_env=False).status_code == 401
    assert httpx.get(serve.mlflow_url, auth=("vindima", PASSWORD), trust_env=False).status_code == 200
    refused = vindima("ingest", "--source", "sgs", home=serve.home)
    assert "wants its password. Set VINDIMA_PASSWORD" in refused.stderr
    vindima("ingest", "--source", "sgs", home=serve.home, VINDIMA_PASSWORD=PASSWORD, VINDIMA_ATTEMPTS=1)
    assert len(serve.prefect.runs("ingest", "FAILED")) == 1
    kept = [
        path for path in serve.home.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()
    ]
    assert not kept
    assert PASSWORD not in serve.output


def test_new_data_starts_the_studies_that_read_it_one_at_a_time(tmp_path, with_servers):
    home = with_servers(Workspace.open(tmp_path / "home").create(simulated=True).home)
    expected = readers_of("ipeadata") | readers_of("copom")
    assert 1 < len(expected) < len(STUDIES)
    with Serve(home) as serve:
        prefect = serve.prefect
        assert (
            prefect.reached(prefect.start("ingest", sources=["ipeadata", "copom"]))["state_type"]
            == "COMPLETED"
        )
        until(lambda: all(prefect.runs(name, *FINAL) for name in expected), "the triggered studies")
        runs = [run for name in STUDIES for run in prefect.runs(name)]
        assert len(runs) == len(expected)
        spans = sorted((run["start_time"], run["end_time"]) for run in runs)
        assert all(end <= start for (_, end), (start, _) in pairwise(spans))

        again = prefect.start("ingest", sources=["ipeadata", "copom"])
        assert prefect.reached(again)["state_type"] == "COMPLETED"
        assert len(prefect.events("vindima.data.changed", through=again)) == len(expected)


def test_a_killed_run_is_told_and_closed_and_frees_its_deployment(home):
    workspace, name = Workspace.open(home), next(iter(STUDIES))
    with webhook() as (url, told):
        with Serve(home, VINDIMA_WEBHOOK=url) as serve, workspace.exclusive():  # runs wait for this lock
            prefect, tracker = serve.prefect, Tracker(workspace)
            run = prefect.reached(prefect.start("ingest"), {"RUNNING"})
            tracked = tracker.client.create_run(tracker.experiment(name)).info.run_id
            with holding_lease(workspace, "mlflow", tracked) as process:
                process.kill()
            serve.descendant("prefect.engine").kill()
            assert prefect.reached(run)["state_type"] == "CRASHED"
            until(lambda: told, "the webhook")
            assert told[0]["problems"][0]["status"] == "crashed"
            until(
                lambda: tracker.client.get_run(tracked).info.status == "KILLED", "MLflow's run to be closed"
            )

            cut_short = prefect.reached(prefect.start("ingest"), {"RUNNING"})
            started = serve.descendants()
            serve.descendant("prefect.engine").suspend()  # as in a power cut, it cannot record its end
            serve.descendant("deployments.runner").kill()
            assert serve.process.wait(120) == 1
            assert "The runner of the deployments was killed" in serve.output
            assert not alive(started)
        assert told[-1]["job"] == "serve"

    with Serve(home) as serve, workspace.exclusive():
        assert "was cut short last time" in serve.output
        assert serve.prefect.reached(cut_short)["state_type"] == "CRASHED"
        serve.prefect.reached(serve.prefect.start("ingest"), {"RUNNING"})
        with ThreadPoolExecutor(1) as background:
            command = background.submit(vindima, "ingest", home=home)
            until(lambda: len(serve.prefect.runs("ingest", "RUNNING")) == 2, "the command's run")
            started = serve.descendants()
            serve.process.send_signal(signal.SIGINT)
            assert serve.process.wait(120) == 0
            assert not alive(started)
            assert command.result().returncode == 1
            assert "Prefect server has stopped" in command.result().stderr
