"""Simulated histories with a known flaw or none, judged by the same `refute` as the studies' answers.

Each has the length of the Brazilian sample of market surprises: 219 months, with a meeting in eight of
every twelve. Four series grow at persistent rates: the outcome, two others, and a world factor.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from scipy.signal import lfilter

from vindima.data.surprises import BILLS, by_month, market_surprises
from vindima.data.variables import Variable, panel
from vindima.estimators import refutation
from vindima.estimators.arrays import lagged
from vindima.estimators.gaps import fit_dated
from vindima.estimators.refutation import ShockDesign, recent_changes
from vindima.studies.checks import refute

MONTHS, HORIZON, LAGS, HISTORIES = 219, 12, 6, 200
DATES = [date(2007 + t // 12, t % 12 + 1, 1) for t in range(MONTHS)]
MEETS = np.arange(MONTHS) % 3 != 1
PERSISTENCE = (0.6, 0.1, 0.3, 0.4)
"""Of the monthly changes: about those of Brazil's prices, activity and dollar, and of world commodities."""


@dataclass(frozen=True)
class Case:
    """`foreseen`, `world` and `reaction` are shares of the shock's variance at meetings."""

    first_stage: float = 0.0  # the shock's impact on the yield that it instruments, if it does
    decision: bool = False  # the shock follows a rule, and is a shock only given the controls
    sluggish: bool = True
    sparse: bool = False  # the shock is rounded, so that it is 0 at four meetings in five, as Focus's is
    foreseen: float = 0.0
    world: float = 0.0
    reaction: float = 0.0
    outlier: float = 0.0  # the expected move of the estimate, in standard errors


VALID = {
    "A market surprise": Case(),
    "A surprise that is mostly zero": Case(sparse=True),
    "A decision that follows a rule, given the rule's inputs": Case(decision=True),
    "A strong instrument": Case(first_stage=1.0),
}
FLAWED = {
    "A decision of which a survey foresaw 67%": Case(decision=True, foreseen=0.67),
    "A surprise of which last month's world factor foretold 20%": Case(foreseen=0.2),
    "A weak instrument": Case(first_stage=0.2),
    "A world factor behind the outcome and 25% of the surprise": Case(world=0.25),
    "A surprise that is 67% a reaction to next month's outcome": Case(reaction=0.67),
    "One event that moves the estimate by 2 standard errors": Case(outlier=2),
}
LIMITS = {
    "A valid instrument of middling strength": Case(first_stage=0.6),
    "A surprise of which last month's world factor foretold 13%": Case(foreseen=0.13),
    "A surprise that is mostly zero, and 20% foretold before rounding": Case(sparse=True, foreseen=0.2),
    "A world factor behind the outcome and 13% of the surprise": Case(world=0.13),
    "A world factor behind the outcome and 3% of the surprise": Case(world=0.03),
    "A decision that is 67% a reaction to next month's outcome": Case(decision=True, reaction=0.67),
    "The same reaction, if the outcome may respond within the month": Case(
        decision=True, reaction=0.67, sluggish=False
    ),
}


def normal_errors(rng):
    """(MONTHS, 6): the shock, the four series' news, and the yield's."""
    return rng.standard_normal((MONTHS, 6))


def real_errors(snapshot):
    """Meeting months of Brazil's data, resampled whole so that large surprises keep their large residuals.

    A random sign makes the surprise a true shock. The pandemic is left out, as in the studies.
    """
    series = {
        "prices": Variable(series="sgs:433"),
        "activity": Variable(series="sgs:24364", transform="log_diff"),
        "dollar": Variable(series="sgs:3698", transform="log_diff"),
        "commodities": Variable(series="fred:PALLFNFINDEXM", transform="log_diff"),
        "yield": Variable(series=BILLS[12], transform="diff", aggregate="last"),
    }
    frame = panel(snapshot, series, date(2007, 2, 1), date(2025, 3, 1)).frame
    changes = frame.drop("date").to_numpy().copy()
    changes[frame["date"].is_between(date(2020, 3, 1), date(2020, 12, 1)).to_numpy()] = np.nan
    surprises = by_month(market_surprises(snapshot, BILLS[12]), frame["date"])
    shock = surprises["value"].to_numpy()
    rows = np.column_stack([shock, fit_dated(changes, lagged(changes, 2), shock).dated_residuals])
    rows = rows[surprises["occasion"].to_numpy() & np.isfinite(rows).all(axis=1)]
    rows = (rows - rows.mean(axis=0)) / rows.std(axis=0)

    def draw(rng):
        drawn = rows[rng.integers(len(rows), size=MONTHS)]
        drawn[:, 0] *= rng.choice([-1, 1], MONTHS)
        return drawn

    return draw


