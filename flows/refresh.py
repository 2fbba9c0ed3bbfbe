"""The monthly job."""

from datetime import date

from prefect import flow

from flows.estimate import chosen, run_changed
from flows.ingest import bring_in
from flows.outcome import conclude
from tasks.health import has_data
from tasks.report import Report
from vindima.workspace import Workspace


@flow(persist_result=False)
def refresh(studies: list[str] | None = None, as_of: date | None = None) -> Report:
    """Bring in new data, then run the studies that it changes.

    Args:
        studies: The studies to consider; by default all.
        as_of: Use the data known on this day; by default today.
    """
    names, workspace = chosen(studies), Workspace.open()
    with workspace.exclusive():
        loads = bring_in(workspace, (), as_of)
        outcomes = run_changed(workspace, names, as_of) if has_data(workspace) else []
        return conclude(Report(loads, outcomes, workspace.simulated))
