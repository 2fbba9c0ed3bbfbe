"""The rules by which a finding is checked: every threshold, and each result in plain words.

`refute` runs all that apply to the effect of a shock. The other functions judge one number each, and give
None where their check does not apply; `applicable` leaves those out. The sign that theory expects is never
a criterion.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vindima.errors import EstimationError
from vindima.estimators import refutation
from vindima.estimators.refutation import Associations, Estimate, ShockDesign
from vindima.findings import Check, Finding, Flaw, Variant, Verdict
from vindima.reporting.language import say

__all__ = ["Refutation", "refute"]

WEAKEST_F = 10.0
PREDICTED_P, PREDICTED_R2 = 0.05, 0.10
RESPONDS_P = 0.02
"""After Holm's correction, for the leads and again for the outcomes that cannot move. With many controls
the two together then fail about 6% of valid designs."""
PLACEBO_P, PLACEBO_EXCESS = 0.10, 3.0
PLACEBO_CHANCE = 0.05
"""Placebo dates that overlap reject together, so their excess must also be one that chance seldom gives."""
SIGN_AGREEMENT = 0.9
LARGEST_MOVE = 1.0
FEWEST_EVENTS = 30.0
MOST_DROPPED = 0.25
RECENT_FORECASTS = 36
MODEL_P = 0.05
"""For a model's stability, and for its diagnostics after Holm's correction."""


@dataclass(frozen=True)
class Refutation:
    """An estimate with its checks and variants, all per `scale` units of the shock."""

    estimate: float
    se: float
    lower: float
    upper: float
    coverage: float
    checks: tuple[Check, ...]
    variants: tuple[Variant, ...]

    def finding(self, *more: Check | None, **fields: Any) -> Finding:
        """With `more` checks of the caller's. `fields` are the rest of `Finding`'s, or replace these."""
        own = {key: value for key, value in vars(self).items() if key != "se"}
        own["checks"] = applicable(*self.checks, *more)
        return Finding(**own | fields)

    @property
    def verdict(self) -> Verdict:
        return self.finding(name="", label="", question="", template="").verdict


def refute(
    design: ShockDesign,
    dates: Sequence[date],
    *,
    horizon: int,
    earlier: ArrayLike | None = None,
    earlier_name: str = "",
    before: ArrayLike | None = None,
    unmoved: Mapping[str, ArrayLike] | None = None,
    variants: Mapping[str, ShockDesign] | None = None,
    scale: float = 1.0,
    coverage: float = 0.9,
) -> Refutation:
    """Estimate the design and run every check that its arguments allow, those of the shock itself first.

    dates: of the rows.
    horizon: in rows. Placebo dates stay a year of rows further than this from the true ones.
    earlier: (T, m), known before each shock, such as `recent_changes`. `earlier_name` says what it is.
    before: (T, m), the outcome's moves before each shock. By default they come from `design.outcome`.
    unmoved: by name, the changes (T,) in outcomes that the shock cannot move.
    variants: by name, the other designs that were declared in advance.
    """
    fit = refutation.estimate(design)
    if len(dates) != len(fit.partial.used):
        raise EstimationError(
            f"There are {len(dates)} dates for {len(fit.partial.used)} rows.", "Give one date a row."
        )
    main = _scaled("", fit, scale, coverage)
    fitted = refutation.estimate_variants(variants or {}, like=[fit])
    others = tuple(_scaled(name, other, scale, coverage) for name, other in fitted.items())
    lower, upper = sorted(scale * limit for limit in fit.interval(coverage))
    checks = applicable(
        *_of_the_shock(design, earlier, earlier_name, before, unmoved or {}),
        None if fit.first_stage_f is None else first_stage(fit.first_stage_f),
        *_of_the_sample(fit, dates, horizon),
        sign_agreement(main.estimate, lower, upper, others),
    )
    return Refutation(main.estimate, abs(scale) * fit.se, lower, upper, coverage, checks, others)


def applicable(*checks: Check | None) -> tuple[Check, ...]:
    return tuple(check for check in checks if check is not None)


def not_run(name: str, reason: str, flaw: Flaw = "not_identified") -> Check:
    """A check that applies but could not run. Its finding is at best conditional."""
    return Check(name, flaw, None, reason)


def without_series(name: str) -> Check:
    """`predictability` or `unmoved_outcomes`, where the warehouse has none of the series that it reads."""
    reasons = {
        "predictability": say("the series that might have foretold the surprises are not in the warehouse"),
        "unmoved_outcomes": say("the series that the surprises cannot move are not in the warehouse"),
    }
    return not_run(name, reasons[name])


def first_stage(f: float, *, bounded: bool = True) -> Check:
    """`f` is robust. `bounded` is false if the Anderson–Rubin set is not."""
    if math.isnan(f):
        return not_run("first_stage", say("the instrument's strength could not be measured"))
    if f < WEAKEST_F:
        reason = say("the instrument is weak (F = {f:.1f}, under {least:.0f})", f=f, least=WEAKEST_F)
    elif not bounded:
        reason = say("the instrument is too weak to put any limit on the answer")
    else:
        reason = say("the instrument is strong (F = {f:.1f})", f=f)
    return Check("first_stage", "not_identified", f >= WEAKEST_F and bounded, reason, float(f))


def predictability(r_squared: float, p_value: float, by: str = "") -> Check:
    """`by` names the predictors, and can follow "predicted from"."""
    foreseen = p_value < PREDICTED_P and r_squared > PREDICTED_R2
    reason = say(
        say("{share:.0%} of the surprises' variance can be predicted from {by} ({p:p})")
        if foreseen
        else say("the surprises cannot be usefully predicted from {by} (R² = {share:.2f}, {p:p})"),
        share=r_squared,
        by=by or say("what was known before them"),
        p=p_value,
    )
    return Check("predictability", "not_identified", not foreseen, reason, float(r_squared), float(p_value))


def leads(statistic: float, p_value: float) -> Check:
    """`p_value` has Holm's correction, if several leads were tried."""
    passed = p_value >= RESPONDS_P
    reason = (
        say("the outcome does not move ahead of the policy change ({p:p})", p=p_value)
        if passed
        else say("the outcome moves ahead of the policy change that is meant to cause it ({p:p})", p=p_value)
    )
    return Check("leads", "not_identified", passed, reason, float(statistic), float(p_value))


