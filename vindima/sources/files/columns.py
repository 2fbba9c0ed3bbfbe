"""What each column of a table holds, and its dates and numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from vindima.errors import FormatError, UsageError
from vindima.sources.files import numbers
from vindima.sources.files.cells import Cell, role, shown, text, words
from vindima.sources.files.dates import Dates, read_dates
from vindima.sources.files.hints import DecimalMark, Hints
from vindima.sources.files.layout import Layout
from vindima.sources.files.spellings import is_plainly_a_date, meanings

SGS_HEADING = re.compile(r"(\d{1,6}) - \S")


_SITE_MARKS: dict[str, DecimalMark] = {"data": "comma", "date": "point"}
"""The SGS site's decimal mark follows the language of its headings."""


@dataclass
class Columns:
    """Positions, counted from 0. `dated_by` gives each column of values its column of dates."""

    dated_by: dict[int, int] = field(default_factory=dict)
    published: int | None = None
    labels: list[int] = field(default_factory=list)
    ignored: list[int] = field(default_factory=list)


def classify(layout: Layout) -> Columns:
    """Series side by side may each have their own dates, to their left."""
    found, dates = Columns(), layout.date_column
    for column in range(max(len(row.cells) for row in layout.body)):
        cells = [cell for _, cell in layout.cells(column) if not numbers.is_missing(cell)]
        kind = role(layout.heading(column))
        if column == layout.date_column:
            continue
        is_aside = kind == "aside" or (kind == "published" and _has_estimated_dates(layout))
        if not cells or is_aside or _is_row_number(layout, column, cells):
            found.ignored.append(column)
        elif kind == "published":
            found.published = column
        elif kind in ("date", "year") or _holds_dates(cells):
            dates = column if dates in found.dated_by.values() else dates
            found.ignored += [column] * (dates != column)
        elif kind != "series" and any(map(numbers.is_number, cells)):
            found.dated_by[column] = dates
        else:
            found.labels.append(column)
    if not found.dated_by:
        raise FormatError("No column beside the dates holds numbers.", "Check that the file has values.")
    return found


def require_unsplit(layout: Layout, columns: Columns) -> None:
    """With no header to count the columns by, 2020-01,0,21 may be two values or one with a decimal comma."""
    cells = [text(cell) for column in columns.dated_by for _, cell in layout.cells(column)]
    if not layout.header and len(columns.dated_by) > 1 and all(re.fullmatch(r"-?\d*", c) for c in cells):
        raise FormatError(
            f"The commas after the date on line {layout.body[0].line} may be separators or decimal marks.",
            "Add a header if they separate series; otherwise save the file with semicolons.",
        )


def chosen(layout: Layout, columns: Sequence[int], wanted: str | None) -> list[int]:
    """The columns that --column names: by heading, by a part of it that only one has, or by position."""
    if wanted is None:
        return list(columns)
    headings = {column: words(layout.heading(column)) for column in columns}
    for matches in (
        [column for column in columns if headings[column] == words(wanted)],
        [column for column in columns if str(column + 1) == wanted],
        [column for column in columns if f" {words(wanted)} " in f" {headings[column]} "],
    ):
        if len(matches) == 1:
            return matches
    offered = ", ".join(f"{column + 1} {shown(layout.heading(column))}" for column in columns[:12])
    raise UsageError(f"No single column of values is called '{wanted}'.", f"Choose from {offered}.")


class Reader:
    """Reads the columns of one table, and remembers how."""

    def __init__(
        self, layout: Layout, columns: Sequence[int], separator: str | None, hints: Hints, today: date
    ) -> None:
        self._layout, self._hints, self._today = layout, hints, today
        self._dates: dict[int, tuple[list[int], Dates]] = {}
        self._own = {} if hints.decimal else {c: numbers.evident_mark(layout.cells(c)) for c in columns}
        self._usual = hints.decimal or self._mark_of_file(separator)
        self.marks: set[DecimalMark] = set()

    @property
    def first_dates(self) -> Dates:
        return next(iter(self._dates.values()))[1]

    def dates(self, column: int) -> tuple[list[int], Dates]:
        """The positions in the body of the rows that have a date in the column, and those dates."""
        if column not in self._dates:
            cells = self._layout.cells(column)
            filled = [index for index, (_, cell) in enumerate(cells) if cell != ""]
            self._dates[column] = filled, read_dates([cells[i] for i in filled], self._hints, self._today)
        return self._dates[column]

    def days(self, cells: Sequence[tuple[int, Cell]], what: str) -> list[date]:
        """Days of publication, for which no reading is likelier for giving whole months."""
        found = read_dates(cells, replace(self._hints, frequency="daily"), self._today)
        if found.span != "day":
            raise FormatError(
                f"{what} {shown(cells[0][1])} on line {cells[0][0]} names a {found.span} and not a day.",
                "Write the day of publication in full.",
            )
        return found.days

    def values(self, column: int) -> list[float | None]:
        cells, mark = self._layout.cells(column), self._own.get(column) or self._usual
        if mark and any(isinstance(cell, str) and re.search(r"\d[.,]\d", cell) for _, cell in cells):
            self.marks.add(mark)
        return numbers.values(cells, mark)

    def _mark_of_file(self, separator: str | None) -> DecimalMark | None:
        """For a column of numbers such as 1.234 alone: what the other columns show, or the file's origin."""
        if evident := set(filter(None, self._own.values())):
            return evident.pop() if len(evident) == 1 else None
        layout = self._layout
        language = words(layout.heading(layout.date_column))
        if all(SGS_HEADING.match(layout.heading(column)) for column in self._own) and separator == ";":
            return _SITE_MARKS.get(language)
        if any("," in text(cell) for column in self._own for _, cell in layout.cells(column)):
            return "comma" if language == "data" and separator == ";" else None
        # Where the comma is the decimal mark, programs do not separate by it; nor does JSON ever use it.
        return "point" if separator in (",", "json") or language == "observation date" else None


def _has_estimated_dates(layout: Layout) -> bool:
    """In Vindima's own exports. Such a date must not come back as an exact one."""
    headings = [words(cell) for cell in layout.header.cells] if layout.header else []
    return "date kind" in headings and any(
        cell == "estimated" for _, cell in layout.cells(headings.index("date kind"))
    )


def _holds_dates(cells: Sequence[Cell]) -> bool:
    return all(map(meanings, cells)) and any(map(is_plainly_a_date, cells))


def _is_row_number(layout: Layout, column: int, cells: Sequence[Cell]) -> bool:
    """The index that pandas and R write before the first column."""
    if column > layout.date_column or not all(
        text(cell).isdecimal() and len(text(cell)) < 9 for cell in cells
    ):
        return False
    counted = sorted(int(text(cell)) for cell in cells)
    is_unnamed = words(layout.heading(column)) in ("", "index", "id", "n", "no", "unnamed 0")
    return is_unnamed and len(set(counted)) == len(counted)
