"""A study's real-time history."""

from datetime import date
from typing import Any

from flows.outcome import watched_flow
from tasks import backfilling
from tasks.backfilling import Backfill, IncompleteBackfillError
from tasks.runners import whole
from vindima.data.snapshot import Snapshot
from vindima.studies import registry
from vindima.studies.history import month_ends
from vindima.studies.job import Job
from vindima.workspace import Workspace


@watched_flow
def backfill(
    study: str,
    start: date,
    end: date | None = None,
    preset: str | None = None,
    settings: dict[str, Any] | None = None,
    headlines_only: bool = False,
) -> Backfill:
    """Run a study as it would have come out at the end of each past month. Months already done are reused.

    Args:
        study: The study's name.
        start: The history starts with the end of this day's month.
        end: The last day to consider; by default today.
        preset: Start from this preset of the study, such as paper.
        settings: Keys of the spec to change, such as {"seed": 1}.
        headlines_only: Compute only the headline numbers, which is much quicker.
    """
    workspace = Workspace.open()
    spec = registry.study(study).spec(settings or {}, preset=preset)
    days = month_ends(start, end or workspace.settings.day, workspace.settings.day)
    with workspace.exclusive():
        job = Job(study, spec, Snapshot.open(days[-1], workspace), preset)
        history, reused = backfilling.fill(workspace, job, days, headlines_only=headlines_only)
        done = backfilling.publish(workspace, whole(job), whole(history), reused)
    if history.failures:
        error = IncompleteBackfillError(
            f"{len(history.failures)} of {len(days)} months could not be computed.", "failures.csv says why."
        )
        error.backfill = done
        raise error
    return done
