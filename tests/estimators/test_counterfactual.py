import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.sandwich_covariance import S_hac_simple

from vindima.errors import EstimationError
from vindima.estimators.counterfactual import (
    PlaceboDatings,
    accumulated,
    bootstrap_effects,
    bootstrap_system,
    bootstrapped_tests,
    ex_post_tests,
    placebo_datings,
    policy_model,
    printed_tests,
)
from vindima.estimators.counterfactual.equations import Equations
from vindima.estimators.counterfactual.resampling import Resampler
from vindima.estimators.var import fit_var, simulate_var

K, WORLD, POLICY, LAGS, SIZE = 6, 3, 1, 2, 1.5
ROUNDS = [range(60, 67), range(67, 77), range(90, 103)]
DOMESTIC = range(WORLD, K)


@pytest.fixture(scope="module")
def y():
    rng = np.random.default_rng(0)
    matrices = np.stack([0.6 * np.eye(K), 0.1 * np.eye(K)]) + 0.07 * rng.normal(size=(2, K, K))
    errors = rng.normal(size=(110, K)) @ (np.eye(K) + 0.4 * rng.normal(size=(K, K)))
    return 100 + simulate_var(matrices, np.zeros((2, K)), errors)


def fit(y, **options):
    return policy_model(fit_var(y, LAGS), **{"world": WORLD, "policy": POLICY, "rounds": ROUNDS} | options)


@pytest.fixture(scope="module")
def model(y):
    return fit(y)


def regressors(y, t, i):
    return np.concatenate([[1], y[t - LAGS : t].ravel(), y[t, :i]])


def structural_fits(y):
    months = range(LAGS, len(y))
    return [sm.OLS(y[LAGS:, i], np.array([regressors(y, t, i) for t in months])).fit() for i in range(K)]


def forecast(fits, y, rows, free, world_of=lambda i: None):
    """Equation (7): the `free` variables in turn, each equation seeing the world that `world_of` gives it."""
    path = y.copy()
    for t in rows:
        for i in free:
            seen = path.copy()
            if (world := world_of(i)) is not None:
                seen[rows, :WORLD] = world
            path[t, i] = fits[i].params @ regressors(seen, t, i)
    return path[rows]


def world_without_the_policy(fits, y, rows, prior=1.0):
    """Equation (10), from two conditional forecasts."""
    higher, others = y.copy(), [i for i in range(K) if i != POLICY]
    higher[rows, POLICY] += SIZE
    effects = forecast(fits, y, rows, others) - forecast(fits, higher, rows, others)
    return y[rows, :WORLD] - np.asarray(prior) * effects[:, :WORLD]


@pytest.mark.parametrize("prior", [1.0, [2.0, 1.0, 0.5]])
@pytest.mark.parametrize("rows", ROUNDS)
def test_effects_are_the_difference_of_two_conditional_forecasts(y, model, rows, prior):
    fits = structural_fits(y)
    world = world_without_the_policy(fits, y, rows, prior)
    expected = forecast(fits, y, rows, DOMESTIC) - forecast(fits, y, rows, DOMESTIC, lambda i: world)
    assert SIZE * (model.world_effects * prior)[: len(rows)] == pytest.approx(y[rows, :WORLD] - world)
    assert SIZE * model.effects.ex_ante(prior)[: len(rows)] == pytest.approx(expected[:, WORLD:])


def test_ex_post_effects_are_the_actual_values_less_the_counterfactual_forecast(y, model):
    fits = structural_fits(y)
    for r, rows in enumerate(ROUNDS):
        world = world_without_the_policy(fits, y, rows)
        expected = y[rows] - forecast(fits, y, rows, DOMESTIC, lambda i, world=world: world)
        ours = model.effects.ex_post(SIZE)[..., r]
        assert ours[: len(rows)] == pytest.approx(expected[:, WORLD:])
        assert not ours[len(rows) :].any()


def test_channels_are_equation_9_and_add_up_to_the_total(y, model):
    fits, rows = structural_fits(y), ROUNDS[-1]
    world, actual = world_without_the_policy(fits, y, rows), forecast(fits, y, rows, DOMESTIC)
    for channel in DOMESTIC:
        expected = actual - forecast(fits, y, rows, DOMESTIC, {channel: world}.get)
        assert SIZE * model.effects.channels[..., channel - WORLD] == pytest.approx(
            expected[:, WORLD:], abs=1e-9
        )
    assert model.effects.channels.sum(axis=-1) == pytest.approx(model.effects.ex_ante())


