"""What the study found, in sentences."""

from collections.abc import Mapping

import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.studies.credibility import surveys
from vindima.studies.credibility.findings import Findings
from vindima.studies.credibility.forecasts import MODELS, inside_probability
from vindima.studies.credibility.history import History
from vindima.studies.credibility.scorecard import FEWEST_FORECASTS, Scorecard
from vindima.text import counted, listed

SHOWN = (1, 3, 6, 12)


def paragraphs(found: Findings, snapshot: Snapshot) -> list[str]:
    parts = [[_level(found), _index(found), _best(found), _breach(found)], [_december(found), _range(found)]]
    if found.past and found.card:
        parts += [[_scores(found.card)], _rivals_missing(found, found.past, snapshot), _model(found)]
        parts += [_indices(found, found.past, snapshot), _marx(found, found.past)]
    else:
        parts += [
            _model(found),
            ["Past origins, the scorecard, the surveys and the MARX were not asked for."],
        ]
    if absent := found.spec.inflation.missing(snapshot):
        parts.append([f"{found.spec.label} is without {listed(absent)}, which the warehouse lacks."])
    return [text for part in parts if (text := " ".join(filter(None, part)))]


def chance(probability: float) -> str:
    """A percentage that never rounds to certainty."""
    if not 0.001 <= probability <= 0.999:
        return "over 99.9%" if probability > 0.5 else "under 0.1%"
    return f"{probability:.0%}" if 0.01 <= probability <= 0.99 else f"{probability:.1%}"


def _amount(found: Findings, value: float) -> str:
    unit = found.spec.inflation.unit
    return f"{value:.2f}{unit if unit in ('', '%') else f' {unit}'}"


def _chances(found: Findings, inside: Mapping[int, float]) -> str:
    shown = [h for h in SHOWN if h in inside] or list(inside)[:1]
    return listed(f"{chance(inside[h])} in {found.now.origin.target(h):%Y-%m}" for h in shown)


def _level(found: Findings) -> str:
    origin = found.now.origin
    value, band = float(origin.inflation[-1]), origin.bands[0]
    text = f"{found.spec.label} was {_amount(found, value)} in {origin.month:%Y-%m}"
    if band is None:
        return f"{text}."
    published = round(value, 2)
    place = "above" if published > band.upper else "below" if published < band.lower else "inside"
    return f"{text}, {place} its band of {band.lower:g} to {band.upper:g}."


def _index(found: Findings) -> str:
    if not (inside := found.now.inside):
        return "No band had been set for the months ahead, so there is no probability to give."
    return (
        f"The paper's index, the MAR's probability that it is inside the band, is {_chances(found, inside)}."
    )


def _best(found: Findings) -> str:
    if not (found.best and (inside := found.best_inside)):
        return ""
    if found.best.model == "mar":
        return "No other forecast has scored better."
    shown = [chance(inside[h]) for h in SHOWN if h in inside] or [_chances(found, inside)]
    return f"The best-scoring forecast, the {MODELS[found.best.model]}, gives {listed(shown)}."


def _by_model(found: Findings, mar: float, best: float | None) -> str:
    if found.best is None or best is None or found.best.model == "mar":
        return chance(mar)
    return f"{chance(mar)} by the MAR and {chance(best)} by the {MODELS[found.best.model]}"


def _breach(found: Findings) -> str:
    now, count = found.now, found.now.count
    if count is None or now.breach is None:
        return ""
    chances = _by_model(found, float(now.breach[-1]), found.best_breach)
    rule = f"The target is missed after {counted(count.needed, 'month')} in a row outside the band"
    until = f"{now.origin.target(count.horizon):%Y-%m}"
    if count.so_far >= count.needed:
        return (
            f"{rule}, and with {count.so_far} so far it has been. "
            f"The probability that the miss goes on, or comes again by {until}, is {chances}."
        )
    return (
        f"{rule}; the count stands at {count.so_far}, and the probability of a miss by {until} is {chances}."
    )


def _december(found: Findings) -> str:
    h = found.now.to_december
    if (inside := found.now.inside.get(h)) is None:
        return ""
    best = found.best_inside.get(h)
    chances = _by_model(found, 1 - inside, None if best is None else 1 - best)
    return (
        f"The probability that December {found.now.origin.target(h).year} ends outside the band is {chances}."
    )


def _range(found: Findings) -> str:
    last = found.now.quantiles().row(-1, named=True)
    low, median, high = (_amount(found, last[name]) for name in ("q05", "q50", "q95"))
    return (
        f"The MAR's median for {last['date']:%Y-%m} is {median}, with nine chances in ten of {low} to {high}."
    )


