"""Loops, long-run growth and goals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.estimators.control.systems import B11, B12, B20, BANK_RULES, COINTEGRATED, INTEGRATED, P, bank
from vindima.errors import EstimationError
from vindima.estimators.control import (
    InfeasibleGoalError,
    OpenLoop,
    Rule,
    aim,
    closed_loop,
    rule_between,
    rule_for_goal,
    simulate,
)

LOOPS = {
    "p": (INTEGRATED, P),
    "p, cointegrated": (COINTEGRATED, P),
    "pi1": (COINTEGRATED, P.pi1(COINTEGRATED, lam=[0, -1])),
    "pi2": (INTEGRATED, P.pi2(INTEGRATED, lam=[1, -0.5], kappa=[-0.2, 0.1])),
    "pi3": (COINTEGRATED, P.pi3(COINTEGRATED, kappa=[-0.2, 0])),
    "pid, one instrument": (bank(), BANK_RULES["PID"]),
    "two lags": (OpenLoop([0.1, 0.2], [B11, 0.2 * np.eye(2)], B12), P),
    "β′α = 0": (OpenLoop([0.1, 0.2], [[0.6, 0], [0, -0.4]], B12, alpha=[-0.1, -0.1], beta=[1, -1]), P),
}


def settled_growth(system, rule):
    y = simulate(system, rule, 1500, target_noise=0, rule_noise=0).y
    return y[-1] - y[-2]


def test_simulated_paths_obey_both_structural_equations():
    system, rule = bank(B10=[0.2, 0, -0.1]), BANK_RULES["PID"]
    paths = simulate(system, rule, 30, target_noise=0, rule_noise=0)
    y, dy, dz = paths.y[1:], np.diff(paths.y, axis=0), np.diff(paths.z, axis=0)
    targets = system.b1 + y[:-1] @ system.D1.T + dy[:-1] @ system.B11[0].T + dz[:-1] @ system.B12.T
    assert_allclose(dy[1:], targets + dz[1:] @ system.B10.T, atol=1e-12)
    policy = rule.b2 + dy[1:] @ rule.B20.T + y[1:] @ rule.D2.T + np.diff(dy, axis=0) @ rule.B21.T
    assert_allclose(dz[1:], policy, atol=1e-12)


@pytest.mark.parametrize("name", LOOPS)
def test_growth_is_where_the_simulated_system_settles(name):
    assert_allclose(closed_loop(*LOOPS[name]).growth(), settled_growth(*LOOPS[name]), atol=1e-7)


def test_growth_satisfies_the_papers_equation_22():
    loop = closed_loop(COINTEGRATED, P)
    J = np.eye(2) - loop.alpha @ np.linalg.inv(loop.beta.T @ loop.alpha) @ loop.beta.T
    assert_allclose((np.eye(2) - J @ loop.C11[0]) @ loop.growth(), J @ loop.c1)


def test_the_rule_is_recovered_from_the_two_loops_with_a_plus_sign():
    system, rule = LOOPS["pi3"]
    found = rule_between(system, closed_loop(system, rule))
    for term in ("b2", "B20", "D2"):
        assert_allclose(getattr(found, term), getattr(rule, term), atol=1e-12)


def test_the_intercept_for_a_goal_is_the_papers_equation_18():
    goal = np.array([0.4, -0.2])
    expected = np.linalg.solve(B12, (np.eye(2) - B11 - B12 @ B20) @ goal - INTEGRATED.b1)
    assert_allclose(aim(INTEGRATED, P, goal).b2, expected)


@pytest.mark.parametrize(
    ("system", "goal", "feedback", "integral"),
    [
        (INTEGRATED, [0.4, -0.2], False, False),
        (OpenLoop([0.1, 0.2], 1.2 * np.eye(2), B12), [0.4, -0.2], True, False),
        (COINTEGRATED, [0.3, 0.3], False, False),
        (COINTEGRATED, [0.3, 0.1], False, True),
        (COINTEGRATED, [0.3, -0.3], False, True),
    ],
)
def test_the_simplest_rule_for_a_goal_attains_it(system, goal, feedback, integral):
    rule = rule_for_goal(system, goal)
    assert_allclose(settled_growth(system, rule), goal, atol=1e-6)
    assert (rule.B20.any(), rule.D2.any()) == (feedback, integral)


def test_one_instrument_attains_a_composite_goal_with_the_appendixs_intercept():
    system, weights = bank(B12=[-0.5, -0.3, 0.1]), np.array([1.0, 2.0, 0.0])
    rule = aim(system, BANK_RULES["PI3"], 0.7, weights=weights)
    assert settled_growth(system, rule) @ weights == pytest.approx(0.7)
    loop = closed_loop(system, rule)
    J = np.eye(3) - loop.alpha @ np.linalg.inv(loop.beta.T @ loop.alpha) @ loop.beta.T
    theta = np.linalg.solve((np.eye(3) - J @ loop.C11[0]).T, weights)
    assert_allclose(rule.b2, (0.7 - theta @ J @ system.b1) / (theta @ J @ system.B12))


def test_a_goal_that_cointegration_already_meets_needs_no_intercept():
    assert_allclose(aim(COINTEGRATED, P, 0, weights=[1, -1]).b2, 0)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: aim(COINTEGRATED, P, [0.3, 0.1]), "breaks a cointegrating relation"),
        (lambda: aim(COINTEGRATED, P, 0.3, weights=[1, -1]), "breaks a cointegrating relation"),
        (lambda: aim(INTEGRATED, Rule([0, 0], 5 * np.eye(2)), [0, 0]), "unstable"),
        (lambda: aim(bank(), BANK_RULES["P"], [0.1, 0.2, 0.2]), "1 direction"),
        (lambda: rule_for_goal(bank(), [0.1, 0.2, 0.2]), "1 direction"),
        (lambda: rule_for_goal(bank(), [0.1, 0.2, 0.3]), "No rule attains"),
        (lambda: rule_for_goal(bank(B12=[0, 0, 0]), 1, weights=[1, 0, 0]), "B12 is zero"),
        (lambda: rule_for_goal(INTEGRATED, [1, 1], weights=[[1, 0], [2, 0]]), "contradict"),
        (lambda: rule_for_goal(OpenLoop([0, 0], 2 * np.eye(2), [1, 0]), 1, weights=[1, 0]), "stable"),
    ],
)
def test_an_infeasible_goal_names_its_cause(attempt, cause):
    with pytest.raises(InfeasibleGoalError, match=cause):
        attempt()


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: OpenLoop([0, 0], np.eye(3), B12), "B11 must have the shape"),
        (lambda: OpenLoop([0, 0], [], B12), "must not be empty"),
        (lambda: OpenLoop([0, 0, 0], np.eye(3), np.ones((2, 3))), "B12 must have the shape"),
        (lambda: OpenLoop([0, 0], B11, B12, beta=[1, -1]), "alpha must have the shape"),
        (lambda: closed_loop(bank(), P), "instruments, targets"),
        (lambda: closed_loop(bank(B10=[1, 0, 0]), BANK_RULES["P"]), "B10 is not zero"),
        (lambda: BANK_RULES["P"].pi1(bank(), lam=[1, 0, 0]), "rank 1 for 3 targets"),
        (lambda: closed_loop(INTEGRATED, Rule([0, 0], 5 * np.eye(2))).growth(), "does not settle"),
        (lambda: simulate(INTEGRATED, P, 10, changes={10: P}), "fall within"),
    ],
)
def test_a_malformed_system_is_refused(attempt, cause):
    with pytest.raises(EstimationError, match=cause):
        attempt()
