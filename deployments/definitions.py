"""The deployments that `vindima serve` runs. `prefect.yaml` declares the same ones for a work pool."""

from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.events import DeploymentEventTrigger
from prefect.flows import load_flow_from_entrypoint
from prefect.types.entrypoint import EntrypointType

import vindima
from tasks.events import NEW_DATA, study_resource
from vindima.errors import UsageError
from vindima.settings import SAO_PAULO
from vindima.studies.registry import STUDIES
from vindima.workspace import Workspace

ENTRYPOINTS = {
    "refresh": "flows.refresh.refresh",
    "ingest": "flows.ingest.ingest",
    "backfill": "flows.backfill.backfill",
} | {name: f"flows.study.{name}" for name in STUDIES}


def deployment(name: str, workspace: Workspace) -> RunnerDeployment:
    """The deployment `name/name`, whose runs queue behind each other."""
    flow = load_flow_from_entrypoint(ENTRYPOINTS[name])
    cron = schedule(workspace) if name == "refresh" else None
    return RunnerDeployment.from_flow(
        flow,
        name=name,
        description=(flow.description or "").partition("Args:")[0].strip(),
        version=vindima.__version__,
        tags=["study" if name in STUDIES else "pipeline", *["simulated"] * workspace.simulated],
        schedules=[DeploymentScheduleCreate(schedule=cron, slug="monthly")] if cron else [],
        triggers=[_on_new_data(name)] if name in STUDIES else [],
        concurrency_limit=1,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def schedule(workspace: Workspace) -> CronSchedule | None:
    line = workspace.settings.schedule.strip()
    try:
        return None if line == "off" else CronSchedule(cron=line, timezone=SAO_PAULO.key)
    except ValueError:
        raise UsageError(
            f"The setting `schedule` is not a cron line: '{line}'.",
            "Write minute, hour, day, month and weekday, as in '0 9 15 * *', or 'off'.",
        ) from None


def _on_new_data(name: str) -> DeploymentEventTrigger:
    return DeploymentEventTrigger(
        name=f"Run {name} on new data",
        expect={NEW_DATA},
        match=study_resource(name),
        parameters={"only_if_changed": True},
    )
