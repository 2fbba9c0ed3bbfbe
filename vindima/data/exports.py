"""A snapshot's series as a CSV, Parquet or XLSX file in which no cell is a formula."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.data.tables import TABLES, TableName
from vindima.errors import DataError, UsageError
from vindima.text import safe_csv
from vindima.workspace import SIMULATED_NOTICE, write_atomically

__all__ = ["export", "export_frame"]

Format = Literal["csv", "parquet", "xlsx"]

_FORMATS: tuple[Format, ...] = ("csv", "parquet", "xlsx")
_SHEET_ROWS = 1_048_575


def export_frame(
    snapshot: Snapshot, series_ids: Sequence[str] = (), *, table: TableName | None = None, wide: bool = False
) -> pl.DataFrame:
    """The series' rows under one another, by default those of all observations; or, if `wide`, side by side.

    Simulated data has a last column, `notice`, that says so.
    """
    tables = {snapshot.describe(series_id).table for series_id in series_ids} | ({table} if table else set())
    if len(tables) > 1:
        raise UsageError(f"One file cannot hold both {' and '.join(sorted(tables))}.", "Export them apart.")
    table = tables.pop() if tables else "observations"
    if wide and table != "observations":
        raise UsageError(f"Only observations go side by side, and these are {table}.", "Leave --wide out.")
    if lacking := [series_id for series_id in series_ids if not snapshot.has(series_id)]:
        raise DataError(
            f"Nothing of {', '.join(lacking)} is stored as known on {snapshot.as_of}.",
            "`vindima status` shows what each series covers.",
        )
    chosen = list(dict.fromkeys(series_ids)) or _stored(snapshot, table)
    rows = pl.concat(snapshot.rows(name).select(pl.lit(name).alias("series_id"), pl.all()) for name in chosen)
    if wide:
        rows = rows.pivot("series_id", index="period", values="value").sort("period")
    return rows.with_columns(notice=pl.lit(SIMULATED_NOTICE)) if snapshot.simulated else rows


def export(
    snapshot: Snapshot,
    path: Path | str,
    series_ids: Sequence[str] = (),
    *,
    table: TableName | None = None,
    wide: bool = False,
) -> pl.DataFrame:
    """Write `export_frame` in the format that the path ends with, whole or not at all. Returns the rows."""
    path = Path(path)
    form = path.suffix.lower().removeprefix(".")
    if form not in _FORMATS:
        raise UsageError(
            f"Cannot tell a format from the name '{path.name}'.", "End it with .csv, .parquet or .xlsx."
        )
    rows = export_frame(snapshot, series_ids, table=table, wide=wide)
    if form == "csv":
        body = safe_csv(rows)
    elif form == "parquet":
        rows.write_parquet(buffer := io.BytesIO(), metadata={"as_of": str(snapshot.as_of)})
        body = buffer.getvalue()
    else:
        names = (
            [name for name in rows.columns if ":" in name]
            if wide
            else rows["series_id"].unique(maintain_order=True)
        )
        body = _workbook(rows, _about(snapshot, list(names)))
    if path.is_dir():
        raise UsageError(f"{path} is a folder.", "Name a file.")
    try:
        write_atomically(path, body)
    except OSError as error:
        raise UsageError(
            f"Cannot write {path}: {error.strerror}.", "Close it if it is open, or choose another place."
        ) from None
    return rows


def _stored(snapshot: Snapshot, table: TableName) -> list[str]:
    query = f"SELECT DISTINCT series_id FROM {TABLES[table].macro}(?, last_load := ?) ORDER BY 1"
    if names := snapshot.sql(query, [snapshot.as_of, snapshot.last_load])["series_id"].to_list():
        return names
    raise DataError(f"No {table} are stored as known on {snapshot.as_of}.", "Choose a later day.")


def _about(snapshot: Snapshot, series_ids: Sequence[str]) -> pl.DataFrame:
    entries = map(snapshot.describe, series_ids)
    about = pl.DataFrame(
        [(s.id, s.name, s.unit, s.frequency, snapshot.as_of) for s in entries],
        schema=["series_id", "name", "unit", "frequency", "as_of"],
        orient="row",
    )
    return about.with_columns(notice=pl.lit(SIMULATED_NOTICE)) if snapshot.simulated else about


def _workbook(rows: pl.DataFrame, about: pl.DataFrame) -> bytes:
    """Each cell is written as what it is, so text is never taken for a formula or a link."""
    import xlsxwriter

    if rows.height > _SHEET_ROWS:
        raise UsageError(
            f"{rows.height:,} rows are more than a sheet holds.", "Export fewer series, or CSV or Parquet."
        )
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        bold, day = workbook.add_format({"bold": True}), workbook.add_format({"num_format": "yyyy-mm-dd"})
        for title, frame in (("data", rows), ("series", about)):
            sheet = workbook.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, cells in enumerate(frame.iter_columns()):
                longest = cells.str.len_chars().max() if cells.dtype == pl.String else 0
                sheet.set_column(
                    column, column, min(max(len(cells.name), int(str(longest or 0)), 10) + 2, 80)
                )
                sheet.write_string(0, column, cells.name, bold)
                for row, cell in enumerate(cells.to_list(), start=1):
                    if isinstance(cell, int | float):
                        sheet.write_number(row, column, cell)
                    elif cells.dtype == pl.Date and cell and cell.year > 1900:  # Excel has no earlier days
                        sheet.write_datetime(row, column, cell, day)
                    elif cell is not None:
                        sheet.write_string(row, column, str(cell))
    return buffer.getvalue()
