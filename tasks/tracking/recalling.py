"""Past runs: finding them, and recreating what each of them saw."""

import tomllib
from dataclasses import dataclass
from datetime import date

from mlflow.entities import Run

from tasks.tracking.tracker import Tracker
from vindima.data.snapshot import Snapshot
from vindima.data.targets import TARGETS
from vindima.errors import DataError, UsageError
from vindima.studies import registry
from vindima.studies.explain import Past
from vindima.studies.saved import DEFAULT, Saved
from vindima.workspace import Workspace

LIKE = "reproduces"
"""The tag of a run that `vindima run --like` made."""


@dataclass(frozen=True)
class Recalled:
    """A run as it can be repeated. `run_id` is empty for a day on which no run was made."""

    study: str
    name: str
    run_id: str
    past: Past


def finished_runs(tracker: Tracker, study: str) -> list[Run]:
    """Newest first."""
    return tracker.runs(study, status="FINISHED", limit=5000)


def history(tracker: Tracker, saved: Saved) -> list[Run]:
    """The finished runs of one monthly spec, newest first."""
    return [run for run in finished_runs(tracker, saved.study) if spec_name(run) == saved.spec_name]


def spec_name(run: Run) -> str:
    """Empty for an experiment. A run from before specs could be saved has neither of these tags."""
    tags = run.data.tags
    return tags.get("spec_name") or DEFAULT * (tags["preset"] == DEFAULT and "stale" not in tags)


def as_of(run: Run) -> date:
    return date.fromisoformat(run.data.tags["as_of"])


def by_id(tracker: Tracker, prefix: str, study: str | None = None) -> Run:
    runs = [run for name in ([study] if study else registry.STUDIES) for run in finished_runs(tracker, name)]
    found = [run for run in runs if prefix and run.info.run_id.startswith(prefix)]
    if len(found) != 1:
        runs.sort(key=lambda run: -run.info.start_time)
        recent = "; ".join(f"{run.info.run_id[:8]} ({run.info.run_name})" for run in runs[:5])
        count = "More than one" if found else "No"
        raise UsageError(
            f"{count} finished run of {study or 'a study'} starts with '{prefix}'.",
            f"The latest are {recent}." if runs else "It has not run yet.",
        )
    return found[0]


def recall(workspace: Workspace, tracker: Tracker, run: Run, whole: Snapshot | None = None) -> Recalled:
    """The run's spec, and the very loads that it read. `whole` is a snapshot of that day or a later one."""
    run_id, study = run.info.run_id, registry.study(run.data.tags["study"])
    files = tracker.files(run_id)
    record = tracker.record(run_id, files)
    whole = whole or Snapshot.open(record.as_of, workspace)
    snapshot = whole.at(record.as_of, last_load=record.last_load)
    datasets = run.inputs.dataset_inputs if run.inputs else ()
    digests = {i.series_id: i.digest for i in record.inputs} or {
        i.dataset.name: i.dataset.digest for i in datasets
    }
    for series_id, digest in digests.items():
        if series_id != TARGETS and not snapshot.lineage(series_id).digest.startswith(digest):
            raise DataError(
                f"This warehouse does not hold the {series_id} that the run {run_id[:8]} read.",
                "Use the workspace that made it, or choose another run.",
            )
    try:
        # Not merged into the defaults, where a part's unset key would take the default part's value.
        spec = study.spec_type.model_validate(tomllib.loads(files["spec.toml"].decode()))
    except ValueError:
        spec = None
    past = Past(spec, snapshot, record.metrics, record.code_version, record.judged_headlines)
    return Recalled(study.name, str(run.info.run_name), run_id, past)
