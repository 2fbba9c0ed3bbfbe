import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from vindima.errors import EstimationError
from vindima.estimators.shrinkage import double_selection, lasso, ridge_projections


def confounded(rows, controls, seed):
    """The effect is 0.5. Control 0 moves the treatment much and the outcome little; control 1 the reverse."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, controls))
    treatment = 2 * x[:, 0] + 0.3 * x[:, 1] + rng.normal(size=rows)
    return 0.5 * treatment - 0.9 * x[:, 0] + 2 * x[:, 1] + rng.normal(size=rows), treatment, x


def test_the_lasso_matches_statsmodels():
    y, _, x = confounded(80, 12, 0)
    penalties = np.linspace(2, 12, 12)
    theirs = sm.OLS(y, x).fit_regularized(alpha=penalties / 80, cnvrg_tol=1e-12, maxiter=500).params
    assert 2 < np.count_nonzero(theirs) < 12
    assert_allclose(lasso(y, x, penalties), theirs, atol=1e-7)


def test_double_selection_covers_with_more_controls_than_rows():
    fits = [double_selection(*confounded(120, 150, seed)) for seed in range(100)]
    assert all(fit.selected[0, :2].all() and fit.selected.sum() < 10 for fit in fits)
    assert np.mean([abs(fit.effect[0] - 0.5) < 1.96 * fit.se[0] for fit in fits]) > 0.87


def test_ridge_removes_the_confounding_and_moves_with_the_effect():
    effects = [ridge_projections(*confounded(300, 30, seed)).effect[0] for seed in range(40)]
    assert np.mean(effects) == pytest.approx(0.5, abs=0.04)
    y, treatment, x = confounded(300, 30, 0)
    assert_allclose(ridge_projections(y + 3 * treatment, treatment, 100 * x).effect, effects[0] + 3)


@pytest.mark.parametrize("estimator", [double_selection, ridge_projections])
def test_repeated_and_constant_controls_and_gaps_are_borne(estimator):
    y, treatment, x = confounded(200, 5, 1)
    targets = np.column_stack([y, np.where(np.arange(200) < 150, y, np.nan)])
    fit = estimator(targets, treatment, np.column_stack([x, x[:, 0], np.ones(200)]))
    assert fit.n.tolist() == [200, 150]
    assert (np.abs(fit.effect - 0.5) < 3 * fit.se).all()
    with pytest.raises(EstimationError, match="never varies"):
        estimator(y, np.zeros(200), x)
