"""The preset `paper`, on real data."""

from datetime import date

import pytest
from numpy.testing import assert_allclose

from vindima.data.snapshot import Snapshot
from vindima.errors import DataError
from vindima.studies.control import STUDY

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


def test_every_claim_with_a_tolerance_is_met(result, vintage):
    checked = [claim for claim in STUDY.claims(result, vintage) if claim.tolerance is not None]
    assert len(checked) > 50
    assert [claim for claim in checked if abs(claim.ours - claim.published) > claim.tolerance] == []


def test_the_summary_says_that_the_rule_hangs_on_the_deterministic_term(result):
    assert "p = 0.10 with a constant" in (rule := result.summary[2]) and "hangs on the choice" in rule
    assert "wrong sign" in result.summary[0]


def test_todays_vintage_gives_another_figure_and_a_warning(real):
    today = STUDY.run(PAPER, real)
    assert today.metrics["effect_inflation"] == pytest.approx(0.193, abs=0.001)
    assert "2010-06-01" in today.warnings[0]


def test_without_its_vintage_a_spec_names_the_command_that_fetches_it(real):
    never_fetched = date(2011, 6, 1)
    with pytest.raises(DataError, match="`vindima ingest --source fred --as-of 2011-06-01`"):
        STUDY.run(STUDY.spec({"vintage": never_fetched}, preset="paper"), real.at(never_fetched))


def test_the_default_runs_both_economies_and_says_what_it_left_out(real):
    latest = STUDY.run(STUDY.spec({"draws": 39}), real)
    text = " ".join(latest.summary)
    assert "2020-03 to 2020-12 is left out (the pandemic)" in text
    assert "2025-10 is left out: it has no value of fred:CPIAUCSL or fred:UNRATE" in text
    assert latest.tables["brazil_effectiveness"].height == 4 and not latest.warnings


def test_a_gap_that_the_spec_does_not_know_is_refused(real):
    with pytest.raises(DataError, match=r"inflation \(fred:CPIAUCSL\) has a gap in 2025-10.*known_gaps"):
        STUDY.run(STUDY.spec({"known_gaps": []}), real)
