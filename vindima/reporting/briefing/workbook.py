"""The briefing's numbers as a workbook. Sheets and columns have the same names in every language."""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from xlsxwriter import Workbook

from vindima.reporting import sentences
from vindima.reporting.briefing.contents import WORDS, Contents
from vindima.reporting.briefing.edition import Edition, Section
from vindima.reporting.charts import WINE
from vindima.reporting.explanation import CAUSES
from vindima.reporting.language import translated
from vindima.reporting.record import Record

Row = Sequence[object]


def build(contents: Contents, language: str) -> bytes:
    edition, body = contents.edition, io.BytesIO()
    records = [(section.name, section.record) for section in edition.sections if section.record]
    findings = [(name, finding) for name, record in records for finding in record.findings]
    with Workbook(body, {"in_memory": True}) as book:
        sheets = _Sheets(book, language, WORDS["simulated"] if edition.simulated else "")
        sheets.add("Briefing", "topic text", _opening(contents))
        sheets.add(
            "Findings",
            "study name label verdict estimate lower upper unit horizon data_through stale sentence",
            (
                (
                    *(name, f.name, f.label, f.verdict, f.estimate, f.lower, f.upper, f.unit, f.horizon),
                    *(f.data_through, f.stale, sentences.paragraphs([f])[0]),
                )
                for name, f in findings
            ),
        )
        sheets.add(
            "Outlook",
            "study month actual median lower_90 lower_50 upper_50 upper_90 "
            "inside band_low target band_high focus bank",
            (row for name, record in records for row in _outlook(name, record)),
        )
        sheets.add(
            "Headlines",
            ["study", "metric", "label", "before", "now", "move", *CAUSES],
            (row for section in edition.sections for row in _headlines(section)),
        )
        sheets.add(
            "Moves",
            "study metric cause series_id detail effect",
            (
                (section.name, metric, part.cause, part.series_id, part.detail, effect)
                for section in edition.sections
                for part in (section.explanation.parts if section.explanation else ())
                for metric, effect in part.effects.items()
                if effect
            ),
        )
        sheets.add(
            "Checks",
            "study finding check statistic p_value passed reason",
            (
                (n, f.name, c.name, c.statistic, c.p_value, c.passed, c.reason)
                for n, f in findings
                for c in f.checks
            ),
        )
        sheets.add(
            "Variants",
            "study finding variant estimate lower upper",
            ((n, f.name, v.name, v.estimate, v.lower, v.upper) for n, f in findings for v in f.variants),
        )
        metrics = ((name, *item) for name, record in records for item in record.metrics.items())
        sheets.add("Metrics", "study metric value", metrics)
        header = "series_id name unit required first last rows state new revised note"
        sheets.add("Data health", header, _series(edition))
    return body.getvalue()


class _Sheets:
    """Text is written as text, so no name or note can become a formula or a link. No cell is an error."""

    KEYS = frozenset(
        ("study", "name", "metric", "finding", "check", "verdict", "cause", "state", "series_id")
    )

    def __init__(self, book: Workbook, language: str, notice: str) -> None:
        self._book, self._language, self._notice = book, language, notice
        self._heading = book.add_format({"bold": True, "font_color": "#ffffff", "bg_color": WINE})
        self._warning = book.add_format({"bold": True, "font_color": WINE})
        self._text = book.add_format({"text_wrap": True, "valign": "top"})
        self._whole = book.add_format({"valign": "top"})
        self._number = book.add_format({"num_format": "#,##0.000", "valign": "top"})
        self._date = book.add_format(
            {"num_format": "yyyy-mm-dd" if language == "en" else "dd/mm/yyyy", "valign": "top"}
        )

    def add(self, name: str, columns: str | list[str], rows: Iterable[Row]) -> None:
        """A sheet with no rows is left out."""
        if not (rows := list(rows)):
            return
        header = columns.split() if isinstance(columns, str) else columns
        sheet, top = self._book.add_worksheet(name), int(bool(self._notice))
        if self._notice:
            sheet.write_string(0, 0, translated(self._notice, self._language), self._warning)
        sheet.write_row(top, 0, header, self._heading)
        widths, lengths = [len(title) + 4 for title in header], {}
        for line, row in enumerate(rows, start=top + 1):
            for column, cell in enumerate(row):
                if isinstance(cell, str):
                    key = header[column] in self.KEYS and (name, header[column]) != ("Data health", "name")
                    text = cell if key else translated(cell, self._language)
                    sheet.write_string(line, column, text, self._text)
                    widths[column] = max(widths[column], len(text) + 2)
                    lengths[line, column] = len(text)
                elif isinstance(cell, date):
                    sheet.write_datetime(line, column, cell, self._date)
                elif isinstance(cell, int):
                    sheet.write(line, column, cell, self._whole)
                elif isinstance(cell, float) and math.isfinite(cell):
                    sheet.write_number(line, column, cell, self._number)
        widths = [min(max(width, 11), 100 if i == len(widths) - 1 else 45) for i, width in enumerate(widths)]
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        wrapped = ((math.ceil(n / widths[column]), line) for (line, column), n in lengths.items())
        for count, line in sorted(wrapped):  # LibreOffice does not fit a row to its text
            sheet.set_row(line, min(15 * max(count, 1), 400))
        sheet.freeze_panes(top + 1, 0)
        sheet.autofilter(top, 0, top + len(rows), len(header) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)


def _opening(contents: Contents) -> Iterator[Row]:
    yield WORDS["title"], contents.dateline
    yield from ((WORDS["attention"], text) for text in contents.alerts)
    yield from ((None, text) for text in contents.message)
    yield from contents.policy
    for section in contents.edition.sections:
        if section.record:
            yield from ((section.name, text) for text in (*section.record.summary, *section.record.warnings))


def _outlook(name: str, record: Record) -> Iterator[Row]:
    if (outlook := record.outlook) is None:
        return
    actual, survey, bank = (
        {r.month: r.value for r in path} for path in (outlook.history, outlook.survey, outlook.bank)
    )
    fan = {s.month: (s.median, s.wide[0], *s.middle, s.wide[1], s.inside) for s in outlook.fan}
    bands = {band.month: (band.low, band.target, band.high) for band in outlook.bands}
    for month in sorted({*actual, *fan}):
        forecast, band = fan.get(month, (None,) * 6), bands.get(month, (None,) * 3)
        yield name, month, actual.get(month), *forecast, *band, survey.get(month), bank.get(month)


def _headlines(section: Section) -> Iterator[Row]:
    record, why = section.record, section.explanation
    for metric, label in record.judged_headlines.items() if record else ():
        assert record is not None
        before, now = section.before.metrics.get(metric) if section.before else None, record.metrics[metric]
        effects = why.by_cause(metric) if why else {}
        move = None if before is None else now - before
        yield section.name, metric, label, before, now, move, *map(effects.get, CAUSES)


def _series(edition: Edition) -> Iterator[Row]:
    for s in edition.series:
        yield (
            s.series_id,
            s.name,
            s.unit,
            s.required,
            s.first,
            s.last,
            s.rows,
            s.state,
            s.news,
            s.revision,
            s.note,
        )
