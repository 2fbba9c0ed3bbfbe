"""A Gaussian generalised additive model with one thin-plate smooth of all the regressors."""

from vindima.estimators.gam.fit import AverageEffect, Gam, fit_gam

__all__ = ["AverageEffect", "Gam", "fit_gam"]
