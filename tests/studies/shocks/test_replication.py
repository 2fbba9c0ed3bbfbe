"""The study on the real data."""

import tomllib
from datetime import date

import numpy as np
import polars as pl
import pytest

from tests.support import ROOT
from vindima.estimators import treatments
from vindima.studies.shocks import STUDY, copom_surprises


@pytest.fixture(scope="module")
def paper(real):
    return STUDY.run(STUDY.spec({"draws": 100}, preset="paper"), real)


def test_both_reference_tables_and_the_other_claims_are_met(paper, real):
    checked = [claim for claim in STUDY.claims(paper, real) if claim.tolerance is not None]
    assert sum(claim.tolerance == 0.001 for claim in checked) == 32 + 12
    assert [claim for claim in checked if abs(claim.ours - claim.published) > claim.tolerance] == []
    assert paper.tables["responses"].filter(method="lp", outcome="prices")["n"].to_list() == [
        464 - h for h in range(25)
    ]


def test_the_one_figure_that_differs_does_so_for_the_reason_given(paper):
    w = paper.tables["shocks"]["treatment"].to_numpy()
    law = treatments.NormalLaw(0, np.nanstd(w, ddof=1))
    arms = treatments.design(w, law, (0.1, -0.1), bandwidth=0.1).arms()
    assert [round(arm.mean_weight, 2) for arm in arms] == [1.17, 1.71]


def test_the_romer_shocks_are_found_predictable_and_far_from_normal(paper):
    warnings = " ".join(paper.warnings)
    assert "The past predicts the shock" in warnings
    assert "the assumed law does not fit" in warnings
    assert any(text.startswith("Is it a shock? No") and "causal only if" in text for text in paper.summary)


def test_the_example_spec_is_the_lp_iv_preset():
    example = tomllib.loads((ROOT / "examples" / "shocks_lp_iv.toml").read_text(encoding="utf-8"))
    assert STUDY.spec(example) == STUDY.spec(preset="lp_iv")


def test_a_stale_median_makes_no_surprise(real):
    sizes = copom_surprises(real)["surprise"].drop_nulls().abs()
    assert (len(sizes), (sizes == 0).sum(), (sizes == 0.25).sum(), sizes.max()) == (153, 121, 26, 0.5)
    assert copom_surprises(real, max_age=1000)["surprise"].abs().max() == 3.25


def test_the_cut_of_august_2011_is_a_surprise_from_the_day_it_was_decided(real):
    assert copom_surprises(real.at("2011-08-30"))["decided"][-1] == date(2011, 7, 20)
    last = copom_surprises(real.at("2011-08-31")).row(-1, named=True)
    assert (last["event"], last["median"], last["rate"], last["surprise"]) == ("R6/2011", 12.5, 12.0, -0.5)
    assert copom_surprises(real).filter(pl.col("published") > pl.col("decided")).is_empty()


@pytest.mark.parametrize("day", ["2012-06-30", "2026-12-21"])
def test_the_default_runs_on_the_latest_data_and_on_a_past_day(real, day):
    result = STUDY.run(STUDY.spec({"draws": 50}), real.at(day))
    assert result.parameters["kind"] == "discrete"
    assert result.metrics["effect_selic_6m"] > 2 * result.metrics["se_selic_6m"]
    assert "nearly discrete" in result.summary[1]
