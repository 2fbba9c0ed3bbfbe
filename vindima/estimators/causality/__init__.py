"""Granger causality with covariates, and the test of the exogeneity that makes it structural."""

from vindima.estimators.causality.granger import Causality, exogeneity_test, granger_test

__all__ = ["Causality", "exogeneity_test", "granger_test"]
