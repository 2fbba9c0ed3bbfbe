"""The derived table `forecast_curves`: every forecast series, on every day, 0 to 24 months ahead."""

from collections.abc import Iterable
from typing import get_args

import polars as pl

from vindima.data.catalogue import Series
from vindima.data.curves import Method, fixed_horizons
from vindima.data.database import Connection, frame

HORIZONS = range(25)


def update(connection: Connection, series_ids: Iterable[str]) -> None:
    """Derive these series' curves afresh, up to the day of their last load. Other ids are ignored."""
    for series_id in sorted(set(series_ids)):
        rows = frame(connection, "FROM forecasts WHERE series_id = ? ORDER BY load_id", [series_id])
        if rows.is_empty():
            continue
        until, definition = connection.execute(
            "SELECT max(day), arg_max(definition, load_id) FROM loads "
            "WHERE series_id = ? AND status IN ('loaded', 'unchanged')",
            [series_id],
        ).fetchall()[0]
        days = rows.select(pl.date_range(pl.min("made"), until)).to_series()
        survey = Series.model_validate_json(definition).frequency == "daily"
        connection.execute("DELETE FROM forecast_curves WHERE series_id = ?", [series_id])
        for method in get_args(Method):
            connection.register(
                "curves", fixed_horizons(rows, days, HORIZONS, method, survey=survey).drop_nulls()
            )
            connection.execute(
                "INSERT INTO forecast_curves BY NAME SELECT *, ? AS series_id, ? AS method FROM curves",
                [series_id, method],
            )
            connection.unregister("curves")


def outdated(connection: Connection, first_load: int) -> list[str]:
    """The series to which the loads from `first_load` on brought rows, or a later day."""
    found = connection.execute(
        """SELECT series_id FROM loads WHERE status IN ('loaded', 'unchanged') GROUP BY series_id
        HAVING bool_or(load_id >= $first AND rows_added > 0)
            OR max(day) > max(day) FILTER (load_id < $first)""",
        {"first": first_load},
    ).fetchall()
    forecasts = connection.execute("SELECT DISTINCT series_id FROM forecasts").fetchall()
    return [series_id for (series_id,) in set(found) & set(forecasts)]
