"""One flow for each study in the registry, as `flows.study.NAME`. Its spec is its form in the Prefect UI."""

from datetime import date
from functools import cache
from typing import Annotated, Literal

from prefect import Flow

from flows.estimate import briefed
from flows.forms import FormLayout, form_spec
from flows.outcome import conclude, watched_flow
from tasks.report import Report
from tasks.studies import run_jobs
from vindima.data.snapshot import Snapshot
from vindima.studies import registry
from vindima.studies.contract import Spec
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
            outcomes = run_jobs(workspace, [job], skip_unchanged=only_if_changed)
            report = Report(studies=outcomes, simulated=workspace.simulated)
            monthly = job.label == "default" and as_of is None  # an experiment stays out of the briefing
            return conclude(briefed(workspace, report) if monthly else report)

    run.__name__ = run.__qualname__ = name
    run.__doc__ = _FORM.format(title=f"**{study.title}**", citation=study.citation)
    run.__annotations__.update(
        spec=Annotated[study.spec_type, FormLayout()], preset=Literal["default", *study.presets]
    )
    return watched_flow(run)
