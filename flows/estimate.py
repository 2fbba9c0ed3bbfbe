"""From the warehouse to MLflow."""

from collections.abc import Sequence
from datetime import date

from prefect import flow

from flows.outcome import conclude
from tasks.report import Outcome, Report
from tasks.studies import run_study
from vindima.studies.registry import STUDIES, require_study
from vindima.workspace import Workspace


@flow(persist_result=False)
def estimate(studies: list[str] | None = None, as_of: date | None = None) -> Report:
    """Run the studies whose spec, code or input data changed.

    Args:
        studies: The studies to consider; by default all.
        as_of: Use the data known on this day; by default today.
    """
    workspace = Workspace.open()
    with workspace.exclusive():
        return conclude(
            Report(studies=run_changed(workspace, chosen(studies), as_of), simulated=workspace.simulated)
        )


def chosen(studies: Sequence[str] | None) -> list[str]:
    return [require_study(name) for name in dict.fromkeys(studies or STUDIES)]


def run_changed(workspace: Workspace, names: Sequence[str], as_of: date | None) -> list[Outcome]:
    return [run_study(workspace, name, as_of) for name in names]
