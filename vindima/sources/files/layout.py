"""Finding the table in a grid: its date column, its header, and what stands above and below it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from vindima.errors import FormatError
from vindima.sources.files.cells import Cell, Row, require_within_limit, role, shown, text, words
from vindima.sources.files.numbers import is_missing, is_number
from vindima.sources.files.spellings import MONTHS, ROMAN, is_plainly_a_date, meanings

_SAMPLE_ROWS = 300
_HEADER_WITHIN = 100
_SUMMARY_WORDS = re.compile(r"(total|soma|sum|media|mean|average|acumulado|fonte|source|nota|note)s?\b")


class NoTableError(FormatError):
    """No column or row holds dates."""


@dataclass(frozen=True)
class Layout:
    """`body` is the rows with a date in `date_column`. `shape` says how the grid was rearranged."""

    titles: list[Row]
    header: Row | None
    body: list[Row]
    skipped: list[Row]
    date_column: int
    shape: str = ""

    def heading(self, column: int) -> str:
        return " ".join(text(self.header.at(column)).split()) if self.header else ""

    def cells(self, column: int) -> list[tuple[int, Cell]]:
        return [(row.line, row.at(column)) for row in self.body]


def locate(rows: Sequence[Row]) -> Layout:
    """The table, with dates running down, whichever way the file has them."""
    rows = [row for row in rows if not _is_comment(row)]
    if (months := _months_across(rows)) is not None:
        return _upright(months, 0, "a row for each year and a column for each month")
    if (joined := _year_and_month(rows)) is not None:
        return _upright(joined, 0, "the year and the month or quarter in separate columns")
    rows = _with_quarter_headings(rows)
    column, across = _date_column(rows), _dates_across(rows)
    if column is not None and (across is None or _has_plain_dates(rows, column)):
        return _upright(rows, column)
    if across is not None:
        return _across(rows[across:])
    for header, row in pairwise(rows[:_HEADER_WITHIN]):
        if role(header.cells[0]) == "date" and not meanings(row.cells[0]) and _is_faulty(row, 0):
            raise FormatError(
                f"Line {row.line} has a value beside {shown(row.cells[0])}, which is not a date.",
                "Write dates such as 2020-01-31, 01/2020 or 2020Q1.",
            )
    raise NoTableError(
        "No column holds dates with values beside them.",
        "It needs a date and a number on each row. For an unusual separator, pass --separator.",
    )


def _is_comment(row: Row) -> bool:
    """A header may start with # too, and so does a spreadsheet's error, such as #REF!."""
    first = text(row.cells[0])
    if first.startswith("sep="):
        return True
    heads = len(row.cells) > 1 and (first == "#" or role(first) == "date")
    return first.startswith(("#", "//")) and not heads and not re.fullmatch(r"#[A-Z/0]+[!?]?", first)


def _date_column(rows: Sequence[Row]) -> int | None:
    """A column headed as dates, else the first of plain dates, else numbers that may be dates."""
    numeric = [row for row in rows[:_SAMPLE_ROWS] if len(row.cells) > 1 and any(map(is_number, row.cells))]
    ranks = {}
    for column in range(min(max((len(row.cells) for row in numeric), default=0), 50)):
        cells = [row.at(column) for row in numeric if row.at(column) != ""]
        dated = [cell for cell in cells if meanings(cell)]
        if not dated or len(dated) < len(cells) / 2:
            continue
        roles = {role(row.at(column)) for row in rows[:_HEADER_WITHIN]}
        if roles & {"date", "year", "target"}:
            ranks[column] = 0
        elif roles & {"published", "aside"}:
            continue
        elif any(map(is_plainly_a_date, dated)):
            ranks[column] = 1
        elif column == 0 and _looks_like_a_calendar(dated):
            ranks[column] = 2
    return min(ranks, key=lambda column: ranks[column], default=None)


def _looks_like_a_calendar(cells: Sequence[Cell]) -> bool:
    """Numbers that nothing calls dates must at least be in order, and be no small day numbers."""
    firsts = [min(meanings(cell), key=lambda meaning: meaning.order == "excel") for cell in cells]
    keys = [meaning[2:] for meaning in firsts if meaning.order != "excel" or meaning.year > 1927]
    in_order = all(a <= b for a, b in pairwise(keys)) or all(a >= b for a, b in pairwise(keys))
    return len(keys) == len(cells) and (in_order or all(m.order != "excel" for m in firsts))


