"""Recursive vector autoregressions."""

from vindima.estimators.var.diagnostics import (
    autocorrelation_test,
    break_test,
    fluctuation_test,
    heteroskedasticity_test,
    normality_test,
    portmanteau_test,
)
from vindima.estimators.var.model import Var, companion, fit_var, moving_average, simulate_var
from vindima.estimators.var.selection import LagSelection, select_lags

__all__ = [
    "LagSelection",
    "Var",
    "autocorrelation_test",
    "break_test",
    "companion",
    "fit_var",
    "fluctuation_test",
    "heteroskedasticity_test",
    "moving_average",
    "normality_test",
    "portmanteau_test",
    "select_lags",
    "simulate_var",
]
