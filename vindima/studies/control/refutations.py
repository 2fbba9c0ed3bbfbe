"""The attempts to refute B₁₂, the link from a month's change in the instrument to next month's targets."""

from dataclasses import replace

import numpy as np

from vindima.errors import EstimationError
from vindima.estimators import refutation
from vindima.estimators.arrays import Floats, lagged
from vindima.estimators.nonlinearity import hochberg
from vindima.estimators.refutation import ShockDesign
from vindima.estimators.refutation.exogeneity import LEAD_SPANS
from vindima.findings import Check
from vindima.reporting.language import say
from vindima.studies import checks
from vindima.studies.control.estimates import Estimates
from vindima.studies.control.spec import EffectVariant

_VARIANTS: dict[EffectVariant, str] = {
    "one_more_lag": say("one more lag"),
    "earlier_move": say("an earlier move too"),
    "free_levels": say("free long-run relations"),
    "no_covariates": say("no covariates"),
    "first_half": say("first half"),
    "second_half": say("second half"),
    "no_outliers": say("no outlying months"),
    "stable_sample": say("stable months only"),
}


def refute_effect(found: Estimates, target: int) -> checks.Refutation:
    """The checks that all of an economy's targets share come first."""
    own = identification(found, target)
    return replace(own, checks=(_stability(found), *own.checks, _diagnostics(found)))


def identification(found: Estimates, target: int) -> checks.Refutation:
    """With every check that can find the link not identified, and none that needs a bootstrap."""
    fit, economy = found.fit.effect.fit, found.economy
    x, changes = fit.dated(fit.x), found.fit.history.dy
    design = ShockDesign(changes[:, target], x[:, -1], x[:, 1:-1], given_controls=True)
    own = checks.refute(
        design,
        found.sample.months,
        horizon=1,
        unmoved={t.title: changes[:, i] for i, t in enumerate(economy.targets) if t.unaffected},
        variants=_variants(found, design, target),
        coverage=found.spec.coverage,
    )
    return replace(own, checks=checks.applicable(foreseen(found), led(found, target), *own.checks))


def foreseen(found: Estimates) -> Check:
    """The procedure takes the rule's noise to be independent over time, so the past should not predict it."""
    history = found.fit.history
    earlier = np.hstack([lagged(history.dz, 2), refutation.recent_changes(history.y, [3])])
    try:
        test = refutation.predictability(_noise(found), earlier)
    except EstimationError:
        return checks.not_run("predictability", say("too few dates show whether the surprises were foreseen"))
    by = say("earlier changes in {rate} and its targets", rate=found.economy.instrument_title)
    return checks.predictability(test.r_squared, test.p_value, by)


def led(found: Estimates, target: int) -> Check | None:
    """Does the target move ahead of the rule's noise, in the months before the two that the rule reads?

    The instrument's own next change would not do: it follows the target under any rule with feedback.
    """
    before = refutation.recent_changes(lagged(found.fit.history.y[:, target]), LEAD_SPANS)
    return checks.leads_of(_noise(found), before)


def _noise(found: Estimates) -> ShockDesign:
    moves, rule = found.fit.history.dz, found.fit.general_rule.ols
    return ShockDesign(moves, moves, rule.dated(rule.x[:, 1:]), given_controls=True)


def _stability(found: Estimates) -> Check:
    if found.constancy is None:
        return checks.not_run("stability", say("the sample is too short to test its stability"), "fragile")
    return checks.stability(found.constancy.test.statistic, found.constancy.test.p_value)


def _diagnostics(found: Estimates) -> Check:
    tests = {
        say("the targets' residuals are autocorrelated"): found.autocorrelation["open_loop"].joint,
        say("the long-run relations change when the rate is added to the model"): found.fit.agreement,
        say("the targets' equations shift when the rule does"): found.recursivity.test,
        say("shifts in the rule are followed by shifts in the targets' equations"): found.shift_causality,
    }
    reset = float(hochberg([test.p_value for test in found.reset["open_loop"]]))
    nonlinear = min(1.0, 2 * min(reset, found.quicknet["open_loop"].bootstrap.overall))
    p_values = {fault: test.p_value for fault, test in tests.items() if test}
    return checks.diagnostics(p_values | {say("the targets' equations are not linear"): nonlinear})


def _variants(found: Estimates, design: ShockDesign, target: int) -> dict[str, ShockDesign]:
    """Those declared, less any that would be the design itself."""
    history, controls = found.fit.history, design.control_columns
    periods, used = np.arange(len(controls)), np.flatnonzero(found.fit.effect.fit.used)

    def given(more: Floats) -> ShockDesign:
        return replace(design, controls=np.hstack([controls, more]))

    middle = used[len(used) // 2]
    designs: dict[EffectVariant, ShockDesign] = {
        "one_more_lag": given(lagged(history.dy, [found.economy.lags + 1])),
        "earlier_move": given(lagged(history.dz, [2])),
        "free_levels": given(lagged(history.y)),
        "first_half": design.within(periods < middle),
        "second_half": design.within(periods >= middle),
    }
    if covariates := history.w.shape[1]:
        designs["no_covariates"] = replace(design, controls=controls[:, :-covariates])
    if found.impulses and len(outliers := found.impulses["open_loop"][target].rows):
        designs["no_outliers"] = design.within(~np.isin(periods, outliers))
    if found.stable_from:
        designs["stable_sample"] = design.within(periods >= found.stable_from)
    return {_VARIANTS[name]: designs[name] for name in found.economy.variants if name in designs}
