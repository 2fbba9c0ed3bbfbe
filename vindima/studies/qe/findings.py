"""The study's findings, notes and warnings."""

import math
from collections.abc import Iterator

from vindima.data.catalogue import catalogue
from vindima.data.periods import months_between
from vindima.data.snapshot import Snapshot
from vindima.estimators.counterfactual import PlaceboDatings
from vindima.findings import Check, Finding, Variant
from vindima.reporting.language import months, say
from vindima.studies import checks
from vindima.studies.qe.further import FAILED
from vindima.studies.qe.panel import Data
from vindima.studies.qe.spec import QeSpec
from vindima.studies.qe.tables import Report

NOTABLE_ROOT = 1.01
FEWEST_DATINGS = 5
OLD_BASELINE = 12


def findings(report: Report) -> list[Finding]:
    """A scenario for each domestic variable, and what the policy itself did to the first."""
    found = [_scenario(report, name) for name in report.spec.outcomes]
    return [*found, _ex_post(report)] if report.data.observed else found


def judged_datings(placebos: PlaceboDatings, variable: int) -> Check:
    rate, chance = placebos.rejection_rate(checks.PLACEBO_P), placebos.chance(checks.PLACEBO_P)
    return checks.placebo_dates(float(rate[variable]), p_value=float(chance[variable]))


def labels(spec: QeSpec) -> dict[str, str]:
    """Of the headlines."""
    titles = {name: spec.title(name) for name in spec.outcomes}
    return {
        f"{name}_{suffix}": say(template, title=title)
        for suffix, template in (
            ("scenario", say("{title} (change in the scenario)")),
            ("effect", say("{title} (change in the scenario, the paper's model)")),
        )
        for name, title in titles.items()
    }


def notes(report: Report, snapshot: Snapshot) -> list[str]:
    return [*_on_the_rounds(report.data), *_on_the_data(report.data, snapshot)]


def warnings(report: Report) -> list[str]:
    return [*report.lost, *_left_out(report), *_on_the_model(report), *_old_baseline(report.data)]


def _scenario(report: Report, name: str) -> Finding:
    spec, traced = report.spec, report.scenario
    change, lengths = traced.changes[name], traced.fitted.model.lengths
    variants = tuple(
        Variant(title, other[name].estimate, *other[name].interval) if other else Variant(title, math.nan)
        for title, other in traced.variants.items()
    )
    year, move = traced.years[name]
    horizon = round(sum(lengths) / len(lengths))
    words = {"variable": spec.label(name), "scenario": spec.scenario}
    return Finding(
        name=f"{name}_scenario",
        label=say("{variable} in the scenario", variable=spec.heading(name)),
        question=say("how {variable} would change with {scenario}", **words),
        template=say(
            "With {scenario} for {time}, {variable} would change by {amount}.",
            time=months(horizon) if len(set(lengths)) == 1 else say("about {time}", time=months(horizon)),
            **words,
        ),
        estimate=change.estimate,
        lower=change.interval[0],
        upper=change.interval[1],
        unit=spec.variable(name).unit,
        horizon=horizon,
        coverage=spec.interval,
        checks=checks.applicable(
            checks.sign_agreement(change.estimate, *change.interval, variants),
            checks.largest_move(move, say("the year {year}", year=year), "leave_out_year"),
        ),
        variants=variants,
        assumption=_assumption(spec),
        data_through=report.data.last,
        inputs=_awaited(report.data),
    )


def _ex_post(report: Report) -> Finding:
    """The paper's measure of what the policy did: the outcome less the forecast given the assumed world."""
    spec, placebos = report.spec, report.scenario.placebos
    name, rounds = spec.outcomes[0], report.data.observed
    if placebos is None or len(placebos.shifts) < FEWEST_DATINGS:
        check = checks.not_run("placebo_dates", say("the sample is too short for made-up dates to be tried"))
    elif 1 / (spec.draws + 1) > checks.PLACEBO_CHANCE:
        check = checks.not_run("placebo_dates", say("there are too few draws for any test to reject"))
    else:
        check = judged_datings(placebos, spec.domestic.index(name))
    words = {"variable": spec.label(name), "policy": spec.policy_name}
    return Finding(
        name=f"{name}_ex_post",
        label=say("{variable} against its forecast without the policy", variable=spec.heading(name)),
        question=say("what {policy} itself did to {variable}", **words),
        template=say(
            "At the end of an average round, the gap between {variable} and its forecast for the assumed "
            "world without {policy} was {amount}. The gap holds the assumed basis points, so it does not "
            "measure what the policy did.",
            **words,
        ),
        estimate=report.means(report.samples[0])[name]["ex_post"],
        unit=spec.variable(name).unit,
        horizon=round(sum(len(item.months) for item in rounds) / len(rounds)),
        checks=(check,),
        assumption=_assumption(spec),
        data_through=report.data.last,
        inputs=_awaited(report.data),
    )


