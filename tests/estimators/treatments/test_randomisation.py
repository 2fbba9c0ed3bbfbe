import tracemalloc
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from vindima.estimators.bootstrap import chunks
from vindima.estimators.treatments import DiscreteLaw, NormalLaw, design, horvitz_thompson, randomisation_test

COIN = DiscreteLaw([0, 1], [0.5, 0.5])


def adaptive_law(y):
    """The chance of a treatment follows the last treatment and leans against the last outcome."""
    chance = 0.2 + 0.6 * special.expit(np.array([-1.5, 1.5]) - 0.3 * np.append(0, y[:-1])[:, None])
    return DiscreteLaw([0, 1], np.stack([1 - chance, chance], axis=-1))


@pytest.mark.parametrize("normalise", [False, True])
@pytest.mark.parametrize("kind", ["three levels", "adaptive", "normal"])
def test_each_redrawn_estimate_is_the_estimator_on_that_path(kind, normalise):
    rng = np.random.default_rng(0)
    y, treated = rng.normal(size=90).cumsum(), np.arange(90) % 7 != 3
    law, bandwidth = {
        "three levels": (DiscreteLaw([1, -1, 0], rng.dirichlet([9, 9, 9], 90)), 0),
        "adaptive": (adaptive_law(y), 0),
        "normal": (NormalLaw(rng.normal(0.5, 0.2, 90), 0.8), 0.4),
    }[kind]
    y[40] = np.nan

    def on_path(uniform):
        w = np.full(90, np.nan)
        w[treated] = law.on(treated).draw(uniform)
        return design(w, law, (1, 0), bandwidth=bandwidth)

    observed = on_path(rng.random(treated.sum()))
    test = randomisation_test(y, observed, horizon=3, normalise=normalise, draws=5, seed=4)
    uniforms = next(chunks(lambda rng, n: rng.random((n, treated.sum())), draws=5, seed=4))
    looped = [
        horvitz_thompson(y, made, horizon=3, normalise=normalise).effect
        for made in (observed, *map(on_path, uniforms))
    ]
    assert_allclose([test.effect, *test.redrawn], looped)


def test_the_p_value_is_the_share_of_all_paths_that_are_as_extreme():
    y, w = np.array([3, 1, 4, 1, 5, 9, 2, 6.0]), np.array([0, 0, 1, 0, 1, 1, 0, 0.0])
    paths = np.array(list(product([False, True], repeat=8)))[1:-1]
    gaps = np.abs([y[path].mean() - y[~path].mean() for path in paths])
    exact = (gaps >= abs(y[w == 1].mean() - y[w == 0].mean()) - 1e-12).mean()
    test = randomisation_test(y, design(w, COIN, (1, 0)), horizon=0, proxy=False, draws=40_000)
    assert_allclose(test.p_values, exact, atol=0.005)


def test_the_sharp_test_has_its_size_when_treatments_follow_the_past():
    rng = np.random.default_rng(1)
    y = rng.standard_t(3, 60).cumsum()
    law, p_values = adaptive_law(y), []
    for seed, w in enumerate(law.draw(rng.random((500, 60)))):
        test = randomisation_test(y, design(w, law, (1, 0)), horizon=3, draws=59, seed=seed)
        p_values.append([*test.p_values, test.joint_test().p_value])
    assert_allclose((np.array(p_values) <= 0.05).mean(axis=0), 0.05, atol=0.03)
    assert_allclose((np.array(p_values) <= 0.5).mean(axis=0), 0.5, atol=0.07)


def test_a_real_effect_is_found_at_its_own_lag():
    rng = np.random.default_rng(2)
    w = rng.random(300) < 0.5
    y = np.convolve(w, [0, 0, 1.0])[:300] + rng.normal(size=300)
    test = randomisation_test(y, design(w, COIN, (1, 0)), horizon=3, proxy=False, draws=999)
    assert test.p_values[2] == 0.001
    assert test.joint_test().p_value == 0.001
    assert np.delete(test.p_values, 2).min() > 0.01


@pytest.mark.parametrize(("proxy", "normalise", "contrast"), [(True, True, (2, 0)), (False, False, (0, 2))])
def test_the_interval_ends_where_the_test_of_the_adjusted_outcome_starts_to_reject(
    proxy, normalise, contrast
):
    rng = np.random.default_rng(3)
    w = 2.0 * (rng.random(120) < 0.5)
    dose = np.append([0, 0], w[:-2])
    y, made = 0.7 * dose + rng.normal(size=120), design(w, DiscreteLaw([0, 2], [0.5, 0.5]), contrast)
    options = {"horizon": 2, "proxy": proxy, "normalise": normalise, "draws": 499}
    test = randomisation_test(y, made, level=0.9, **options)

    def accepts(effect):
        adjusted = y - effect / (contrast[0] - contrast[1]) * dose
        return randomisation_test(adjusted, made, **options).p_values[2] > 0.1

    lower, upper = test.lower[2], test.upper[2]
    assert [accepts(x) for x in (lower - 1e-6, lower + 1e-6, upper - 1e-6, upper + 1e-6)] == [
        False,
        True,
        True,
        False,
    ]


def test_intervals_cover_though_other_lags_have_effects_too():
    rng, beta, covered = np.random.default_rng(4), 0.6 ** np.arange(8), []
    for seed, w in enumerate(rng.random((300, 150)) < 0.5):
        y = np.convolve(w, beta)[:150] + rng.normal(size=150)
        test = randomisation_test(y, design(w, COIN, (1, 0)), horizon=2, level=0.9, draws=99, seed=seed)
        covered.append((test.lower <= beta[:3]) & (beta[:3] <= test.upper))
    assert_allclose(np.mean(covered, axis=0), 0.9, atol=0.055)


def test_too_few_dates_give_an_unbounded_interval():
    test = randomisation_test(
        [1, 5, 2, 7.0], design([0, 1, 0, 1], COIN, (1, 0)), horizon=0, proxy=False, level=0.95, draws=500
    )
    assert (test.lower[0], test.upper[0]) == (-np.inf, np.inf)


def test_the_seed_decides_the_draws_and_the_outcomes_scale_does_not():
    rng = np.random.default_rng(5)
    y, made = rng.normal(size=50), design(rng.random(50) < 0.5, COIN, (1, 0))
    first, scaled, other = (
        randomisation_test(series, made, horizon=4, draws=300, seed=seed).p_values
        for series, seed in ((y, 1), (1e-12 * (y + 7), 1), (y, 2))
    )
    assert_array_equal(first, scaled)
    assert (first != other).any()


def test_the_paths_are_never_all_in_memory():
    rng = np.random.default_rng(6)
    y, made = rng.normal(size=2000), design(rng.random(2000) < 0.5, COIN, (1, 0))
    tracemalloc.start()
    randomisation_test(y, made, horizon=24, draws=10_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000 * 2000 * 8 / 8
