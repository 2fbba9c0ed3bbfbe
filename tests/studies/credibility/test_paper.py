"""The study on Brazil's real data: the paper, the reference values and the surges."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from vindima.estimators.mar import exact_forecast, fit_mar, lls_forecast
from vindima.studies.credibility import STUDY, CredibilitySpec
from vindima.studies.credibility.panel import sample


@pytest.fixture(scope="module")
def paper(real):
    return STUDY.run(STUDY.spec(preset="paper"), real)


@pytest.mark.parametrize(("column", "method"), [("lls", "exact"), ("sir", "sir")])
def test_the_preset_matches_all_of_table_1(paper, shared, column, method):
    published = pl.read_csv(shared / "published" / "hecq-issler-voisin-table-1.csv")
    ours = paper.tables["probabilities"].filter(model="mar", method=method)
    cells = published.join(ours.with_columns(pl.col("origin").dt.strftime("%Y-%m")), on=["origin", "horizon"])
    assert cells.height == 117
    assert (cells[column] - cells["probability"]).abs().max() < 0.05


def test_the_preset_matches_the_reference_fits_and_probabilities(paper):
    mar = {"phi_1": 0.58269, "psi_1": 0.94007, "intercept": 0.13767, "scale": 0.26135, "df": 3.1266}
    mar |= {
        "loglik": -114.5736,
        "probability_1m": 0.99527,
        "probability_3m": 0.8886,
        "probability_6m": 0.67005,
    }
    assert {name: paper.metrics[name] for name in mar} == pytest.approx(mar, abs=5e-5)
    marx = [paper.metrics[f"marx_{name}"] for name in ("phi_1", "psi_1", "beta_1", "beta_2", "beta_3", "df")]
    assert marx == pytest.approx([0.535, 0.957, -1.114, -0.292, 0.023, 3.075], abs=5e-4)
    first = paper.tables["recursive_estimates"].filter(origin=date(2005, 4, 1))["estimate"]
    assert first.gather([0, 1, 4]).to_list() == pytest.approx([0.6179, 0.9420, 3.2461], abs=1e-4)


def test_the_summary_claims_no_certainty_and_names_the_missing_paths(paper):
    text = " ".join(paper.summary)
    assert "99.5% in 2020-02" in paper.summary[0] and "100%" not in text
    assert (
        "path is missing for industrial production (focus:production_monthly) and the exchange rate" in text
    )
    assert "probability_breach" not in paper.metrics
    assert set(paper.figures) >= {"inflation", "recursive_estimates", "methods", "horizons", "marx_estimates"}
    assert paper.figures["methods"].png(30).startswith(b"\x89PNG")


@pytest.mark.parametrize("end", ["2002-12", "2021-11"])
def test_in_a_surge_lls_scatters_around_exact(real, end):
    y = sample(CredibilitySpec(end=end), real)["inflation"].to_numpy()
    model = fit_mar(y).model
    runs = [
        lls_forecast(model, y, 6, draws=25_000, seed=seed).at(6).probability(1.5, 6.5) for seed in range(12)
    ]
    exact = exact_forecast(model, y, 6).probability(1.5, 6.5)
    assert abs(np.mean(runs) - exact) < 3 * np.std(runs, ddof=1) / np.sqrt(12) < 0.04


def test_the_count_starts_in_january_2025(real):
    """Inflation had been above the band since October 2024, and the first miss was in June 2025."""
    may, june = (
        STUDY.run(STUDY.spec({"history": False, "end": end, "draws": 20_000}), real)
        for end in ("2025-05", "2025-06")
    )
    assert (may.metrics["months_outside"], june.metrics["months_outside"]) == (5, 6)
    assert may.tables["rule"]["probability"][0] == pytest.approx(1 - may.metrics["probability_1m"], abs=0.01)
    assert "with 6 so far it has been" in june.summary[0]
    assert june.metrics["probability_december_outside"] == 1 - june.metrics["probability_6m"]


@pytest.mark.slow
def test_every_claim_with_a_tolerance_holds(paper, real):
    checked = [claim for claim in STUDY.claims(paper, real) if claim.tolerance is not None]
    assert len(checked) > 40
    assert [claim for claim in checked if not abs(claim.ours - claim.published) <= claim.tolerance] == []


@pytest.mark.slow
def test_the_default_spec_runs_on_the_latest_data_and_the_pool_beats_the_mar(real):
    result = STUDY.run(STUDY.spec(), real)
    pool = result.tables["scorecard"].filter(pl.col("horizon") <= 6, model="pool")
    assert pool["first_origin"].to_list() == [date(2007, 1, 1)] * 3
    assert (pool["brier_ratio"] < 1).all()
    assert result.tables["probabilities"]["probability"].is_between(0, 1).all()