def _assumption(spec: QeSpec) -> str:
    return say(
        "that the policy holds {scenario}, and that the economy responds as it has to other such moves",
        scenario=spec.scenario,
    )


def _awaited(data: Data) -> tuple[str, ...]:
    """The series whose next value could lengthen the sample."""
    variable = data.spec.variable(data.ends_with)
    needed = (series for series in variable.inputs() if series not in variable.optional_plus)
    return () if data.at_gap or data.last == data.spec.end else tuple(needed)


def _on_the_rounds(data: Data) -> Iterator[str]:
    if data.observed:
        yield say(
            "The scenario is not a record of what {policy} did: its numbers would be the same for rounds of "
            "these lengths on any other dates.",
            policy=data.spec.policy_name,
        )
    if data.planned:
        yield say(
            "The data do not reach the end of {rounds}, so the baseline there is the model's own forecast.",
            rounds=[item.name for item in data.planned],
        )


def _old_baseline(data: Data) -> Iterator[str]:
    for item in data.planned:
        if (gap := months_between(data.last, item.start)) > OLD_BASELINE:
            yield say(
                "The round {name} starts {gap} after the data end, so its baseline is a distant forecast. "
                "For a fresher one, replace {variable}, which ends the sample.",
                name=item.name,
                gap=months(gap),
                variable=data.spec.label(data.ends_with),
            )


def _on_the_data(data: Data, snapshot: Snapshot) -> Iterator[str]:
    spec = data.spec
    if data.last != spec.end:
        yield _why_the_sample_ends(data, snapshot)
    if partial := [name for name in spec.core if spec.variable(name).missing(snapshot)]:
        absent = [series for name in partial for series in spec.variable(name).missing(snapshot)]
        yield say(
            "Our measure of {variables} lacks a part that the warehouse does not have: {series}.",
            series=[catalogue()[series].name if series in catalogue() else series for series in absent],
            variables=[spec.label(name) for name in partial],
        )


def _why_the_sample_ends(data: Data, snapshot: Snapshot) -> str:
    held = list(filter(snapshot.has, data.spec.variable(data.ends_with).inputs()))
    if data.at_gap:
        return say(
            "The sample ends in {month:month}, before a gap in {variable} ({series}).",
            month=data.last,
            variable=data.spec.label(data.ends_with),
            series=held,
        )
    series = snapshot.describe(
        min(held, key=lambda one: snapshot.rows(one).drop_nulls("value")["period"][-1])
    )
    return say(
        say("The sample ends in {month:month} with {name}, which is discontinued.")
        if series.discontinued
        else say("The sample ends in {month:month} with {name}, its shortest input."),
        month=data.last,
        name=series.name,
    )


def _left_out(report: Report) -> Iterator[str]:
    spec, tables = report.spec, report.tables
    for item in spec.rounds:
        if item not in report.data.rounds:
            yield say(
                "The round {name} is left out: the sample ends in {month:month}.",
                name=item.name,
                month=report.data.last,
            )
    for name, reason in tables["further"].filter(status=FAILED).select("variable", "reason").rows():
        yield say("The further variable {name} failed. {reason}", name=name, reason=reason)
    variants = tables["sensitivity"].drop_nulls("reason").select("variant", "reason")
    for variant, reason in variants.unique(maintain_order=True).rows():
        yield say(
            "The variant '{name}' is left out of the sensitivity table. {reason}", name=variant, reason=reason
        )


def _on_the_model(report: Report) -> Iterator[str]:
    if not report.spec.world_feedback and not report.scenario.fitted.model.var.exogenous_block:
        yield say("The model is explosive unless the economy moves the world, so the findings let it do so.")
    if lost := [name for name, changes in report.scenario.variants.items() if changes is None]:
        yield say("These variants of the findings could not be estimated: {names}.", names=lost)
    for core in report.cores:
        models = [core.model, report.scenario.fitted.model] if core is report.cores[0] else [core.model]
        root = max(core.model.equations.largest_root, *(float(model.var.roots[0]) for model in models))
        if root > NOTABLE_ROOT:
            yield say(
                "In the {sample} sample the model is mildly explosive, with a largest root of {root:.3f}, "
                "so its intervals and p-values are rough.",
                sample=core.sample.name,
                root=root,
            )
