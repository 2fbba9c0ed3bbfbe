"""Tests for neglected nonlinearity in a linear regression."""

from vindima.estimators.nonlinearity.quicknet import PValues, QuickNet, hochberg, quicknet_test
from vindima.estimators.nonlinearity.reset import reset_test

__all__ = ["PValues", "QuickNet", "hochberg", "quicknet_test", "reset_test"]
