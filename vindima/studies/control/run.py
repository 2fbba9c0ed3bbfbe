"""Run the procedure on each economy, and gather the results."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

from vindima.data.snapshot import Snapshot
from vindima.errors import DataError, EstimationError
from vindima.reporting.language import say
from vindima.studies.contract import Result
from vindima.studies.control import figures, findings, tables
from vindima.studies.control.estimates import Estimates
from vindima.studies.control.forward import ForwardEstimates, fit_rule
from vindima.studies.control.panel import check_vintage, read_meetings, read_sample
from vindima.studies.control.spec import ControlSpec, Economy

HEADLINES = {
    "brazil_rule_response": say("Brazil: a meeting's move per point of expected inflation, points"),
    "brazil_rule_long_run": say("Brazil: long-run move per point of expected inflation, points"),
    "brazil_effect_activity": say("Brazil: activity a month after a rise, per unit of the rate"),
    "brazil_effect_inflation": say("Brazil: inflation a month after a rise, per unit of the rate"),
    "effect_inflation": say("Inflation a month after a rise, per unit of the rate"),
    "effect_unemployment": say("Unemployment a month after a rise, per unit of the rate"),
    "effect_production": say("Production a month after a rise, per unit of the rate"),
    "effectiveness_wald": say("Wald statistic against no link from the rate to next month's targets"),
    "r2_pid": say("Share of the rate's changes that the fullest monthly rule explains"),
    "rank": say("Number of long-run relations among the targets"),
}
T = TypeVar("T")
Work = Callable[[Estimates, ForwardEstimates | None], T]


def compute(spec: ControlSpec, snapshot: Snapshot) -> Result:
    cautions = check_vintage(spec, snapshot)
    if 1 / (spec.draws + 1) >= spec.test_size:
        few = say("With {draws} draws, no bootstrap test can reject at the level {size:g}.")
        cautions.append(say(few, draws=spec.draws, size=spec.test_size))
    done, failures = _for_each_economy(
        spec, snapshot, lambda found, forward: (found, _result(found, forward))
    )
    parts = {prefix: part for prefix, (_, part) in done.items()}
    # An economy with a rule by meeting leads, since its findings are those that a desk can use.
    order = sorted(done, key=lambda prefix: done[prefix][0].economy.forward_rule is None)
    effects = {
        prefix: [prefix + f.name for f in parts[prefix].findings if f.name.startswith("effect_")]
        for prefix in order
    }
    rests_on = {
        prefix + name: effects[prefix]
        for prefix, (found, _) in done.items()
        for name in ("experiment", *(f"effect_{target.name}" for target in found.economy.targets))
    }
    return Result(
        rests_on=rests_on | {"timing": [name for names in effects.values() for name in names]},
        findings=[replace(f, name=prefix + f.name) for prefix in order for f in parts[prefix].findings],
        notes=[note for prefix in order for note in parts[prefix].notes],
        metrics=_prefixed({prefix: part.metrics for prefix, part in parts.items()}),
        tables=_prefixed({prefix: part.tables for prefix, part in parts.items()}),
        figures={
            "timing": figures.timing([done[prefix][0] for prefix in order]),
            **_prefixed({prefix: part.figures for prefix, part in parts.items()}),
        },
        parameters=_prefixed({prefix: part.parameters for prefix, part in parts.items()}),
        labels=_prefixed({prefix: part.labels for prefix, part in parts.items()}),
        warnings=[*cautions, *(warning for part in parts.values() for warning in part.warnings), *failures],
    )


def headlines(spec: ControlSpec, snapshot: Snapshot) -> dict[str, float]:
    check_vintage(spec, snapshot)
    return _prefixed(_for_each_economy(spec, snapshot, tables.quick_metrics)[0])


def _for_each_economy(spec: ControlSpec, snapshot: Snapshot, work: Work[T]) -> tuple[dict[str, T], list[str]]:
    """The work's result by prefix, and why any other economy, or any rule by meeting, has none."""
    failures = []

    def by_meeting(economy: Economy) -> ForwardEstimates | None:
        if options := economy.forward_rule:
            try:
                meetings = read_meetings(economy, options, snapshot)
                return ForwardEstimates(spec, options, meetings, fit_rule(meetings))
            except (DataError, EstimationError) as error:
                absent = say("{economy}: the rule by meeting is left out. {why}")
                failures.append(say(absent, economy=economy.label, why=str(error)))
        return None

    def one(economy: Economy) -> T:
        return work(Estimates(spec, economy, read_sample(economy, snapshot)), by_meeting(economy))

    results = {"": one(spec)}
    for other in spec.others:
        try:
            results[f"{other.name}_"] = one(other)
        except (DataError, EstimationError) as error:
            failures.append(say("{economy} is left out. {why}", economy=other.label, why=str(error)))
    return results, failures


def _result(found: Estimates, forward: ForwardEstimates | None) -> Result:
    fit, economy, months = found.fit, found.economy, found.sample.months
    return Result(
        metrics=tables.quick_metrics(found, forward) | tables.diagnostic_metrics(found),
        findings=[*(findings.forward_looking(economy, forward) if forward else ()), *findings.effects(found)],
        notes=[findings.note(found)],
        tables=tables.tables(found, forward),
        figures=figures.figures(found),
        parameters={
            "first_month": months[0],
            "last_month": months[-1],
            "observations": len(fit.closed.y),
            "rule": fit.rule_name,
            "route": fit.route,
        },
        labels={
            f"effect_{target.name}": say(
                "{label}, {unit}", label=findings.effect_label(economy, target), unit=target.unit
            )
            for target in economy.targets
            if target.unit
        },
        warnings=[
            say("{economy}: {warning}", economy=economy.label, warning=each)
            for each in findings.warnings(found)
        ],
    )


def _prefixed(parts: Mapping[str, Mapping[str, T]]) -> dict[str, T]:
    return {prefix + name: value for prefix, part in parts.items() for name, value in part.items()}
