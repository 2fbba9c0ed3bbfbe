"""The task that runs one study, unless the same run has been made."""

import shutil
from datetime import date

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from tasks import progress, running
from tasks.report import Outcome
from tasks.tracking import Tracker
from vindima.data.snapshot import Snapshot
from vindima.studies import outputs, registry
from vindima.studies.job import Job
from vindima.workspace import Workspace


@task(task_run_name="study {name}", cache_policy=NO_CACHE, persist_result=False)
def run_study(workspace: Workspace, name: str, as_of: date | None) -> Outcome:
    """The study's default spec on the data known on `as_of`."""
    job = Job(name, registry.study(name).spec(), Snapshot.open(as_of, workspace))
    tracker = Tracker(workspace)
    if done := tracker.finished(job):
        return Outcome(name, "skipped", done.info.run_id, "Its spec, code and data are unchanged.")
    progress.say(f"Running {name}")
    outcome = running.run(tracker, job, {"prefect_flow_run_id": str(flow_run.id)})
    if outcome.files and as_of is None:
        shutil.rmtree(workspace.home / "results" / name, ignore_errors=True)
        outputs.write(outcome.files, workspace.home / "results" / name)
    return outcome
