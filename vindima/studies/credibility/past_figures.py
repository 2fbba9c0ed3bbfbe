"""The figures of the history: the paper's seven, in its order, and the calibration plot."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import polars as pl

from vindima.data.periods import add_months
from vindima.reporting.charts import BLUE, COLOURS, DASHES, GREY, INK, WINE, Chart, credit
from vindima.reporting.language import months, say
from vindima.reporting.plots import band, panels
from vindima.studies.credibility.estimates import Estimates
from vindima.studies.credibility.history import History
from vindima.studies.credibility.scorecard import Scorecard

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SHADE = "#e9e9ec"
MODELS = {
    "preferred": say("Preferred forecast"),
    "focus": say("Focus survey"),
    "mar": say("The paper's model"),
    "marx": say("The paper's model with regressors"),
    "pool": say("Pool of simple models"),
}
_INDICES = {
    "cecchetti_krause": say("Cecchetti and Krause"),
    "de_mendonca": say("de Mendonça"),
    "de_mendonca_souza": say("de Mendonça and Souza"),
    "levieuge": say("Levieuge, Lucotte and Ringuedé"),
    "issler_soares": say("Issler and Soares"),
}
_PARAMETERS = {
    "phi": say("Lag {number}"),
    "psi": say("Lead {number}"),
    "intercept": say("Intercept"),
    "df": say("Degrees of freedom"),
}


def charts(found: Estimates) -> dict[str, Chart]:
    past, card = found.past, found.card
    if past is None or card is None or past.indices.height < 2:
        return {}
    made = {
        "horizons": _horizons(found),
        "inflation": _inflation(found),
        "recursive_estimates": _estimates(found, past, "mar"),
        "methods": _methods(found),
        "marx_estimates": _estimates(found, past, "marx"),
        "point_forecasts": _point_forecasts(found),
        "indices": _indices(found, past),
        "calibration": _calibration(found, card),
    }
    return {name: chart for name, chart in made.items() if chart}


def scored_inputs(found: Estimates) -> tuple[str, ...]:
    """The series behind the forecasts that were in fact made."""
    surveys, models = found.spec.own_surveys, set(found.ledger["model"])
    used = {"anchored": surveys.next_12_months, "survey": surveys.monthly}
    return (*found.spec.core_inputs(), *(series_id for model, series_id in used.items() if model in models))


def _draw_band(axes: "Axes", bands: pl.DataFrame) -> None:
    if bands["lower"].is_not_null().any():
        for limit, label in (("lower", say("Target band")), ("upper", None)):
            axes.step(bands["date"], bands[limit], ":", where="mid", color=GREY, label=label)


def _thin_ticks(axes: "Axes", most: int = 7) -> None:
    """Ticks are most of what a figure costs to draw."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=most))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.locator_params(axis="y", nbins=4)


def legend(figure: "Figure") -> None:
    """One entry for each label, however many panels repeat it."""
    handles: dict[str, Artist] = {}
    for axes in figure.axes:
        handles |= dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(list(handles.values()), list(handles), loc="outside lower left", ncols=4)


def _span(dates: pl.Series) -> str:
    return say("{first:month} to {last:month}", first=dates.min(), last=dates.max())


def _ahead(horizon: int) -> str:
    return say("{months} ahead", months=months(horizon))


def _scored_rows(found: Estimates) -> pl.DataFrame:
    return found.ledger.filter(pl.col("horizon").is_in(found.spec.past_horizons[:3]))


def _inflation(found: Estimates) -> Chart:
    sample, spec = found.now.sample, found.spec
    banded = sample["lower"].is_not_null().any()
    subtitle = say("{span}. Months outside the band are shaded.") if banded else say("{span:cap}.")
    return Chart(
        title=say(say("{label:cap} against the target") if banded else say("{label:cap}"), label=spec.label),
        subtitle=say(subtitle, span=_span(sample["date"])),
        source=credit(found.spec.core_inputs()),
        draw=partial(_draw_inflation, sample, spec.inflation.unit),
    )


def _draw_inflation(sample: pl.DataFrame, unit: str, figure: "Figure") -> None:
    axes = figure.subplots()
    axes.plot(sample["date"], sample["inflation"], "-", color=WINE, label=say("Published"))
    axes.set_ylabel(unit)
    if sample["target"].is_not_null().any():
        axes.step(sample["date"], sample["target"], "-", where="mid", color=GREY, lw=0.8, label=say("Target"))
    _draw_band(axes, sample)
    _shade_outside(axes, sample)
    legend(figure)


