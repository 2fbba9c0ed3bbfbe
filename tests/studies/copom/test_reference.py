"""The values of an independent implementation, on the first copies of the data.

When they were measured, Focus's 12-month inflation ended in 2022, which dropped R4 from every run but the
preset's. Those runs drop it here too. A meeting's controls are what was published by its day, so the data
also gets the shorter release lags of then. The reference does not say what its world controls were,
nor how it built the instrumented row. Those rows miss: the manual shows by how much, and they are checked
against plain regressions too.
"""

import re
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from tests.support import ROOT, TODAY, ingest, manual, running_mirror
from vindima.data.snapshot import Snapshot
from vindima.data.targets import TARGETS
from vindima.estimators.projections import project
from vindima.studies.copom import STUDY, estimates
from vindima.studies.copom.panel import Meetings
from vindima.workspace import Workspace

LAGS_THEN = {
    "sgs:433": 11,
    "sgs:22109": 63,
    "sgs:11753": 27,
    "sgs:21859": 34,
    "fred:PALLFNFINDEXM": 27,
    "fred:INDPRO": 17,
}
QUICK = {"appendices": False, "plan": [], "simulations": 0, "small_sample": True}
THEN = {"drop": ["R4"], "horizon": 18, "variants": []}
WORLD = {"add": ["selic_level", "world"], "excluded": [{"start": "2020-03", "end": "2020-12"}]}
SETTINGS = {
    "default": THEN,
    "world": THEN | WORLD,
    "world_expected": THEN | WORLD | {"add": ["selic_level", "world", "expected_decision"]},
    "paper": {},
}
CELLS = (("inflation", 8), ("inflation", 18), ("output_gap", 10))
TABLE = {
    "default": ((0.43, 0.14), (-0.01, 0.14), (0.01, 0.14)),
    "without_2021": ((0.23, 0.09), (-0.09, 0.14), (-0.03, 0.16)),
    "world": ((0.37, 0.17), (-0.04, 0.19), (-0.33, 0.10)),
    "world_expected": ((0.54, 0.32), (0.55, 0.30), (-0.19, 0.30)),
    "instrumented": ((0.38, 0.30), (0.12, 0.31), (0.02, 0.30)),
    "paper": ((0.11, 0.10), (-0.35, 0.14), (-0.37, 0.15)),
    "paper_stopped": ((0.14, 0.10), (-0.20, 0.17), (-0.30, 0.17)),
}
"""For 25 basis points, each cell's estimate and standard error."""
ROUNDING = 0.005
MISSES = {
    "world": "With the level and the world, without 2020",
    "world_expected": "That, with the expected decision",
    "instrumented": "Instrumented by the market's surprise",
}
"""Each with its row in the manual."""


