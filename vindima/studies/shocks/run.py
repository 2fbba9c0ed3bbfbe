"""Estimate the responses every way, and try to refute the ones that are quoted."""

from dataclasses import replace

from vindima.data.health import overdue
from vindima.data.snapshot import Snapshot
from vindima.findings import Finding
from vindima.reporting.language import say
from vindima.studies.contract import Result
from vindima.studies.shocks import answers, estimates, figures, findings, market, panel, simulation, tables
from vindima.studies.shocks.answers import Question
from vindima.studies.shocks.spec import ShocksSpec
from vindima.studies.variables import described

HEADLINES = {
    "market_prices": say("Prices after a market surprise, in %"),
    "market_activity": say("Activity after a market surprise, in %"),
    "market_exchange_rate": say("US dollar after a market surprise, in %"),
    "market_selic": say("Selic after a market surprise, in points"),
    "next_day_exchange_rate": say("US dollar on the day after a market surprise, in %"),
    "response_inflation": say("Inflation after a surprise, in points"),
    "effect_inflation_12m": say("Inflation 12 months after a surprise of 1 point, in points"),
    "effect_activity_12m": say("Activity 12 months after a surprise of 1 point, in %"),
    "effect_exchange_rate_12m": say("US dollar 12 months after a surprise of 1 point, in %"),
    "effect_selic_12m": say("Selic 12 months after a surprise of 1 point, in points"),
    "shock_sd": say("Standard deviation of the shock, in its own unit"),
    "predictability_p_value": say("p-value of the test that lagged levels do not predict the shock"),
}


def compute(spec: ShocksSpec, snapshot: Snapshot) -> Result:
    reader = panel.Reader(spec, snapshot)
    data, priced = panel.read(reader), market.read(reader)
    found = estimates.estimate(spec, data)
    questions, omitted = _questions(spec, data, priced)
    answered = [answers.answer(spec, question) for question in questions]
    made = tables.tables(spec, data, found) | tables.of_market(
        spec, priced, estimates.paths(spec, questions), answered
    )
    if spec.simulation:
        made["simulated_estimands"] = simulation.estimands(spec.seed)
    quoted = [findings.finding(spec, answer) for answer in answered]
    return Result(
        findings=quoted,
        rests_on=_rests_on(spec, questions),
        notes=list(findings.notes(spec, data, answered)),
        warnings=[
            *data.warnings,
            *findings.absences(spec, snapshot),
            *omitted,
            *findings.warnings(spec, found),
        ],
        metrics=tables.metrics(data, found),
        labels=findings.labels(spec, answered),
        tables=made,
        figures=figures.charts(spec, data.sample, found, made, dict(zip(questions, quoted, strict=True))),
        parameters={
            "first_shock": data.sample.span[0],
            "last_shock": data.sample.span[1],
            "shocks": int(data.sample.occasions.sum()),
            "kind": "discrete" if found.assigned.discrete else "continuous",
            "contrast": found.assigned.impulse.replace("−", "-"),
        },
    )


def headlines(spec: ShocksSpec, snapshot: Snapshot) -> dict[str, float]:
    unchecked = {"variants": (), "predictors": (), "unmoved": ()}
    spec = spec.model_copy(update=unchecked | {"market": spec.market.model_copy(update={"variants": ()})})
    reader = panel.Reader(spec, snapshot)
    data = panel.read(reader)
    metrics = tables.main_metrics(data.sample, estimates.project(spec, data.sample))
    return metrics | {q.name: q.scale * q.fit.effect for q in _questions(spec, data, market.read(reader))[0]}


def monthly_findings(spec: ShocksSpec, snapshot: Snapshot) -> dict[str, Finding]:
    """The checked finding for each of the spec's outcomes, by its name, without the rest of the study.

    They are from the market's surprises if those can be used, and `inflation` is then the price level.
    """
    spec = described(spec, snapshot)
    reader = panel.Reader(spec, snapshot)
    questions = [q for q in answers.ask_market(spec, market.read(reader))[0] if q.source == "market"]
    questions = questions or answers.ask(spec, panel.read(reader).design, "response", spec.outcomes)
    found = (findings.finding(spec, answers.answer(spec, question)) for question in questions)
    return {
        outcome.name: replace(finding, stale=bool(overdue(snapshot, finding.inputs)))
        for outcome, finding in zip(spec.outcomes, found, strict=True)
    }


def _rests_on(spec: ShocksSpec, questions: list[Question]) -> dict[str, list[str]]:
    """An outcome without a finding for the spec's own shock borrows the verdict of those that have one."""
    own = {q.outcome.name: q.name for q in questions if q.source == "response"}
    every = list(own.values())
    headlines = {f"effect_{o.name}_12m": [own[o.name]] if o.name in own else every for o in spec.outcomes}
    return headlines | {"responses": every, "weighting": every}


def _questions(
    spec: ShocksSpec, data: panel.Panel, priced: market.Market | None
) -> tuple[list[Question], list[str]]:
    """Where the market answers for every outcome, the survey answers for the first alone, as a comparison."""
    questions, omitted = answers.ask_market(spec, priced)
    outcomes = spec.outcomes[:1] if any(q.source == "market" for q in questions) else spec.outcomes
    return [*questions, *answers.ask(spec, data.design, "response", outcomes)], omitted
