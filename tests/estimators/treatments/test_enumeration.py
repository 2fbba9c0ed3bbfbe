"""Every treatment path of a short binary series, with its exact probability."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from vindima.estimators.treatments import Design, DiscreteLaw, Process, horvitz_thompson

T, HORIZON = 8, 2
PATHS = np.array(list(product([0.0, 1.0], repeat=T)))


def chance(y, w):
    return 0.15 + 0.7 * special.expit(w - 0.8 * y)


PROCESS = Process(
    lambda y, w, u: u < chance(y[:, -1], w[:, -1]),
    lambda y, w, e: 0.5 * y[:, -1] + w[:, -1] * (1 + 0.5 * np.tanh(y[:, -1])) - 0.4 * w[:, -2] + e,
)
HISTORY = PROCESS.simulate(T, seed=5)
OUTCOMES = np.array([HISTORY.potential_outcomes(path)[:, 0] for path in PATHS])
CHANCES = chance(*(np.pad(values, ((0, 0), (1, 0)))[:, :-1] for values in (OUTCOMES, PATHS)))
PROBABILITY = np.where(PATHS == 1, CHANCES, 1 - CHANCES).prod(axis=1)


class AnyPath(Design):
    """Unbiasedness is over all paths, those with an empty arm too, which users are refused."""

    def members(self):
        return np.ones((2, T), dtype=bool)

    def weights(self, centre="contrast"):
        return Design(**vars(self)).weights(centre)


@cache
def estimates(proxy):
    fits = []
    for path, y, chances in zip(PATHS, OUTCOMES, CHANCES, strict=True):
        law = DiscreteLaw([0, 1], np.column_stack([1 - chances, chances]))
        design = AnyPath(np.ones(T, dtype=bool), path, law, (1.0, 0.0), 0.0)
        fits.append(horvitz_thompson(y, design, horizon=HORIZON, proxy=proxy, normalise=False))
    return fits


def weighted_effect(t, p):
    """On each path: E[Y(t+p) | its past, W(t) = 1] − E[Y(t+p) | its past, W(t) = 0]."""
    mass = PROBABILITY.reshape(2**t, 2, -1)
    means = (mass * OUTCOMES[:, t + p].reshape(mass.shape)).sum(axis=2) / mass.sum(axis=2)
    return np.repeat(means[:, 1] - means[:, 0], 2 ** (T - t))


def error_of_average(proxy, p):
    truth = np.mean([weighted_effect(t, p) for t in range(proxy, T - p)], axis=0)
    assert abs(PROBABILITY @ truth) > 0.01
    return np.array([fit.effect[p] for fit in estimates(proxy)]) - truth


CASES = pytest.mark.parametrize(("proxy", "p"), list(product([False, True], range(HORIZON + 1))))


@CASES
def test_the_estimator_is_unbiased(proxy, p):
    assert_allclose(PROBABILITY.sum(), 1)
    assert_allclose(PROBABILITY @ error_of_average(proxy, p), 0, atol=1e-12)


@CASES
def test_the_published_bound_is_a_bound_on_each_dates_variance(proxy, p):
    fits, dates = estimates(proxy), range(proxy, T - p)
    terms = np.array([len(dates) * fit.scores[dates, p] + fit.effect[p] for fit in fits])
    errors = terms - np.column_stack([weighted_effect(t, p) for t in dates])
    assert_allclose(
        [fit.variance_bound[p] for fit in fits], (terms**2).sum(axis=1) / len(dates) ** 2, atol=1e-12
    )
    assert (PROBABILITY @ errors**2 <= PROBABILITY @ terms**2).all()


@CASES
def test_the_strict_bound_is_a_bound_on_the_averages_variance(proxy, p):
    bound = PROBABILITY @ [fit.strict_bound[p] for fit in estimates(proxy)]
    assert PROBABILITY @ error_of_average(proxy, p) ** 2 <= bound


def test_past_the_impact_the_published_bound_can_fall_short_for_the_average():
    bound = PROBABILITY @ [fit.variance_bound[1] for fit in estimates(False)]
    assert PROBABILITY @ error_of_average(False, 1) ** 2 > bound


def test_on_impact_the_bound_exceeds_the_variance_by_the_squared_effects():
    fits, effects = estimates(False), np.array([weighted_effect(t, 0) for t in range(T)])
    errors = np.array([fit.effect[0] for fit in fits]) - effects.mean(axis=0)
    slack = PROBABILITY @ ([fit.variance_bound[0] for fit in fits] - errors**2)
    assert_allclose(slack, PROBABILITY @ (effects**2).sum(axis=0) / T**2)


def test_the_simulated_weighted_effect_is_the_enumerated_one():
    history = replace(HISTORY, treatments=PATHS[100][:, None], outcomes=OUTCOMES[100][:, None])
    simulated = history.weighted_effect(3, (1, 0), horizon=HORIZON, draws=50_000)[:, 0]
    assert_allclose(simulated, [weighted_effect(3, p)[100] for p in range(HORIZON + 1)], atol=0.01)