def _scores(card: Scorecard) -> str:
    if card.best is None:
        return (
            f"There is no scorecard: it needs {FEWEST_FORECASTS} past forecasts with a band and an outcome."
        )
    mar, best = (card.scores.filter(model=model).drop_nulls("brier_ratio") for model in ("mar", card.best))
    if mar.is_empty():
        return "The MAR's past probabilities were all exactly right, so no rival can beat them."
    text = (
        f"Out of sample, from origins since {mar['first_origin'][0]:%Y-%m}, the MAR's Brier score is "
        f"{listed(f'{score:.3f}' for score in mar['brier'])} at {listed(mar['horizon'])} "
        f"month{'s' * (mar.height > 1)} ahead (0 is perfect; always saying 50% scores 0.25)."
    )
    if card.best == "mar":
        return text
    gaps = listed(
        f"{abs(ratio - 1):.0%} {'lower' if ratio < 1 else 'higher'}" for ratio in best["brier_ratio"]
    )
    clear = best.filter(pl.col("brier_p_value") < 0.05, pl.col("brier_ratio") < 1)["horizon"]
    where = f"at {listed(clear)} month{'s' * (clear[-1] > 1)}" if len(clear) else "at no horizon"
    return (
        f"{text} That of the {MODELS[card.best]} is {gaps}; a Diebold-Mariano test finds the gain "
        f"significant at 5% {where}. It was picked on these same scores, which flatters it a little."
    )


def _rivals_missing(found: Findings, past: History, snapshot: Snapshot) -> list[str]:
    spec = found.spec
    if "base_effect" not in past.latest:
        return ["The base-effect models are left out: they need three years of a 12-month change."]
    sentences = []
    for model, series_id in (("anchored", spec.surveys.next_12_months), ("survey", spec.surveys.monthly)):
        if model in past.latest or not series_id:
            continue
        made = past.ledger.filter(model=model)["origin"]
        if not snapshot.has(series_id):
            reason = f"the warehouse has no {series_id}"
        elif made.is_empty():
            reason = f"{series_id} covers too few of these months"
        else:
            reason = f"{series_id} last served the origin {made[-1]:%Y-%m}"
        sentences.append(f"The {MODELS[model]} has no forecast now, and is not in today's pool: {reason}.")
    return sentences


def _model(found: Findings) -> list[str]:
    fit, sample, selection = found.now.fit, found.now.sample, found.selection
    model = fit.model
    terms = [
        f"{name} {listed(f'{value:.3f}' for value in values)}, "
        for name, values in (("lag", model.phi), ("lead", model.psi))
        if values
    ]
    sentences = [
        f"The model is a {model.name} fitted to {sample.height} months from {sample['date'][0]:%Y-%m}: "
        f"{''.join(terms)}Student-t errors with {model.df:.2f} degrees of freedom."
    ]
    if isinstance(selection, str):
        sentences.append(f"Order selection failed. {selection}")
    else:
        chosen = selection.best.model.name
        choice = "the same" if chosen == model.name else f"a {chosen}"
        sentences.append(f"Selection by BIC and likelihood would choose {choice}.")
        if not selection.identified:
            sentences.append("The causal errors look Gaussian, so lags cannot be told from leads.")
    if fit.diagnostics()["autocorrelation"].rejects(0.01):
        sentences.append("Its residuals are autocorrelated, so it leaves something predictable unused.")
    return sentences


def _indices(found: Findings, past: History, snapshot: Snapshot) -> list[str]:
    wanted, known = found.spec.surveys, past.indices.drop_nulls("levieuge")
    sentences = []
    if known.height:
        row = known.row(-1, named=True)
        values = (
            f"{row[name]:.2f} ({label})"
            for name, label in surveys.INDICES.items()
            if row.get(name) is not None
        )
        ended = "" if row["origin"] == found.now.origin.month else ", the last origin that it covers,"
        sentences.append(
            f"In {row['origin']:%Y-%m}{ended} "
            f"the survey expected {_amount(found, row['expected_inflation'])} over the next 12 months, "
            f"which puts the survey indices of credibility, from 0 to 1, at {listed(values)}."
        )
    elif wanted.next_12_months:
        sentences.append(
            f"The survey indices are left out: there is no {wanted.next_12_months} for these months."
        )
    if wanted.issler_soares and not snapshot.has(wanted.issler_soares):
        sentences.append(f"The Issler-Soares index is shown once it is imported as {wanted.issler_soares}.")
    return sentences


def _marx(found: Findings, past: History) -> list[str]:
    if (marx := past.marx) is None:
        return [f"The MARX is left out. {past.marx_failure}"] if past.marx_failure else []
    model, regressors = marx.fit.model, found.spec.marx.regressors
    best = marx.search.best.model.shifts
    timing = listed({-1: "a lag", 0: "no shift", 1: "a lead"}[shift] for shift in best)
    sentences = [
        f"A {model.name} fitted from {marx.first:%Y-%m} to {marx.last:%Y-%m} adds the 12-month changes of "
        f"{listed(item.label for item in regressors)}, "
        f"with coefficients {listed(f'{beta:.2f}' for beta in model.beta)}.",
        f"The search over their timing would choose {'the same' if best == model.shifts else timing}.",
    ]
    refit, origin = past.marx_now, found.now.origin
    if refit and (forecast := refit.forecast):
        inside = {h: p for h in forecast.at if (p := inside_probability(origin, forecast, h)) is not None}
        if inside:
            sentences.append(
                f"On the surveys' paths, its probability of being inside is {_chances(found, inside)}."
            )
    elif refit:
        paths = listed(f"{item.label} ({item.expected or 'no survey named'})" for item in refit.lacking)
        sentences.append(
            f"It has no forecast from {origin.month:%Y-%m}: the expected path is missing for {paths}."
        )
        if made := past.ledger.filter(model="marx")["origin"].unique().sort().to_list():
            sentences.append(f"It does from {len(made)} earlier origins, the last being {made[-1]:%Y-%m}.")
    return sentences
