"""Loads: recording what became of each download, and adding the rows of those that enter."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Literal

import polars as pl

from vindima.data.database import Connection
from vindima.sources.download import Download
from warehouse import revisions

Status = Literal["loaded", "unchanged", "quarantined", "absent", "failed"]


@dataclass(frozen=True)
class Load:
    """A download and the verdict on it. One that brought nothing has a download without replies."""

    download: Download
    status: Status
    rows: pl.DataFrame | None = field(default=None, repr=False, compare=False)
    reason: str | None = None
    warnings: tuple[str, ...] = ()
    accepts: int | None = None
    loaded_at: datetime = field(default_factory=lambda: datetime.now(UTC).replace(tzinfo=None))
    load_id: int = 0
    rows_added: int = 0


def append(connection: Connection, load: Load) -> Load:
    """Record a load, and add its rows if it enters. Returns it with its id and the number added."""
    download, series = load.download, load.download.series
    load = replace(load, load_id=last_load_id(connection) + 1)
    if load.status == "loaded":
        assert load.rows is not None
        added = revisions.additions(download, load.rows, revisions.stored(connection, download))
        connection.register("added", added)
        connection.execute(
            f"INSERT INTO {series.table} BY NAME "
            "SELECT *, ? AS series_id, ? AS track, ? AS load_id FROM added",
            [series.id, download.track, load.load_id],
        )
        connection.unregister("added")
        load = replace(load, rows_added=added.height)
    current_from, current_until = download.current or (download.day, download.day)
    record = {
        "load_id": load.load_id,
        "series_id": series.id,
        "status": load.status,
        "reason": load.reason,
        "warnings": list(load.warnings),
        "day": download.day,
        "loaded_at": load.loaded_at,
        "digest": download.digest if download.replies else None,
        "urls": [reply.url for reply in download.replies],
        "rows_added": load.rows_added,
        "track": download.track,
        "current_from": current_from,
        "current_until": current_until,
        "open_ended": download.open_ended,
        "whole": download.whole,
        "accepts": load.accepts,
        "definition": series.model_dump_json(),
    }
    marks = ", ".join("?" * len(record))
    connection.execute(f"INSERT INTO loads ({', '.join(record)}) VALUES ({marks})", list(record.values()))
    return load


def last_load_id(connection: Connection) -> int:
    return connection.execute("SELECT coalesce(max(load_id), 0) FROM loads").fetchall()[0][0]
