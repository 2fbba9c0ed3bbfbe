"""The figures of the shocks study. They show estimates, and leave it to the verdicts to call them effects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from vindima.data.variables import Variable
from vindima.estimators import treatments
from vindima.findings import Finding
from vindima.reporting.charts import BLUE, GOLD, GREY, INK, WINE, Chart, credit
from vindima.reporting.language import say
from vindima.reporting.plots import band, zero_line
from vindima.reporting.sentences import VERDICT_NAMES
from vindima.studies.shocks.answers import Question, size
from vindima.studies.shocks.estimates import Estimates
from vindima.studies.shocks.findings import impulse
from vindima.studies.shocks.market import Days
from vindima.studies.shocks.panel import Sample, name_of
from vindima.studies.shocks.spec import ShocksSpec
from vindima.studies.shocks.variables import Outcome
from vindima.studies.shocks.weighting import DECISIONS, Assignment

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Tables = Mapping[str, pl.DataFrame]
MEASURES = {
    "level": say("level"),
    "monthly change": say("monthly change"),
    "change": say("change since month −1"),
    "cumulated": say("cumulated sum"),
}
ROW_HEIGHT = 2.25


@dataclass(frozen=True)
class _Line:
    """`rows` has outcome, horizon and effect. With a `band` to name them, lower and upper are drawn too."""

    label: str
    rows: pl.DataFrame
    colour: str
    dashes: str
    band: str = ""
    behind: bool = False  # a faint band, too wide to be let set the scale

    def times(self, factor: float) -> "_Line":
        return replace(self, rows=self.rows.with_columns(pl.col("^effect|lower|upper$") * factor))


@dataclass(frozen=True)
class _Overnight:
    asset: Outcome
    days: Days
    finding: Finding
    slope: float


def charts(
    spec: ShocksSpec, sample: Sample, found: Estimates, tables: Tables, findings: Mapping[Question, Finding]
) -> dict[str, Chart]:
    if not spec.shock:
        sample = replace(sample, label=say("Surprises to the Focus survey"))
    own = {q.outcome.name: finding for q, finding in findings.items() if q.source == "response"}
    made = {
        "market": _market(spec, tables, {q: f for q, f in findings.items() if q.source != "response"}),
        "responses": _responses(spec, sample, found, tables, own),
        "weighting": _weighting(spec, sample, found, tables),
        "decisions": _decisions(spec, sample, found, tables),
        "distribution": _distribution(sample, found),
    }
    return {name: chart for name, chart in made.items() if chart}


def _interval(spec: ShocksSpec) -> str:
    return say("{percent:g}% interval", percent=100 * spec.cover)


def _market(spec: ShocksSpec, tables: Tables, findings: Mapping[Question, Finding]) -> Chart | None:
    if not findings:
        return None
    overnight = [_Overnight(q.outcome, q.daily.days, f, q.fit.effect) for q, f in findings.items() if q.daily]
    paths = tables.get("market_responses", pl.DataFrame())
    monthly = {
        q.outcome: f
        for q, f in findings.items()
        if paths.height and q.outcome.name in paths["outcome"] and not q.daily
    }
    surprises = tables["market_surprises"].drop_nulls("daily_yield")
    parts = [
        say(
            "There were {count} meetings from {first:month} to {last:month}.",
            count=surprises.height,
            first=surprises["decided"].min(),
            last=surprises["decided"].max(),
        ),
        say(
            "The paths are for {impulse} in {name}.",
            impulse=impulse(spec, "market"),
            name=name_of(spec.market.monthly_yield),
        )
        if monthly
        else "",
    ]
    line = _Line(say("Estimated path"), paths, WINE, "-", _interval(spec))
    return Chart(
        title=say("What followed the Copom's surprises, as the market priced them"),
        subtitle=say("{parts:lines}", parts=parts),
        source=credit(series for q in findings for series in (*q.design.sample.inputs, *q.outcome.inputs())),
        draw=partial(_draw_market, spec.market.daily_yield, surprises, overnight, monthly, line),
        size=(9.0, 1.9 + (ROW_HEIGHT + 0.15) * -(-(1 + len(overnight) + len(monthly)) // 2)),
    )


def _draw_market(
    rate: Variable,
    surprises: pl.DataFrame,
    overnight: list[_Overnight],
    monthly: Mapping[Outcome, Finding],
    line: _Line,
    figure: "Figure",
) -> None:
    history, *panels = _panels(figure, 1 + len(overnight) + len(monthly), below=0.45)
    change = say("change in {name}, {unit}", name=name_of(rate), unit=rate.unit)
    _title(history, say("The surprises"), change)
    _draw_history(history, surprises["decided"], surprises["daily_yield"])
    for axes, night in zip(panels, overnight, strict=False):
        days, title = night.days, say("{name:cap}, on the next day", name=night.asset.title)
        _title(axes, title, night.asset.unit, night.finding)
        for rows, colour, label in (
            (~days.announced, "#c4c4c9", say("Other Wednesdays")),
            (days.announced, WINE, say("Meetings")),
        ):
            axes.plot(days.rate[rows], days.asset[rows], ".", color=colour, ms=3.5, label=label)
        ends = np.array([days.rate.min(), days.rate.max()])
        axes.plot(ends, night.slope * ends, "-", color=INK, lw=1, label=say("Estimated slope"))
        axes.set_xlabel(say("{change:cap}", change=change))
    if monthly:
        by_name = {outcome.name: finding for outcome, finding in monthly.items()}
        _fill_paths(panels[len(overnight) :], list(monthly), [line], by_name)
    _legend(figure)


def _responses(
    spec: ShocksSpec, sample: Sample, found: Estimates, tables: Tables, findings: Mapping[str, Finding]
) -> Chart:
    assigned, rows = found.assigned, tables["responses"]
    gap = assigned.contrast[0] - assigned.contrast[1]
    if stage := found.projected.first_stage:
        gap *= stage.first_stage[0]
        bounded = pl.when(pl.col("shape") == "interval").then(pl.col("lower", "upper"))
        sets = say("{percent:g}% Anderson–Rubin set", percent=100 * spec.cover)
        main = _Line(say("LP-IV"), tables["anderson_rubin"].with_columns(bounded), WINE, "-", sets)
    else:
        main = _Line(say("Local projection"), rows.filter(method="lp"), WINE, "-", _interval(spec))
    weighted = _Line(say("Weighting"), rows.filter(method=assigned.method), INK, ":", _interval(spec), True)
    lines = [main, _Line(say("SVAR"), rows.filter(method="svar"), BLUE, "--"), weighted.times(1 / gap)]
    return _paths(
        sample,
        say("{name:cap}: the estimated paths, by each method", name=sample.label),
        say(
            "After {impulse}. Weighting compares {contrast}, scaled to that size. A path is only an "
            "association unless its verdict says more.",
            impulse=impulse(spec, "response"),
            contrast=assigned.impulse,
        ),
        [line.times(size(spec, "response")[0]) for line in lines],
        findings,
    )


def _weighting(spec: ShocksSpec, sample: Sample, found: Estimates, tables: Tables) -> Chart | None:
    assigned = found.assigned
    if not (comparison := found.first(assigned.method)):
        return None
    # A continuous shock's own spread swamps the gap between the windows, so inversion often has no bounds.
    normalised = tables["randomisation" if assigned.discrete else "responses"].filter(method=assigned.method)
    lines = [
        _Line(say("Normalised weights"), normalised, WINE, "-", _interval(spec)),
        _Line(say("Scaled projection"), tables["additivity"].rename({"additive": "effect"}), BLUE, "--"),
    ]
    # With frequencies for probabilities the weights are normalised already.
    if not assigned.discrete or spec.probabilities:
        raw = tables["responses"].filter(method=f"{assigned.family}_proxy")
        lines.append(_Line(say("Raw weights"), raw, INK, ":"))
    arms = comparison.design.arms()
    return _paths(
        sample,
        say("{name:cap}: the estimated paths, without a model of the outcomes", name=sample.label),
        say(
            "Horvitz–Thompson estimates for {contrast}. The two groups have {dates} dates, and mean weights "
            "of {weights}.",
            contrast=assigned.impulse,
            dates=[arm.dates for arm in arms],
            weights=[arm.mean_weight for arm in arms],
        ),
        lines,
    )


def _decisions(spec: ShocksSpec, sample: Sample, found: Estimates, tables: Tables) -> Chart | None:
    lines = [
        _Line(
            say("{words:cap}", words=words),
            tables["responses"].filter(method=method),
            *style,
            _interval(spec),
        )
        for (method, (_, words)), style in zip(DECISIONS.items(), ((WINE, "-"), (BLUE, "--")), strict=True)
        if found.first(method)
    ]
    subtitle = say(
        "Horvitz–Thompson estimates over the meetings that could have gone either way. They are only "
        "associations if the Copom knew more than the model of its decisions does."
    )
    if not lines:
        return None
    arms = (
        arm for comparison in filter(None, map(found.first, DECISIONS)) for arm in comparison.design.arms()
    )
    caution = say(
        "These paths are not checked, and have no verdict. The smallest group is worth {least:.1f} equally "
        "weighted dates.",
        least=min(arm.effective_dates for arm in arms),
    )
    chart = _paths(sample, say("What followed a raise or a cut, against a hold"), subtitle, lines)
    return replace(chart, caution=caution)


def _paths(
    sample: Sample,
    title: str,
    subtitle: str,
    lines: list[_Line],
    findings: Mapping[str, Finding] | None = None,
) -> Chart:
    outcomes = list(sample.outcomes)
    return Chart(
        title=title,
        subtitle=say("{parts:lines}", parts=[subtitle, _period(sample)]),
        source=credit(sample.inputs),
        draw=partial(_draw_paths, outcomes, [line for line in lines if line.rows.height], findings or {}),
        size=(9.0, max(1.9 + ROW_HEIGHT * -(-len(outcomes) // 2), 4.8)),
    )


def _period(sample: Sample) -> str:
    return say("Shocks from {first:month} to {last:month}.", first=sample.span[0], last=sample.span[1])


def _panels(figure: "Figure", count: int, below: float = 0.3) -> list["Axes"]:
    """Two columns, above room for a legend. Margins are fixed, since fitting them doubles the time."""
    engine: Any = figure.get_layout_engine()
    (_, bottom, _, tall), (width, height) = engine.get()["rect"], figure.get_size_inches()
    figure.set_layout_engine(None)
    columns, rows = min(count, 2), -(-count // 2)
    cell = (width - 0.1) / columns, (tall * height - 0.8 + below) / rows
    made = []
    for row, column in (divmod(number, columns) for number in range(count)):
        left, top = column * cell[0] + 0.68, (bottom + tall) * height - row * cell[1]
        box = (
            left / width,
            (top - cell[1] + below) / height,
            (cell[0] - 0.75) / width,
            (cell[1] - 0.48 - below) / height,
        )
        made.append(figure.add_axes(box))
        made[-1].locator_params(nbins=4)
    return made


def _title(axes: "Axes", title: str, below: str = "", finding: Finding | None = None) -> None:
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "size": 8.5}
    axes.set_title(title, y=1, pad=17)
    axes.annotate(below, (0, 1), (0, 5), color="#55555c", **place)
    if finding:
        axes.annotate(VERDICT_NAMES[finding.verdict], (1, 1), (0, 5), ha="right", weight="bold", **place)


def _legend(figure: "Figure") -> None:
    """Of all the panels, below them. A figure's own legend would bring the fitted layout back."""
    entries: dict[tuple[str, int], Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= {(label, labels[:i].count(label)): handles[i] for i, label in enumerate(labels)}
    lowest = figure.axes[-1].get_position().y0 - 0.48 / figure.get_size_inches()[1]
    style: dict[str, Any] = {"columnspacing": 1.1, "handlelength": 1.8, "borderaxespad": 0, "ncols": 6}
    place: dict[str, Any] = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, lowest),
        "bbox_transform": figure.transFigure,
    }
    figure.axes[-1].legend(entries.values(), [label for label, _ in entries], **place | style)