def _shade_outside(axes: "Axes", sample: pl.DataFrame) -> None:
    from matplotlib.dates import date2num

    outside = ~pl.col("inflation").is_between("lower", "upper").fill_null(True)
    spells = (
        sample.with_columns(spell=outside.rle_id()).filter(outside).group_by("spell", maintain_order=True)
    )
    # A month is plotted at its first day, so its shading is centred there.
    edges = [
        date2num([add_months(first, -1).replace(day=16), last.replace(day=16)])
        for _, first, last in spells.agg(first=pl.min("date"), last=pl.max("date")).rows()
    ]
    if edges:
        axes.broken_barh(
            [(start, end - start) for start, end in edges],
            (0, 1),
            transform=axes.get_xaxis_transform(),
            color=SHADE,
            lw=0,
            zorder=0,
            label=say("Outside the band"),
        )


def _estimates(found: Estimates, past: History, model: str) -> Chart | None:
    rows, spec = past.estimates.filter(model=model), found.spec
    if rows["origin"].n_unique() < 2:
        return None
    titles = {}
    for name in rows["parameter"].unique(maintain_order=True):
        kind, _, number = name.partition("_")
        if kind == "beta":
            titles[name] = say("Change in {name}", name=spec.marx.regressors[int(number) - 1].label)
        elif kind in _PARAMETERS and (model, kind) != ("mar", "intercept"):
            titles[name] = say(_PARAMETERS[kind], number=number)
    regressors = [item.variable.series for item in spec.marx.regressors] if model == "marx" else []
    return Chart(
        title=say("{model}: recursive estimates", model=MODELS[model]),
        subtitle=say(
            "With 95% intervals, by the last month of the sample, {span}.", span=_span(rows["origin"])
        ),
        source=credit([*spec.inflation.inputs(), *regressors]),
        draw=partial(_draw_estimates, rows, titles),
        size=(9.0, 1.8 + 2.0 * -(-len(titles) // 3)),
    )


def _draw_estimates(rows: pl.DataFrame, titles: Mapping[str, str], figure: "Figure") -> None:
    for axes, (name, title) in zip(panels(figure, len(titles), 3), titles.items(), strict=True):
        path = rows.filter(parameter=name)
        # Near-Gaussian errors leave ν's interval without a useful end.
        ceiling = 3 * path["estimate"].to_numpy().max() if name == "df" else None
        band(axes, path["origin"], path["estimate"], path["lower"], path["upper"].clip(upper_bound=ceiling))
        _thin_ticks(axes, 4)
        axes.set_title(title)


def _methods(found: Estimates) -> Chart | None:
    rows = _scored_rows(found).filter(model="mar")
    if rows["main"].all():
        return None
    return _probability_chart(
        found, say("The probability of being inside the band, by method"), rows, "method"
    )


def _horizons(found: Estimates) -> Chart | None:
    rows = _scored_rows(found).filter("main", pl.col("model").is_in(["preferred", "mar"]))
    title = say("The probability of being inside the band, through time")
    return _probability_chart(found, title, rows.sort("model", descending=True, maintain_order=True), "model")


def _probability_chart(found: Estimates, title: str, rows: pl.DataFrame, line: str) -> Chart | None:
    if (rows := rows.drop_nulls("probability")).is_empty():
        return None
    sample = found.now.sample.filter(pl.col("date") >= rows["target"].min())
    return Chart(
        title=title,
        subtitle=say(
            "Percent, at the month forecast. Each forecast used only what was then known, {span}.",
            span=_span(rows["origin"]),
        ),
        source=credit(scored_inputs(found) if line == "model" else found.spec.core_inputs()),
        draw=partial(_draw_probabilities, rows, line, sample),
        size=(9.0, 6.2),
    )


def _stacked(rows: pl.DataFrame, figure: "Figure") -> list[tuple["Axes", pl.DataFrame]]:
    parts = rows.sort("horizon", maintain_order=True).partition_by("horizon")
    stack = list(zip(figure.subplots(len(parts), sharex=True, squeeze=False)[:, 0], parts, strict=True))
    for axes, part in stack:
        axes.set_title(_ahead(part["horizon"][0]))
    return stack


def _draw_probabilities(rows: pl.DataFrame, line: str, sample: pl.DataFrame, figure: "Figure") -> None:
    for axes, part in _stacked(rows, figure):
        for path in part.partition_by(line):
            label = MODELS.get(path[line][0], path[line][0])
            axes.plot(path["target"], 100 * path["probability"], linewidth=1.2, label=label)
        _shade_outside(axes, sample)
        _thin_ticks(axes)
        axes.set(ylim=(-3, 103), yticks=(0, 50, 100))
    legend(figure)


def _point_forecasts(found: Estimates) -> Chart:
    rows = _scored_rows(found).filter("main", pl.col("model").is_in(["mar", "marx"]))
    with_marx = rows.filter(model="marx")["origin"]
    if len(with_marx):
        rows = rows.filter(pl.col("origin").is_between(with_marx.min(), with_marx.max()))
    sample = found.now.sample.filter(pl.col("date").is_between(rows["origin"].min(), rows["target"].max()))
    regressors = [
        name for item in found.spec.marx.regressors for name in (item.variable.series, item.expected)
    ]
    return Chart(
        title=say("{label:cap}: point forecasts and outcomes", label=found.spec.label),
        subtitle=say("Medians at the month forecast, from each month of {span}.", span=_span(rows["origin"])),
        source=credit([*found.spec.core_inputs(), *(regressors if len(with_marx) else ())]),
        draw=partial(_draw_point_forecasts, rows, sample, found.spec.inflation.unit),
        size=(9.0, 6.2),
    )


def _draw_point_forecasts(rows: pl.DataFrame, sample: pl.DataFrame, unit: str, figure: "Figure") -> None:
    for axes, part in _stacked(rows, figure):
        axes.plot(sample["date"], sample["inflation"], "-", color=INK, linewidth=1.2, label=say("Published"))
        for model, dashes, colour in (("mar", "--", WINE), ("marx", "-.", BLUE)):
            if (path := part.filter(model=model)).height:
                path = path.sort("target").upsample("target", every="1mo")
                axes.plot(
                    path["target"], path["median"], dashes, color=colour, linewidth=1.2, label=MODELS[model]
                )
        _draw_band(axes, sample)
        _thin_ticks(axes)
        axes.set_ylabel(unit)
    legend(figure)


def _indices(found: Estimates, past: History) -> Chart | None:
    table, surveys = past.indices, found.spec.own_surveys
    shown = [name for name in _INDICES if name in table.columns and table[name].is_not_null().any()]
    if not shown:
        return None
    series = {
        surveys.issler_soares if name == "issler_soares" else surveys.next_12_months: None for name in shown
    }
    return Chart(
        title=say("Credibility: the paper's index beside those from surveys"),
        subtitle=say(
            "From 0 to 1, {span}. The paper's model looks one month ahead, and the surveys twelve.",
            span=_span(table["origin"]),
        ),
        source=credit([*found.spec.core_inputs(), *series]),
        draw=partial(_draw_indices, table, shown),
        size=(9.0, 5.6),
    )


def _draw_indices(table: pl.DataFrame, shown: Sequence[str], figure: "Figure") -> None:
    top, bottom = figure.subplots(2, sharex=True, sharey=True)
    top.plot(table["origin"], table["mar"], "-", color=WINE)
    top.set(title=say("Probability of being inside the band next month"), ylim=(-0.03, 1.03))
    _thin_ticks(top)
    top.set_yticks((0, 0.5, 1))
    for name, colour, dashes in zip(shown, COLOURS[1:], DASHES, strict=False):
        bottom.plot(
            table["origin"], table[name], color=colour, linestyle=dashes, lw=1.3, label=_INDICES[name]
        )
    bottom.set_title(say("Survey indices"))
    legend(figure)


def _calibration(found: Estimates, card: Scorecard) -> Chart | None:
    if card.best is None:
        return None
    models = ["preferred", "focus", "mar", "pool"]
    rows = card.calibration.filter(
        pl.col("model").is_in(models), pl.col("horizon").is_in(found.spec.past_horizons[:3])
    )
    first, last = card.scores.filter(model="mar")["first_origin", "last_origin"].row(0)
    return Chart(
        title=say("Calibration: did inflation land inside as often as was forecast?"),
        subtitle=say(
            "Forecasts from {first:month} to {last:month}, in five ranges of probability. A well calibrated "
            "forecast lies on the diagonal; larger marks stand for more forecasts.",
            first=first,
            last=last,
        ),
        source=credit(scored_inputs(found)),
        draw=partial(_draw_calibration, rows),
        size=(9.0, 4.5),
    )


def _draw_calibration(rows: pl.DataFrame, figure: "Figure") -> None:
    parts = rows.sort("horizon", maintain_order=True).partition_by("horizon")
    for axes, part in zip(figure.subplots(1, len(parts), sharey=True, squeeze=False)[0], parts, strict=True):
        axes.plot([0, 100], [0, 100], "-", color=GREY, linewidth=0.8)
        for path, colour, dashes, marker in zip(
            part.partition_by("model"), COLOURS, DASHES, "os^D", strict=False
        ):
            x, y = 100 * path["probability"], 100 * path["frequency"]
            axes.plot(x, y, color=colour, linestyle=dashes, lw=1.2, label=MODELS[path["model"][0]])
            axes.scatter(x, y, s=6 + 0.5 * path["forecasts"], color=colour, marker=marker, alpha=0.8, lw=0)
        axes.set(title=_ahead(part["horizon"][0]), xlabel=say("Forecast probability, %"))
        axes.set(xticks=(0, 50, 100), yticks=(0, 50, 100))
    figure.axes[0].set_ylabel(say("Share of months inside, %"))
    legend(figure)
