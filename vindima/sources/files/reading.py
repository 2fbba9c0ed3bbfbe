"""The series in a file, and an account of how it was read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

import polars as pl

from vindima.data.periods import Frequency
from vindima.errors import FormatError
from vindima.sources.files import formats
from vindima.sources.files.cells import Grid, role, shown, text
from vindima.sources.files.columns import Columns, Reader, chosen, classify, require_unsplit
from vindima.sources.files.dates import Dates, read_dates
from vindima.sources.files.hints import Hints
from vindima.sources.files.layout import Layout, locate
from vindima.sources.files.spellings import Span, is_plainly_a_date, meanings
from vindima.workspace import SIMULATED_NOTICE

Kind = Literal["values", "vintages", "releases", "survey"]

_VINTAGE = re.compile(r"(?:(.*?)[_ ]+)??((?:19|20)\d{6}|\d{4}-\d\d-\d\d|\d\d/\d\d/\d{4})")


@dataclass(frozen=True)
class Part:
    """One series of a file. `rows` has period, value and line, and has no missing values.

    The kind `vintages` (each complete) and `releases` (only what each day added) have `published` too.
    In a `survey`, period is the day of the forecast and `target` the first day of the period forecast.
    """

    heading: str
    kind: Kind
    rows: pl.DataFrame = field(repr=False)
    frequency: Frequency
    span: Span
    target_frequency: Frequency | None = None


@dataclass(frozen=True)
class Reading:
    """`settled` reads the file the same way again, and `account` tells a person how that was."""

    parts: tuple[Part, ...]
    title: str
    settled: Hints
    account: tuple[tuple[str, str], ...]
    simulated: bool = False


def read(body: bytes, hints: Hints | None = None, *, today: date) -> Reading:
    """Read a CSV, JSON, XLS or XLSX file. `today` gives two-digit years their century."""
    hints = hints or Hints()
    grid = formats.grid(body, hints)
    layout = locate(grid.rows)
    columns = classify(layout)
    if grid.separator == ",":
        require_unsplit(layout, columns)
    wanted = chosen(layout, list(columns.dated_by), hints.column)
    separator = "json" if grid.form.startswith("JSON") else grid.separator
    reader = Reader(layout, wanted, separator, hints, today)
    if not hints.column and (targets := _targets(layout, columns, reader, today)):
        parts = [_survey(layout, columns, reader, targets)]
    else:
        parts = list(_series(layout, columns, wanted, reader))
    parts = [_without_repeats(part) for part in parts if part.rows.height]
    order = reader.first_dates.order
    settled = replace(
        hints,
        encoding=grid.encoding,
        separator=grid.separator,
        sheet=grid.sheet,
        dates="dmy" if order == "dmy" else "mdy" if order == "mdy" else hints.dates,
    )
    return Reading(
        tuple(parts),
        " ".join(text(cell) for row in layout.titles for cell in row.cells),
        settled,
        _account(grid, layout, columns, reader),
        simulated=any(SIMULATED_NOTICE in row.cells for row in grid.rows),
    )


def _column(layout: Layout, columns: Columns, reader: Reader, column: int) -> pl.DataFrame:
    """period, value and line, and `index`, the row's position in the body."""
    filled, dates = reader.dates(columns.dated_by[column])
    lines = [row.line for row in layout.body]
    rows = pl.DataFrame({"value": pl.Series(reader.values(column), dtype=pl.Float64), "line": lines})
    periods = pl.DataFrame({"index": pl.Series(filled, dtype=pl.UInt32), "period": dates.days})
    rows = (
        rows.with_row_index().join(periods, on="index", how="left", maintain_order="left").drop_nulls("value")
    )
    if undated := rows.filter(pl.col("period").is_null())["line"].to_list():
        raise FormatError(f"Line {undated[0]} has a value beside no date.", "Mend or remove that line.")
    return rows


def _series(layout: Layout, columns: Columns, wanted: Sequence[int], reader: Reader) -> Iterator[Part]:
    vintages: dict[str, list[tuple[int, str]]] = {}
    for column in wanted:
        heading = layout.heading(column)
        if match := _VINTAGE.fullmatch(heading.removesuffix(" 00:00:00")):
            name = "" if role(match[1] or "") else match[1]
            vintages.setdefault(name, []).append((column, match[2]))
            continue
        rows, dates = _column(layout, columns, reader, column), reader.dates(columns.dated_by[column])[1]
        if columns.published is not None:
            cells = [(line, layout.body[i].at(columns.published)) for i, line in rows["index", "line"].rows()]
            rows = rows.with_columns(published=pl.Series(reader.days(cells, "The publication date")))
        for label, group in _groups(layout, columns, rows):
            name = label if label and role(heading) == "value" else f"{label} {heading}".strip()
            yield _part(name, _kind(group), group, dates)
    for name, headed in vintages.items():
        assert layout.header is not None
        days = reader.days([(layout.header.line, day) for _, day in headed], "The vintage")
        rows = pl.concat(
            _column(layout, columns, reader, column).with_columns(published=day)
            for (column, _), day in zip(headed, days, strict=True)
        )
        yield _part(name, "vintages", rows, reader.dates(columns.dated_by[headed[0][0]])[1])


