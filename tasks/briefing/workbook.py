"""The briefing as a workbook: findings, moves, every metric, data health, and the studies' tables."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import count

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from tasks.briefing.contents import Briefing, Section
from vindima.studies import wording
from vindima.studies.explain import CAUSES

Row = Sequence[object]
MOST_ROWS = 20_000
_OPTIONS = {
    "in_memory": True,
    "nan_inf_to_errors": True,
    "remove_timezone": True,
    "default_date_format": "yyyy-mm-dd",
}


def build(briefing: Briefing) -> bytes:
    body = io.BytesIO()
    sections = briefing.sections
    with Workbook(body, _OPTIONS) as book:
        book.set_properties({"title": f"Vindima briefing, {briefing.day}", "comments": briefing.notice})
        sheets = _Sheets(book, briefing.notice)
        sheets.add("Findings", ("study", "kind", "text"), _findings(briefing))
        header = ("study", "metric", "label", "before_as_of", "as_of", "before", "now", "move", *CAUSES)
        sheets.add("Headlines", header, (row for section in sections for row in _headlines(section)))
        header = ("study", "metric", "before", "after", "cause", "series_id", "detail", "effect")
        parts = (
            (s.name, *row) for s in sections if s.explanation for row in s.explanation.tidy().iter_rows()
        )
        sheets.add("Moves", header, parts)
        metrics = ((section.name, *item) for section in sections for item in section.metrics.items())
        sheets.add("Metrics", ("study", "metric", "value"), metrics)
        header = ("series_id", "name", "unit", "required", "first", "last", "rows", "state", "change", "note")
        sheets.add("Data health", header, _health(briefing))
        index = sheets.add("Tables", ("table",), ())
        tables = ((s, file) for s in sections for file in sorted(s.files) if file.endswith(".csv"))
        for line, (section, file) in enumerate(tables, start=1 + bool(briefing.notice)):
            title = f"{section.name} {file.removesuffix('.csv')}"
            sheet = sheets.add(title, *_table(section, file))
            index.write_url(line, 0, f"internal:'{sheet.name}'!A1", string=title)
        index.set_column(0, 0, 50)
    return body.getvalue()


class _Sheets:
    """Text is written as text, so no name or note can become a formula or a link."""

    def __init__(self, book: Workbook, notice: str) -> None:
        self._book, self._notice = book, notice
        self._heading = book.add_format({"bold": True, "font_color": "#ffffff", "bg_color": "#7b1e3b"})
        self._warning = book.add_format({"bold": True, "font_color": "#7b1e3b"})
        self._wrapped = book.add_format({"text_wrap": True, "valign": "top"})

    def add(self, name: str, header: Sequence[str], rows: Iterable[Row]) -> Worksheet:
        sheet, top = self._book.add_worksheet(self._free_name(name)), int(bool(self._notice))
        if self._notice:
            sheet.write_string(0, 0, self._notice, self._warning)
        widths, line = [len(title) + 4 for title in header], top
        for column, title in enumerate(header):
            sheet.write_string(top, column, title, self._heading)
        for line, row in enumerate(rows, start=top + 1):
            for column, cell in enumerate(row):
                if isinstance(cell, int | float | date):
                    sheet.write(line, column, cell)
                elif cell:
                    text = str(cell)
                    sheet.write_string(line, column, text, self._wrapped if len(text) > 100 else None)
                    widths[column] = max(widths[column], len(text) + 1)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, min(max(width, 12), 100))
        sheet.freeze_panes(top + 1, 0)
        sheet.autofilter(top, 0, line, len(header) - 1)
        return sheet

    def _free_name(self, name: str) -> str:
        """Excel allows 31 characters, and no two names that differ only in case."""
        taken = {sheet.name.lower() for sheet in self._book.worksheets()}
        names = (name[:31] if number == 1 else f"{name[:27]} {number}" for number in count(1))
        return next(candidate for candidate in names if candidate.lower() not in taken)


def _findings(briefing: Briefing) -> Iterator[Row]:
    yield "", "date", f"On the data known on {briefing.day}."
    for section in briefing.sections:
        why = section.explanation
        moves = [wording.sentence(why, move) for move in why.moves if move.moved] if why else []
        for kind, texts in {
            "question": [section.title],
            "failure": [section.failure],
            "finding": section.summary,
            "move": moves,
            "warning": section.warnings,
            "run": [f"{section.run_id}, as of {section.as_of}"] if section.run_id else [],
            "link": section.links.values(),
        }.items():
            yield from ((section.name, kind, text) for text in texts if text)
    yield "", "data", briefing.health_sentence


def _headlines(section: Section) -> Iterator[Row]:
    why = section.explanation
    for move in section.moves:
        effects = why.by_cause(move.metric) if why else {}
        days = (why.before if why else None, date.fromisoformat(section.as_of))
        numbers = (move.before, move.after, move.change, *map(effects.get, CAUSES))
        yield section.name, move.metric, move.label, *days, *numbers


def _health(briefing: Briefing) -> Iterator[Row]:
    for item in briefing.series:
        series = item.series
        change = "; ".join(news.detail for news in briefing.news if news.series_id == series.id)
        coverage = (item.first, item.last, item.rows)
        yield series.id, series.name, series.unit, series.required, *coverage, item.state, change, item.note


def _table(section: Section, file: str) -> tuple[list[str], list[Row]]:
    if not section.files[file].strip():
        return ["empty"], []
    table = pl.read_csv(section.files[file], try_parse_dates=True, infer_schema_length=None)
    guard = r"^'([=+\-@\t\r])"  # what keeps a CSV's text from being a formula is not needed here
    table = table.with_columns(pl.col(pl.String).str.replace(guard, "$1"))
    rows: list[Row] = list(table.head(MOST_ROWS).iter_rows())
    if table.height > MOST_ROWS:
        rows.append([f"Cut here. All {table.height:,} rows are in {file} of the run {section.run_id}."])
    return [re.sub(guard, r"\1", name) for name in table.columns], rows
