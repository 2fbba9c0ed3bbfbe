"""Exports hold what a day knew, keep text as text, and say when they are simulated."""

import shutil
from datetime import date

import openpyxl
import polars as pl
import pytest

from tests.files import Desk, monthly
from vindima.data.exports import export, export_frame
from vindima.data.snapshot import Snapshot
from vindima.errors import DataError, UsageError
from vindima.workspace import SIMULATED_NOTICE

FORMULA = '=HYPERLINK("http://example.test")'
READERS = {
    "csv": lambda path: pl.read_csv(path, try_parse_dates=True),
    "parquet": pl.read_parquet,
    "xlsx": pl.read_excel,
}


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("exports"))
    desk.store(
        monthly("2020-01", -1.5, 0.123456789012),
        published="2020-03-15",
        entry={"name": FORMULA, "unit": "{=1}"},
    )
    desk.store(monthly("2020-01", -1.5, 2, 3), published="2020-04-15")
    desk.store(monthly("2020-02", 7, 8, 9, heading="y"))
    desk.store("q,v\n2020Q4,4.3\n", "reports:focus_ppp", "2020-12-17")
    return desk


@pytest.mark.parametrize("form", READERS)
def test_each_format_holds_what_the_day_knew(desk, tmp_path, form):
    export(Snapshot.open("2020-04-14", desk.workspace), path := tmp_path / f"out.{form}")
    assert READERS[form](path).select("series_id", "period", "value", "date_kind").rows() == [
        ("user:x", date(2020, 1, 1), -1.5, "exact"),
        ("user:x", date(2020, 2, 1), 0.123456789012, "exact"),
        ("user:y", date(2020, 2, 1), 7, "estimated"),
    ]


def test_no_cell_of_a_workbook_is_a_formula(desk, tmp_path):
    export(Snapshot.open(home=desk.workspace), path := tmp_path / "out.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row]
    assert {FORMULA, "{=1}"} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


@pytest.mark.parametrize(("name", "wide"), [("long.csv", False), ("wide.csv", True), ("long.xlsx", False)])
def test_an_export_imports_again(desk, tmp_path, name, wide):
    export(Snapshot.open(home=desk.workspace), path := tmp_path / f"saved-{name}", wide=wide)
    other = Desk(tmp_path)
    other.store(path.read_bytes(), name=name)
    assert (other.values(), other.values(series="user:y")) == ([-1.5, 2, 3], [7, 8, 9])
    assert set(other.rows(series="user:y")["date_kind"]) == {"estimated"}


@pytest.mark.parametrize("form", READERS)
def test_simulated_data_says_so_and_cannot_come_back_as_real(desk, tmp_path, form):
    home = shutil.copytree(desk.workspace.home, tmp_path / "demo")
    marker = home / "workspace.json"
    marker.write_bytes(marker.read_bytes().replace(b"real", b"simulated"))
    export(Snapshot.open(home=home), path := tmp_path / f"out.{form}", wide=True)
    assert set(READERS[form](path)["notice"]) == {SIMULATED_NOTICE}
    if form != "parquet":
        with pytest.raises(DataError, match="exported from the demo"):
            Desk(tmp_path).plan(path.read_bytes())


def test_forecasts_come_with_their_own_columns(desk):
    rows = export_frame(Snapshot.open(home=desk.workspace), table="forecasts")
    assert rows.select("series_id", "event", "value").rows() == [("reports:focus_ppp", "2020Q4", 4.3)]


@pytest.mark.parametrize(
    ("name", "series", "error", "reason"),
    [
        ("out.txt", [], UsageError, "End it with"),
        ("out.csv", ["user:z"], DataError, "No series is called user:z"),
        ("out.csv", ["sgs:433"], DataError, "Nothing of sgs:433"),
        ("out.csv", ["user:x", "reports:focus_ppp"], UsageError, "Export them apart"),
    ],
)
def test_a_wrong_request_writes_nothing(desk, tmp_path, name, series, error, reason):
    with pytest.raises(error, match=reason):
        export(Snapshot.open(home=desk.workspace), tmp_path / name, series)
    assert not list(tmp_path.iterdir())
