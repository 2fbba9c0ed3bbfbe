"""Run one study and track it. `vindima run` calls this directly; the flows call it from a task."""

import logging
import tempfile
from collections.abc import Mapping
from pathlib import Path

from tasks.report import Outcome
from tasks.tracking import Tracker
from vindima.errors import explain
from vindima.studies import outputs
from vindima.studies.job import Job

log = logging.getLogger(__name__)


def run(tracker: Tracker, job: Job, tags: Mapping[str, str]) -> Outcome:
    """A study that fails, for whatever cause, is a failed run with its reason and not an exception."""
    run_id = tracker.start(job, tags)
    try:
        result = job.run()
        files = outputs.files(job, result)
        with tempfile.TemporaryDirectory() as folder:
            outputs.write(files, Path(folder))
            tracker.finish(run_id, job, result, Path(folder))
    except Exception as error:
        log.debug("%s failed", job.name, exc_info=True)
        tracker.fail(run_id, explain(error))
        return Outcome(job.name, "failed", run_id, explain(error))
    except BaseException:
        tracker.fail(run_id, "Interrupted.", killed=True)
        raise
    return Outcome(job.name, "finished", run_id, result=result, files=files)
