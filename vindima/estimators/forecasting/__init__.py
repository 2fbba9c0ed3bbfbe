"""Predictive distributions, simple rivals to a model, and the scores that compare them."""

from vindima.estimators.forecasting.paths import Paths
from vindima.estimators.forecasting.pooling import pool_weights
from vindima.estimators.forecasting.predictive import Draws, Gaussian, Mixture, Predictive, Tabulated
from vindima.estimators.forecasting.rivals import (
    GaussianPath,
    compound_over_year,
    gaussian_ar,
    seasonal_ar_draws,
    survey_draws,
)
from vindima.estimators.forecasting.scores import (
    Calibration,
    brier,
    calibration,
    crps,
    diebold_mariano,
    log_score,
)

__all__ = [
    "Calibration",
    "Draws",
    "Gaussian",
    "GaussianPath",
    "Mixture",
    "Paths",
    "Predictive",
    "Tabulated",
    "brier",
    "calibration",
    "compound_over_year",
    "crps",
    "diebold_mariano",
    "gaussian_ar",
    "log_score",
    "pool_weights",
    "seasonal_ar_draws",
    "survey_draws",
]
