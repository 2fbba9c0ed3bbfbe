import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from vindima.errors import EstimationError
from vindima.estimators.projections import lag_columns, leads, local_projections, project


def sample(rows=150, seed=0):
    """y(t) = 0.7·y(t−1) + x(t) + c₀(t) + e(t), where the treatment x leans on the control c₀."""
    rng = np.random.default_rng(seed)
    controls = rng.normal(size=(rows, 3))
    treatment = controls[:, 0] + rng.normal(size=rows)
    outcome = treatment + controls[:, 0] + rng.normal(size=rows)
    for t in range(1, rows):
        outcome[t] += 0.7 * outcome[t - 1]
    return outcome, treatment, np.column_stack([controls, lag_columns(outcome, 1)])


@pytest.mark.parametrize("response", ["level", "change", "cumulated"])
def test_effects_and_errors_match_statsmodels(response):
    y, x, controls = sample()
    fit = local_projections(y, x, controls[:, :3], horizons=[0, 1, 12], response=response)
    for column, h in enumerate([0, 1, 12]):
        rows = np.arange(response == "change", len(y) - h)
        target = {
            "level": y[rows + h],
            "change": y[rows + h] - y[rows - 1],
            "cumulated": np.array([y[t : t + h + 1].sum() for t in rows]),
        }[response]
        regressors = sm.add_constant(np.column_stack([x, controls[:, :3]])[rows])
        theirs = sm.OLS(target, regressors).fit(cov_type="HAC", cov_kwds={"maxlags": h + 1})
        assert_allclose([fit.effect[column], fit.se[column]], [theirs.params[1], theirs.bse[1]], rtol=1e-10)
        assert_allclose(fit.residuals[rows, column], theirs.resid, atol=1e-9)
        assert_allclose([limit[column] for limit in fit.band(0.9)], theirs.conf_int(0.1)[1], rtol=1e-9)
        assert fit.n[column] == len(rows)


def test_a_gap_costs_only_the_horizons_that_meet_it():
    y, x, controls = sample()
    targets = leads(y, 2)
    targets[40:45, 1] = np.nan
    whole, gapped = project(leads(y, 2), x, controls), project(targets, x, controls)
    assert (whole.n - gapped.n).tolist() == [0, 5, 0]
    assert_allclose(gapped.effect[[0, 2]], whole.effect[[0, 2]])
    theirs = sm.OLS(targets[:, 1], sm.add_constant(np.column_stack([x, controls])), missing="drop").fit()
    assert_allclose(gapped.effect[1], theirs.params[1])


def test_units_and_origins_of_the_controls_do_not_matter():
    y, x, controls = sample()
    plain = local_projections(y, x, controls, horizons=6)
    moved = local_projections(y + 1e3, 4 * x, controls * [1e6, 1e-6, 1, 1] + [0, 0, 1e6, 0], horizons=6)
    assert_allclose([4 * moved.effect, 4 * moved.se], [plain.effect, plain.se], rtol=1e-6)


def test_surprises_are_what_the_controls_leave_of_the_treatment():
    y, x, controls = sample()
    fit = local_projections(y, x, controls, horizons=3)
    assert_allclose(fit.surprises[1:-3, 3], sm.OLS(x[1:-3], sm.add_constant(controls[1:-3])).fit().resid)


def test_influence_is_the_change_from_refitting_without_the_row():
    y, x, controls = sample()
    fit = local_projections(y, x, controls, horizons=4)
    x[30] = np.nan
    assert_allclose(fit.influence()[30], fit.effect - local_projections(y, x, controls, horizons=4).effect)


def test_corrected_errors_without_lags_are_hc3():
    y, x, controls = sample()
    theirs = sm.OLS(y, sm.add_constant(np.column_stack([x, controls])), missing="drop").fit(cov_type="HC3")
    assert_allclose(local_projections(y, x, controls, horizons=0, lags=0).corrected().se, theirs.bse[1])


def test_the_simultaneous_band_covers_the_whole_true_response_and_the_pointwise_does_not():
    truth, covered = 0.7 ** np.arange(9), []
    for seed in range(150):
        fit = local_projections(*sample(600, seed), horizons=8)
        bands = fit.band(0.9), fit.simultaneous_band(0.9, draws=1000)
        covered.append([((lower <= truth) & (truth <= upper)).all() for lower, upper in bands])
    pointwise, simultaneous = np.mean(covered, axis=0)
    assert pointwise < 0.7
    assert 0.82 <= simultaneous <= 0.96


def test_bad_input_names_its_cause():
    y, x, controls = sample(40)
    late = (np.arange(40) == 38).astype(float)
    cases = {
        "too many regressors": lambda: local_projections(y[:6], x[:6], controls[:6], horizons=1),
        "Horizon 33 has too few rows": lambda: local_projections(y, x, controls, horizons=36),
        "never varies": lambda: local_projections(y, np.ones(40), controls, horizons=1),
        "collinear: flat": lambda: local_projections(y, x, np.full(40, 0.1), horizons=1, names=["flat"]),
        "collinear: the treatment": lambda: local_projections(y, x, 2 * x, horizons=1),
        "horizon 2: .* late": lambda: local_projections(y, x, late, horizons=3, names=["late"]),
        "40 rows, the treatment 39": lambda: local_projections(y, x[1:], horizons=1),
        "infinite value at row 38": lambda: local_projections(np.where(late, np.inf, y), x, horizons=1),
        "whole numbers": lambda: local_projections(y, x, horizons=[-1]),
        "between 0 and 1": lambda: local_projections(y, x, horizons=1).band(95),
    }
    for message, call in cases.items():
        with pytest.raises(EstimationError, match=message):
            call()