def in_the_manual(name):
    """The numbers of our row, and of the reference's under it."""
    lines = (ROOT / "docs" / "studies" / "copom.md").read_text(encoding="utf-8").splitlines()
    (at,) = (number for number, line in enumerate(lines) if line.startswith(f"| {name} |"))
    rows = (line.split("|", 2)[2].replace("−", "-") for line in lines[at : at + 2])
    return [[float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", row)] for row in rows]


@pytest.fixture(scope="module")
def as_then(shared, tmp_path_factory):
    series = [{"id": series_id, "release_lag": days} for series_id, days in LAGS_THEN.items()]
    read = {*STUDY.inputs(STUDY.spec()), *STUDY.inputs(STUDY.spec(preset="paper"))}
    with running_mirror() as mirror:
        mirror.set(TODAY, "first-copies")
        workspace = Workspace.open(tmp_path_factory.mktemp("as-then"), mirror=mirror.url, series=series)
        ingest(workspace, only=read - {TARGETS})
    return Snapshot.open(home=workspace)


@pytest.fixture(scope="module")
def result(as_then):
    @cache
    def run(name):
        spec = STUDY.spec(QUICK, SETTINGS[name], preset="paper" if name == "paper" else None)
        return STUDY.run(spec, as_then)

    return run


@pytest.fixture(scope="module")
def meetings(as_then):
    return Meetings(STUDY.spec({"drop": ["R4"]}), as_then)


@pytest.fixture(scope="module")
def ours(result, meetings):
    panel = meetings.panel("main")
    cut = replace(panel, decision=np.where(panel.meetings.dt.year() == 2021, np.nan, panel.decision))
    without = {found.outcome.name: found for found in estimates.responses(meetings.spec, cut)}

    def read(row, cell):
        outcome, h = CELLS[cell]
        if row == "without_2021":
            return without[outcome].effect[h], without[outcome].se[h]
        if row == "instrumented":
            table = result("default").tables["paths"].filter(design="market")
        elif row == "paper_stopped":
            table = result("paper").tables["without_later_gdp"]
        else:
            table = result(row).tables["paths"].filter(design="decision")
        return table.filter(outcome=outcome, horizon=h)["effect", "se"].row(0)

    return read


@pytest.mark.parametrize("row", [row for row in TABLE if row not in MISSES])
def test_the_estimates_and_their_errors_have_the_references_digits(ours, row):
    np.testing.assert_allclose([ours(row, cell) for cell in range(3)], TABLE[row], rtol=0, atol=ROUNDING)


@pytest.mark.parametrize("row", MISSES)
def test_a_row_that_misses_is_within_the_references_errors_and_the_manual_shows_both(ours, row):
    found, reference = np.array([ours(row, cell) for cell in range(3)]), np.array(TABLE[row])
    assert (np.abs(found - reference)[:, 0] <= reference[:, 1]).all()
    shown = in_the_manual(MISSES[row])
    np.testing.assert_allclose(shown, [found.ravel(), reference.ravel()], rtol=0, atol=ROUNDING)


@pytest.mark.parametrize("row", ["world", "world_expected"])
def test_the_rows_with_world_controls_are_plain_regressions(ours, result, as_then, row):
    """Inflation at 8 months, from the table `design` and the warehouse, by statsmodels."""
    prices = as_then.observations("sgs:433").filter(pl.col("period") >= date(2000, 1, 1))
    ends, index = prices["period"].dt.month_end().to_physical(), (1 + prices["value"] / 100).cum_prod()
    design = result(row).tables["design"]
    later, year_before = (design["meeting"].dt.offset_by(by) for by in ("8mo", "-4mo"))
    now, then = (np.interp(day.to_physical(), ends, index, right=np.nan) for day in (later, year_before))
    clear = ((later < date(2020, 3, 1)) | (design["meeting"] > date(2020, 12, 31))).to_numpy()
    x = sm.add_constant(design.drop("meeting").to_numpy())
    plain = sm.OLS(100 * (now / then - 1)[clear], x[clear], missing="drop").fit()
    assert {"selic_level", "world_commodities", "world_volatility"} <= set(design.columns)
    assert ours(row, 0)[0] == pytest.approx(0.25 * plain.params[1], abs=1e-6)


def test_focus_foresaw_two_thirds_of_the_surprises(result):
    found = result("default")
    foreseen = found.cell("refutations", "statistic", finding="decision_inflation", check="predictability")
    assert foreseen == pytest.approx(0.67, abs=ROUNDING)
    verdicts = {finding.name: finding.verdict for finding in found.findings}
    assert verdicts["decision_inflation"] == verdicts["decision_output_gap"] == "not_identified"
    assert {finding.verdict for finding in result("paper").findings} == {"not_identified"}


def test_the_manual_shows_how_far_selics_path_and_the_first_stage_miss(result):
    cell = result("default").cell
    path = 100 * cell("paths", "effect", design="decision", outcome="selic", horizon=12)
    f = cell("paths", "first_stage_f", design="market", outcome="inflation", horizon=8)
    page = manual("studies/copom.md")
    assert f"F is {f:.1f} against 29" in page and f"{path:.0f} basis points against 115" in page
    assert path == pytest.approx(
        115, abs=100 * cell("paths", "se", design="decision", outcome="selic", horizon=12)
    )


def test_the_expected_decision_is_the_meetings_median_and_stays_when_asked_for(meetings):
    design = meetings.panel("main", ["expected_decision"]).design()
    expected = dict(design["meeting", "expected_decision"].iter_rows())
    assert (expected[date(2021, 8, 4)], expected[date(2006, 4, 19)]) == (1.0, -0.75)
    assert design.height == 150 < 0.9 * len(meetings.panel("main").days)


def test_surprises_shifted_in_time_give_troughs_as_deep(meetings):
    """The reference has p = 0.28 to 0.30 and does not give its shifts, so only the conclusion is compared."""
    panel = meetings.panel("main")
    surprises = (panel.decision - estimates.predicted_decisions(meetings.spec, panel))[panel.used]
    for outcome in panel.asked[:2]:
        values, controls = outcome.values[panel.used], panel.matrix[panel.used]
        true, *shifted = (
            project(values, np.roll(surprises, shift), controls).effect[1:].min()
            for shift in (0, *range(24, len(surprises) - 24, 5))
        )
        assert np.mean(np.less_equal(shifted, true)) > 0.1, outcome.name


def test_the_summary_says_what_the_papers_result_owes_to_later_gdp(result):
    text = " ".join(result("paper").summary)
    assert "goes from −0.37 to −0.30% of trend" in text and "goes from −0.35 to −0.20 points" in text
    assert "no later GDP in the controls" in result("paper").tables["variants"]["variant"]


def test_the_preset_matches_the_reference(result, as_then):
    found = result("paper")
    assert [found.metrics[f"{name}_trough_horizon"] for name in ("output_gap", "inflation")] == [10, 18]
    assert (found.metrics["meetings"], found.parameters["first_meeting"]) == (135, date(2003, 7, 23))
    assert found.metrics["selic_3m_1m"] == pytest.approx(0.29, abs=ROUNDING)
    dollar = found.cell("responses", "effect", outcome="real_exchange_rate", horizon=21)
    assert dollar == pytest.approx(-2.6, abs=0.05)
    wider = STUDY.run_headlines(STUDY.spec({"drop": ["R25"]}, preset="paper"), as_then)
    troughs = [wider[f"{name}_trough"] for name in ("output_gap", "inflation")]
    assert troughs == pytest.approx([-0.27, -0.24], abs=ROUNDING)


def test_the_instrumented_estimate_is_two_stage_least_squares(result, as_then):
    """From the tables and the warehouse, by NumPy alone."""
    closes = as_then.observations(STUDY.spec().sources.yields).drop_nulls("value")
    nights = closes.select(
        meeting="period", z=pl.col("value").diff().shift(-1), closed=pl.col("period").diff().shift(-1)
    ).filter(pl.col("closed").dt.total_days() <= 5)
    selic = as_then.observations("sgs:432")
    rows = (
        result("default")
        .tables["design"]
        .join(nights.drop("closed"), on="meeting")
        .with_columns(later=pl.col("meeting").dt.offset_by("12mo"))
        .join(selic.select(meeting="period", before="value"), on="meeting")
        .join_asof(selic.select(later="period", after="value"), on="later")
    )
    y = (rows["after"] - rows["before"]).to_numpy()
    controls = np.column_stack([np.ones(len(y)), rows.select("^(R|S_lag|gap_lag).*$")])
    z, x = (np.column_stack([rows[name], controls]) for name in ("z", "S"))
    expected = 0.25 * np.linalg.solve(z.T @ x, z.T @ y)[0]
    assert result("default").metrics["market_selic"] == pytest.approx(expected, abs=1e-6)
