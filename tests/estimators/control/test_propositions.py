"""The paper's propositions, on simulated systems."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.estimators.control.systems import (
    B11,
    B12,
    B20,
    COINTEGRATED,
    INTEGRATED,
    P,
    bounded,
    stationary_combinations,
)
from vindima.estimators.control import OpenLoop, Rule, aim, closed_loop, reduced_form, simulate
from vindima.estimators.regression import least_squares, with_constant

PERIODS = 4000
OTHER = Rule([-0.5, 0.6], [[0.2, -0.5], [0.4, 0.1]])


def exact(system, rule):
    """Section 6 has no noise in the rule."""
    return simulate(system, rule, PERIODS, rule_noise=0, seed=1)


def error_correction(y):
    """The least-squares estimate of αβ′."""
    dy = np.diff(y, axis=0)
    return least_squares(dy[1:], with_constant(np.hstack([y[1:-1], dy[:-1]]))).coefficients[1:3].T


@pytest.mark.parametrize(("B10", "invariant"), [(None, True), ([[0.5, 0], [0, -0.5]], False)])
def test_2_1_the_targets_equation_survives_a_change_of_rule_only_under_recursivity(B10, invariant):
    system = OpenLoop([0.1, 0.2], B11, B12, B10=B10)
    fitted = []
    for rule in (P, OTHER):
        paths, form = simulate(system, rule, PERIODS, seed=2), reduced_form(system, rule)
        dx = np.diff(np.hstack([paths.y, paths.z]), axis=0)
        fitted.append(least_squares(dx[1:, :2], with_constant(dx[:-1])).coefficients.T)
        assert_allclose(fitted[-1], np.column_stack([form.intercept, form.changes[0]])[:2], atol=0.07)
        assert np.allclose(form.changes[0, :2], np.hstack([B11, B12])) == invariant
    assert np.allclose(*fitted, atol=0.07) == invariant


@pytest.mark.parametrize("rule", [P, OTHER, Rule([0, 0], -np.linalg.solve(B12, B11))])
def test_6_1_p_control_cannot_create_cointegration(rule):
    assert closed_loop(INTEGRATED, rule).rank == 0
    assert stationary_combinations(exact(INTEGRATED, rule).y) == 0


@pytest.mark.parametrize("system", [INTEGRATED, COINTEGRATED], ids=["6_2", "6_5"])
def test_6_2_and_6_5_instruments_cointegrate_only_along_a_null_direction_of_gain_and_intercept(system):
    deficient = np.outer([1, 2], [-0.2, -0.1])  # θ = (2, −1) has θ′B₂₀ = 0
    assert_allclose(exact(system, Rule([0.1, 0.2], deficient)).z @ [2, -1], 0, atol=1e-7)
    assert not bounded(exact(system, Rule([0.1, 0.3], deficient)).z @ [2, -1])
    assert not bounded(exact(system, Rule([0.1, 0.2], B20)).z @ [2, -1])


@pytest.mark.parametrize("system", [INTEGRATED, COINTEGRATED], ids=["6_3", "6_6"])
def test_6_3_and_6_6_targets_and_instruments_cointegrate_where_the_goal_leaves_no_intercept(system):
    rule = aim(system, P, [0.5, 0.5])
    paths = exact(system, rule)
    assert_allclose(np.diff(paths.y, axis=0).mean(axis=0), 0.5, atol=0.06)
    theta = np.array([rule.b2[1], -rule.b2[0]])
    assert_allclose((paths.z - paths.y @ B20.T) @ theta, 0, atol=1e-7)
    assert not bounded((paths.z - paths.y @ B20.T) @ rule.b2)
    another_goal = exact(system, Rule(rule.b2 + theta, B20))
    assert not bounded((another_goal.z - another_goal.y @ B20.T) @ theta)


def test_6_5_misses_the_relation_that_instruments_inherit_from_cointegrated_targets():
    paths = exact(COINTEGRATED, Rule([0, 0], B20))
    theta = np.linalg.solve(B20.T, [1, -1])  # θ′Z = β′Y, though B₂₀′ has no null space
    assert bounded(paths.z @ theta)


@pytest.mark.parametrize("rule", [P, OTHER])
def test_6_4_p_control_cannot_remove_cointegration(rule):
    y = exact(COINTEGRATED, rule).y
    assert closed_loop(COINTEGRATED, rule).rank == stationary_combinations(y) == 1
    assert_allclose(error_correction(y), COINTEGRATED.D1, atol=0.03)


def test_6_7_pi1_control_turns_the_vector_and_integrates_the_instruments_changes():
    rule = P.pi1(COINTEGRATED, lam=[0, -1])
    paths = exact(COINTEGRATED, rule)
    assert bounded(paths.y @ [1, -2]) and not bounded(paths.y @ [1, -1])
    assert_allclose(error_correction(paths.y), np.outer([-0.2, 0.1], [1, -2]), atol=0.04)
    dz = np.diff(paths.z, axis=0)
    assert not bounded(dz[:, 0]) and bounded((dz - paths.y[1:] @ rule.D2.T)[:, 0])


def test_6_7_pi1_control_can_remove_cointegration():
    rule = P.pi1(COINTEGRATED, lam=[-1, 1])
    assert closed_loop(COINTEGRATED, rule).rank == stationary_combinations(exact(COINTEGRATED, rule).y) == 0


@pytest.mark.parametrize(
    ("system", "alpha", "beta"),
    [(INTEGRATED, [-0.2, 0.1], [1, -0.5]), (COINTEGRATED, [-0.4, 0.2], [2, -1.5])],
)
def test_6_8_pi2_control_sets_both_the_vector_and_the_speed(system, alpha, beta):
    rule = P.pi2(system, lam=[1, -0.5], kappa=[-0.2, 0.1])
    y, loop = exact(system, rule).y, closed_loop(system, rule)
    assert bounded(y @ beta)
    assert_allclose(loop.alpha @ loop.beta.T, np.outer(alpha, beta), atol=1e-12)
    assert_allclose(error_correction(y), np.outer(alpha, beta), atol=0.04)


@pytest.mark.parametrize("B21", [None, [[0.2, 0], [0, -0.3]]], ids=["pi3", "pid"])
def test_pi3_control_keeps_the_vector_and_stationary_changes_with_or_without_a_derivative(B21):
    paths = exact(COINTEGRATED, Rule(P.b2, B20, B21=B21).pi3(COINTEGRATED, kappa=[-0.2, 0]))
    assert bounded(paths.y @ [1, -1]) and stationary_combinations(paths.y) == 1
    assert all(bounded(change) for change in np.diff(paths.z, axis=0).T)
