"""Mixed causal-noncausal autoregressions with Student-t errors: MAR(r, s) and MARX(r, s, q)."""

from vindima.estimators.mar.exact import exact_forecast
from vindima.estimators.mar.fit import MarFit, fit_mar
from vindima.estimators.mar.lls import lls_forecast
from vindima.estimators.mar.model import Mar
from vindima.estimators.mar.sample_based import sample_density, sir_forecast
from vindima.estimators.mar.selection import (
    Ardl,
    OrderSelection,
    ShiftSearch,
    search_shifts,
    select_ardl,
    select_orders,
)

__all__ = [
    "Ardl",
    "Mar",
    "MarFit",
    "OrderSelection",
    "ShiftSearch",
    "exact_forecast",
    "fit_mar",
    "lls_forecast",
    "sample_density",
    "search_shifts",
    "select_ardl",
    "select_orders",
    "sir_forecast",
]