def _has_plain_dates(rows: Sequence[Row], column: int) -> bool:
    return sum(is_plainly_a_date(row.at(column)) for row in rows[:_SAMPLE_ROWS]) > 1


def _dates_across(rows: Sequence[Row]) -> int | None:
    """The position of a row of dates that has labelled rows of values under it."""
    for index, (row, below) in enumerate(pairwise(rows[:_HEADER_WITHIN])):
        rest = [cell for cell in row.cells[1:] if cell != ""]
        is_labelled = not is_number(below.cells[0]) and not meanings(below.cells[0])
        dated = [cell for cell in rest if meanings(cell)]
        if is_labelled and len(dated) > max(1, len(rest) / 2) and not is_plainly_a_date(row.cells[0]):
            return index if any(map(is_number, below.cells)) and _looks_like_a_calendar(dated) else None
    return None


def _across(rows: Sequence[Row]) -> Layout:
    dates, *series = rows
    series = [row for row in series if any(map(is_number, row.cells[1:]))]
    first = next(index for index, cell in enumerate(dates.cells) if index and meanings(cell))
    width = max(len(row.cells) for row in (dates, *series))
    require_within_limit(width * len(series))
    header = Row(dates.line, ["date", *(" ".join(map(text, row.cells[:first])) for row in series)])
    turned = [Row(dates.line, [dates.at(i), *(row.at(i) for row in series)]) for i in range(first, width)]
    return _upright([header, *turned], 0, "dates across and a row for each series")


def _months_across(rows: Sequence[Row]) -> list[Row] | None:
    """A row for each year under Jan, Feb, ..., or a row for each month under the years, as one column."""
    for index, header in enumerate(rows[:_HEADER_WITHIN]):
        months = {i: cell for i, cell in enumerate(header.cells) if words(cell) in MONTHS}
        years = {i: cell for i, cell in enumerate(header.cells) if i and _is_year(cell)}
        below = rows[index + 1 :]
        if len(months) > 5 and 0 not in months:
            found = [(row, row.at(0), month, i) for row in below for i, month in months.items()]
            found = [item for item in found if _is_year(item[1]) or _is_faulty(item[0], 0)]
        elif len(years) > 1 and not _is_year(header.at(0)) and below and words(below[0].at(0)) in MONTHS:
            found = [(row, year, row.at(0), i) for i, year in years.items() for row in below]
            found = [item for item in found if not _SUMMARY_WORDS.match(words(item[2]))]
        else:
            continue
        long = [Row(row.line, [f"{text(month)} {text(year)}", row.at(i)]) for row, year, month, i in found]
        return [*rows[:index], Row(header.line, ["date"]), *long]
    return None


def _year_and_month(rows: Sequence[Row]) -> list[Row] | None:
    """Columns headed year, and month or quarter (and day), as one. A year may be written only once."""
    parts = {"ano": "y", "year": "y", "mes": "m", "month": "m", "trimestre": "q", "quarter": "q"}
    for index, header in enumerate(rows[:_HEADER_WITHIN]):
        names = [words(cell) for cell in header.cells]
        at = {
            part: i for i, name in enumerate(names) if (part := (parts | {"dia": "d", "day": "d"}).get(name))
        }
        if "y" not in at or not at.keys() & {"m", "q"}:
            continue
        joined, year = [], ""
        for row in rows[index:]:
            year = text(row.at(at["y"])) or year
            within = text(row.at(at.get("m", at.get("q", 0))))
            if is_plainly_a_date(within) or len(row.cells) == 1:
                when = within or text(row.at(0))
            elif "m" in at:
                when = f"{year}-{within.zfill(2)}" + (f"-{text(row.at(at['d']))}" if "d" in at else "")
            else:
                when = f"{year} Q{within[0]}" if re.fullmatch(r"\d[ºo°]?", within) else f"{within} {year}"
            others = [cell for i, cell in enumerate(row.cells) if i not in at.values()]
            joined.append(Row(row.line, ["date" if row is header else when, *others]))
        return [*rows[:index], *joined]
    return None