def leads_of(design: ShockDesign, before: ArrayLike | None = None) -> Check | None:
    """Run the check of leads. `before` is as in `refute`."""

    def led() -> Check | None:
        worst = _worst(refutation.lead_responses(design, before))
        return leads(*worst[1:]) if worst else None

    return _attempt("leads", led, say("too few dates show the outcome before the surprises"))


def diagnostics(p_values: Mapping[str, float]) -> Check:
    """By each fault that a model was tested for, a clause that can follow "because". Holm corrects them."""
    adjusted = refutation.holm(list(p_values.values()))
    worst = int(np.nanargmin(adjusted))
    passed = adjusted[worst] >= MODEL_P
    reason = (
        say("none of the model's {count} diagnostic tests fails", count=len(p_values))
        if passed
        else say("{fault} ({p:p})", fault=list(p_values)[worst], p=adjusted[worst])
    )
    return Check("diagnostics", "fragile", passed, reason, p_value=float(adjusted[worst]))


def unmoved_outcome(name: str, statistic: float, p_value: float) -> Check:
    """For the outcome that responds most. `p_value` has Holm's correction, if there are several."""
    passed = p_value >= RESPONDS_P
    reason = (
        say("nothing that the surprises cannot move responds to them ({p:p})", p=p_value)
        if passed
        else say("the surprises seem to move {name}, which they cannot ({p:p})", name=name, p=p_value)
    )
    return Check("unmoved_outcomes", "not_identified", passed, reason, float(statistic), float(p_value))