def test_with_the_policy_as_the_only_world_variable_it_is_the_ardl_estimate(y):
    outcome, policy = y[:, 4], y[:, [POLICY]]
    ardl = sm.tsa.ARDL(outcome, LAGS, policy, LAGS).fit()
    actual, higher = (ardl.forecast(13, exog=np.full((13, 1), level)) for level in (100, 101))
    assert fit(y[:, [POLICY, 4]], world=1, policy=0).effects.ex_ante()[:, 0] == pytest.approx(actual - higher)


def test_the_deviation_is_that_of_simulated_mean_forecast_errors(model):
    equations = model.equations
    shocks = np.random.default_rng(1).normal(size=(20_000, 13, 3)) * equations.scales
    errors = simulate_var(
        equations.matrices, np.zeros((2, 3)), shocks @ np.linalg.inv(equations.own[:, -1]).T
    )
    means = errors[:, 2:].cumsum(axis=1) / np.arange(1, 14)[:, None]
    assert model.effects.deviation == pytest.approx(means.std(axis=0), rel=0.02)


@pytest.mark.parametrize("given", [0, WORLD])
def test_resampling_the_residuals_in_order_gives_back_the_data(y, model, given):
    resampler = Resampler(model.var, given, model.window)
    fitted = fit_var(y, LAGS)
    b = fitted.contemporaneous
    resampler.errors = (fitted.residuals @ b.T)[:, given:] @ np.linalg.inv(b[given:, given:]).T
    path = resampler.simulate(np.arange(len(y) - LAGS)[None])[0]
    assert path == pytest.approx((y - y.mean(axis=0))[:, given:])


def test_every_draw_is_the_estimate_on_its_own_simulated_data(y):
    dummy = np.arange(len(y)) == 70
    options = {"world": WORLD, "policy": POLICY, "rounds": ROUNDS}
    model = policy_model(fit_var(y, LAGS, exogenous=dummy), **options)
    resampler = Resampler(model.var, WORLD, model.window)
    assert len(resampler.errors) == len(y) - LAGS - 1  # the dummy's month has no residual to draw
    paths = resampler.simulate(np.random.default_rng(2).integers(100, size=(20, len(y) - LAGS)))
    for path, batched in zip(paths, model.respond(resampler.refit(paths)), strict=True):
        var = fit_var(np.hstack([y[:, :WORLD], path]), LAGS, exogenous=dummy)
        alone = policy_model(var, **options, world_effects=model.world_effects, max_root=2)
        assert batched == pytest.approx(alone.respond(alone.equations), abs=1e-8)


def test_draws_do_not_depend_on_the_chunk_size_but_on_the_seed(model):
    usual = bootstrap_effects(model, draws=150, seed=3)
    for chunk in (1, 37, 1000):
        other = bootstrap_effects(model, draws=150, seed=3, chunk=chunk)
        assert other.draws.channels == pytest.approx(usual.draws.channels, abs=1e-11)
        assert (other.channels().p_value == usual.channels().p_value).all()
    assert bootstrap_system(model, draws=70, chunk=9).misses == pytest.approx(
        bootstrap_system(model, draws=70).misses
    )
    assert not np.allclose(bootstrap_effects(model, draws=150, seed=4).draws.channels, usual.draws.channels)


def test_one_outcome_has_the_draws_it_has_among_all(model):
    one, every = (bootstrap_effects(model, draws=20, outcome=outcome) for outcome in (1, None))
    assert one.ex_ante().misses[..., 0] == pytest.approx(every.ex_ante().misses[..., 1])


def test_memory_holds_the_results_and_one_chunk(model):
    tracemalloc.start()
    bootstrap_effects(model, draws=5000, outcome=0)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20e6  # the simulated samples and their lags alone would take 52 MB


def test_shifting_and_rescaling_a_series_changes_only_its_own_units(y, model):
    other = fit(y * [5, 1, 1, 1, 0.01, 1] + [0, 7, 0, 3000, 0, 0])
    assert other.effects.ex_ante() == pytest.approx(model.effects.ex_ante() * [1, 0.01, 1])
    first, second = (bootstrap_effects(one, draws=99) for one in (model, other))
    assert first.ex_ante().p_value == pytest.approx(second.ex_ante().p_value)
    assert ex_post_tests(first)[0][1].each.p_value == ex_post_tests(second)[0][1].each.p_value


def test_the_domestic_order_moves_the_channels_but_not_the_totals(y, model):
    other = fit(y[:, [0, 1, 2, 5, 4, 3]]).effects
    assert other.ex_ante()[:, ::-1] == pytest.approx(model.effects.ex_ante())
    assert not np.allclose(other.channels[:, ::-1, ::-1], model.effects.channels)


