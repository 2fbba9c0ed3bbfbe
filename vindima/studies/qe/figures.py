"""The study's figures: what each says. `drawing` puts them on the page."""

from collections.abc import Iterable
from datetime import date
from functools import partial

import polars as pl

from vindima.data.periods import add_months
from vindima.reporting.charts import Chart, credit
from vindima.reporting.language import say
from vindima.studies.checks import PLACEBO_P
from vindima.studies.qe import drawing, further, sensitivity
from vindima.studies.qe.spec import MEAN, QeSpec, sample_title
from vindima.studies.qe.tables import Report
from vindima.studies.qe.variables import LOG_LEVELS

MONTHS_BEFORE = 12
_IN_LOGS = say("Percentages are log changes from the first month shown.")
_TOO_NARROW = say("They take the world's response as known, so they are too narrow.")


def charts(report: Report) -> dict[str, Chart]:
    figures = {"scenario": _scenario(report)}
    if report.data.planned:
        figures["projection"] = _projection(report)
    if report.scenario.placebos:
        figures["placebo_datings"] = _placebos(report)
    figures["effects"] = _effects(report)
    if report.data.observed:
        figures |= {"world": _world(report), "forecasts": _forecasts(report)}
    figures |= {f"channels_{sample}": _channels(report, sample) for sample in report.samples}
    figures |= {"sensitivity": _sensitivity(report), "impulse_responses": _responses(report)}
    return figures | ({"further": chart} if (chart := _further(report)) else {})


def _titles(spec: QeSpec, names: Iterable[str]) -> dict[str, str]:
    return {name: spec.title(name) for name in names}


def _source(spec: QeSpec, more: Iterable[str] = ()) -> str:
    return credit(spec.inputs_of((*spec.core, *more)))


def _subtitle(report: Report, *sentences: str, only: str | None = None) -> str:
    """The sentences, and then the span of each sample."""
    spans = (
        say(
            "{sample}: {first:short} to {last:short}.",
            sample=sample_title(core.sample.name),
            first=core.first,
            last=core.data.last,
        )
        for core in report.cores
        if only in (None, core.sample.name)
    )
    return say("{parts:lines}", parts=[*sentences, *spans])


def _at_the_end(spec: QeSpec) -> str:
    return say(
        "The change by the end of an average round, with {scenario}. Lines are {coverage:.0%} intervals.",
        scenario=spec.scenario,
        coverage=spec.interval,
    )


