"""Reasons to doubt a run's numbers."""

from collections.abc import Iterator

from vindima.estimators.forecasting import Draws
from vindima.studies.credibility.findings import Findings
from vindima.studies.credibility.history import History


def warnings(found: Findings) -> list[str]:
    return [*_of_data(found), *found.now.fit.warnings, *_of_methods(found), *_of_history(found.past)]


def _of_data(found: Findings) -> Iterator[str]:
    spec, origin = found.spec, found.now.origin
    if spec.end and origin.month < spec.end:
        yield f"The data ends in {origin.month:%Y-%m}, before the spec's end of {spec.end:%Y-%m}."
    if unset := [h for h in found.now.forecast.at if origin.bands[h] is None]:
        yield (
            f"No band had been set for {origin.target(unset[0]):%Y-%m}, "
            f"so {len(unset)} of {spec.horizon} horizons have no probability."
        )


def _of_methods(found: Findings) -> Iterator[str]:
    spec, now = found.spec, found.now
    if "exact" in spec.methods and all(forecast.method != "exact" for forecast in found.by_method):
        reason = (
            f"it takes at most one lead, and this is a {now.fit.model.name}"
            if spec.s > 1
            else "the last observation is too far in the tail, or the lead root too near one"
        )
        yield f"The method exact cannot serve: {reason}. The method lls stands in."
    for forecast in found.by_method:
        # lls also gives the rule's probability. A method that is only shown for comparison is marked there.
        used = forecast is found.by_method[0] or forecast.method in spec.methods
        if forecast.collapsed and (used or (forecast.method == "lls" and now.count)):
            fewest = min(item.effective_draws for item in forecast.at.values() if isinstance(item, Draws))
            noisy = "its probabilities are" if used else "the probability of a missed target is"
            yield (
                f"The weights of {forecast.method} collapsed: {spec.draws:,} draws are worth {fewest:,.0f}, "
                f"so {noisy} noisy. Raise `draws`."
            )


def _of_history(past: History | None) -> Iterator[str]:
    if past is None:
        return
    for what, months in past.troubles.items():
        many = f"{len(months)} origins from {months[0]:%Y-%m} to {months[-1]:%Y-%m}"
        yield f"{what} at {many if months[1:] else f'the origin {months[0]:%Y-%m}'}."
    for warning in past.marx.fit.warnings if past.marx else ():
        yield f"MARX: {warning}"