def _with_quarter_headings(rows: Sequence[Row]) -> Sequence[Row]:
    """A row of years over a row of quarters I to IV, as the inflation report prints them, made one row."""
    for index, (years, quarters) in enumerate(pairwise(rows[:_HEADER_WITHIN])):
        numbers = {i: ROMAN[words(cell)] for i, cell in enumerate(quarters.cells) if words(cell) in ROMAN}
        turns = accumulate((later <= earlier for earlier, later in pairwise(numbers.values())), initial=0)
        passed = dict(zip(numbers, turns, strict=False))
        starts = {meanings(years.at(i))[0].year - passed[i] for i in numbers if _is_year(years.at(i))}
        if len(numbers) > 1 and len(starts) == 1:  # a year may stand over any of its quarters
            names = {i: f"{min(starts) + passed[i]}Q{number}" for i, number in numbers.items()}
            merged = Row(quarters.line, [names.get(i, "") for i in range(len(quarters.cells))])
            return [*rows[:index], merged, *rows[index + 2 :]]
    return rows


def _is_year(cell: Cell) -> bool:
    return any(meaning.order == "year" for meaning in meanings(cell))


def _upright(rows: Sequence[Row], column: int, shape: str = "") -> Layout:
    def is_data(row: Row) -> bool:
        return bool(meanings(row.at(column))) and any(c != "" for i, c in enumerate(row.cells) if i != column)

    def has_value(row: Row) -> bool:
        return any(is_number(c) or (c and is_missing(c)) for i, c in enumerate(row.cells) if i != column)

    first = next((i for i, row in enumerate(rows) if is_data(row) and has_value(row)), None)
    if first is None:
        raise NoTableError("No row has both a date and a value.", "Check that the file holds data.")
    at = _header_index(rows, first, column)
    header = None if at is None else rows[at]
    body, skipped = [], []
    for row in rows[first if at is None else at + 1 :]:
        if is_data(row):
            body.append(row)
        elif not meanings(row.at(column)) and not (header and row.cells == header.cells):
            skipped.append(row)
    for row in skipped:
        if _is_faulty(row, column):
            what = "no date" if row.at(column) == "" else f"{shown(row.at(column))}, which is not a date"
            raise FormatError(f"Line {row.line} has a value beside {what}.", "Mend or remove that line.")
    layout = Layout(list(rows[: first if at is None else at]), header, body, skipped, column, shape)
    _require_headings(layout)
    return layout


def _header_index(rows: Sequence[Row], first: int, column: int) -> int | None:
    """The nearest row above the data that calls the column dates, else the nearest that is no title."""
    above = range(first - 1, max(first - 1 - _HEADER_WITHIN, -1), -1)
    for index in above:
        if role(rows[index].at(column)) in ("date", "year", "target"):
            return index
    for index in above:
        row = rows[index]
        if len(row.cells) > 1 and not text(row.at(column))[:1].isdigit():
            return index
    if first and _is_faulty(rows[first - 1], column) and len(rows[first - 1].cells) > 1:
        line, cell = rows[first - 1].line, rows[first - 1].at(column)
        raise FormatError(f"Line {line} has a value beside {shown(cell)}, which is not a date.", "Mend it.")
    return None


def _is_faulty(row: Row, column: int) -> bool:
    """Whether a row with no date is data gone wrong, rather than a note, a source or a total."""
    label = row.at(column)
    if any(_SUMMARY_WORDS.match(words(cell)) for cell in row.cells[: column + 1]):
        return False
    if len(row.cells) == 1:  # a line with another separator than the rest
        return bool(re.fullmatch(r"\d[\w/.-]{3,}\s*[,;|\s]\s*-?[\d.,]+", text(label)))
    return any(is_number(cell) for index, cell in enumerate(row.cells) if index != column)


def _require_headings(layout: Layout) -> None:
    """A decimal comma in a file separated by commas makes more cells than there are headings."""
    if layout.header is None:
        return
    named = max(len(layout.header.cells), layout.date_column + 2)
    for row in layout.body:
        if any(map(is_number, row.cells[named:])):
            raise FormatError(
                f"Line {row.line} has {len(row.cells)} cells, and the header only {named}.",
                "Give each column a heading, and put numbers that hold the separator in quotes.",
            )
