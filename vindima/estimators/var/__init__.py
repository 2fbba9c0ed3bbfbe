"""Recursive vector autoregressions."""

from vindima.estimators.var.model import Var, companion, fit_var, moving_average, simulate_var
from vindima.estimators.var.selection import LagSelection, select_lags

__all__ = ["LagSelection", "Var", "companion", "fit_var", "moving_average", "select_lags", "simulate_var"]
