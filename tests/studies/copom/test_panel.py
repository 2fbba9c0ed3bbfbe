"""The design and the outcomes, against the simulated economy's own values."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from statsmodels.tsa.filters.hp_filter import hpfilter

from tests.support import ingest
from vindima.data.periods import add_months, month_end
from vindima.data.snapshot import Snapshot
from vindima.data.targets import band
from vindima.simulated.economy import economy
from vindima.simulated.world import MONTHS
from vindima.studies.copom import STUDY
from vindima.studies.copom.panel import Meetings
from vindima.studies.copom.vintages import as_published, current
from vindima.workspace import Workspace

DAY, MONTH_BEFORE, QUARTER_BEFORE = date(2018, 4, 18), date(2018, 3, 18), date(2018, 1, 18)


def panel(snapshot, regressors="main", **settings):
    return Meetings(STUDY.spec(settings), snapshot).panel(regressors)


def known(snapshot, series_id):
    return snapshot.observations(series_id)["value"].to_numpy()


def forecast(snapshot, series_id, day, ahead):
    """The last curve published by `day`, read `ahead` months on."""
    rows = snapshot.forecasts(series_id).filter(pl.col("published") <= day)
    curve = rows.filter(pl.col("made") == pl.col("made").max())
    return np.interp(
        day.toordinal() + 30.4375 * ahead, [t.toordinal() for t in curve["target"]], curve["value"]
    )


def wide_set_from_the_tables(then):
    """Tables 7 to 9 written out once more, from a snapshot of the meeting day."""
    selic = dict(then.observations("sgs:432").select("period", "value").iter_rows())
    dollar = dict(then.observations("sgs:1").select("period", "value").iter_rows())
    monthly, gdp, real = 1 + known(then, "sgs:433") / 100, known(then, "sgs:22109"), known(then, "sgs:11753")
    production = known(then, "sgs:21859")

    def inflation(months):
        return 100 * (monthly[-months:].prod() - 1)

    def report(ahead, day=DAY, scenario="constant"):
        return forecast(then, f"reports:{scenario}", day, ahead)

    def slope(near, far, scenario="constant"):
        target = {ahead: band(2018 + (ahead >= 9)).target for ahead in (near, far)}
        return report(far, DAY, scenario) - target[far] - report(near, DAY, scenario) + target[near]

    def focus(name, ahead, day=DAY):
        return forecast(then, f"focus:{name}", day, ahead)

    def depreciation(ahead, day=DAY, spot=DAY):
        return 100 * (focus("exchange_rate_monthly", ahead, day) / dollar[spot] - 1)

    def season(ahead):
        """That time of year in each of six years, less the mean of the five years between them."""
        ends = [month_end(month).toordinal() for month in then.observations("sgs:433")["period"]]
        days = [add_months(DAY, ahead - back).replace(day=18).toordinal() for back in range(73, 11, -1)]
        rates = 100 * np.diff(np.log(np.interp(days, ends, monthly.cumprod())))
        return rates[[0, 12, 24, 36, 48, 60]].mean() - rates[:60].mean()

    def logs(values, *pairs):
        return [100 * np.log(values[-1 - near] / values[-1 - far]) for near, far in pairs]

    sunday = dollar[date(2018, 3, 16)] / 3 + 2 * dollar[date(2018, 3, 19)] / 3
    return [
        *(selic[DAY] - selic[day] for day in (QUARTER_BEFORE, date(2017, 4, 18))),
        *map(inflation, (3, 6, 12)),
        *(focus("ipca_monthly", ahead) - season(ahead) for ahead in (1, 6)),
        focus("ipca_12m", 12),
        report(0) - inflation(12),
        *(slope(near, near + 3) for near in (0, 3, 6, 9)),
        *(focus("selic_meeting", h) - focus("selic_meeting", h, MONTH_BEFORE) for h in (0, 6, 12)),
        *(focus("gdp_quarterly", h) - 100 * (gdp[-4:].sum() / gdp[-8:-4].sum() - 1) for h in (0, 3, 6, 9)),
        *logs(gdp, (0, 1), (0, 2), (2, 3), (3, 4)),
        *logs(real, (0, 1), (1, 6), (6, 12)),
        *(
            100 * np.log(dollar[DAY] / x)
            for x in (sunday, dollar[date(2017, 10, 18)], dollar[date(2017, 4, 18)])
        ),
        *map(depreciation, (0, 6, 12)),
        *(depreciation(h) - depreciation(h, MONTH_BEFORE, date(2018, 3, 16)) for h in (0, 6, 12)),
        *(focus("production_monthly", h) - 100 * (production[-1] / production[-13] - 1) for h in (1, 6, 9)),
        *(report(h) - report(h, QUARTER_BEFORE) for h in (0, 3, 6, 9, 12)),
        slope(6, 12, "market"),
    ]


@pytest.fixture(scope="module")
def wide(demo):
    return panel(demo, "wide", end="2021-08-01").design()


def test_all_45_regressors_follow_the_papers_tables(demo, wide):
    row = wide.filter(meeting=DAY).row(0, named=True)
    expected = {f"W{number}": value for number, value in enumerate(wide_set_from_the_tables(demo.at(DAY)), 1)}
    assert len(expected) == 45
    assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-9)


def test_the_main_set_is_drawn_from_the_wide_one(demo, wide):
    main = panel(demo, end="2021-08-01").design()
    numbers = [2, 4, 5, 8, 9, 11, 12, 13, 16, 17, 20, 21, None, *range(31, 37), 38, 39, 40, 41, 44, 45]
    for position, number in enumerate(numbers, 1):
        twin = wide[f"W{number}"] if number else wide["W25"] + wide["W26"]
        np.testing.assert_allclose(main[f"R{position}"], twin, atol=1e-9)


@pytest.mark.parametrize("day", [date(2013, 9, 18), date(2021, 1, 20)])
def test_a_meetings_row_needs_nothing_published_later(demo, wide, day):
    then = panel(demo.at(day), "wide").design()
    assert then["meeting"][-1] == day
    assert_frame_equal(then, wide.head(then.height))


def test_the_papers_interpolation_does_need_later_data(demo):
    assert panel(demo.at(DAY), interpolation="paper").days[-1] < DAY


def test_the_real_time_gap_is_filtered_from_the_days_own_data(demo, wide):
    cycle, _ = hpfilter(100 * np.log(known(demo.at(DAY), "sgs:22109")), 1600)
    row = wide.filter(meeting=DAY).row(0, named=True)
    assert row["gap_lag2"] == pytest.approx(cycle[-1])
    assert row["gap_lag4"] == pytest.approx(cycle[-1] + 13 / 92 * (cycle[-2] - cycle[-1]))


def test_decisions_and_outcomes_are_the_economys(demo):
    made, brazil = panel(demo, horizon=12), economy().brazil
    row, month = made.meetings.index_of(DAY), MONTHS.index(date(2019, 4, 1))
    rates = [meeting.rate for meeting in brazil.meetings if meeting.day <= DAY]
    values = {outcome.name: outcome.values[row] for outcome in made.outcomes}
    assert [made.decision[row], made.controls["S_lag3"][row]] == list(np.diff(rates)[[-1, -4]])
    assert values["selic_3m"][:2].tolist() == [rates[-2] - rates[-3], rates[-1] - rates[-3]]
    inflation, real = (brazil.series[name] for name in ("sgs:13522", "sgs:11753"))
    assert values["inflation"][12] == pytest.approx([0.4, 0.6] @ inflation[month - 1 : month + 1], abs=0.03)
    ends = [[0.4, 0.6] @ real[m - 1 : m + 1] for m in (month, month - 12)]
    assert values["real_exchange_rate"][12] == pytest.approx(100 * np.log(ends[0] / ends[1]), abs=1e-3)


def test_each_day_sees_its_own_vintage_of_a_revised_series(tmp_path):
    for today in ("2026-03-10", "2026-06-10", "2026-09-10"):
        ingest(Workspace.open(tmp_path, today=today).create(simulated=True), "sgs", only={"sgs:22109"})
    snapshot = Snapshot.open(home=tmp_path)
    days = pl.Series([date(2020, 1, 1), date(2026, 4, 1), date(2026, 7, 1), date(2026, 10, 1)])
    lines = as_published(snapshot, "sgs:22109", days)
    for day, line in zip(days, lines, strict=True):
        assert line.values.tolist() == current(snapshot.at(day), "sgs:22109").values.tolist()
    assert lines[1].values[-1] != lines[2].values[-2]
