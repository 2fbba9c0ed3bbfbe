import math
from datetime import date

import polars as pl
import pytest

from tests.support import months, store
from vindima.data.catalogue import Series, catalogue
from vindima.data.snapshot import Snapshot
from vindima.data.targets import band
from vindima.data.transforms import chain, daily_to_monthly, splice, transform
from vindima.data.variables import Variable, panel
from vindima.errors import DataError, UsageError
from vindima.workspace import Workspace


def monthly(values, start=date(2015, 1, 1)):
    return months(values, start).rename({"period": "date"})


def test_compounded_ipca_matches_the_published_twelve_month_rate(real):
    variables = {
        "ours": Variable(series="sgs:433", transform="compound_12m"),
        "theirs": Variable(series="sgs:13522"),
    }
    frame = panel(real, variables, date(1996, 1, 1)).frame
    assert frame.height > 200 and (frame["ours"] - frame["theirs"]).abs().max() < 0.011


def test_daily_rates_average_to_the_published_month(real):
    frame = panel(real, {"ours": Variable(series="sgs:1"), "theirs": Variable(series="sgs:3698")}).frame
    assert frame.height > 24 and (frame["ours"] / frame["theirs"] - 1).abs().median() < 1e-4


def test_an_unfinished_month_is_left_out():
    daily = pl.DataFrame(
        {"date": [date(2020, 1, 2), date(2020, 1, 31), date(2020, 2, 3)], "value": [1.0, 3.0, 9.0]}
    )
    assert daily_to_monthly(daily).rows() == [(date(2020, 1, 1), 2.0)]


def test_a_chain_does_not_run_through_a_gap():
    assert chain(monthly([10, 10, None, 10]))["value"].to_list() == pytest.approx([110, 121, None, None])


def test_a_splice_matches_levels_and_marks_what_it_added():
    spliced = splice(monthly([50, 100]), monthly([10, 11], date(2015, 2, 1)))
    assert spliced.drop("date").rows() == [(5, True), (10, False), (11, False)]
    with pytest.raises(DataError, match="no date in common"):
        splice(monthly([1]), monthly([1], date(2016, 1, 1)))


def test_lags_count_calendar_months():
    changes = transform(monthly([1, 2, 4, 8]).filter(pl.col("value") != 2), "log_diff")
    assert changes["value"].to_list() == pytest.approx([None, None, None, math.log(2)])


@pytest.mark.parametrize(
    ("how", "last"),
    [
        ("level", 13),
        ("log", math.log(13)),
        ("diff", 1),
        ("log_diff", math.log(13 / 12)),
        ("change_12m", 1200),
        ("log_change_12m", 100 * math.log(13)),
        ("compound_12m", 100 * math.prod(1 + x / 100 for x in range(2, 14)) - 100),
        ("log_index", math.log(100 * math.prod(1 + x / 100 for x in range(1, 14)))),
        ("log_stock", math.log(9 + 91)),
    ],
)
def test_each_transform(how, last):
    assert transform(monthly(range(1, 14)), how, base=9).row(-1) == (date(2016, 1, 1), pytest.approx(last))


def test_a_log_names_the_month_that_is_not_positive():
    with pytest.raises(DataError, match="is 0 in 2015-02"):
        transform(monthly([1, 0]), "log")


def test_a_panel_names_its_gap_and_its_shortest_variable(tmp_path):
    workspace = Workspace.open(tmp_path)
    for code, values in (("a", [1, None, 3, 4]), ("b", [1, 2, 3])):
        store(workspace, Series(id=f"user:{code}", name=code), "2016-01-01", months(values))
    snapshot, variables = (
        Snapshot.open(home=workspace),
        {code: Variable(series=f"user:{code}") for code in "ab"},
    )
    with pytest.raises(DataError, match=r"user:a\) has a gap: 1 missing from 2015-02"):
        panel(snapshot, variables)
    assert panel(snapshot, variables, allow_gaps=True).ends_with == "b"


@pytest.mark.parametrize(
    ("year", "known_on", "limits"),
    [
        (2003, date(2002, 6, 26), (1.25, 5.25)),
        (2003, date(2002, 6, 27), (1.5, 6.5)),
        (2020, date(2020, 1, 1), (2.5, 5.5)),
        (2030, date(2026, 1, 1), (1.5, 4.5)),
        (2021, date(2018, 1, 1), None),
    ],
)
def test_a_band_is_known_from_the_day_it_was_set(year, known_on, limits):
    found = band(year, known_on)
    assert (found and (found.lower, found.upper)) == limits


def test_every_sgs_code_has_the_frequency_that_the_provider_lists(shared):
    listing = pl.read_csv(
        shared / "data" / "sgs-catalogue-2022.csv.gz", separator=";", quote_char=None, infer_schema=False
    )
    listed = dict(listing.select("Codigo", "Periodo").rows())
    letters = {"daily": "D", "monthly": "M", "quarterly": "T", "annual": "A"}
    known = [series for series in catalogue().values() if series.source == "sgs" and series.code in listed]
    assert len(known) > 50
    assert [
        series.id for series in known if listed[series.code][0].upper() not in letters[series.frequency]
    ] == []


def test_a_wrong_entry_of_the_users_is_named():
    with pytest.raises(UsageError, match="sgs:7 is wrong: unknown key 'colour'"):
        catalogue([{"id": "sgs:7", "name": "Ibovespa", "colour": "red"}])