def judged(case, errors, rng):
    noise, *news, yield_news = errors(rng).T
    growth = np.column_stack([lfilter([1], [1, -rho], e) for rho, e in zip(PERSISTENCE, news, strict=True)])
    growth[:, 0] += 0.5 * growth[:, 3]
    unit = growth / growth.std(axis=0)
    foretold = rng.standard_normal(MONTHS) if case.decision else np.roll(unit[:, 3], 1)
    parts = np.column_stack([foretold, unit[:, 3], np.roll(unit[:, 0], -1), noise])
    shares = [case.foreseen, case.world, case.reaction]
    shock = MEETS * (parts @ np.sqrt([*shares, 1 - sum(shares)]))
    if case.sparse:
        shock = np.sign(shock) * (np.abs(shock) > np.quantile(np.abs(shock[MEETS]), 0.8))
    if case.outlier:
        event = rng.choice(np.flatnonzero(MEETS)[12:-12])
        shock[event] = 4
    growth[:, 0] += lfilter([0, -0.1], [1, -PERSISTENCE[0]], shock)  # the true effect
    levels = growth.cumsum(axis=0)
    if case.decision:
        shock = lfilter([1], [1, -0.6], shock + 0.5 * np.nan_to_num(lagged(growth[:, 0])[:, 0]))
    rate = lfilter([1], [1, -0.97], (case.first_stage or 0.5) * shock + yield_news)
    design = ShockDesign.at_horizon(
        levels[:, 0],
        shock,
        lagged(np.column_stack([shock, rate, levels]), LAGS),
        horizon=HORIZON,
        treatment=rate if case.first_stage else None,
        lags=None if case.decision else 0,
        given_controls=case.decision,
        sluggish=case.sluggish,
    )
    if case.outlier:
        fit, target = refutation.estimate(design), design.target.copy()
        target[event] += case.outlier * fit.se * (fit.surprises**2).sum() / shock[event]
        design = replace(design, target=target)
    world = levels[:, 3]
    return refute(
        design,
        DATES,
        horizon=HORIZON,
        earlier=foretold if case.decision else recent_changes(levels[:, 2:]),
        unmoved={
            "that month": growth[:, 3],
            "at the horizon": lagged(world, [-HORIZON])[:, 0] - lagged(world)[:, 0],
        },
        variants={
            "three lags": replace(design, controls=design.controls[:, : 6 * 3]),
            "late start": design.within(np.arange(MONTHS) >= 36),
            "early end": design.within(np.arange(MONTHS) < MONTHS - 48),
        },
    )


def measured(case, errors):
    """The percentages of histories that are not identified and fragile, and the median first-stage F.

    An outlier counts only if it fails the check that leaves out events, since other checks fail by chance.
    """
    found = [judged(case, errors, np.random.default_rng(seed)) for seed in range(HISTORIES)]
    verdicts = np.array([each.verdict for each in found])
    checks = [{check.name: check for check in each.checks} for each in found]
    fragile = verdicts == "fragile"
    if case.outlier:
        fragile &= [not each["leave_out_event"].passed for each in checks]
    f = [np.median([each["first_stage"].statistic for each in checks])] if case.first_stage else []
    return [100 * np.mean(verdicts == "not_identified"), 100 * np.mean(fragile), *f]
