import numpy as np
import pytest
from numpy.testing import assert_allclose

from vindima.errors import EstimationError
from vindima.estimators import causal
from vindima.estimators.gam import fit_gam
from vindima.estimators.projections import lag_columns, local_projections

# R's mgcv 1.8-41, gam(y ~ s(all regressors, k = 50)) on `sample(d)`: the effective degrees of freedom,
# the first two fitted values, and the mean prediction with the first regressor at 1 less that at 0.
MGCV = {
    (1, "gcv"): (10.10071, 0.8776534, 0.4063353, -0.8611190),
    (1, "reml"): (11.69398, 0.8764017, 0.4137984, -0.8613175),
    (2, "gcv"): (40.15170, 0.9230485, -0.5549756, -0.1557828),
    (2, "reml"): (42.49478, 0.9184717, -0.5254658, -0.1496675),
    (3, "gcv"): (48.19489, 0.9562539, -0.2562794, -0.2702250),
    (3, "reml"): (47.70567, 0.9544674, -0.2482549, -0.2690088),
}


def sample(dimensions):
    rng = np.random.default_rng(dimensions)
    x = rng.normal(size=(300, dimensions))
    return np.cos(1.5 * x.sum(axis=1)) + 0.3 * rng.normal(size=300), x


@pytest.mark.parametrize(("dimensions", "criterion"), MGCV)
def test_the_fit_matches_mgcv(dimensions, criterion):
    y, x = sample(dimensions)
    fit = fit_gam(y, x, size=50, criterion=criterion)
    freedom, *values = MGCV[dimensions, criterion]
    assert fit.degrees_of_freedom[0] == pytest.approx(freedom, abs=2e-3)
    assert_allclose([*fit.predict(x[:2])[:, 0], *fit.effect(1, 0).effect], values, atol=3e-5)


def test_the_smooth_removes_most_of_the_linear_fits_bias_on_the_nonlinear_system():
    estimates = []
    for seed in range(4):
        data = causal.nonlinear_system().simulate(1000, seed=seed)
        x = np.column_stack([data["x"], data["z"], lag_columns(data["y"], 1)])
        smooth, line = fit_gam(data["y"], x), local_projections(data["y"], x[:, 0], x[:, 1:], horizons=0)
        estimates.append([line.effect[0], smooth.effect(1, 0).effect[0], smooth.effect(-1).effect[0]])
    linear_bias, smooth_bias, ecgi_bias = np.abs(np.mean(estimates, axis=0) - [-1.03, -1.03, 1.49])
    assert linear_bias > 0.45
    assert smooth_bias < linear_bias / 5
    assert ecgi_bias < 0.15


def test_horizons_share_the_basis_and_keep_their_own_rows_and_penalty():
    y, x = sample(2)
    line = np.where(np.arange(300) < 280, x[:, 0] + 0.1 * np.random.default_rng(0).normal(size=300), np.nan)
    both = fit_gam(np.column_stack([y, line]), x, size=40)
    assert_allclose(both.predict(x)[:, 0], fit_gam(y, x, size=40).predict(x)[:, 0])
    assert both.degrees_of_freedom[1] < 15 < both.degrees_of_freedom[0]
    assert both.effect(1, 0).effect[1] == pytest.approx(1, abs=0.05)


def test_a_standardised_smooth_ignores_units():
    y, x = sample(3)
    moved = x * [1, 1000, 0.001] + 50
    plain, other = (fit_gam(y, z, size=40, standardise=True).predict(z) for z in (x, moved))
    assert_allclose(plain, other, atol=1e-6)


def test_the_standard_error_matches_the_spread_of_estimates():
    effects = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=(150, 2))
        effects.append(fit_gam(np.sin(x.sum(axis=1)) + 0.3 * rng.normal(size=150), x, size=20).effect(1, 0))
    spread = np.std([item.effect for item in effects])
    assert np.mean([item.se for item in effects]) == pytest.approx(spread, rel=0.2)


def test_bad_input_names_its_cause():
    y, x = sample(3)
    for message, regressors, size in [
        ("too few rows: 300 for 400", x, 400),
        ("needs more than 10", x, 10),
        ("Regressor 1 never varies", x * [1, 0, 1], 50),
        ("too few distinct values", np.column_stack([x[:, 0] > 0, x[:, 1:]]), 50),
        ("distinct rows", x[:, 0].round(), 50),
    ]:
        with pytest.raises(EstimationError, match=message):
            fit_gam(y, regressors, size=size)
