"""The three predictive methods, against closed forms, simulated truths and each other."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from vindima.errors import EstimationError
from vindima.estimators.mar import Mar, exact_forecast, fit_mar, lls_forecast, sample_density, sir_forecast

MODEL = Mar((0.58,), (0.94,), 0.14, 0.26, 3.25)
METHODS = {
    "exact": lambda model, y: exact_forecast(model, y, 3),
    "lls": lambda model, y: lls_forecast(model, y, 3, draws=3000).at(3),
    "sir": lambda model, y: sir_forecast(model, y, [3], draws=5000)[3].at(3),
}


def calm_history(model, length=4000):
    """A long path that ends near the centre, where the sample-based density is good."""
    y = model.simulate(length, seed=1)
    distance = np.convolve(np.abs(y - model.centre), np.ones(4), "valid")
    return y[: length - 200 + int(distance[-200:].argmin()) + 1]


@pytest.mark.parametrize(("h", "expected"), [(1, 0.977857), (3, 0.859860), (6, 0.672608), (12, 0.510723)])
def test_exact_matches_the_reference_values(h, expected):
    assert exact_forecast(MODEL, [6.0, 5.5], h).probability(3, 6) == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(
    ("psi", "now", "h"), [(0.8, 1, 1), (0.8, 40, 3), (-0.6, 5, 2), (0.3, -3, 6), (0.95, 60, 4)]
)
def test_exact_matches_the_closed_form_for_cauchy_errors(psi, now, h):
    """Gouriéroux and Zakoïan (2017): a Cauchy step times the ratio of two Cauchy stationary densities."""
    stationary, step = 1 / (1 - abs(psi)), (1 - abs(psi) ** h) / (1 - abs(psi))

    def cauchy(x, scale):
        return scale / (np.pi * (scale**2 + x**2))

    def density(u):
        return cauchy(now - psi**h * u, step) * cauchy(u, stationary) / cauchy(now, stationary)

    forecast = exact_forecast(Mar((), (psi,), 0.0, 1.0, 1.0), [now], h)
    points = forecast.quantiles([0.02, 0.3, 0.5, 0.7, 0.98])
    assert forecast.density(points) == pytest.approx(density(points), rel=5e-3)
    masses = [integrate.quad(density, a, b, limit=200)[0] for a, b in pairwise(points)]
    assert masses == pytest.approx([0.28, 0.2, 0.2, 0.28], abs=2e-4)


@pytest.mark.parametrize("psi", [(), (0.0,), (1e-9,), (-1e-5,)])
def test_with_no_lead_exact_is_students_t(psi):
    forecast = exact_forecast(Mar((0.5,), psi, 1.0, 2.0, 4.0), [0.0, 3.0], 1)
    points = np.array([-4.0, 1.0, 2.5, 9.0])
    assert forecast.cdf(points) == pytest.approx(stats.t.cdf(points, 4, 2.5, 2.0), abs=2e-5)


@pytest.mark.parametrize(
    ("model", "history", "h"),
    [
        (MODEL, [6.0, 5.5], 6),
        (MODEL, [10.0, 11.5], 6),
        (Mar((0.9, -0.5), (-0.7,), 1.0, 1.0, 5.0), [2.0, 0.0, 4.0], 4),
        (Mar((), (0.1,), 0.0, 1.0, 1.5), [6.0], 2),
        (Mar((0.5,), (0.8,), 0.0, 1.0, 150.0), [0.0, 3.0], 3),
    ],
)
def test_lls_agrees_with_exact_within_its_simulation_error(model, history, h):
    simulated, exact = lls_forecast(model, history, h, draws=60_000).at(h), exact_forecast(model, history, h)
    levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    errors = np.sqrt(levels * (1 - levels) / simulated.effective_draws)
    assert (np.abs(simulated.cdf(exact.quantiles(levels)) - levels) < 4 * errors).all()


def test_lls_is_calibrated_on_a_process_with_two_leads():
    model = Mar((0.5,), (0.9, -0.5), 1.0, 1.0, 3.0)
    y = model.simulate(8000, seed=2)
    ranks = [
        lls_forecast(model, y[:t], 2, draws=1500, seed=t).at(2).cdf(y[t + 1]) for t in range(20, 7990, 20)
    ]
    assert stats.kstest(ranks, "uniform").pvalue > 0.01


@pytest.mark.parametrize("psi", [(), (0.7,), (0.9, -0.5)])
def test_on_a_long_sample_sir_agrees_with_lls(psi):
    model = Mar((0.5,), psi, 1.0, 1.0, 8.0)
    y = calm_history(model, 1500)
    resampled = sir_forecast(model, y, [1, 3], draws=10_000)
    simulated = lls_forecast(model, y, 3, draws=50_000)
    for h in (1, 3):
        points = simulated.at(h).quantiles([0.1, 0.5, 0.9])
        assert resampled[h].at(h).cdf(points) == pytest.approx([0.1, 0.5, 0.9], abs=0.03)


def test_on_a_long_sample_the_sample_based_density_is_the_exact_one():
    model = Mar((0.5,), (0.7,), 1.0, 1.0, 4.0)
    y = calm_history(model)
    exact = exact_forecast(model, y, 1)
    points = exact.quantiles([0.1, 0.3, 0.5, 0.7, 0.9])
    assert sample_density(model, y, points) == pytest.approx(exact.density(points), rel=0.05)


@pytest.mark.parametrize("shift", [1, 0, -1])
def test_sir_follows_the_path_of_a_regressor(shift):
    """The truth: given x, a MARX is a MAR plus the two-sided filter of x, and x is zero beyond its path."""
    plain = Mar((0.5,), (0.6,), 1.0, 1.0, 10.0)
    marx, base = replace(plain, beta=(1.5,), shifts=(shift,)), calm_history(plain)
    n, h = len(base), 3
    x = np.zeros(n + 60)
    x[100 : n - 100 : 50] = np.random.default_rng(0).normal(0, 0.5, len(x[100 : n - 100 : 50]))
    x[n - 1 + shift : n + h - 1 + shift] = [0.5, 1.0, -0.8]
    effect = marx.simulate(len(x), seed=0, x=x) - plain.simulate(len(x), seed=0)
    forecast = sir_forecast(marx, base + effect[:n], [h], x=x[: n + h])[h].at(h)
    points = exact_forecast(plain, base, h).quantiles([0.1, 0.5, 0.9]) + effect[n + h - 1]
    assert forecast.cdf(points) == pytest.approx([0.1, 0.5, 0.9], abs=0.03)
    ignoring = sir_forecast(plain, base + effect[:n], [h])[h].at(h)
    assert abs(ignoring.cdf(points[1]) - 0.5) > 0.1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("shift", "factor"), [(1000.0, 1.0), (0.0, 0.001), (-3.0, 250.0)])
def test_shifting_or_rescaling_the_series_does_so_to_the_forecast(method, shift, factor):
    y, levels = MODEL.simulate(300, seed=3), [0.1, 0.5, 0.9]
    plain, moved = (METHODS[method](fit_mar(z).model, z) for z in (y, shift + factor * y))
    assert (moved.quantiles(levels) - shift) / factor == pytest.approx(plain.quantiles(levels), abs=2e-3)


@settings(max_examples=25)
@given(
    st.floats(-0.9, 0.9), st.floats(-0.98, 0.98), st.floats(1.5, 200), st.floats(-40, 40), st.integers(1, 12)
)
def test_exact_gives_a_distribution_or_says_why_not(phi, psi, df, now, h):
    try:
        forecast = exact_forecast(Mar((phi,), (psi,), 0.0, 1.0, df), [0.0, now], h)
    except EstimationError as error:
        assert "too far in the tail" in str(error) and abs(now) > 4
        return
    assert np.trapezoid(forecast.densities, forecast.grid) == pytest.approx(1, abs=5e-3)
    assert forecast.probability(*forecast.quantiles([0.1, 0.9])) == pytest.approx(0.8)
    assert forecast.probability(-np.inf, np.inf) == 1


def test_up_to_its_guard_exact_agrees_with_a_grid_filter():
    model, u = Mar((), (0.5,), 0.0, 1.0, 25.0), np.linspace(-40, 40, 1001)
    backward = stats.t.pdf(u[:, None] - 0.5 * u, 25)
    stationary = stats.t.pdf(u, 25)
    for _ in range(30):
        stationary = backward @ stationary
    mass = stats.t.pdf(7 - 0.5 * u, 25) @ backward * stationary
    expected = (mass.cumsum() - mass / 2) / mass.sum()
    assert exact_forecast(model, [7.0], 2).cdf(u) == pytest.approx(expected, abs=1e-3)
    with pytest.raises(EstimationError, match="too far in the tail"):
        exact_forecast(model, [8.0], 2)


def test_an_absurd_last_value_stops_exact_and_collapses_the_weights():
    model = replace(MODEL, df=30.0)
    y = np.append(model.simulate(200, seed=0), 60.0)
    with pytest.raises(EstimationError, match="too far in the tail"):
        exact_forecast(model, y, 3)
    with pytest.raises(EstimationError, match="too far in the tail"):
        exact_forecast(MODEL, [0.0, 1e9], 3)
    forecast = METHODS["sir"](model, y)
    assert forecast.collapsed and 0 <= forecast.probability(3, 6) <= 1
    assert not METHODS["lls"](model, y[:-1]).collapsed


WITH_X = replace(MODEL, beta=(1.0,), shifts=(1,))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: exact_forecast(replace(MODEL, psi=(0.5, 0.2)), [1, 2, 3], 1), "Use lls or sir"),
        (lambda: exact_forecast(replace(MODEL, psi=(0.99999,)), [1, 2], 1), "too near one"),
        (lambda: exact_forecast(MODEL, [1], 1), "at least 2 values"),
        (lambda: exact_forecast(MODEL, [1, 2], 0), "horizon"),
        (lambda: exact_forecast(MODEL, [1, 2], 1).probability(6, 3), "lower limit first"),
        (lambda: lls_forecast(WITH_X, [1, 2], 1), "Use sir"),
        (lambda: lls_forecast(MODEL, [1, np.nan], 1), "gap"),
        (lambda: lls_forecast(MODEL, [1, 2], 6, truncation=3), "truncation"),
        (lambda: sir_forecast(MODEL, [1, 2], [1]), "whole sample"),
        (lambda: sir_forecast(WITH_X, np.arange(50), [3], x=np.arange(50)), r"shape \(53, 1\)"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(EstimationError, match=cause):
        call()
