import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR
from statsmodels.tsa.vector_ar.var_model import ma_rep

from vindima.errors import EstimationError
from vindima.estimators.treatments import Svar, svar_responses
from vindima.estimators.var import simulate_var

MATRICES = np.array([[[0.0, 0.0], [0.3, 0.5]], [[0.0, 0.0], [-0.1, 0.2]]])
IMPACT = np.array([[1.0, 0.0], [2.0, 1.0]])


def simulate(rng, n):
    return simulate_var(MATRICES, np.zeros((2, 2)), rng.normal(size=(n, 2)) @ IMPACT.T)


def test_a_var_goes_to_its_causal_coefficients_and_back():
    rng = np.random.default_rng(0)
    matrices, impact = rng.normal(0, 0.3, (2, 3, 3)), rng.normal(size=(3, 3))
    beta = Svar(matrices, impact).coefficients(5)
    assert_allclose(beta, ma_rep(matrices, 5) @ impact)
    back = Svar.from_coefficients(beta)
    assert_allclose(back.matrices, [*matrices, *np.zeros((3, 3, 3))], atol=1e-10)
    assert_allclose(back.impact, impact)


def test_any_causal_coefficients_with_an_invertible_impact_are_an_svars():
    beta = np.random.default_rng(1).normal(size=(5, 2, 2)) * [[1e-9], [1e6]]
    assert_allclose(Svar.from_coefficients(beta).coefficients(4), beta)
    assert_allclose(Svar.from_coefficients(beta[:1]).coefficients(1), [beta[0], np.zeros((2, 2))])


def test_the_structural_form_turns_the_effects_back_into_the_treatment():
    gammas = np.random.default_rng(2).normal(size=(3, 2, 2))
    model = Svar.from_structural(gammas)
    beta = model.coefficients(2)
    assert_allclose(gammas[0] @ beta[0], np.eye(2), atol=1e-12)
    assert_allclose(gammas[0] @ beta[2], gammas[1] @ beta[1] + gammas[2] @ beta[0])
    assert_allclose(model.structural(), gammas)


def test_the_fitted_responses_are_those_of_statsmodels_choleski_ordering():
    series = simulate(np.random.default_rng(3), 200)
    reference = VAR(series).fit(2).irf(6).orth_irfs[:, :, 0]
    for unit in (0, 1):
        fit = svar_responses(series, lags=2, horizon=6, unit=unit, draws=20)
        assert_allclose(fit.responses, reference / reference[0, unit])
        assert_allclose(fit.redrawn[:, 0, unit], 1)


def test_the_bootstraps_spread_is_the_sampling_spread_though_the_shock_has_gaps():
    rng, fits = np.random.default_rng(4), []
    for _ in range(150):
        series = simulate(rng, 300)
        series[50:300:50, 0] = np.nan
        fits.append(svar_responses(series, lags=2, horizon=3, draws=10))
    assert fits[0].n == 300 - 5 * 3
    responses = np.array([fit.responses[:, 1] for fit in fits])
    assert_allclose(responses.mean(axis=0), Svar(MATRICES, IMPACT).coefficients(3)[:, 1, 0], atol=0.05)
    spread = np.sqrt(np.mean([fit.redrawn[..., 1].var(axis=0, ddof=1) for fit in fits], axis=0))
    assert_allclose(spread, responses.std(axis=0), rtol=0.15)


def test_a_sample_too_short_to_resample_is_refused():
    with pytest.raises(EstimationError, match="Most resamples of the 24 rows"):
        svar_responses(simulate(np.random.default_rng(6), 32), lags=10, horizon=2, draws=20)


def test_a_singular_impact_matrix_is_refused():
    singular = np.array([[[1.0, 2.0], [2.0, 4.0]], np.eye(2)])
    with pytest.raises(EstimationError, match="impact matrix β₀ is singular: its rank is 1, not 2"):
        Svar.from_coefficients(singular)
    with pytest.raises(EstimationError, match="is singular"):
        Svar.from_structural(singular)
    with pytest.raises(EstimationError, match="as many treatments as outcomes"):
        Svar.from_coefficients(np.ones((3, 2, 1)))
    w = np.random.default_rng(5).normal(size=60)
    with pytest.raises(EstimationError, match="impact matrix is singular: sum is an exact"):
        svar_responses(np.column_stack([w, w.cumsum()]), lags=1, horizon=2, names=["shock", "sum"])
