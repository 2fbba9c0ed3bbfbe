"""Size, power and the recovery of a planted channel, on simulated systems."""

import numpy as np
import pytest

from vindima.estimators.counterfactual import bootstrap_effects, policy_model
from vindima.estimators.var import fit_var
from vindima.studies.qe.simulation import PLANTED, System, rejection_rates, size_and_power


def rounds(months):
    """The paper's, counted back from the end of the sample."""
    return [range(months - first, months - last) for first, last in ((43, 36), (36, 26), (23, 10), (10, 0))]


def test_the_corrected_tests_have_their_size_and_power_and_the_printed_ones_do_not():
    table = size_and_power(System(114, 4, 5, 2), rounds(114), lags=2, size=1.5, replications=200, seed=1)
    corrected = table.filter(table["method"].is_in(["corrected", "ex_ante"]))
    assert corrected.height == 4
    assert corrected["size"].is_between(0.03, 0.08).all(), table
    assert (corrected["power"] > 0.5).all(), table
    assert (table.filter(method="printed_asymptotic")["size"] > 0.08).all(), table


@pytest.mark.slow
@pytest.mark.parametrize("size", [0.75, 2.25])
@pytest.mark.parametrize("months", [78, 150, 300])
def test_the_corrected_tests_keep_their_size_across_samples_and_the_grid(months, size):
    rates = rejection_rates(
        System(months, 4, 5, 2), rounds(months), lags=2, size=size, replications=600, seed=2
    )
    assert rates.filter(method="corrected")["rate"].is_between(0.03, 0.08).all(), rates


@pytest.mark.parametrize("channel", [0, 1, 2])
def test_a_planted_channel_is_found(channel):
    rng, system = np.random.default_rng(channel), System(300, 2, 3, 0, link=PLANTED, channel=channel)
    largest, rejected = [], []
    for seed in range(40):
        model = policy_model(fit_var(system.simulate(rng), 2), world=2, policy=0, rounds=rounds(300))
        found = bootstrap_effects(model, draws=99, seed=seed).channels().accumulated(model.lengths)
        largest.append(np.abs(found.estimate[-1, channel]).argmax())
        rejected.append(found.p_value[-1, channel] <= 0.05)
    rates = np.mean(rejected, axis=0)
    assert np.mean(np.array(largest) == channel) > 0.9
    assert rates[channel] > 0.9
    assert np.delete(rates, channel).max() < 0.15