def test_the_whole_system_has_the_same_estimate_and_draws_step_1_too(model):
    system = bootstrap_system(model, draws=99)
    assert system.estimate == pytest.approx(np.hstack([model.world_effects, model.effects.ex_ante()]))
    assert system.margin()[-1, POLICY] == pytest.approx(0)
    assert (system.margin()[-1, [0, 2]] > 0.05).all()


def test_what_the_order_makes_zero_is_exactly_zero_and_never_significant(y):
    # Units far apart make a pivoting solver swap rows, on any processor.
    model = fit(y * [1, 30, 900, 1, 70, 4000], policy=2)
    channels, system = bootstrap_effects(model, draws=19).channels(), bootstrap_system(model, draws=19)
    later = np.triu_indices(3, 1)
    assert not channels.estimate[0][later].any() and not channels.margin()[0][later].any()
    assert (channels.p_value[0][later] == 1).all()
    assert not system.estimate[0, :2].any() and (system.p_value[0, :2] == 1).all()
    assert (system.estimate[:, 2] == -1).all() and not system.misses[..., 2].any()


def test_an_interval_leaves_out_zero_just_when_the_p_value_rejects(model):
    channels = bootstrap_effects(model, draws=99).channels().accumulated(model.lengths)
    rejected = channels.p_value <= 0.3
    assert rejected.any() and not rejected.all()
    assert ((np.abs(channels.estimate) > channels.margin(0.7)) == rejected).all()


def test_accumulated_effects_are_each_rounds_last_month_and_their_mean():
    assert accumulated(np.arange(1.0, 14), [7, 10, 13, 10]).tolist() == [7, 10, 13, 10, 10]


def test_the_printed_tests_are_equations_4_11_and_12(model):
    effects = model.effects
    means = np.array([SIZE * effects.ex_ante()[:h, 2].mean() for h in model.lengths])
    variances = np.array([(effects.errors[:h, 2, r] ** 2).mean() for r, h in enumerate(model.lengths)])
    tests = printed_tests(effects, sizes=[SIZE])[0][2]
    pooled, each = means.mean() / np.sqrt(variances.mean()), (means**2 / variances).sum()
    assert [test.statistic for test in tests.by_round] == pytest.approx(means / np.sqrt(variances))
    assert (tests.pooled.statistic, tests.pooled.p_value) == pytest.approx(
        (pooled, stats.norm.sf(abs(pooled)))
    )
    assert (tests.each.statistic, tests.each.p_value) == pytest.approx((each, stats.chi2.sf(each, 3)))
    drawn = bootstrapped_tests(bootstrap_effects(model, draws=19), sizes=[SIZE])[0][2]
    assert drawn.each.statistic == pytest.approx(each)


def test_the_long_run_variance_of_equation_4_is_newey_and_wests(model):
    tests = printed_tests(model.effects, sizes=[SIZE], variance="long_run")[0][2]
    for r, months in enumerate(model.lengths):
        variance = S_hac_simple(model.effects.errors[:months, 2, r]).item() / months
        mean = SIZE * model.effects.ex_ante()[:months, 2].mean()
        assert tests.by_round[r].statistic == pytest.approx(mean / np.sqrt(variance))


def test_an_exogenous_world_is_its_own_var_and_leaves_the_domestic_equations_alone(y, model):
    var = fit_var(y, LAGS, exogenous_block=WORLD)
    alone = sm.tsa.VAR(y[:, :WORLD]).fit(LAGS)
    assert var.matrices[:, :WORLD, :WORLD] == pytest.approx(alone.coefs)
    assert not var.matrices[:, :WORLD, WORLD:].any()
    assert var.forecast(6, start=50)[:, :WORLD] == pytest.approx(alone.forecast(y[48:50, :WORLD], 6))
    closed = policy_model(var, world=WORLD, policy=POLICY, rounds=ROUNDS)
    assert closed.equations.coefficients == pytest.approx(model.equations.coefficients)
    assert closed.equations.shocks == pytest.approx(model.equations.shocks)
    assert not np.allclose(closed.world_effects, model.world_effects)


def test_every_draw_of_a_system_keeps_its_world_exogenous(y):
    resampler = Resampler(fit_var(y, LAGS, exogenous_block=WORLD), 0, slice(None))
    paths = resampler.simulate(np.random.default_rng(2).integers(100, size=(3, len(y) - LAGS)))
    batched = resampler.refit(paths)
    for draw, path in enumerate(paths):
        alone = Equations.of(fit_var(path, LAGS, exogenous_block=WORLD))
        for part in ("coefficients", "shocks", "scales"):
            assert getattr(batched, part)[draw] == pytest.approx(getattr(alone, part), abs=1e-9)


