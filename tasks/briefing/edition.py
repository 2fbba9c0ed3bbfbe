"""What a briefing was made from, kept beside it so that the next one knows what is new."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import count
from pathlib import Path
from typing import Self

from pydantic import BaseModel

from tasks.report import Outcome
from tasks.tracking import Tracker
from vindima.data import database
from vindima.studies.explain import Explanation
from vindima.studies.registry import STUDIES
from vindima.workspace import Workspace, write_atomically

log = logging.getLogger(__name__)


class Entry(BaseModel, frozen=True):
    """A study's last good run, why it moved from the one before, and the failure since, if any."""

    run_id: str | None = None
    fingerprint: str | None = None
    entered: date | None = None
    failure: str = ""
    explanation: Explanation | None = None
    not_explained: str = ""


class Edition(BaseModel, frozen=True):
    """`last_load` is the last that added rows; `held_back` has the series that did not enter.

    `since` is the day and last load of the briefing that news is counted from. Triggered studies
    rewrite the page one after another, so it stays the same throughout a day.
    """

    day: date
    last_load: int
    since: tuple[date, int] | None = None
    held_back: dict[str, str]
    entries: dict[str, Entry]

    @classmethod
    def following(
        cls, previous: Self | None, workspace: Workspace, tracker: Tracker, outcomes: Sequence[Outcome]
    ) -> Self:
        """A study that was not considered this time stays as it was."""
        day, entries = workspace.settings.day, dict(previous.entries) if previous else {}
        since = (previous.day, previous.last_load) if previous else None
        if previous and previous.since and previous.day == day:
            since = previous.since
        for outcome in outcomes:
            entries[outcome.name] = _updated(entries.get(outcome.name, Entry()), outcome, tracker, day)
        with database.read(workspace) as connection:
            added = connection.execute("SELECT coalesce(max(load_id), 0) FROM loads WHERE rows_added > 0")
            last_load = added.fetchall()[0][0]
            held_back = connection.execute(
                """SELECT series_id, arg_max(status, load_id) AS last FROM loads WHERE open_ended
                GROUP BY series_id HAVING last NOT IN ('loaded', 'unchanged')"""
            ).fetchall()
        ordered = {name: entries[name] for name in STUDIES if name in entries}
        return cls(day=day, last_load=last_load, since=since, held_back=dict(held_back), entries=ordered)

    def says_the_same_as(self, other: Self | None) -> bool:
        return other is not None and self.model_copy(update={"day": other.day, "since": other.since}) == other


def _updated(entry: Entry, outcome: Outcome, tracker: Tracker, day: date) -> Entry:
    if outcome.status == "failed" or outcome.run_id is None:
        return entry.model_copy(update={"failure": outcome.reason})
    fingerprint = tracker.client.get_run(outcome.run_id).data.tags["fingerprint"]
    if fingerprint != entry.fingerprint:
        return Entry(run_id=outcome.run_id, fingerprint=fingerprint, entered=day)
    # Someone's repeat of the same run is no news, but a run that had to be made again replaces a lost one.
    run_id = outcome.run_id if outcome.status == "finished" else entry.run_id
    return entry.model_copy(update={"run_id": run_id, "failure": ""})


class Shelf:
    """The folder of briefings. Every one is kept; `latest` is a copy of the last that was not a look back."""

    def __init__(self, workspace: Workspace, as_of: date | None) -> None:
        self._folder = workspace.home / "briefings"
        self._day, self._as_of = workspace.settings.day, as_of
        self.page = self._folder / (f"as-of-{as_of}.html" if as_of else "latest.html")

    def last_edition(self) -> Edition | None:
        with suppress(OSError, ValueError):
            return Edition.model_validate_json(self.page.with_suffix(".json").read_bytes())
        return None

    def next_stem(self) -> str:
        if self._as_of:
            return self.page.stem
        stems = (f"{self._day}{f'-{number}' * (number > 1)}" for number in count(1))
        return next(stem for stem in stems if not (self._folder / f"{stem}.html").exists())

    def put(self, stem: str, page: bytes, workbook: bytes, edition: Edition) -> Path:
        """The edition goes last, so that a briefing cut short is written again."""
        for name in dict.fromkeys((stem, self.page.stem)):
            write_atomically(self._folder / f"{name}.html", page)
            try:
                write_atomically(self._folder / f"{name}.xlsx", workbook)
            except PermissionError:  # Windows does not replace a file that Excel has open
                log.warning("%s.xlsx is open elsewhere, and was not replaced. See %s.xlsx.", name, stem)
        write_atomically(self.page.with_suffix(".json"), edition.model_dump_json().encode())
        return self.page
