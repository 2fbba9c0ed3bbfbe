"""Mixed causal-noncausal autoregressions with Student-t errors."""

from vindima.estimators.mar.exact import ExactForecast, exact_forecast
from vindima.estimators.mar.fit import MarFit, fit_mar
from vindima.estimators.mar.model import Mar

__all__ = ["ExactForecast", "Mar", "MarFit", "exact_forecast", "fit_mar"]
