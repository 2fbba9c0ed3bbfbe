"""The table of projections in the workbook of a Monetary Policy Report.

The layout is known from the printed report only, so anything that departs from it is refused.
"""

import re
import unicodedata
from datetime import date
from itertools import pairwise

import polars as pl

from vindima.data.periods import add_months, month_end
from vindima.errors import FormatError
from vindima.sources import workbooks
from vindima.sources.workbooks import Grid

TITLE = re.compile(r"tabela [\d.]+\W+projecoes de inflacao\W+cenario de referencia\W*\d*\W*")
QUARTERS = {"I": 1, "II": 2, "III": 3, "IV": 4}


def read_projections(body: bytes, published: date) -> pl.DataFrame:
    """target (a quarter's last day) and value. Quarters that had ended by `published` are outcomes."""
    workbook = workbooks.open_workbook(body)
    sheets = (
        workbooks.grid(workbook, name) for name in workbook.sheet_names if name.lower().startswith("tab")
    )
    tables = [cells[top + 1 :] for cells in sheets for top, row in enumerate(cells) if _is_title(row)]
    if len(tables) != 1:
        raise _unknown(f"it has {len(tables)} tables titled 'Projeções de inflação – Cenário de referência'")
    rows = [(target, value) for target, value in _cells(tables[0]) if target >= published]
    if not rows or rows[0][0] > month_end(add_months(published, 3)):
        raise _unknown(f"its quarters do not fit a report published on {published}")
    return pl.DataFrame(rows, schema={"target": pl.Date, "value": pl.Float64}, orient="row")


def _is_title(row: list[str | None]) -> bool:
    return bool(row and row[0] and TITLE.fullmatch(_plain(row[0])))


def _cells(table: Grid) -> list[tuple[date, float]]:
    header = next((i for i, row in enumerate(table) if sum(cell in QUARTERS for cell in row) >= 4), 0)
    if not header:
        raise _unknown("it has no row of years above a row of quarters I to IV")
    figures = next((row for row in table[header + 1 :] if _plain(row[0] or "") == "ipca"), None)
    if figures is None:
        raise _unknown("it has no row 'IPCA'")
    columns = [index for index, cell in enumerate(table[header]) if cell in QUARTERS]
    targets = _quarter_ends([(table[header - 1][i], QUARTERS[str(table[header][i])]) for i in columns])
    try:
        values = [float((figures[i] or "").replace(",", ".").replace("−", "-")) for i in columns]
    except ValueError:
        raise _unknown("the row 'IPCA' lacks a number under some quarter") from None
    return list(zip(targets, values, strict=True))


def _quarter_ends(headings: list[tuple[str | None, int]]) -> list[date]:
    """A year stands above any one of its quarters, or all. Each must agree on where the run starts."""
    if any((later - earlier) % 4 != 1 for (_, earlier), (_, later) in pairwise(headings)):
        raise _unknown("its quarters are not consecutive")
    starts = {
        add_months(date(int(year[:4]), 3 * quarter, 1), -3 * position)
        for position, (year, quarter) in enumerate(headings)
        if year and re.fullmatch(r"20\d\d(\.0)?", year)
    }
    if len(starts) != 1:
        raise _unknown("its years do not match its quarters")
    first = starts.pop()
    return [month_end(add_months(first, 3 * position)) for position in range(len(headings))]


def _plain(text: str) -> str:
    """Lower case, without accents, and with single spaces."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join("".join(letters).lower().split())


def _unknown(cause: str) -> FormatError:
    return FormatError(
        f"The report's workbook has a layout that Vindima does not know: {cause}.",
        "Save the quarters and figures as two columns, and load them with `vindima import`.",
    )
