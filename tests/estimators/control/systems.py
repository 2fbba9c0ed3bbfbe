"""Simulated systems whose truth is known."""

import numpy as np

from vindima.estimators.control import OpenLoop, Rule, simulate

B11 = [[0.3, 0.1], [0.0, 0.2]]
B12 = np.array([[0.5, 0.1], [-0.2, 0.4]])
B20 = np.array([[-0.4, 0.2], [0.1, -0.3]])
INTEGRATED = OpenLoop([0.1, 0.2], B11, B12)
COINTEGRATED = OpenLoop([0.1, 0.2], B11, B12, alpha=[-0.2, 0.1], beta=[1, -1])
P = Rule([0.3, 0.1], B20)

# Three targets and one instrument, like a central bank.
BANK_LAGS = [[0.3, 0.1, 0.0], [0.0, 0.2, 0.1], [0.1, 0.0, 0.1]]
BANK_ALPHA, BANK_BETA, BANK_B12 = (
    np.array([-0.2, 0.1, 0.0]),
    np.array([1, -1, 0.5]),
    np.array([-0.5, 0.3, 0.0]),
)
GAIN = np.array([0.4, -0.3, 0.2])
BANK_RULES = {
    "P": Rule(0.1, GAIN),
    "PI3": Rule(0.1, GAIN, D2=0.2 * BANK_BETA),
    "PD": Rule(0.1, GAIN, B21=[0.3, 0.0, -0.3]),
    "PID": Rule(0.1, GAIN, D2=0.2 * BANK_BETA, B21=[0.3, 0.0, -0.3]),
}


def bank(B12=BANK_B12, B10=None):
    return OpenLoop([0.2, 0.3, 0.2], BANK_LAGS, B12, alpha=BANK_ALPHA, beta=BANK_BETA, B10=B10)


def bank_paths(rule="PI3", periods=400, seed=0, **options):
    paths = simulate(bank(), BANK_RULES[rule], periods, seed=seed, **options)
    return paths.y, paths.z


def bounded(series):
    """Whether a long simulated series stays near its mean, as no random walk or trend does."""
    return np.var(series) < 20 * np.var(np.diff(series)) + 1e-12


def stationary_combinations(levels):
    """How many independent combinations of the columns stay bounded, found without Johansen's method."""
    _, directions = np.linalg.eigh(np.cov(levels.T))
    return sum(bounded(levels @ direction) for direction in directions.T)