def _part(heading: str, kind: Kind, rows: pl.DataFrame, dates: Dates) -> Part:
    """A series may be quarterly in a table of months, but two values say too little to tell."""
    own = rows["period"].unique().to_list()
    frequency = (
        replace(dates, days=own).frequency if len(own) > 2 and dates.frequency != "daily" else dates.frequency
    )
    return Part(heading, kind, rows.drop("index"), frequency, dates.span)


def _kind(rows: pl.DataFrame) -> Kind:
    """A long table that repeats unrevised values lists whole vintages."""
    if "published" not in rows.columns:
        return "values"
    repeats = pl.col("value") == pl.col("value").shift().over("period")
    ordered = rows.unique(["period", "published"]).sort("published")
    return "vintages" if ordered.select(repeats.any()).item() else "releases"


def _groups(layout: Layout, columns: Columns, rows: pl.DataFrame) -> list[tuple[str, pl.DataFrame]]:
    """A long table's series: by a column headed as such, or by one that tells repeated dates apart."""
    keys = [name for name in ("period", "published") if name in rows.columns]
    for column in sorted(columns.labels, key=lambda column: role(layout.heading(column)) != "series"):
        labelled = rows.with_columns(
            label=pl.Series([text(layout.body[i].at(column)) for i in rows["index"]], dtype=pl.String)
        )
        tells_apart = rows.n_unique(keys) < labelled.n_unique([*keys, "label"]) == rows.height
        if role(layout.heading(column)) == "series" or (
            tells_apart and rows.n_unique(keys) < 0.75 * rows.height
        ):
            return [
                (str(key[0]), group.drop("label"))
                for key, group in labelled.group_by("label", maintain_order=True)
            ]
    return [("", rows)]


def _targets(layout: Layout, columns: Columns, reader: Reader, today: date) -> Dates | None:
    """The periods that head the columns of a table of forecasts, if it is one."""
    headings = [layout.heading(column) for column in columns.dated_by]
    spans = [
        {meaning.span for meaning in meanings(heading) if meaning.order != "excel"} for heading in headings
    ]
    if layout.header is None or not all(span and "day" not in span for span in spans):
        return None
    if reader.dates(layout.date_column)[1].frequency in ("daily", "irregular"):
        return read_dates([(layout.header.line, heading) for heading in headings], Hints(), today)
    if len(headings) > 1 and all(map(is_plainly_a_date, headings)):
        raise FormatError(
            f"Periods such as {shown(headings[0])} head the columns, and the rows are not survey days.",
            "If they are vintages, head each with its day; or choose one with --column.",
        )
    return None


def _survey(layout: Layout, columns: Columns, reader: Reader, targets: Dates) -> Part:
    rows = pl.concat(
        _column(layout, columns, reader, column).with_columns(target=target)
        for column, target in zip(columns.dated_by, targets.days, strict=True)
    )
    spans: dict[Span, Frequency] = {"month": "monthly", "quarter": "quarterly", "year": "annual"}
    return Part("", "survey", rows.drop("index"), "daily", "day", spans[targets.span])


def _without_repeats(part: Part) -> Part:
    """A date given twice is merged if the values agree."""
    keys = [name for name in ("period", "published", "target") if name in part.rows.columns]
    rows = part.rows.unique([*keys, "value"], keep="first", maintain_order=True).sort(
        keys, maintain_order=True
    )
    clashes = rows.filter(rows.select(keys).is_duplicated())
    if clashes.height:
        one, other = clashes.head(2).to_dicts()
        whose = "" if role(part.heading) == "value" else f" of {shown(part.heading)}"
        raise FormatError(
            f"Lines {one['line']} and {other['line']} give {one['period']} different values{whose}: "
            f"{one['value']:.12g} and {other['value']:.12g}.",
            "Keep one of them, or tell them apart with a column headed `series` or `published`.",
        )
    return replace(part, rows=rows)


def _account(grid: Grid, layout: Layout, columns: Columns, reader: Reader) -> tuple[tuple[str, str], ...]:
    header = f"header on line {layout.header.line}" if layout.header else "no header"
    data = f"data on lines {min(row.line for row in layout.body)} to {max(row.line for row in layout.body)}"
    dates = reader.first_dates
    example = layout.body[reader.dates(layout.date_column)[0][-1]].at(layout.date_column)
    marks = " and ".join(f"decimal {mark}" for mark in sorted(reader.marks))
    left_out = [f"line {row.line} {shown(row.cells[0] or row.cells[-1])}" for row in layout.skipped]
    left_out += [
        f"column {column + 1} {shown(layout.heading(column))}"
        for column in sorted(columns.ignored + columns.labels)
        if role(layout.heading(column)) not in ("series", "value")
    ]
    account = (
        ("Format", grid.form),
        ("Layout", ", ".join(filter(None, (layout.shape, header, data)))),
        ("Dates", f"{dates.description}: {shown(example)} is {reader.dates(layout.date_column)[1].days[-1]}"),
        ("Numbers", marks or "as they stand"),
        (
            "Left out",
            ", ".join(left_out[:6]) + (f" and {len(left_out) - 6} more" if len(left_out) > 6 else ""),
        ),
    )
    return tuple((name, what) for name, what in account if what)