def _draw_paths(
    outcomes: Sequence[Outcome], lines: list[_Line], findings: Mapping[str, Finding], figure: "Figure"
) -> None:
    _fill_paths(_panels(figure, len(outcomes)), outcomes, lines, findings)
    _legend(figure)


def _fill_paths(
    panels: list["Axes"], outcomes: Sequence[Outcome], lines: list[_Line], findings: Mapping[str, Finding]
) -> None:
    last = max(*lines[0].rows["horizon"], 1)
    for axes, outcome in zip(panels, outcomes, strict=True):
        measure, finding = MEASURES[outcome.measure], findings.get(outcome.name)
        below = say("{measure}, {unit}", measure=measure, unit=outcome.unit) if outcome.unit else measure
        _title(axes, say("{name:cap}", name=outcome.title), below, finding)
        zero_line(axes)
        if finding:
            at = [finding.horizon or 0] * 3
            marks = np.array([finding.lower, finding.estimate, finding.upper])
            axes.plot(at, marks, "-o", color=GOLD, ms=4.5, markevery=[1], zorder=3, label=say("The finding"))
        for line in lines:
            _draw_line(axes, line, line.rows.filter(outcome=outcome.name))
        axes.set_xticks(range(0, last + 1, 1 if last <= 6 else 3 if last <= 12 else 6 if last <= 48 else 12))
        axes.set_xlim(-0.02 * last, 1.02 * last)
    for axes in panels[-2:]:
        axes.set_xlabel(say("Months after the shock"))


