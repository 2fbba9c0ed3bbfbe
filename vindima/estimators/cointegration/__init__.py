"""Cointegration: Johansen's procedure, its recursive stability test, and the unit-root test."""

from vindima.estimators.cointegration.johansen import Deterministic, Johansen, johansen, trace_test
from vindima.estimators.cointegration.stability import Correction, Stability, recursive_likelihood
from vindima.estimators.cointegration.unit_root import dickey_fuller

__all__ = [
    "Correction",
    "Deterministic",
    "Johansen",
    "Stability",
    "dickey_fuller",
    "johansen",
    "recursive_likelihood",
    "trace_test",
]