def placebo_dates(rate: float, significance: float = PLACEBO_P, *, p_value: float | None = None) -> Check:
    """`rate` is the share of placebo dates on which a test at `significance` rejects.

    `p_value` is how often a sound test reaches that rate on the same dates. An excess that chance could
    explain still fails, but shows only that the finding is fragile.
    """
    passed = rate < round(PLACEBO_EXCESS * significance, 12)
    if not passed and p_value is not None and p_value > PLACEBO_CHANCE:
        reason = say(
            "made-up dates give a significant result {rate:.0%} of the time, not {size:.0%}, though they "
            "overlap so much that it may be chance ({p:p})",
            rate=rate,
            size=significance,
            p=p_value,
        )
        return Check("placebo_dates", "fragile", False, reason, float(rate), p_value)
    reason = say(
        say("made-up dates give a significant result {rate:.0%} of the time, where chance gives {size:.0%}")
        if passed
        else say("made-up dates give a significant result too: {rate:.0%} of the time, not {size:.0%}"),
        rate=rate,
        size=significance,
    )
    return Check("placebo_dates", "not_identified", passed, reason, float(rate), p_value)


def sign_agreement(
    estimate: float, lower: float | None, upper: float | None, variants: Sequence[Variant]
) -> Check | None:
    """It applies if the interval excludes zero. A variant that could not be estimated holds NaN."""
    if not variants or lower is None or upper is None or lower <= 0 <= upper:
        return None
    signs = [variant.estimate * estimate > 0 for variant in variants if not math.isnan(variant.estimate)]
    if not signs:
        return not_run("variants", say("no other specification could be estimated"), "fragile")
    share = sum(signs) / len(signs)
    reason = say(
        say("the sign holds in {count} of {total} other specifications")
        if share >= SIGN_AGREEMENT
        else say("the sign holds in only {count} of {total} other specifications"),
        count=int(sum(signs)),
        total=len(signs),
    )
    return Check("variants", "fragile", share >= SIGN_AGREEMENT, reason, float(share))


def largest_move(move: float, left_out: str, name: str = "leave_out_event") -> Check:
    """`move` is in standard errors, and `left_out` names what was left out to cause it."""
    if not math.isfinite(move):
        return Check(name, "fragile", False, say("there is no estimate without {what}", what=left_out))
    passed = abs(move) <= LARGEST_MOVE
    reason = say(
        say("the largest move, from leaving out {what}, is {move:.1f} of a standard error")
        if passed
        else say("leaving out {what} moves the estimate by {move:.1f} standard errors"),
        what=left_out,
        move=abs(move),
    )
    return Check(name, "fragile", passed, reason, float(abs(move)))


def effective_events(count: float) -> Check:
    passed = count >= FEWEST_EVENTS
    reason = (
        say("the surprises count as {count} events of equal size", count=int(count))
        if passed
        else say("a few large surprises dominate, so that all count as only {count} events", count=int(count))
    )
    return Check("effective_events", "fragile", passed, reason, float(count))


def controls_dropped(dropped: int, declared: int) -> Check | None:
    if not declared:
        return None
    passed = dropped <= MOST_DROPPED * declared
    reason = (
        say("{kept} of the {total} controls were used", kept=declared - dropped, total=declared)
        if passed
        else say(
            "{count} of the {total} controls were dropped for lack of data", count=dropped, total=declared
        )
    )
    return Check("controls_dropped", "fragile", passed, reason, dropped / declared)


