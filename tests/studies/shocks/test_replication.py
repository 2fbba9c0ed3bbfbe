"""The study on the real data, against the values of an independent implementation."""

import tomllib

import numpy as np
import polars as pl
import pytest

from tests.support import ROOT, manual
from vindima.estimators import treatments
from vindima.studies.shocks import STUDY, market
from vindima.studies.shocks.panel import Reader

PROJECTIONS = {
    "fed_funds": {0: (0.7447, 0.1236), 2: (2.2394, 0.2837), 12: (0.7312, 0.3630), 24: (0.0113, 0.2706)},
    "unemployment": {0: (-0.0540, 0.0363), 2: (-0.1047, 0.0512), 12: (0.2093, 0.1001), 24: (0.4074, 0.1380)},
    "production": {0: (0.2739, 0.1347), 2: (0.6464, 0.2465), 12: (-1.1065, 0.5279), 24: (-1.8497, 0.5860)},
    "prices": {0: (0.0633, 0.0334), 2: (0.1888, 0.0636), 12: (0.4614, 0.1684), 24: (0.3616, 0.3020)},
}
"""By outcome and horizon: the response to a Romer and Romer shock, and its standard error."""

INSTRUMENTED = {
    "one_year_yield": {0: 1.0, 6: 1.133, 12: 0.803, 24: -0.801},
    "production": {0: 0.248, 6: -3.769, 12: -6.712, 24: -9.569},
    "bond_premium": {0: 0.676, 6: 1.318, 12: 0.848, 24: 0.952},
}

MARKET = {
    "prices": ({6: (0.132, 0.124), 12: (-0.114, 0.140), 24: (0.047, 0.135)}, 20.0),
    "activity": ({6: (-0.306, 0.223), 12: (-0.330, 0.319), 24: (-0.527, 0.341)}, 19.6),
    "exchange_rate": ({6: (0.839, 1.041), 12: (1.280, 1.180), 24: (2.514, 1.333)}, 20.0),
}
"""On the latest copies, per 25 basis points: the same, and the robust F at 12 months."""


@pytest.fixture(scope="module")
def default(real):
    return STUDY.run(STUDY.spec({"draws": 200, "copom": {"decisions": False}}), real)


@pytest.fixture(scope="module")
def paper(first_copies):
    return STUDY.run(STUDY.spec({"draws": 20}, preset="paper"), first_copies)


def response(result, method, outcome, horizon, column="effect"):
    return result.cell("responses", column, method=method, outcome=outcome, horizon=horizon)


def test_the_projections_on_the_romer_shocks_are_the_reference(paper):
    for outcome, horizons in PROJECTIONS.items():
        for h, expected in horizons.items():
            found = [response(paper, "lp", outcome, h, column) for column in ("effect", "se", "n")]
            assert found == pytest.approx([*expected, 464 - h], abs=0.001)


def test_the_instrumented_projections_are_the_reference(first_copies):
    result = STUDY.run(STUDY.spec({"draws": 20}, preset="lp_iv"), first_copies)
    assert result.metrics["first_stage_f"] == pytest.approx(23.79, abs=0.005)
    for outcome, horizons in INSTRUMENTED.items():
        for h, expected in horizons.items():
            assert response(result, "lp_iv", outcome, h) == pytest.approx(expected, abs=0.001)


def test_the_kernel_estimates_are_the_reference(paper):
    assert paper.metrics["excess_kurtosis"] == pytest.approx(37, abs=0.5)
    assert paper.tables["overlap"]["mean_weight"][0] == pytest.approx(1.17, abs=0.005)
    assert response(paper, "kernel_normalised", "prices", 24) == pytest.approx(0.11, abs=0.005)
    assert response(paper, "kernel_proxy", "prices", 24) == pytest.approx(-4.3, abs=0.05)


def test_the_reference_weights_follow_from_a_variance_divided_by_n_less_one(paper):
    w = paper.tables["shocks"]["treatment"].to_numpy()
    law = treatments.NormalLaw(0, np.nanstd(w, ddof=1))
    arms = treatments.design(w, law, (0.1, -0.1), bandwidth=0.1).arms()
    assert [round(arm.mean_weight, 2) for arm in arms] == [1.17, 1.71]


def test_with_additive_effects_the_estimands_all_equal_the_causal_coefficient(paper):
    # The impulse response is a difference of two means of 20,000 paths, with a standard error of 0.014.
    exact = dict.fromkeys(("impulse_effect", "weighted_effect", "response_function"), 1e-9)
    for name, tolerance in (exact | {"impulse_response": 0.05}).items():
        found = paper.cell(
            "simulated_estimands", "effect", process="additive_shocks", horizon=2, estimand=name
        )
        assert found == pytest.approx(0.6**2, abs=tolerance)


def test_the_one_printed_figure_is_matched(paper, first_copies):
    assert [(c.kind, c.verdict) for c in STUDY.claims(paper, first_copies)] == [("simulation", "matched")]