def _draw_line(axes: "Axes", line: _Line, rows: pl.DataFrame) -> None:
    band(axes, rows["horizon"], rows["effect"], colour=line.colour, label=line.label, ls=line.dashes)
    if line.behind:
        axes.set_ylim(axes.get_ylim())
    if line.band:
        limits, alpha = (rows["lower"], rows["upper"]), 0.06 if line.behind else 0.16
        band(axes, rows["horizon"], None, *limits, colour=line.colour, band_label=line.band, alpha=alpha)


def _distribution(sample: Sample, found: Estimates) -> Chart:
    assigned, comparison = found.assigned, found.first(found.assigned.method)
    spread = say(
        "Their standard deviation is {sd:.2g}, and their excess kurtosis {kurtosis:.1f}.",
        sd=assigned.values.std(),
        kurtosis=assigned.excess_kurtosis,
    )
    net = "" if assigned.discrete else say("What the lagged controls predict is taken out.")
    bandwidth = comparison.design.bandwidth if comparison else 0.0
    return Chart(
        title=say("{name:cap}: history and distribution", name=sample.label),
        subtitle=say("{parts:lines}", parts=[_period(sample), net, spread]),
        source=credit(sample.inputs),
        draw=partial(_draw_distribution, sample, assigned, bandwidth),
        size=(9.0, 4.4),
    )


