"""Recreate the warehouse from the raw store: every load again, in order, with the verdict that it had."""

import logging
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import date

import duckdb

from vindima.data import database
from vindima.errors import DataError, WorkspaceError, explain
from vindima.sources import registry
from vindima.workspace import Workspace, require_known_format
from warehouse import curves, publishing, raw
from warehouse.loads import Load, append, last_load_id

log = logging.getLogger(__name__)

_RESTORE = "Restore the folder `raw` from a backup. The warehouse was left as it is."


@dataclass
class Rebuilt:
    """`before` counts the loads of the old warehouse, if it could be read.

    `differing` names the loads that added another number of rows than they did the first time.
    """

    before: int | None
    loads: int = 0
    rows: int = 0
    series: set[str] = field(default_factory=set)
    differing: list[str] = field(default_factory=list)


def rebuild(workspace: Workspace) -> Rebuilt:
    """The new warehouse replaces the old only when it is whole. No check is run, and no provider asked."""
    if not raw.journal_files(workspace):
        raise DataError(
            f"The raw store in {workspace.home} is empty, so there is nothing to rebuild from.",
            _RESTORE if workspace.generations() else database.NO_DATA_HINT,
        )
    with workspace.exclusive():
        result = Rebuilt(_stored_loads(workspace))
        with publishing.transaction(workspace, from_nothing=True) as connection:
            for load in _loads(workspace):
                again = append(connection, load)
                result.loads += 1
                result.rows += again.rows_added
                result.series |= {load.download.series.id} if again.rows_added else set()
                if again.rows_added != load.rows_added:
                    result.differing.append(
                        f"load {load.load_id} of {load.download.series.id} "
                        f"({again.rows_added} rows, then {load.rows_added})"
                    )
            if result.loads < (result.before or 0):
                raise WorkspaceError(
                    f"The raw store ends at load {result.loads}, and the warehouse at {result.before}.",
                    _RESTORE,
                )
            log.info("Deriving the forecast curves")
            curves.update(connection, result.series)
    return result


def _stored_loads(workspace: Workspace) -> int | None:
    """None if the warehouse is gone or damaged. One of a later release is not ours to replace."""
    try:
        with closing(database.connect(workspace.generations()[-1], read_only=True)) as connection:
            require_known_format(database.format_version(connection), workspace.home)
            return last_load_id(connection)
    except (IndexError, duckdb.Error, UnicodeError):
        return None


def _loads(workspace: Workspace) -> Iterator[Load]:
    """Each load of the journal, with its rows if it entered."""
    days: dict[int, date] = {}
    for load in _journal(workspace):
        if load.load_id != len(days) + 1:
            raise WorkspaceError(f"The raw store's journal lacks load {len(days) + 1}.", _RESTORE)
        download = load.download
        days[load.load_id] = download.day
        if load.status == "loaded":
            try:  # an accepted load has the rows of the day on which it came
                rows = registry.parse(replace(download, day=days[load.accepts or load.load_id]))
            except Exception as error:
                raise WorkspaceError(
                    f"Load {load.load_id} of {download.series.id} can no longer be read: {explain(error)}",
                    "The warehouse was left as it is.",
                ) from error
            load = replace(load, rows=rows)
        yield load


def _journal(workspace: Workspace) -> Iterator[Load]:
    paths = raw.journal_files(workspace)
    for number, path in enumerate(paths, start=1):
        log.info("Replaying run %d of %d", number, len(paths))
        try:
            yield from raw.read_journal(workspace, path)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise WorkspaceError(f"The journal file {path} is damaged.", _RESTORE) from None