def recent_skill(losses: ArrayLike, benchmark: ArrayLike, rival: str = "") -> Check:
    """Each forecast's loss and its rival's, oldest first. The rival is by default the past frequency."""
    pairs = np.column_stack([np.asarray(losses, float), np.asarray(benchmark, float)])
    pairs = pairs[np.isfinite(pairs).all(axis=1)][-RECENT_FORECASTS:]
    if len(pairs) < RECENT_FORECASTS:
        reason = say("fewer than {count} past forecasts can be scored", count=RECENT_FORECASTS)
        return not_run("recent_skill", reason, "fragile")
    own, other = pairs.mean(axis=0)
    reason = say(
        say("its last {count} forecasts did better than {rival}")
        if own < other
        else say("its last {count} forecasts did no better than {rival}"),
        count=RECENT_FORECASTS,
        rival=rival or say("the past frequency"),
    )
    return Check("recent_skill", "fragile", own < other, reason, float(1 - own / other) if other else None)


def stability(statistic: float, p_value: float, of: str = "") -> Check:
    """For a test that the coefficients are constant over the sample. `of` names the model."""
    passed = p_value >= MODEL_P
    reason = say(
        say("the coefficients of {model} show no change over the sample ({p:p})")
        if passed
        else say("the coefficients of {model} change over the sample ({p:p})"),
        model=of or say("the model"),
        p=p_value,
    )
    return Check("stability", "fragile", passed, reason, float(statistic), float(p_value))


def _of_the_shock(
    design: ShockDesign,
    earlier: ArrayLike | None,
    earlier_name: str,
    before: ArrayLike | None,
    unmoved: Mapping[str, ArrayLike],
) -> list[Check | None]:
    """A series that the controls determine cannot fail its test, so it gives no check."""
    past = design.columns(earlier, "The earlier information")
    moves = None if before is None else design.columns(before, "The earlier moves")
    beyond = [design.series(values, name) for name, values in unmoved.items()]

    def foreseen() -> Check | None:
        found = refutation.predictability(design, past)
        return predictability(found.r_squared, found.p_value, earlier_name) if found.predictors else None

    def moved() -> Check | None:
        worst = _worst(refutation.unmoved_responses(design, np.column_stack(beyond)))
        return unmoved_outcome(list(unmoved)[worst[0]], *worst[1:]) if worst else None

    checks = []
    if past.size:
        reason = say("too few dates show whether the surprises were foreseen")
        checks.append(_attempt("predictability", foreseen, reason))
    if beyond:
        reason = say("too few dates have the outcomes that the surprises cannot move")
        checks.append(_attempt("unmoved_outcomes", moved, reason))
    if moves is not None or design.outcome is not None:
        checks.append(leads_of(design, moves))
    return checks


def _of_the_sample(fit: Estimate, dates: Sequence[date], horizon: int) -> list[Check | None]:
    def placebos() -> Check:
        return placebo_dates(refutation.placebo_dates(fit, gap=horizon + 12).rejection_rate(PLACEBO_P))

    events, years = refutation.leave_out(fit), refutation.leave_out(fit, [day.year for day in dates])
    event = say("{day:month}", day=dates[events.groups[events.largest]])
    year = say("the year {year}", year=int(years.groups[years.largest]))
    return [
        _attempt("placebo_dates", placebos, say("the sample is too short for made-up dates to be tried")),
        effective_events(refutation.effective_events(fit.surprises)),
        largest_move(events.move, event),
        largest_move(years.move, year, "leave_out_year"),
    ]


def _attempt(name: str, check: Callable[[], Check | None], otherwise: str) -> Check | None:
    try:
        return check()
    except EstimationError:
        return not_run(name, otherwise)


def _worst(found: Associations) -> tuple[int, float, float] | None:
    """The position, statistic and corrected p-value of the series that responds most."""
    if np.isnan(found.p_values).all():
        return None
    j = int(np.nanargmin(found.p_values))
    return j, float(found.statistics[j]), float(found.adjusted[j])


def _scaled(name: str, fit: Estimate | None, scale: float, coverage: float) -> Variant:
    if fit is None:
        return Variant(name, math.nan)
    return Variant(name, scale * fit.effect, *sorted(scale * limit for limit in fit.interval(coverage)))
