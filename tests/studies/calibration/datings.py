"""Simulated systems of the size of `qe`'s, judged by its test on made-up dates."""

import numpy as np

from tests.studies.calibration.projections import HISTORIES
from vindima.estimators.counterfactual import placebo_datings, policy_model
from vindima.estimators.counterfactual.equations import Equations
from vindima.estimators.counterfactual.resampling import dummied
from vindima.estimators.var import fit_var
from vindima.studies.qe import STUDY, estimates, panel
from vindima.studies.qe.findings import judged_datings
from vindima.studies.qe.simulation import PLANTED, System

MONTHS, WORLD, DOMESTIC, POLICY = 238, 4, 5, 2
ROUNDS = (range(71, 78), range(78, 88), range(91, 104), range(104, 114))

VALID = {"The spread never matters": 0.0}
FLAWED = {"The spread matters on all dates, with or without the policy": PLANTED}
LIMITS = {"The spread matters half as much": PLANTED / 2}


def normal_errors(rng, rows):
    return rng.standard_normal((rows, WORLD + DOMESTIC))


def real_errors(snapshot):
    """The structural residuals of Brazil's model, resampled by month. The world's get a random sign."""
    spec = STUDY.spec({"further": []})
    var = estimates.fit(panel.read(spec, snapshot), spec.samples[0]).model.var
    shocks = Equations.of(var).shocks[~dummied(var)]
    shocks = (shocks - shocks.mean(axis=0)) / shocks.std(axis=0)

    def draw(rng, rows):
        drawn = shocks[rng.integers(len(shocks), size=rows)]
        drawn[:, :WORLD] *= rng.choice([-1, 1], (rows, 1))
        return drawn

    return draw


def judged(link, errors, seed):
    system = System(MONTHS, WORLD, DOMESTIC, POLICY, link)
    var = fit_var(system.driven_by(errors(np.random.default_rng(seed), MONTHS + 50)), 2)
    model = policy_model(var, world=WORLD, policy=POLICY, rounds=ROUNDS)
    return judged_datings(placebo_datings(model, draws=199, size=1.5, seed=seed), 0)


def measured(link, errors):
    """The percentages of histories that the check calls not identified, and fragile."""
    failed = [check.flaw for seed in range(HISTORIES) if not (check := judged(link, errors, seed)).passed]
    return [100 * failed.count(flaw) / HISTORIES for flaw in ("not_identified", "fragile")]
