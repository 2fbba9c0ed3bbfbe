"""The way in: every load reaches the warehouse through `write`."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date

from vindima.data import database
from vindima.data.database import Connection
from vindima.errors import UsageError, WorkspaceError
from vindima.workspace import Workspace
from warehouse import curves, publishing, raw
from warehouse.loads import Load, append, last_load_id


def write(workspace: Workspace, loads: Sequence[Load]) -> list[Load]:
    """Record the loads in one transaction. Returns them with their ids and counts."""
    if not loads:
        return []
    with publishing.transaction(workspace) as connection:
        _require_whole(workspace, connection)
        written = [append(connection, load) for load in loads]
        curves.update(connection, curves.outdated(connection, written[0].load_id))
        raw.keep(workspace, written)
    return written


@contextmanager
def current(workspace: Workspace) -> Iterator[Connection]:
    """The warehouse that the next `write` will add to, for reading. An empty one if there is none yet."""
    publishing.upgrade(workspace)
    if workspace.generations():
        with closing(database.read(workspace)) as connection:
            yield connection
    else:
        with closing(database.connect()) as connection:
            publishing.migrate(connection, workspace.home)
            yield connection


def require_present(connection: Connection, today: date) -> None:
    """Rows dated today must not go in under days that the warehouse has already lived through."""
    latest = connection.execute("SELECT max(day) FROM loads WHERE rows_added > 0").fetchall()[0][0]
    if latest and today < latest:
        raise UsageError(
            f"Today is {today}, but the warehouse holds loads of {latest}; history cannot be rewritten.",
            "Check the clock and VINDIMA_TODAY, use --as-of for a past day, or replay in a new workspace.",
        )


def _require_whole(workspace: Workspace, connection: Connection) -> None:
    """The journal may be one transaction ahead, that of a killed writer, which this one replaces."""
    journal = raw.journal_files(workspace)
    if journal and int(journal[-1].stem) > last_load_id(connection) + 1:
        raise WorkspaceError(
            f"The warehouse in {workspace.home} lacks loads that its raw store has.", "Run `vindima rebuild`."
        )
