"""Simulated economies with a bank that follows a rule, judged as `control` judges the effect of its rate.

Each has three targets and the 255 months of Brazil's sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from tests.estimators.control.systems import BANK_RULES, bank
from tests.studies.calibration.projections import HISTORIES
from vindima.data.periods import add_months
from vindima.estimators.control import reduced_form
from vindima.studies.control import STUDY
from vindima.studies.control.estimates import Estimates
from vindima.studies.control.panel import Sample
from vindima.studies.control.refutations import identification

MONTHS = 255
SPEC = STUDY.spec()
ECONOMY = SPEC.model_copy(update={"rank": 1, "targets": SPEC.targets[:3]})
DATES = [add_months(SPEC.start, t) for t in range(MONTHS)]


@dataclass(frozen=True)
class Case:
    """`foreseen` and `reaction` are shares of the variance of the rule's noise."""

    rule: str = "PID"
    foreseen: float = 0.0  # from its own last value
    reaction: float = 0.0  # to what will move the first target next month
    persistence: float = 0.0  # of what moves that target


VALID = {
    "A bank that responds to growth": Case("P"),
    "A bank that also responds to levels and acceleration": Case(),
}
FLAWED = {"A bank whose departures from its rule are 27% foreseeable": Case(foreseen=0.27)}
LIMITS = {
    "A bank whose departures are 67% a reaction to next month's cycle": Case(reaction=0.67, persistence=0.8),
    "A bank whose departures are 67% a reaction to next month's news alone": Case(reaction=0.67),
}


def autoregression(news, persistence):
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], news)


def judged(case, errors, rng):
    noise, *targets = np.vstack([errors(rng), errors(rng)])[: MONTHS + 1, :4].T
    targets[0] = autoregression(targets[0], case.persistence)
    noise = np.sqrt(1 - case.reaction) * autoregression(noise, np.sqrt(case.foreseen))
    shocks = np.column_stack([*targets, noise + np.sqrt(case.reaction) * np.roll(targets[0], -1)])
    form, levels = reduced_form(bank(), BANK_RULES[case.rule]), np.zeros((MONTHS + 2, 4))
    for t in range(MONTHS):
        before, now = levels[t : t + 2]
        step = form.intercept + form.levels @ now + form.changes[0] @ (now - before) + form.impact @ shocks[t]
        levels[t + 2] = now + step
    sample = Sample(DATES, levels[2:, :3], levels[2:, 3], None, {}, "", [])
    return identification(Estimates(SPEC, ECONOMY, sample), 0)


def measured(case, errors):
    """The percentage of histories that are not identified."""
    found = (judged(case, errors, np.random.default_rng(seed)) for seed in range(HISTORIES))
    return [100 * np.mean([each.verdict == "not_identified" for each in found])]
