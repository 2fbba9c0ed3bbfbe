"""Bai and Perron's dating, against a search of every partition and against planted breaks."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from vindima.errors import EstimationError
from vindima.estimators.breaks import bai_perron


def regression(seed, n, shifts=()):
    rng = np.random.default_rng(seed)
    x = np.column_stack([np.ones(n), rng.normal(size=n)])
    y = x @ [1.0, 0.5] + rng.normal(size=n) * (0.5 + np.abs(x[:, 1]) / 2)
    for row, shift in shifts:
        y[row:] += x[row:] @ shift
    return y, x


def ssr(y, x, breaks):
    return sum(np.linalg.lstsq(x[a:b], y[a:b])[1][0] for a, b in pairwise([0, *breaks, len(y)]))


def test_each_partition_is_the_best_of_all():
    y, x = regression(0, 40)
    found = bai_perron(y, x, max_breaks=3, trim=0.2, draws=19)
    for count in (1, 2, 3):
        allowed = [b for b in combinations(range(8, 33), count) if min(np.diff([0, *b, 40])) >= 8]
        assert found.partitions[count] == min(allowed, key=lambda b: ssr(y, x, b))
        assert found.ssr[count] == pytest.approx(ssr(y, x, found.partitions[count]))
    assert found.tests[0].statistic == pytest.approx(40 * (1 - found.ssr[1] / found.ssr[0]))


def test_planted_breaks_are_counted_and_dated():
    found = bai_perron(*regression(1, 300, [(100, [1.5, 0]), (220, [0, 3.0])]), draws=199)
    assert len(found.rows) == 2 and np.abs(np.subtract(found.rows, [100, 220])).max() <= 4
    assert bai_perron(*regression(1, 300), draws=199).rows == ()


def test_an_exact_fit_has_only_its_true_break():
    _, x = regression(2, 200)
    y = x @ [1.0, 0.5]
    assert bai_perron(y, x, draws=99).rows == ()
    assert bai_perron(y + (np.arange(200) >= 70), x, draws=99).rows == (70,)


def test_a_sample_too_short_to_split_has_no_break_and_a_wrong_trim_is_refused():
    assert bai_perron(*regression(0, 7)).partitions == ((),)
    with pytest.raises(EstimationError, match="trim"):
        bai_perron(*regression(0, 40), trim=0.6)


@pytest.mark.slow
def test_a_break_is_found_3_to_8_percent_of_the_time_where_there_is_none():
    found = [bai_perron(*regression(seed, 120), max_breaks=1, draws=200, seed=seed) for seed in range(1000)]
    rate = np.mean([bool(each.rows) for each in found])
    print(rate)
    assert 0.03 <= rate <= 0.08
