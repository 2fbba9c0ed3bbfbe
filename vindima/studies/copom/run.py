"""Estimate what follows a decision, and try to refute the numbers that are quoted."""

from dataclasses import replace

import polars as pl

from vindima.data.health import overdue
from vindima.data.snapshot import Snapshot
from vindima.errors import EstimationError
from vindima.findings import Finding
from vindima.reporting.charts import credit
from vindima.reporting.language import say
from vindima.studies.contract import Result
from vindima.studies.copom import (
    answers,
    appendices,
    estimates,
    figures,
    findings,
    plan,
    simulation_figures,
    tables,
)
from vindima.studies.copom.panel import Meetings
from vindima.studies.copom.simulations import experiments
from vindima.studies.copom.spec import CopomSpec
from vindima.studies.variables import described

HEADLINES = {
    "market_inflation": say("12-month inflation after a market surprise, in points"),
    "market_output_gap": say("The output gap after a market surprise, in % of trend"),
    "market_real_exchange_rate": say("The real dollar after a market surprise, in %"),
    "market_selic": say("The policy rate after a market surprise, in points"),
    "decision_inflation": say("12-month inflation after a decision, given the controls, in points"),
    "decision_output_gap": say("The output gap after a decision, given the controls, in % of trend"),
    "output_gap_trough": say("Trough of the output gap's estimated path, in % of trend"),
    "inflation_trough": say("Trough of 12-month inflation's estimated path, in points"),
    "real_exchange_rate_trough": say("Trough of the real dollar's estimated path, in %"),
    "selic_3m_1m": say("The policy rate's 3-month change a month after a decision, in points"),
    "surprise_sd": say("Standard deviation of the decisions, given the controls, in points"),
}


def compute(spec: CopomSpec, snapshot: Snapshot) -> Result:
    meetings = Meetings(spec, snapshot)
    panel = meetings.panel(spec.regressors)
    found = estimates.responses(spec, panel)
    runs = appendices.runs(spec, snapshot, meetings, panel) if spec.appendices else []
    questions, omitted = answers.ask(meetings, panel)
    quoted = answers.quoted(questions)
    answered = list(answers.answers(meetings, panel, quoted))
    checked, of_plan = [findings.finding(spec, answer) for answer in answered], []
    made = {"paths": tables.paths(spec, questions)} | tables.tables(spec, panel, found, runs)
    notes = [findings.rate_path(spec, questions), *findings.notes(spec, snapshot, panel, questions)]
    warnings = [*omitted, *findings.warnings(spec, snapshot, found, runs)]
    if earlier := meetings.without_later_gdp(panel):
        stopped = estimates.responses(spec, earlier)
        made["without_later_gdp"] = tables.of_later_gdp(spec, stopped)
        notes.insert(1, findings.later_gdp(found, stopped))
    if spec.plan:
        try:
            made["plan"] = tables.of_plan(found, *plan.planned(spec, panel, found))
            refuted = plan.answers(meetings, panel, answered, made["plan"])
            of_plan = [findings.of_plan(spec, answer) for answer in refuted]
        except EstimationError as error:
            warnings.append(say("The plan was not estimated. {cause}", cause=str(error)))
    simulated = experiments(spec.simulations, spec.gam_simulations, spec.seed) if spec.simulations else []
    if simulated:
        made["simulations"] = pl.concat(experiment.table() for experiment in simulated)
    page = figures.Page(spec, panel, made, credit(filter(snapshot.has, spec.inputs())))
    return Result(
        findings=[*checked, *of_plan],
        rests_on=_rests_on(checked, of_plan),
        notes=notes,
        labels=findings.labels(spec, quoted),
        warnings=warnings,
        metrics=tables.metrics(panel, found, runs, made),
        tables=made,
        figures=figures.charts(page, runs, questions, checked) | simulation_figures.charts(simulated),
        parameters={
            "first_meeting": panel.days[0],
            "last_meeting": panel.days[-1],
            "dropped": ", ".join(panel.dropped) or "none",
        },
    )


def _rests_on(checked: list[Finding], of_plan: list[Finding]) -> dict[str, list[str]]:
    """The paper's figures and metrics are all from the controls alone."""
    alone = [finding.name for finding in checked if finding.name.startswith("decision_")]
    metrics = (name for name in HEADLINES if name.endswith(("_trough", "_1m")))
    shared = dict.fromkeys(("responses", "robustness", "samples", "influence", *metrics), alone)
    return shared | {"plan": [finding.name for finding in of_plan] or alone}


def headlines(spec: CopomSpec, snapshot: Snapshot) -> dict[str, float]:
    meetings = Meetings(spec, snapshot)
    panel = meetings.panel(spec.regressors)
    metrics = tables.main_metrics(estimates.responses(spec, panel), tables.surprises(spec, panel))
    questions = answers.quoted(answers.ask(meetings, panel)[0])
    return metrics | {question.name: question.estimate(spec.size) for question in questions}


def monthly_findings(spec: CopomSpec, snapshot: Snapshot) -> dict[str, Finding]:
    """The checked finding for each outcome, by its name, without the rest of the study.

    They are those of the decision instrumented by the market's surprise, if that can be had.
    """
    spec = described(spec, snapshot)
    meetings = Meetings(spec, snapshot)
    panel = meetings.panel(spec.regressors)
    questions = answers.ask(meetings, panel)[0][: len(panel.asked)]
    found = (findings.finding(spec, answer) for answer in answers.answers(meetings, panel, questions))
    return {
        outcome.name: replace(finding, stale=bool(overdue(snapshot, finding.inputs)))
        for outcome, finding in zip(panel.asked, found, strict=True)
    }
