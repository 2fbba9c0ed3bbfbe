"""The procedure of section 7, against statsmodels and against simulated truths."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, signal

from tests.estimators.control.systems import (
    B11,
    BANK_B12,
    BANK_BETA,
    BANK_RULES,
    COINTEGRATED,
    GAIN,
    INTEGRATED,
    P,
    bank,
    bank_paths,
)
from vindima.errors import EstimationError
from vindima.estimators.control import (
    History,
    OpenLoop,
    Rule,
    closed_loop,
    find_rule_changes,
    fit_control,
    from_rule_change,
    implied_goal,
    policy_experiment,
    recursivity_test,
    residual_autocorrelation,
    simulate,
)
from vindima.estimators.control.rules import cochrane_orcutt

PI1 = P.pi1(COINTEGRATED, lam=[0, -1])
NEW_RULE = Rule(2.0, -GAIN)


def fitted(system, rule, periods=400, seed=0, rank=1, **options):
    paths = simulate(system, rule, periods, seed=seed, **options)
    return fit_control(paths.y, paths.z, rank=rank)


def open_loop_by_statsmodels(y, z, vectors):
    dy, dz = np.diff(y, axis=0), np.diff(z, axis=0)
    x = sm.add_constant(np.hstack([y[1:-1] @ vectors, dy[:-1], dz[:-1]]))
    return [sm.OLS(column, x).fit(cov_type="HC0", use_t=True) for column in dy[1:].T]


def test_b12_and_its_errors_are_statsmodels():
    y, z = bank_paths()
    fit = fit_control(y, z)
    theirs = open_loop_by_statsmodels(y, z, fit.beta)
    assert_allclose(fit.effect.B12[:, 0], [each.params[-1] for each in theirs])
    assert_allclose(fit.effect.standard_errors[:, 0], [each.bse[-1] for each in theirs])
    assert_allclose(fit.effect.p_values[:, 0], [each.pvalues[-1] for each in theirs])


@pytest.mark.parametrize("name", BANK_RULES)
def test_a_long_sample_recovers_the_rule_and_the_open_loop(name):
    fit, rule = fit_control(*bank_paths(name, 3000), level=0.01), BANK_RULES[name]
    assert (fit.rank, fit.order, fit.rule_name) == (1, 0, name)
    assert_allclose(fit.beta[:, 0], BANK_BETA, atol=0.02)
    for effect in fit.effects.values():
        assert_allclose(effect.B12[:, 0], BANK_B12, atol=0.06)
        assert_allclose(effect.system.B11, bank().B11, atol=0.06)
    for term in ("B20", "D2", "B21"):
        assert_allclose(getattr(fit.general_rule.rule, term), getattr(rule, term), atol=0.07)
    assert not fit.agreement.rejects(0.01)


def test_a_rule_of_pure_noise_is_named_so():
    assert fitted(bank(), Rule(0.1, [0, 0, 0])).rule_name == "no feedback"


def test_pi1_control_is_estimated_in_two_stages():
    fit = fitted(COINTEGRATED, PI1, 3000)
    assert (fit.rule_name, fit.route) == ("PI1 or PI2", "two_stage")
    assert fit.agreement.rejects(0.001)
    assert_allclose(fit.beta[:, 0], [1, -2], atol=0.01)
    for term in ("B11", "B12", "D1"):
        assert_allclose(getattr(fit.effect.system, term), getattr(COINTEGRATED, term), atol=0.05)
    levels = open_loop_by_statsmodels(fit.history.y, fit.history.z, np.eye(2))
    assert_allclose(fit.effect.B12, [each.params[-2:] for each in levels], atol=1e-6)


@pytest.mark.parametrize(
    ("B12", "rank"), [(np.zeros((2, 2)), 0), (np.outer([1, 0.5], [0.4, 0.3]), 1), (0.4 * np.eye(2), 2)]
)
def test_the_rank_of_b12_is_found_whatever_the_units(B12, rank):
    paths = simulate(OpenLoop([0.1, 0.2], B11, B12, alpha=[-0.2, 0.1], beta=[1, -1]), P, 600, seed=3)
    effect, rescaled = (
        fit_control(paths.y * s, paths.z * s[::-1]).effect for s in np.array([[1, 1], [1, 80]])
    )
    assert effect.rank() == rank
    assert effect.rank_tests[0].statistic == pytest.approx(effect.joint.statistic)
    assert_allclose(*([test.statistic for test in each.rank_tests] for each in (effect, rescaled)), rtol=1e-6)


def test_shifting_and_rescaling_the_series_changes_no_test():
    y, z = bank_paths("PID")
    plain, moved = fit_control(y, z), fit_control(y * [100, 1, 0.01] + [500, -3, 7], 12 * z - 40)
    for statistic in (
        lambda fit: fit.effect.joint,
        lambda fit: fit.agreement,
        lambda fit: fit.general_rule.test("integral", corrected=True),
        lambda fit: recursivity_test(fit, [200]),
    ):
        assert statistic(moved).statistic == pytest.approx(statistic(plain).statistic, rel=1e-5)


def test_what_lies_in_skipped_periods_plays_no_part():
    (y, z), skip = bank_paths(), np.isin(np.arange(400), [100, 101, 102, 300])
    spoiled = y.copy()
    spoiled[100:103], spoiled[300] = 1e6, np.nan
    clean, dirty = fit_control(y, z, skip=skip), fit_control(spoiled, z, skip=skip)
    assert_allclose(dirty.effect.B12, clean.effect.B12)
    assert len(dirty.closed.y) == 398 - (3 + 2) - (1 + 2)
    with pytest.raises(EstimationError, match="gap or an infinite value at row 300"):
        fit_control(spoiled, z)


def test_cochrane_orcutt_is_nonlinear_least_squares():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(300, 2))
    y = 1 + x @ [0.5, -1] + signal.lfilter([1], [1, -0.6], rng.normal(size=300))

    def errors(theta):
        u = y - sm.add_constant(x) @ theta[:3]
        return u[1:] - theta[3] * u[:-1]

    ours, theirs = cochrane_orcutt(y, x), optimize.least_squares(errors, np.zeros(4))
    assert_allclose([*ours.coefficients, ours.rho], theirs.x, atol=1e-5)
    influence = theirs.fun[:, None] * np.linalg.pinv(theirs.jac).T
    assert_allclose(ours.standard_errors[1:], np.linalg.norm(influence, axis=0)[1:3], rtol=1e-3)


@pytest.mark.parametrize("name", ["P", "PI3", "PID"])
def test_a_rule_without_noise_is_refused(name):
    with pytest.raises(EstimationError, match=r"no noise.*B12 is not identified"):
        fit_control(*bank_paths(name, rule_noise=0))


def test_a_constant_instrument_is_refused():
    with pytest.raises(EstimationError, match="no noise"):
        fit_control(bank_paths()[0], np.full(400, 5.25))


def test_a_change_of_rule_identifies_b12_without_any_noise():
    y, z = bank_paths("P", 3000, rule_noise=0, changes={1500: NEW_RULE})
    found = from_rule_change(History.of(y, z), BANK_BETA[:, None], [1500])
    assert np.all(np.abs(found.effect.B12[:, 0] - BANK_B12) < 3 * found.effect.standard_errors[:, 0])
    assert_allclose(found.effect.B12[:, 0], BANK_B12, atol=0.05)
    assert_allclose(found.unweighted.B12[:, 0], BANK_B12, atol=0.08)
    assert_allclose(found.unweighted.b1, bank().b1, atol=0.12)


@pytest.mark.parametrize(("changes", "cause"), [([200], "same in every regime"), ([396], "usable rows")])
def test_a_change_that_cannot_identify_b12_is_refused(changes, cause):
    with pytest.raises(EstimationError, match=cause):
        from_rule_change(History.of(*bank_paths("P", rule_noise=0)), BANK_BETA[:, None], changes)


def test_a_rank_of_zero_or_full_rank_is_reported_and_b12_still_estimated():
    stationary = OpenLoop([0, 0], B11, INTEGRATED.B12, alpha=-0.4 * np.eye(2), beta=np.eye(2))
    for system, words in ((INTEGRATED, "rank is zero"), (stationary, "rank is full")):
        fit = fitted(system, P, 1000, rank=None)
        assert words in fit.uncovered and fit.agreement is None
        assert_allclose(fit.effect.B12, system.B12, atol=0.1)


@pytest.mark.parametrize(("B10", "fails"), [(None, False), ([0.4, 0.4, 0.4], True)])
def test_a_planted_failure_of_recursivity_is_found_at_dates_found(B10, fails):
    fit = fitted(bank(B10=B10), BANK_RULES["P"], changes={250: Rule(3.0, GAIN)})
    changes = find_rule_changes(fit, draws=99).periods
    assert len(changes) == 1 and abs(changes[0] - 250) <= 3
    assert recursivity_test(fit, changes).rejects() == fails


@pytest.mark.parametrize("changes", [[], [0], [399], [200, 200]])
def test_recursivity_needs_rows_on_both_sides_of_each_change(changes):
    with pytest.raises(EstimationError, match="before and after"):
        recursivity_test(fit_control(*bank_paths()), changes)


def test_an_omitted_derivative_term_shows_as_autocorrelation_of_the_closed_loop():
    right, wrong = (fit_control(*bank_paths(name, 2000)) for name in ("PI3", "PID"))
    assert not residual_autocorrelation(right.closed).joint.rejects()
    assert residual_autocorrelation(wrong.closed).joint.rejects(0.001)
    assert not residual_autocorrelation(wrong.effect.fit).joint.rejects(0.01)


def test_the_experiment_and_the_implied_goal_recover_the_true_systems():
    rule = BANK_RULES["PID"]
    fit = fit_control(*bank_paths("PID", 4000))
    experiment = policy_experiment(fit, horizon=24, draws=99)
    pulse = {0: Rule(rule.b2 + experiment.shock, rule.B20, D2=rule.D2, B21=rule.B21), 1: rule}
    shocked, calm = (simulate(bank(), rule, 25, changes=changes).y for changes in (pulse, None))
    assert experiment.shock == pytest.approx(3, abs=0.1)
    assert_allclose(experiment.response.estimate, shocked - calm, atol=0.15)
    assert_allclose(experiment.baseline[0], fit.history.y[-1])
    truth, goal = closed_loop(bank(), rule).growth(), implied_goal(fit, coverage=0.99, draws=199)
    assert np.all((goal.lower < truth) & (truth < goal.upper))
    assert_allclose(experiment.baseline[-1] - experiment.baseline[-2], goal.estimate, atol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*BANK_RULES, "PI1", "PI2"])
def test_the_procedure_usually_names_the_true_rule(name):
    integrated = {"PI1": PI1, "PI2": P.pi2(COINTEGRATED, lam=[0, -1], kappa=[-0.1, 0])}
    system, rule = (COINTEGRATED, integrated[name]) if name in integrated else (bank(), BANK_RULES[name])
    named = [fitted(system, rule, 300, seed, rank=None).rule_name for seed in range(100)]
    share = named.count("PI1 or PI2" if name in integrated else name) / 100
    print(name, share)
    assert share >= 0.8


@pytest.mark.slow
def test_effectiveness_recursivity_and_autocorrelation_reject_a_true_null_3_to_8_percent_of_the_time():
    fits = (fitted(bank(B12=[0, 0, 0]), BANK_RULES["PI3"], 264, seed, rank=None) for seed in range(1000))
    tests = (
        (f.effect.joint, recursivity_test(f, [130]), residual_autocorrelation(f.effect.fit).joint)
        for f in fits
    )
    rates = np.mean([[test.rejects() for test in each] for each in tests], axis=0)
    print(rates)
    assert np.all((rates >= 0.03) & (rates <= 0.08))


@pytest.mark.slow
def test_the_bands_of_the_experiment_cover_the_truth():
    rule, covered = BANK_RULES["PID"], []
    for seed in range(200):
        experiment = policy_experiment(fitted(bank(), rule, 264, seed), horizon=12, draws=199, seed=seed)
        pulse = {0: Rule(rule.b2 + experiment.shock, rule.B20, D2=rule.D2, B21=rule.B21), 1: rule}
        truth = np.subtract(*(simulate(bank(), rule, 13, changes=changes).y for changes in (pulse, None)))
        covered.append((experiment.response.lower < truth) & (truth < experiment.response.upper))
    shares = np.mean(covered, axis=(0, 2))[[1, 3, 12]]
    print(shares)
    assert np.all((shares > 0.85) & (shares < 0.95))
