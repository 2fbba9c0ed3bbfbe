"""What the study found: the findings, a few notes, and the warnings."""

from collections.abc import Iterator, Sequence

import numpy as np

from vindima.data.snapshot import Snapshot
from vindima.findings import Finding
from vindima.reporting.language import amount, months, say
from vindima.studies.copom.answers import Answer, Question
from vindima.studies.copom.appendices import Run
from vindima.studies.copom.estimates import Response
from vindima.studies.copom.information import scenario_change
from vindima.studies.copom.panel import Panel
from vindima.studies.copom.spec import CopomSpec


def move(size: float) -> str:
    template = (
        say("a rise of {count:g} basis points") if size >= 0 else say("a cut of {count:g} basis points")
    )
    return say(template, count=abs(100 * size))


def finding(spec: CopomSpec, answer: Answer) -> Finding:
    question = answer.question
    values = {"subject": question.outcome.label, "months": months(question.horizon)}
    if question.design == "market":
        asked = say("what a decision that surprised the market does to {subject} after {months}", **values)
        template = say(
            "{move:cap} that the market did not expect moves {subject} by {amount} after {months}."
        )
    else:
        asked = say(
            say("from the controls alone what a decision does to {subject} after {months}")
            if spec.sources.yields
            else say("what a decision does to {subject} after {months}"),
            **values,
        )
        template = say("Given the controls, {move} moves {subject} by {amount} after {months}.")
    return answer.refuted.finding(
        name=question.name,
        label=_label(question),
        question=asked,
        template=say(template, move=move(spec.size), **values),
        unit=question.outcome.unit,
        horizon=question.horizon,
        data_through=answer.through,
        inputs=answer.inputs,
    )


def of_plan(spec: CopomSpec, answer: Answer) -> Finding:
    outcome, horizon = answer.question.outcome, answer.question.horizon
    values = {"subject": outcome.label, "months": months(horizon), "steps": [100 * x for x in spec.plan]}
    return answer.refuted.finding(
        name=f"plan_{outcome.name}",
        label=say("{subject:cap} after {months} (the plan)", **values),
        question=say("what a plan of {steps:+g} basis points does to {subject} after {months}", **values),
        template=say(
            "Given the controls, a plan of {steps:+g} basis points at successive meetings moves {subject} by "
            "{amount} after {months}, against holding at each.",
            **values,
        ),
        unit=outcome.unit,
        horizon=horizon,
        assumption=say("that the controls hold all that moves both the outcome and the later decisions"),
        data_through=answer.through,
        inputs=answer.inputs,
    )


def labels(spec: CopomSpec, questions: Sequence[Question]) -> dict[str, str]:
    """Of the headlines. They hold whatever the verdict, so they claim no cause."""
    return {
        question.name: say(
            "{label}, estimated for {move}, in {unit}",
            label=_label(question),
            move=move(spec.size),
            unit=question.outcome.unit,
        )
        for question in questions
        if question.outcome.unit
    }


def _label(question: Question) -> str:
    return say(
        say("{subject:cap} after {months} (market surprise)")
        if question.design == "market"
        else say("{subject:cap} after {months} (controls alone)"),
        subject=question.outcome.label,
        months=months(question.horizon),
    )


def rate_path(spec: CopomSpec, questions: Sequence[Question]) -> str:
    """The Copom moves in runs, so the other estimates belong to much more than one move."""
    *market, plain = (question for question in questions if question.outcome.name == "selic")
    return say(
        say(
            "Each estimate belongs to a whole path of rates: {months} after {move}, {rate} had changed by "
            "{plain:+.0f} basis points given the controls alone, and by {market:+.0f} if the move "
            "surprised the market."
        )
        if market
        else say(
            "Each estimate belongs to a whole path of rates: {months} after {move} that the controls do not "
            "predict, {rate} had changed by {plain:+.0f} basis points."
        ),
        months=months(plain.horizon),
        move=move(spec.size),
        rate=plain.outcome.label,
        plain=100 * plain.estimate(spec.size),
        market=100 * market[0].estimate(spec.size) if market else 0,
    )


def later_gdp(found: Sequence[Response], stopped: Sequence[Response]) -> str:
    changes = [
        say(
            "{name} after {months} goes from {old:+} to {new}",
            name=old.outcome.label,
            months=months(h),
            old=old.effect[h],
            new=amount(new.effect[h], old.outcome.unit, signed=True),
        )
        for old, new in zip(found, stopped, strict=True)
        if old.outcome.name in ("output_gap", "inflation") and (h := old.key_horizon) < len(new.effect)
    ]
    return say(
        "The controls' output gap is filtered with GDP from after each meeting; without it, the estimate for "
        "{changes}.",
        changes=changes,
    )


def sample(panel: Panel) -> str:
    days = panel.days
    return say(
        "{count} meetings from {first:month} to {last:month}", count=len(days), first=days[0], last=days[-1]
    )


def instrumented_sample(panel: Panel, questions: Sequence[Question]) -> Iterator[str]:
    """The yields start later than the meetings."""
    if (surprises := questions[0].instrument) is not None:
        days = panel.meetings.filter(panel.used & ~np.isnan(surprises))
        yield say(
            "The market's surprise is known at {count} meetings, from {first:month}.",
            count=len(days),
            first=days[0],
        )


def notes(spec: CopomSpec, snapshot: Snapshot, panel: Panel, questions: Sequence[Question]) -> Iterator[str]:
    counts = {"sample": sample(panel), "count": len(panel.controls), "names": list(panel.dropped)}
    yield say(
        say(
            "The regressions have {sample} and {count} controls; the table regressors says why "
            "{names} are left out."
        )
        if panel.dropped
        else say("The regressions have {sample} and {count} controls."),
        **counts,
    )
    yield from instrumented_sample(panel, questions)
    switch = scenario_change(spec, snapshot, spec.sources.reference)
    if switch and switch <= panel.days[-1]:
        yield say(
            "The bank's reports changed scenario on {day}, and from then on {series} stands for both of the "
            "earlier ones among the controls.",
            day=switch,
            series=spec.sources.successor,
        )
    if spec.simulations:
        yield say("The table simulations is of simulated series, not of this data.")


def warnings(
    spec: CopomSpec, snapshot: Snapshot, found: Sequence[Response], runs: Sequence[Run]
) -> Iterator[str]:
    """About the tables. What bears on a finding is among its checks."""
    for response in found:
        if len(response.effect) <= spec.horizon:
            yield say(
                "The path of {name} stops at {months}, since later horizons have too few meetings.",
                name=response.outcome.label,
                months=months(len(response.effect) - 1),
            )
    for run in runs:
        if run.failure:
            yield say("The robustness run {name} was not made. {cause}", name=run.name, cause=run.failure)
    if absent := [series for series in spec.inputs() if not snapshot.has(series)]:
        yield say("The study ran without {series}, which the warehouse lacks.", series=absent)