def test_a_planned_round_has_effects_and_leaves_the_tests_to_the_others(y, model):
    longer = fit(y, planned=[20])
    assert longer.lengths == (7, 10, 13, 20)
    assert longer.effects.ex_ante() == pytest.approx(fit(y, rounds=[range(5, 25)]).effects.ex_ante())
    first, second = (ex_post_tests(bootstrap_effects(one, draws=19))[0][0].pooled for one in (model, longer))
    assert (first.statistic, first.p_value) == pytest.approx((second.statistic, second.p_value))
    only = bootstrap_effects(fit(y, rounds=[], planned=[20]), draws=9)
    assert only.ex_ante().estimate == pytest.approx(longer.effects.ex_ante())
    with pytest.raises(EstimationError, match="all of these are planned"):
        ex_post_tests(only)


def test_a_placebo_dating_is_the_pooled_test_with_the_rounds_moved(y):
    var, rounds = fit_var(y, LAGS, exogenous=np.arange(len(y)) == 30), [range(60, 67), range(70, 80)]

    def moved(shift):
        spans = [range(rows.start + shift, rows.stop + shift) for rows in rounds]
        return policy_model(var, world=WORLD, policy=POLICY, rounds=spans)

    found = placebo_datings(moved(0), draws=39, size=SIZE, step=10, seed=5)
    assert found.shifts.tolist() == [-50, -20, 20, 30]  # −30 and −40 would put a round on the dummy
    for shift, statistics, p_values in zip(found.shifts, found.statistics, found.p_values, strict=True):
        (tests,) = ex_post_tests(bootstrap_effects(moved(shift), draws=39, seed=5), sizes=[SIZE])
        assert statistics == pytest.approx([test.pooled.statistic for test in tests])
        assert p_values.tolist() == [test.pooled.p_value for test in tests]
    with pytest.raises(EstimationError, match="no room"):
        placebo_datings(fit(y, rounds=[range(20, 90)]), draws=9)


def test_datings_that_reject_together_are_no_rarer_than_one_rejection():
    together = np.tile(np.arange(1, 100)[:, None, None] / 100, (1, 20, 1))
    apart = np.random.default_rng(0).uniform(size=(20_000, 20, 1))
    six_of_twenty = np.where(np.arange(20) < 6, 0.05, 0.5)[:, None]
    found = PlaceboDatings(np.arange(20), np.zeros((20, 1)), six_of_twenty)
    assert np.isnan(found.chance()).all()
    assert replace(found, null_p_values=together).chance() == pytest.approx(0.11)
    assert replace(found, null_p_values=apart).chance() == pytest.approx(
        stats.binom(20, 0.1).sf(5), abs=0.003
    )


def test_the_corrected_statistics_scale_the_mean_ex_post_effect_by_its_deviation(model):
    means = model.effects.ex_post(SIZE)[:, 0].sum(axis=0) / model.lengths
    deviations = model.effects.deviation[[6, 9, 12], 0]
    tests = ex_post_tests(bootstrap_effects(model, draws=19), sizes=[SIZE])[0][0]
    assert [test.statistic for test in tests.by_round] == pytest.approx(means / deviations)
    assert tests.pooled.statistic == pytest.approx(means.mean() / (np.linalg.norm(deviations) / 3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rounds": [range(100, 120)]}, "outside the sample"),
        ({"rounds": [range(1, 9)]}, "outside the sample"),
        ({"rounds": [range(20, 30), range(10, 21)]}, "overlap"),
        ({"rounds": [range(30, 20)]}, "reversed"),
        ({"rounds": []}, "at least one round"),
        ({"policy": 4}, "in the world block"),
        ({"world_effects": np.zeros((3, 3))}, r"shape \(13, 3\)"),
    ],
)
def test_a_bad_design_is_refused(y, options, message):
    with pytest.raises(EstimationError, match=message):
        fit(y, **options)


def test_an_explosive_fit_is_refused_and_never_resampled(y):
    exploding = y.copy()
    exploding[:, -1] += 1.12 ** np.arange(len(y))
    with pytest.raises(EstimationError, match=r"explosive: its largest root is 1\.120"):
        fit(exploding)
    with pytest.raises(EstimationError, match="to resample are explosive"):
        bootstrap_effects(fit(exploding, max_root=2), draws=9)
