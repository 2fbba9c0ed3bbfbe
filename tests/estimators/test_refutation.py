"""The batched checks against one plain regression at a time."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests

from vindima.errors import EstimationError
from vindima.estimators import refutation
from vindima.estimators.arrays import lagged
from vindima.estimators.projections import project
from vindima.estimators.refutation import ShockDesign

T = 120


@pytest.fixture(params=["direct", "instrumented"])
def design(request):
    rng = np.random.default_rng(0)
    shock, noise, confounder = rng.standard_t(5, (3, T))
    treatment = shock + confounder if request.param == "instrumented" else None
    outcome = np.cumsum(0.5 * shock + noise + confounder)
    controls = lagged(np.column_stack([outcome, shock]), 2)
    controls[50:55] = np.nan
    return ShockDesign.at_horizon(outcome, shock, controls, horizon=3, treatment=treatment)


def two_stage(design, keep=True):
    dose = design.shock if design.treatment is None else design.treatment
    rows = np.isfinite(np.column_stack([design.target, design.controls])).all(axis=1) & keep
    x = sm.add_constant(np.column_stack([design.shock, design.controls]))[rows]
    reduced, first = (sm.OLS(side[rows], x).fit() for side in (design.target, dose))
    return reduced.params[1] / first.params[1], first, rows


def test_the_estimate_and_its_errors_are_those_of_statsmodels(design):
    fit = refutation.estimate(replace(design, lags=0))
    effect, first, rows = two_stage(design)
    net = sm.OLS(design.target[rows] - effect * first.model.endog, first.model.exog).fit(cov_type="HC3")
    assert (fit.effect, fit.se) == pytest.approx((effect, net.bse[1] / first.params[1]))
    if design.treatment is not None:
        assert fit.first_stage_f == pytest.approx((first.params[1] / first.HC3_se[1]) ** 2)


def test_newey_west_errors_are_those_of_the_corrected_projection(design):
    fit = refutation.estimate(replace(design, treatment=None))
    other = project(design.target, design.shock, design.controls, horizons=[3]).corrected()
    assert (fit.effect, fit.se) == pytest.approx((other.effect[0], other.se[0]))


@pytest.mark.parametrize("groups", [None, np.arange(T) // 12])
def test_leaving_out_equals_fitting_again(design, groups):
    fit = refutation.estimate(design)
    found = refutation.leave_out(fit, groups)
    labels = np.arange(T) if groups is None else groups
    again = np.array([two_stage(design, labels != group)[0] for group in found.groups])
    assert found.effects == pytest.approx(again)
    assert found.largest == np.abs(again - fit.effect).argmax()


def test_a_control_that_lives_in_one_year_does_not_stop_that_year_being_left_out(design):
    years = np.arange(T) // 12
    dummy = replace(design, controls=np.column_stack([design.controls, years == 2]))
    found = refutation.leave_out(refutation.estimate(dummy), years)
    assert found.effects[2] == pytest.approx(two_stage(design, years != 2)[0])


def test_a_lone_shock_leaves_no_estimate_without_it():
    shock = np.eye(T)[40]
    found = refutation.leave_out(refutation.estimate(ShockDesign(np.sin(np.arange(T)), shock)))
    assert (found.groups[found.largest], found.move) == (40, np.inf)


def test_each_placebo_is_a_regression_on_the_moved_surprises(design):
    fit = refutation.estimate(replace(design, lags=0))
    found = refutation.placebo_dates(fit, gap=15)
    assert (found.shifts[0], found.shifts[-1]) == (16, len(fit.surprises) - 16)
    for j in (0, 30, -1):
        x = np.column_stack([np.roll(fit.surprises, found.shifts[j]), design.controls[fit.partial.used]])
        plain = sm.OLS(fit.residuals, sm.add_constant(x)).fit(cov_type="HC3")
        assert (found.effects[j], found.se[j]) == pytest.approx((plain.params[1], plain.bse[1]))


def test_variants_share_a_factorisation_and_one_that_cannot_be_fitted_is_none(design):
    other = replace(design, shock=np.sign(design.shock))
    found = refutation.estimate_variants(
        {"same": design, "sign": other, "short": design.within(np.arange(T) < 7)}
    )
    assert found["sign"].partial is found["same"].partial
    assert found["sign"].effect == pytest.approx(two_stage(other)[0])
    assert found["short"] is None


def test_predictability_has_the_plain_r_squared_and_ignores_a_redundant_predictor(design):
    past = refutation.recent_changes(design.outcome)
    found = refutation.predictability(
        replace(design, controls=None), np.column_stack([past, past.sum(axis=1)])
    )
    assert found.predictors == 2
    assert found.r_squared == pytest.approx(
        sm.OLS(design.shock, sm.add_constant(past), missing="drop").fit().rsquared
    )
    assert stats.chi2(2).sf(found.statistic) == pytest.approx(found.p_value)


def mostly_zero(latent):
    return np.sign(latent) * (np.abs(latent) > 1.25)


@pytest.mark.parametrize("predictors", [1, 4])
@pytest.mark.parametrize("strength", [0.2, 0.3])
def test_the_p_value_of_predictability_is_that_of_flipping_the_signs(predictors, strength):
    rng = np.random.default_rng(predictors)
    past = rng.standard_t(5, (T, predictors))
    shock = mostly_zero(strength * past[:, 0] + rng.standard_normal(T))
    found = refutation.predictability(ShockDesign(shock, shock), past)
    basis, centred = np.linalg.qr(past - past.mean(axis=0)).Q, shock - shock.mean()
    explained = (((rng.choice([-1, 1], (50_000, T)) * centred) @ basis) ** 2).sum(axis=1)
    flipped = np.mean(explained >= ((centred @ basis) ** 2).sum())
    assert found.p_value == pytest.approx(flipped, rel=0.1, abs=0.002)


@pytest.mark.parametrize("kind", ["mostly zero", "larger in turbulent times", "skewed"])
def test_the_test_of_predictability_has_its_size(kind):
    rng, rejected = np.random.default_rng(0), []
    for _ in range(1500):
        past, noise = rng.standard_t(5, (T, 4)), rng.standard_normal(T)
        shock = {
            "mostly zero": mostly_zero(noise),
            "larger in turbulent times": noise * np.abs(past[:, 0]),
            "skewed": noise**2,
        }[kind]
        rejected.append(refutation.predictability(ShockDesign(shock, shock), past).p_value < 0.05)
    assert 0.035 < np.mean(rejected) < 0.065


def test_what_the_controls_hold_cannot_be_tested_given_them(design):
    given = replace(design, given_controls=True)
    assert refutation.predictability(given, refutation.recent_changes(design.outcome, [1])).predictors == 0
    assert np.isnan(refutation.lead_responses(given).p_values).tolist() == [True, False, False]


def test_recent_changes_end_before_their_row():
    assert refutation.recent_changes(np.arange(6.0) ** 2, [1, 3])[5].tolist() == [16 - 9, 16 - 1]


def test_holm_is_that_of_statsmodels_and_skips_gaps():
    p = np.array([0.04, 0.001, 0.3, 0.011, 0.012])
    found = refutation.holm([np.nan, *p])
    assert np.isnan(found[0])
    assert found[1:] == pytest.approx(multipletests(p, method="holm")[1])


def test_equal_shocks_count_as_themselves():
    assert refutation.effective_events([2, -2, 0, 0, 2, np.nan]) == pytest.approx(3)
    assert refutation.effective_events([0, 0]) == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"shock": np.ones(T - 1)}, "119 rows"),
        ({"shock": np.ones(T)}, "does not vary"),
        ({"shock": np.ones((T, 2))}, "one series"),
        ({"treatment": np.ones(T)}, "does not move the treatment"),
        ({"target": np.full(T, np.nan)}, "0 complete rows"),
        ({"lags": -1}, "0 or more"),
    ],
)
def test_bad_input_is_named(design, change, message):
    with pytest.raises(EstimationError, match=message):
        refutation.estimate(replace(design, **change))


def test_a_sluggish_outcome_fails_the_lead_of_its_own_period(design):
    assert refutation.lead_responses(design).adjusted.min() > 0.05
    assert refutation.lead_responses(replace(design, sluggish=True)).adjusted[-1] < 0.05
