import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from vindima.errors import EstimationError
from vindima.estimators.causal import policy_rule_system
from vindima.estimators.causal.systems import KERNEL
from vindima.estimators.plans import fit_plan
from vindima.estimators.projections import lag_columns, leads


def two_steps(rows=300, seed=0):
    """x₁ moves w₂, which moves x₂ and y, and a hidden u moves w₂ and y. The effects are 1 + 0.8 and −2."""
    rng = np.random.default_rng(seed)
    w1, (u, *noise) = rng.normal(size=(rows, 2)), rng.normal(size=(5, rows))
    x1 = w1[:, 0] + noise[0]
    w2 = 0.8 * x1 + u + noise[1]
    x2 = w2 - w1[:, 1] + noise[2]
    return 3 + x1 - 2 * x2 + w2 + w1.sum(axis=1) + 2 * u + noise[3], np.column_stack([x1, x2]), [w1, w2]


def test_the_factorisation_equals_the_propositions_forward_substitution():
    y, x, (w1, w2) = two_steps()
    middle = sm.OLS(w2, sm.add_constant(np.column_stack([w1, x[:, 0]]))).fit().params
    last = sm.OLS(y, sm.add_constant(np.column_stack([w1, x[:, 0], w2, x[:, 1]]))).fit().params
    history = [1, *w1.mean(axis=0), 0.7]
    expected = last @ [*history, middle @ history, -0.4]
    assert_allclose(fit_plan(y, x, [w1, w2]).expected([0.7, -0.4]), [expected], rtol=1e-8)


def test_an_outcome_before_the_second_step_ignores_it():
    y, x, (w1, w2) = two_steps()
    fit = fit_plan(np.column_stack([y, y]), x, [w1, w2], steps=[1, 2])
    alone = sm.OLS(y, sm.add_constant(np.column_stack([w1, x[:, 0]]))).fit().params[-1]
    assert_allclose(fit.coefficients, [[alone, 0], fit_plan(y, x, [w1, w2]).coefficients[0]], atol=1e-8)


def test_bootstrap_intervals_cover_the_true_effect():
    responses = [
        fit_plan(*two_steps(seed=s), draws=199, seed=s).response([1, 1], level=0.9) for s in range(150)
    ]
    assert 0.83 <= np.mean([r.lower[0] <= -0.2 <= r.upper[0] for r in responses]) <= 0.96


def test_the_estimated_plan_response_is_the_kernel():
    data, horizon = policy_rule_system().simulate(12_000), 16
    ahead, changes = leads(data["z"], horizon), np.diff(data["z"], prepend=np.nan)
    covariates = [lag_columns(changes, 7), *leads(changes, horizon - 1).T]
    fit = fit_plan(ahead - ahead[:, :1], leads(data["e"], horizon), covariates, steps=range(1, horizon + 2))
    response = fit.response(np.eye(horizon + 1)[0])
    assert_allclose(response.effect, np.pad(KERNEL, (0, horizon - 8)) - KERNEL[0], atol=0.07)


def test_bad_input_names_its_cause():
    y, x, (w1, w2) = two_steps()
    cases = {
        "too few rows: 5": lambda: fit_plan(y[:5], x[:5], [w1[:5], w2[:5]]),
        "the treatment of step 2 is constant": lambda: fit_plan(y, x * [1, 0], [w1, w2]),
        "one set of covariates for each": lambda: fit_plan(y, x, [w1]),
        "must have 2 steps": lambda: fit_plan(y, x, [w1, w2]).response([1]),
    }
    for message, call in cases.items():
        with pytest.raises(EstimationError, match=message):
            call()