def test_the_romer_shocks_are_found_predictable_and_far_from_normal(paper):
    warnings = " ".join(paper.warnings)
    assert "The past predicts the shock" in warnings
    assert "the assumed law does not fit" in warnings


def test_the_example_spec_is_the_lp_iv_preset():
    example = tomllib.loads((ROOT / "examples" / "shocks_lp_iv.toml").read_text(encoding="utf-8"))
    assert STUDY.spec(example) == STUDY.spec(preset="lp_iv")


def test_the_monthly_responses_to_market_surprises_are_the_reference(default):
    for outcome, (horizons, f) in MARKET.items():
        rows = default.tables["market_responses"].filter(outcome=outcome)
        for h, expected in horizons.items():
            assert (rows["effect"][h], rows["se"][h]) == pytest.approx(expected, abs=0.0006)
        assert rows["first_stage_f"][12] == pytest.approx(f, abs=0.05)
    with_2020 = default.cell("variants", "estimate", finding="market_activity", variant="no months excluded")
    assert with_2020 == pytest.approx(0.02, abs=0.005)


def test_the_manual_shows_how_far_activity_misses_on_the_first_copy_of_its_index(first_copies):
    ours = STUDY.run_headlines(STUDY.spec(), first_copies)["market_activity"]
    assert f"{ours:.3f} against -0.55" in manual("studies/shocks.md").replace("−", "-")


def test_on_the_first_copies_the_surprises_to_the_survey_were_foreseen(first_copies):
    """The reference has R² = 0.13 and p = 0.015, and does not say over how many months the moves run."""
    result = STUDY.run(STUDY.spec({"draws": 20, "copom": {"decisions": False}}), first_copies)
    finding = result.findings[-1]
    assert (finding.name, finding.verdict) == ("response_inflation", "not_identified")
    assert [check.name for check in finding.grounds] == ["predictability"]
    assert result.behind("effect_exchange_rate_12m") == [finding]
    assert all(
        result.figures[name].caution.startswith("Not identified") for name in ("responses", "weighting")
    )


def test_the_dollars_moves_on_the_next_day_are_the_reference(default, real):
    row = default.tables["daily_responses"].row(0, named=True)
    assert (row["outcome"], row["meetings"], row["other_days"]) == ("exchange_rate", 146, 773)
    assert row["effect"] == pytest.approx(-1.022, abs=0.0005)
    assert row["variance_ratio"] == pytest.approx(4.36, abs=0.005)
    (daily,) = market.read(Reader(STUDY.spec(), real)).daily.values()
    days = daily.variants["the 12-month yield"]
    longer = treatments.announcement_effect(days.asset, days.rate, days.announced, draws=20)
    assert longer.effect / 4 == pytest.approx(-0.900, abs=0.0005)
    assert longer.variance_ratio == pytest.approx(2.21, abs=0.005)


def test_the_same_estimator_on_futures_from_another_source_is_the_reference(shared):
    days = pl.read_csv(shared / "data/other/di_wednesday_thursday_changes.csv").drop_nulls(["DI_3m", "BRL"])
    found = treatments.announcement_effect(days["BRL"], days["DI_3m"], days["regime"] == "C", draws=20)
    assert 25 * found.effect == pytest.approx(-0.936, abs=0.0005)


def test_the_default_shows_no_fall_in_prices_and_does_not_trust_the_survey(default):
    findings = {finding.name: finding for finding in default.findings}
    assert (default.findings[0].name, default.findings[0].verdict) == ("market_prices", "reliable")
    assert findings["market_prices"].covers_zero
    assert findings["response_inflation"].verdict in ("fragile", "not_identified")
    assert [check.name for check in findings["next_day_exchange_rate"].grounds] == ["leads"]
    assert default.metrics["effect_selic_6m"] > 2 * default.metrics["se_selic_6m"]


def test_on_a_day_with_too_few_months_of_yields_the_survey_answers(real):
    result = STUDY.run(STUDY.spec({"draws": 20}), real.at("2012-01-31"))
    assert result.parameters["kind"] == "discrete"
    assert result.metrics["effect_selic_6m"] > 2 * result.metrics["se_selic_6m"]
    assert "monthly responses to the market's surprises are left out" in result.warnings[0]
    assert len(result.findings) == 5
    assert "reliable" not in {finding.verdict for finding in result.findings}


def test_the_feds_shocks_are_run_on_brazil(real):
    result = STUDY.run(STUDY.spec({"draws": 20, "horizon": 12}, preset="fed"), real)
    dollar = result.findings[0]
    assert (dollar.name, str(result.parameters["last_shock"])) == ("response_exchange_rate", "2024-09-01")
    assert dollar.upper == pytest.approx(0.25 * response(result, "lp", "exchange_rate", 12, "upper"))
