"""One flow for each study in the registry, as `flows.study.NAME`. Its spec is its form in the Prefect UI."""

from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Any, Literal

from prefect import Flow

from flows.outcome import conclude, watched_flow
from tasks.report import Outcome, Report
from tasks.studies import run_jobs
from tasks.tracking import Tracker
from vindima.data.snapshot import Snapshot
from vindima.studies import registry
from vindima.studies.contract import Spec, Study
from vindima.studies.job import Job
from vindima.workspace import Workspace

_FORM = """{title}

After {citation}. Choose **Custom run** to change the spec. See the run's artifacts, or MLflow.

Args:
    preset: Start from this preset, such as the paper's exercise. Keys that you change below override it.
    as_of: Use the data known on this day; by default today, or the preset's own day.
    only_if_changed: Skip the study if it has already run with this spec, code and data.
    spec: The study's settings.
"""


def __getattr__(name: str) -> Flow[..., Report]:
    """Prefect imports a flow by its dotted name. Each is built on demand, to import no other study."""
    if name not in registry.STUDIES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _study_flow(name)


@cache
def _study_flow(name: str) -> Flow[..., Report]:
    study = registry.study(name)
    default = study.spec()

    def run(
        preset: str = "default",
        as_of: date | None = None,
        only_if_changed: bool = False,
        spec: Spec = default,
    ) -> Report:
        workspace = Workspace.open()
        with workspace.exclusive():
            snapshot = Snapshot.open(as_of or study.preset(preset).as_of, workspace)
            job = Job(name, form_spec(study, spec, preset), snapshot, preset)
            outcomes = (only_if_changed and _already_run(workspace, job)) or run_jobs(workspace, [job])
            return conclude(Report(studies=outcomes, simulated=workspace.simulated))

    run.__name__ = run.__qualname__ = name
    run.__doc__ = _FORM.format(title=f"**{study.title}**", citation=study.citation)
    run.__annotations__.update(spec=study.spec_type, preset=Literal["default", *study.presets])
    return watched_flow(run)


def form_spec(study: Study[Any], form: Spec, preset: str) -> Spec:
    """The form sends every key, so those that differ from the default are the user's changes."""
    return study.spec(_changes(form.model_dump(), study.spec().model_dump()), preset=preset)


def _changes(settings: Mapping[str, Any], default: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _changes(value, default[key]) if isinstance(value, dict) and default.get(key) else value
        for key, value in settings.items()
        if key not in default or value != default[key]
    }


def _already_run(workspace: Workspace, job: Job) -> list[Outcome]:
    done = Tracker(workspace).finished(job)
    return (
        [Outcome(job.name, "skipped", done.info.run_id, "Its spec, code and data are unchanged.")]
        if done
        else []
    )