def _grid_size(panels: int) -> tuple[float, float]:
    return 9.0, 1.5 + 2.0 * -(-panels // drawing.COLUMNS)


def _levels(report: Report, rows: pl.DataFrame, first: date, last: date) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Some paths, and the actual values from a year before `first` to `last`.

    A log has no natural zero, so each is measured from the first month shown.
    """
    spec = report.spec
    history = report.data.frame.filter(pl.col("date").is_between(add_months(first, -MONTHS_BEFORE), last))
    logs = [name for name in spec.core if spec.variable(name).transform in LOG_LEVELS]
    origins = {name: history[name][0] if name in logs else 0.0 for name in spec.core}
    levels = pl.col("^(forecast|counterfactual|baseline|scenario|low|high)$")
    paths = rows.filter(pl.col("variable").is_in(spec.core))
    return (
        paths.with_columns(levels - pl.col("variable").replace_strict(origins)),
        history.with_columns(pl.col(name) - origins[name] for name in logs),
    )


def _past_rounds(report: Report, table: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A table's paths at up to three grid points, with their history."""
    spec, rounds = report.spec, report.data.observed
    points = [min(spec.grid), spec.reference, max(spec.grid)]
    rows = report.tables[table].filter(pl.col("bps").is_in(points)).drop_nulls("actual")
    return _levels(report, rows, min(item.start for item in rounds), max(item.end for item in rounds))


def _scenario(report: Report) -> Chart:
    spec = report.spec
    return Chart(
        title=say("A scenario: {scenario}", scenario=spec.scenario),
        subtitle=_subtitle(
            report,
            say(
                "The change in each variable, with {coverage:.0%} intervals that allow for error in "
                "every equation.",
                coverage=spec.interval,
            ),
            say("Nothing domestic moves the world.")
            if report.scenario.fitted.model.var.exogenous_block
            else say("The domestic variables move the world, as in the paper."),
            only=report.samples[0],
        ),
        source=_source(spec),
        draw=partial(
            drawing.scenario, report.tables["scenario"], _titles(spec, (spec.policy, *spec.outcomes))
        ),
        size=_grid_size(1 + len(spec.domestic)),
    )


def _projection(report: Report) -> Chart:
    spec, table = report.spec, report.tables["projection"]
    rows, history = _levels(report, table, min(table["date"]), max(table["date"]))
    return Chart(
        title=say("The model's forecast, and the scenario with {scenario}", scenario=spec.scenario),
        subtitle=_subtitle(
            report,
            say(
                "The band is the {coverage:.0%} interval of the gap between the two. It leaves out the error "
                "of the forecast itself.",
                coverage=spec.interval,
            ),
            _IN_LOGS,
            only=report.samples[0],
        ),
        source=_source(spec),
        draw=partial(drawing.projection, rows, history, _titles(spec, (spec.policy, *spec.outcomes))),
        size=_grid_size(1 + len(spec.domestic)),
    )


def _placebos(report: Report) -> Chart:
    spec, name, sample = report.spec, report.spec.outcomes[0], report.samples[0]
    keys = {"sample": sample, "variable": name, "bps": spec.reference}
    true = report.tables["tests"].filter(**keys, method="corrected", test="pooled")["p_value"].item()
    return Chart(
        title=say("Can the test tell the true dates of {policy} from made-up ones?", policy=spec.policy_name),
        subtitle=_subtitle(
            report,
            say(
                "The p-value of the test that the policy did nothing to {variable}, with all rounds moved. "
                "If it could, about {size:.0%} of the made-up dates would lie below the line.",
                variable=spec.label(name),
                size=PLACEBO_P,
            ),
            only=sample,
        ),
        source=_source(spec),
        draw=partial(
            drawing.placebos,
            report.tables["placebo_datings"].filter(**keys),
            (min(item.start for item in report.data.observed), true),
            PLACEBO_P,
        ),
        size=(9.0, 3.8),
    )


def _effects(report: Report) -> Chart:
    spec = report.spec
    longest = max(report.data.rounds, key=lambda item: len(item.months)).name
    rows = report.tables["effects_by_month"].filter(bps=spec.reference, round=longest)
    return Chart(
        title=say("The scenario in the paper's model, month by month"),
        subtitle=_subtitle(
            report,
            say(
                "The change with {scenario}. Bands are the first sample's {coverage:.0%} intervals.",
                scenario=spec.scenario,
                coverage=spec.interval,
            ),
            _TOO_NARROW,
        ),
        source=_source(spec),
        draw=partial(drawing.by_sample, rows, "effect", _titles(spec, spec.domestic), drawing.IN_ROUND),
        size=_grid_size(len(spec.domestic)),
    )


def _world(report: Report) -> Chart:
    spec, sample = report.spec, report.samples[0]
    rows, history = _past_rounds(report, "world_paths")
    return Chart(
        title=say("The world that the model assumes without {policy}", policy=spec.policy_name),
        subtitle=_subtitle(
            report,
            say(
                "Actual paths, and those that start from them in each round with {variable} shifted.",
                variable=spec.label(spec.policy),
            ),
            _IN_LOGS,
            only=sample,
        ),
        source=_source(spec),
        draw=partial(drawing.world, rows.filter(sample=sample), history, _titles(spec, spec.world)),
        size=(9.0, 1.5 + 2.1 * -(-len(spec.world) // 2)),
    )


def _forecasts(report: Report) -> Chart:
    spec = report.spec
    rows, history = _past_rounds(report, "effects_by_month")
    return Chart(
        title=say("Forecasts over each round, given the actual world and the assumed ones"),
        subtitle=_subtitle(
            report,
            say(
                "Each starts from the month before its round. The assumed worlds shift {variable}.",
                variable=spec.label(spec.policy),
            ),
            _IN_LOGS,
        ),
        source=_source(spec),
        draw=partial(drawing.forecasts, rows, history, _titles(spec, spec.domestic)),
        size=(9.0, 1.7 + 1.5 * len(spec.domestic)),
    )


def _channels(report: Report, sample: str) -> Chart:
    spec = report.spec
    return Chart(
        title=say("The channels of the scenario in the paper's model"),
        subtitle=_subtitle(
            report,
            say(
                "The change with {scenario}, split by the domestic variable that the world moves first. "
                "The bars add up to the total.",
                scenario=spec.scenario,
            ),
            only=sample,
        ),
        source=_source(spec),
        draw=partial(
            drawing.channels,
            report.tables["channels_by_month"].filter(sample=sample),
            _titles(spec, spec.domestic),
            {name: spec.heading(name) for name in spec.domestic},
        ),
        size=_grid_size(len(spec.domestic)),
    )


def _sensitivity(report: Report) -> Chart:
    spec, rows = report.spec, report.tables["sensitivity"].drop_nulls("effect")
    names = {item.name: item.name for item in sensitivity.variants(spec) if item.name in rows["variant"]}
    units = {name: (spec.heading(name), spec.variable(name).unit) for name in spec.domestic}
    return Chart(
        title=say("The paper's model under other orderings, lags and measures"),
        subtitle=_subtitle(report, _at_the_end(spec), _TOO_NARROW),
        source=_source(spec, (item.by for item in spec.usable_substitutes)),
        draw=partial(drawing.sensitivity, rows, names, units),
        size=(max(9.0, 2.5 + 1.7 * len(spec.domestic)), 2.3 + 0.3 * len(names)),
    )


def _responses(report: Report) -> Chart:
    spec = report.spec
    return Chart(
        title=say("The estimated paths after a rise in {variable}", variable=spec.label(spec.policy)),
        subtitle=_subtitle(
            report, say("The rise is one standard deviation of the part that the model does not predict.")
        ),
        source=_source(spec),
        draw=partial(
            drawing.by_sample,
            report.tables["impulse_responses"].filter(shock=spec.policy),
            "response",
            _titles(spec, spec.core),
            say("Months after the rise"),
        ),
        size=(9.0, 1.5 + 1.6 * -(-len(spec.core) // drawing.COLUMNS)),
        caution=say(
            "These paths are not checked, and have no verdict. They describe the model, and depend on the "
            "order of its variables."
        ),
    )


def _further(report: Report) -> Chart | None:
    spec = report.spec
    status = report.tables["further"].select("variable", "status")
    effects = report.tables["effects"].filter(bps=spec.reference, round=MEAN)
    rows = effects.join(status, on="variable", maintain_order="left")
    if rows.is_empty():
        return None
    by_unit: dict[str, dict[str, str]] = {}
    for name, state in rows.select("variable", "status").rows():
        heading = spec.heading(name)
        label = say("{heading} †", heading=heading) if state == further.FLAGGED else heading
        by_unit.setdefault(spec.variable(name).unit, {})[name] = label
    return Chart(
        title=say("Further variables in the scenario, in the paper's model"),
        subtitle=_subtitle(
            report,
            _at_the_end(spec),
            _TOO_NARROW,
            say("† The sign differs between samples. Some variables cover fewer months."),
        ),
        source=_source(spec, rows["variable"]),
        draw=partial(drawing.further, rows, by_unit, report.samples),
        size=(11.0, 2.3 + 0.25 * max(map(len, by_unit.values()))),
    )
