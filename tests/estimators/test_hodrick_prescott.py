import numpy as np
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

from vindima.estimators.hodrick_prescott import hp_cycle


@pytest.mark.parametrize("length", [5, 120])
def test_the_cycle_matches_statsmodels(length):
    series = 500 + np.random.default_rng(0).normal(size=length).cumsum()
    cycle, _ = hpfilter(series, 1600)
    np.testing.assert_allclose(hp_cycle(series, 1600), cycle, atol=1e-8)