def _draw_history(axes: "Axes", dates: pl.Series, values: Any) -> None:
    years = (dates.dt.year() + (dates.dt.ordinal_day() - 1) / 365).to_numpy()
    axes.vlines(years, 0, values, color=WINE, lw=0.9)
    axes.plot(years, values, ".", color=WINE, ms=2.5)
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])


def _draw_distribution(sample: Sample, assigned: Assignment, bandwidth: float, figure: "Figure") -> None:
    (history, counts), values = _panels(figure, 2), assigned.values
    _title(history, say("By month"), sample.unit)
    _draw_history(history, sample.months.filter(~np.isnan(assigned.treatment)), values)
    _title(counts, say("By size"), say("number of months"))
    if isinstance(assigned.law, treatments.NormalLaw):
        heights, edges = np.histogram(values, bins=80)
        counts.stairs(heights, edges, fill=True, color=GREY, label=say("Shocks"))
        grid = np.linspace(edges[0], edges[-1], 400)
        normal = assigned.law.density(grid) * len(values) * (edges[1] - edges[0])
        counts.plot(grid, normal, "-", color=INK, lw=1.1, label=say("Fitted normal law"))
        for value, label in zip(assigned.contrast, (say("Windows compared"), None), strict=True):
            if bandwidth:
                window = value - bandwidth, value + bandwidth
                counts.axvspan(*window, fc=(GOLD, 0.25), ec=GOLD, lw=0.6, zorder=0, label=label)
    else:
        levels, numbers = np.unique(values.round(9), return_counts=True)
        compared = np.isclose(levels[:, None], assigned.contrast).any(axis=1)
        groups = (compared, WINE, say("Values compared")), (~compared, "#c4c4c9", say("Other values"))
        for chosen, colour, label in groups:
            if chosen.any():
                bars = counts.bar(
                    levels[chosen], numbers[chosen], np.ptp(levels) / 14, color=colour, label=label
                )
                counts.bar_label(bars)
        counts.margins(y=0.1)
    _legend(figure)
