"""The preset `paper`, on real data."""

from collections import Counter
from datetime import date

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from tests.support import manual
from vindima.data.snapshot import Snapshot
from vindima.data.targets import band
from vindima.errors import DataError
from vindima.studies.control import STUDY
from vindima.studies.control.forward import fit_rule
from vindima.studies.control.panel import read_meetings
from vindima.studies.control.spec import BRAZIL

PAPER = STUDY.spec({"draws": 39}, preset="paper")


@pytest.fixture(scope="module")
def vintage(real_home):
    return Snapshot.open(STUDY.preset("paper").as_of, home=real_home)


@pytest.fixture(scope="module")
def result(vintage):
    return STUDY.run(PAPER, vintage)


def test_table_2_is_reproduced(result):
    table = result.tables["effectiveness"]
    assert table["target"].to_list() == ["production", "inflation", "unemployment", "oil"]
    assert_allclose(table["coefficient"], [0.024, 0.214, -0.147, 0.186], atol=0.001)
    assert_allclose(table["se"], [0.006, 0.363, 0.029, 0.107], atol=0.001)
    assert_allclose(table["p_value"], [0.000, 0.556, 0.000, 0.084], atol=0.001)
    assert (result.parameters["observations"], result.parameters["rule"]) == (262, "PID")
    assert not result.warnings


@pytest.mark.parametrize("home", ["real_home", "first_copies_home"])
def test_every_printed_figure_is_matched_or_within_its_known_range(home, request, result, vintage):
    if home != "real_home":
        vintage = Snapshot.open(vintage.as_of, home=request.getfixturevalue(home))
        result = STUDY.run(PAPER, vintage)
    verdicts = Counter(claim.verdict for claim in STUDY.claims(result, vintage))
    assert verdicts == {"matched": 48, "different": 7}


def test_the_reference_values_are_reproduced(result):
    assert_allclose(result.tables["cointegration"]["trace"][:2], [72.6, 16.9], atol=0.05)
    vector = result.tables["vectors"].filter(system="closed_loop")["beta"]
    assert_allclose(vector, [1, -0.749, 2.745, -1.429], atol=0.001)
    assert_allclose([result.metrics[f"stability_x_{k}"] for k in ("pi", "pid")], [1.22, 0.88], atol=0.005)
    assert_allclose(
        [result.cell("rules", "rho", rule="pid"), result.metrics["r2_pi"]], [0.381, 0.155], atol=0.001
    )
    assert result.cell("sensitivity", "p_integral", deterministic="constant") == pytest.approx(
        0.10, abs=0.005
    )


def test_the_papers_coefficients_are_not_identified(result):
    assert [finding.verdict for finding in result.findings] == ["not_identified"] * 4


def test_todays_vintage_gives_another_figure_and_a_warning(real):
    today = STUDY.run(PAPER, real)
    assert today.metrics["effect_inflation"] == pytest.approx(0.193, abs=0.001)
    assert "1 June 2010" in today.warnings[0]


def test_without_its_vintage_a_spec_names_the_command_that_fetches_it(real):
    never_fetched = date(2011, 6, 1)
    with pytest.raises(DataError, match="`vindima ingest --source fred --as-of 2011-06-01`"):
        STUDY.run(STUDY.spec({"vintage": never_fetched}, preset="paper"), real.at(never_fetched))


@pytest.fixture(scope="module")
def latest(first_copies):
    spans = {"end": "2026-03", "others": [BRAZIL.model_dump() | {"end": "2023-07"}]}
    return STUDY.run(STUDY.spec({"draws": 39, "candidates": 20, **spans}), first_copies)


def test_the_default_runs_both_economies_and_says_what_it_left_out(latest):
    reasons = dict(latest.tables["left_out"].iter_rows())
    assert (len(reasons), reasons[date(2020, 3, 1)]) == (11, "the pandemic")
    assert reasons[date(2025, 10, 1)] == "no value of fred:CPIAUCSL and fred:UNRATE"
    assert latest.tables["brazil_effectiveness"].height == 4 and not latest.warnings


def test_next_months_change_has_the_same_link_as_last_months(latest):
    for table, target, reference in (
        ("timing", "unemployment", [(-2.78, 0.63), (-3.07, 0.64)]),
        ("brazil_timing", "inflation", [(0.22, 0.09), (0.18, 0.09)]),
    ):
        rows = latest.tables[table].filter(pl.col("offset").abs() == 1, target=target)
        assert_allclose(rows.select("coefficient", "se").rows(), reference, atol=0.01)
    effects = [finding for finding in latest.findings if "effect_" in finding.name]
    assert [finding.verdict for finding in effects] == ["not_identified"] * 4
    for name in ("timing", "experiment", "brazil_experiment"):
        assert latest.figures[name].caution.endswith("This figure does not show a cause.")


def test_with_next_years_target_the_rule_is_near_the_reference_and_the_manual_shows_both(first_copies):
    """The reference has 0.075 (0.038) and 3.3 (1.8) on a survey that ended then, and names no target."""
    economy = BRAZIL.model_copy(update={"end": date(2022, 11, 1), "exclude": ()})
    rule = fit_rule(read_meetings(economy, economy.forward_rule, first_copies), "next_years_target")
    assert rule.response == pytest.approx(0.075, abs=0.038) and rule.long_run == pytest.approx(3.3, abs=1.8)
    page = manual("studies/control.md")
    assert f"{rule.response:.3f} and {rule.long_run:.1f}" in page


def test_an_unstable_system_is_estimated_again_on_its_stable_months(first_copies):
    quick = {
        "draws": 199,
        "candidates": 20,
        "hidden_units": 1,
        "max_breaks": 0,
        "others": [],
        "end": "2026-03",
    }
    whole = STUDY.run(STUDY.spec(quick), first_copies)
    table = whole.tables["stable_effectiveness"]
    alone = STUDY.run_headlines(STUDY.spec(quick, {"start": table["start"][0], "baseline": 40}), first_copies)
    assert whole.metrics["constancy_p"] < 0.05 and "constant only from" in whole.notes[0]
    assert table.filter(target="unemployment")["coefficient"].item() == pytest.approx(
        alone["effect_unemployment"]
    )


def test_a_meeting_sees_only_what_was_known_on_its_day(real):
    day = date(2015, 6, 30)
    now, then = (read_meetings(BRAZIL, BRAZIL.forward_rule, snapshot) for snapshot in (real, real.at(day)))
    for name in ("move", "expected", "target", "next_target"):
        assert_allclose(getattr(now, name)[: len(then.days)], getattr(then, name))
    assert np.corrcoef(now.gap[: len(then.days)], then.gap)[0, 1] > 0.9  # output is revised
    assert now.next_target[::20].tolist() == [band(day.year + 1, day).target for day in now.days[::20]]


def test_a_gap_that_the_spec_does_not_know_is_refused(real):
    with pytest.raises(DataError, match=r"inflation \(fred:CPIAUCSL\) has a gap in 2025-10.*known_gaps"):
        STUDY.run(STUDY.spec({"known_gaps": []}), real)
