"""The one way to open DuckDB. Kept free of Polars, so that `vindima sql` starts quickly."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from vindima.errors import DataError, WorkspaceError
from vindima.workspace import Workspace, require_known_format

if TYPE_CHECKING:
    import polars as pl

Connection = duckdb.DuckDBPyConnection

NO_DATA_HINT = (
    "Run `vindima refresh` to download it, `vindima import FILE` to load a file, "
    "or `vindima demo` to try simulated data."
)


def connect(path: Path | None = None, *, read_only: bool = False) -> Connection:
    """Open a database file, or one in memory. It never reaches the network or other files."""
    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "enable_external_access": False,
        "storage_compatibility_version": "v1.4.0",  # so that a notebook's older DuckDB can read it
    }
    connection = duckdb.connect(str(path or ":memory:"), read_only=read_only, config=config)
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection


def read(workspace: Workspace) -> Connection:
    """Open the latest published warehouse. This blocks no writer, and no writer blocks it."""
    while generations := workspace.generations():
        try:
            connection = connect(generations[-1], read_only=True)
        except duckdb.Error as error:
            if workspace.generations()[-1:] != generations[-1:]:
                continue  # a writer published a newer one meanwhile
            raise WorkspaceError(
                f"Cannot open the warehouse: {error}.", "Run `vindima rebuild` to recreate it."
            ) from None
        require_known_format(format_version(connection), workspace.home)
        return connection
    raise DataError(f"There is no data in {workspace.home} yet.", NO_DATA_HINT)


def frame(connection: Connection, query: str, parameters: Sequence[object] = ()) -> "pl.DataFrame":
    """The result of a query."""
    return connection.sql(query, params=list(parameters)).pl()


def format_version(connection: Connection) -> int:
    """The number of the last migration applied."""
    return connection.execute("SELECT coalesce(max(version), 0) FROM migrations").fetchall()[0][0]
