"""The study against the simulated economy's true policy effect.

The simulated Copom also reads the level of Selic, which the paper's regressors lack, so `add` supplies it.
"""

import numpy as np
import pytest

from tests.support import ingest
from vindima.data.snapshot import Snapshot
from vindima.estimators.hodrick_prescott import hp_cycle
from vindima.simulated import providers
from vindima.simulated.brazil import policy_effect
from vindima.simulated.economy import Economy, economy
from vindima.studies.copom import STUDY
from vindima.workspace import Workspace

SPEC = STUDY.spec(
    {"regressors": "wide", "add": ["selic_level", "expected_decision"], "end": "2021-08-01"},
    {"horizon": 24, "appendices": False, "plan": []},
)


def true_effects(world):
    """As the study sees its outcomes."""
    days = [meeting.day for meeting in world.brazil.meetings if 2003 <= meeting.day.year <= 2021]
    true = policy_effect(world.noise, world.world, days[::9], months=120)
    # The filter takes part of the response for trend. Values sit at period ends, a meeting falls 0.4 months
    # before its month's, and a quarter's mean is a month older still.
    cycle, months = hp_cycle(np.pad(true["gap"], (120, 0)), 1600 * 3**4), np.arange(25)
    return {
        "output_gap": np.interp(months - 1.4, np.arange(-120, 121), cycle),
        "inflation": np.interp(months - 0.4, np.arange(121), true["inflation"]),
        "real_exchange_rate": np.interp(months - 0.4, np.arange(121), true["real_exchange_rate"]),
    }


def test_the_bands_on_the_demo_hold_the_true_effects_on_the_gap_and_inflation(demo):
    result, truth = STUDY.run(SPEC, demo), true_effects(economy())
    assert result.metrics["controls"] == 45 + 2 + 7
    bands = result.tables["responses"]
    for outcome in ("output_gap", "inflation"):
        lower, upper = bands.filter(outcome=outcome)["simultaneous_lower", "simultaneous_upper"].to_numpy().T
        assert ((lower <= truth[outcome]) & (truth[outcome] <= upper))[1:].all(), outcome
    assert bands.filter(outcome="output_gap")["simultaneous_upper"].min() < 0
    assert result.metrics["selic_3m_1m"] == pytest.approx(0.25, abs=0.03)


@pytest.mark.slow
def test_the_mean_estimate_over_many_histories_is_the_truth(tmp_path, monkeypatch):
    """Each outcome's effect is averaged over months 6 to 24, and must be within three standard errors."""
    estimates, truths = [], []
    for seed in range(1, 9):
        world, home = Economy(seed), tmp_path / str(seed)
        monkeypatch.setattr(providers, "economy", lambda world=world: world)
        ingest(Workspace.open(home).create(simulated=True), only=set(SPEC.inputs()))
        table, truth = STUDY.run(SPEC, Snapshot.open(home=home)).tables["responses"], true_effects(world)
        estimates.append([table.filter(outcome=name)["effect"][6:].mean() for name in truth])
        truths.append([effect[6:].mean() for effect in truth.values()])
    errors = np.subtract(estimates, truths)
    assert (np.abs(errors.mean(axis=0)) < 3 * errors.std(axis=0, ddof=1) / np.sqrt(len(errors))).all()
    assert (np.mean(estimates, axis=0) < 0).all()
