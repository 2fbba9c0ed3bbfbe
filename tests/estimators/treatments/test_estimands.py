import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from vindima.errors import EstimationError
from vindima.estimators.treatments import Process

POWERS = 0.6 ** np.arange(4)


def additive(y, w, e):
    return 0.6 * y[:, -1] + w[:, -1] + e


COIN = Process(lambda y, w, u: u < 0.5, additive)
STICKY = Process(lambda y, w, u: u < 0.2 + 0.5 * w[:, -1], additive)


def test_the_observed_path_gives_back_the_observed_outcomes():
    history = STICKY.simulate(30, seed=1)
    assert_allclose(history.potential_outcomes(history.treatments), history.outcomes)


def test_later_treatments_do_not_change_earlier_outcomes():
    history = COIN.simulate(10)
    changed = history.potential_outcomes([*history.treatments[:6, 0], 9, 9, 9, 9])
    assert_allclose(changed[:6], history.outcomes[:6])
    assert (changed[6:] > history.outcomes[6:]).all()


def test_with_additive_effects_and_shocks_every_estimand_is_the_causal_coefficient():
    history = COIN.simulate(20)
    for estimand in (history.impulse_effect, history.weighted_effect, history.response_function):
        assert_allclose(estimand(7, (1, 0), horizon=3)[:, 0], POWERS)
    assert_allclose(COIN.impulse_response((1, 0), horizon=3, burn_in=20)[:, 0], POWERS, atol=0.06)


def test_the_lag_effect_adds_up_the_differences_between_the_two_paths():
    effect = COIN.simulate(20).lag_effect(5, (2, 0), ([1, 0], [0, 3]))
    assert_allclose(effect[:, 0], [2, 2 * 0.6 + 1, 2 * 0.36 + 0.6 - 3])


def test_the_weighted_effect_includes_the_treatments_that_follow():
    """A treatment raises the chance of one s dates later by 0.5ˢ."""
    history = STICKY.simulate(20)
    truth = np.convolve(POWERS, 0.5 ** np.arange(4))[:4]
    assert_allclose(history.weighted_effect(7, (1, 0), horizon=3, draws=40_000)[:, 0], truth, atol=0.015)
    assert_allclose(history.impulse_effect(7, (1, 0), horizon=3)[:, 0], POWERS)


def test_the_weighted_effect_fixes_the_noise_and_the_response_function_averages_it():
    history = Process(lambda y, w, u: u < 0.5, lambda y, w, e: w[:, -1] * (2 + e)).simulate(10, seed=3)
    assert_allclose(history.weighted_effect(4, (1, 0), horizon=0)[0], 2 + history.noise[4])
    assert_allclose(history.response_function(4, (1, 0), horizon=0)[0], 2, atol=0.04)


def test_the_impulse_response_is_not_causal_when_the_past_drives_the_treatment():
    useless = Process(lambda y, w, u: u < special.expit(2 * y[:, -1]), lambda y, w, e: 0.6 * y[:, -1] + e)
    assert_allclose(useless.simulate(10).response_function(5, (1, 0), horizon=2), 0)
    assert useless.impulse_response((1, 0), horizon=0, burn_in=20)[0, 0] > 0.8


def test_one_of_several_treatments_moves_each_outcome_by_its_own_coefficient():
    impact, second_lag = np.array([[1.0, 2.0], [3.0, 4.0]]), np.array([[0.0, 5.0], [0.0, -1.0]])
    process = Process(
        lambda y, w, u: special.ndtri(u),
        lambda y, w, e: w[:, -1] @ impact.T + w[:, -3] @ second_lag.T + e,
        memory=2,
        treatments=2,
        outcomes=2,
    )
    effect = process.simulate(9).weighted_effect(1, (0.5, -0.5), horizon=2, which=1, draws=10)
    assert_allclose(effect, [[2, 4], [0, 0], [5, -1]], atol=1e-12)
    with pytest.raises(EstimationError, match="needs a bandwidth"):
        process.impulse_response((1, 0), horizon=1, draws=50)


def test_dates_outside_the_history_are_refused():
    with pytest.raises(EstimationError, match="8 to 11 are not all in a history of 10"):
        COIN.simulate(10).weighted_effect(8, (1, 0), horizon=3)
