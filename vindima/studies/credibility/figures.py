"""The study's figures, and the drawing of those about the latest forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from vindima.estimators.arrays import Floats
from vindima.forecast.preferred import recent
from vindima.reporting.charts import GREY, WINE, Chart, credit
from vindima.reporting.fan import draw_fan
from vindima.reporting.language import say
from vindima.reporting.outlook import Outlook, Slice
from vindima.studies.credibility import past_figures
from vindima.studies.credibility.estimates import Estimates
from vindima.studies.credibility.past_figures import MODELS, SHADE, legend

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def charts(found: Estimates) -> dict[str, Chart]:
    return {"fan": _fan(found), **past_figures.charts(found), "densities": _densities(found)}


def _fan(found: Estimates) -> Chart:
    spec, now, lines = found.spec, found.now, {}
    if forecast := found.preferred:
        outlook, inputs = forecast.outlook(), forecast.sources
        lines["preferred"] = {
            h: part.inside for h, part in enumerate(outlook.fan, 1) if part.inside is not None
        }
        subtitle = (
            say("Published to {month:month}. The forecast is the Focus survey, corrected by its past errors.")
            if forecast.survey_day
            else say(
                "Published to {month:month}. The forecast is a seasonal autoregression of monthly rates."
            )
        )
    else:
        rows = now.quantiles()["date", "q50", "q25", "q75", "q05", "q95"].rows()
        fan = tuple(Slice(month, median, (a, b), (c, d)) for month, median, a, b, c, d in rows)
        months = [part.month for part in fan]
        outlook = replace(recent(spec.label, now.sample, months, now.origin.bands[1 : len(fan) + 1]), fan=fan)
        inputs, subtitle = (
            spec.core_inputs(),
            say("Published to {month:month}. The forecast is the paper's model."),
        )
    lines["mar"] = now.inside
    title = say("{label:cap} and its target band") if outlook.bands else say("{label:cap} and its forecast")
    return Chart(
        title=say(title, label=spec.label),
        subtitle=say(subtitle, month=now.origin.month),
        source=credit(inputs),
        draw=partial(
            _draw_fan, outlook, {name: line for name, line in lines.items() if line}, spec.inflation.unit
        ),
        size=(9.0, 5.2),
    )


def _draw_fan(
    outlook: Outlook, lines: Mapping[str, Mapping[int, float]], unit: str, figure: "Figure"
) -> None:
    grid = figure.add_gridspec(1, 2, width_ratios=(3.2, 1))
    draw_fan(figure.add_subplot(grid[0] if lines else grid[:]), outlook, legend=not lines, unit=unit)
    if not lines:
        return
    axes = figure.add_subplot(grid[1])
    for (model, line), colour, dashes in zip(lines.items(), (WINE, GREY), ("-", "--"), strict=False):
        chances = [100 * chance for chance in line.values()]
        axes.plot(list(line), chances, color=colour, ls=dashes, marker="o", ms=2.5, label=MODELS[model])
    ticks = [h for h in (1, 6, 12, 18, 24) if h <= len(outlook.fan)]
    axes.set(xlabel=say("Months ahead"), xticks=ticks, yticks=(0, 25, 50, 75, 100), ylim=(-2, 102))
    axes.set_title(say("Probability inside, %"))
    # One for both panels, since a legend that is wider than its panel squeezes it.
    figure.legend(loc="outside lower center", ncols=5, columnspacing=1.2)


def _densities(found: Estimates) -> Chart:
    now, panels = found.now, []
    for h in [h for h in (1, 3, 6) if h in now.forecast.at]:
        low, high = now.forecast.at[h].quantiles([0.003, 0.997])
        grid, curves = np.linspace(low, high, 160), {}
        for item in found.by_method:
            label = say("{method} (collapsed weights)", method=item.method) if item.collapsed else item.method
            curves[label] = item.at[h].density(grid)
        band = now.origin.bands[h]
        title = say("{month:short}: {chance:chance} inside") if band else say("{month:short}")
        title = say(title, month=now.origin.target(h), chance=now.inside.get(h))
        panels.append((title, grid, curves, (band.lower, band.upper) if band else None))
    return Chart(
        title=say("The paper's model: predictive densities, by method"),
        subtitle=say(
            "{label:cap}, from a {model} fitted from {first:month} to {last:month}. Any target band is "
            "shaded, and its probabilities are those of the method {method}.",
            label=found.spec.label,
            model=now.fit.model.name,
            first=now.sample["date"][0],
            last=now.origin.month,
            method=now.forecast.method,
        ),
        source=credit(found.spec.core_inputs()),
        draw=partial(_draw_densities, panels, found.spec.inflation.unit),
        size=(9.0, 4.2),
    )


def _draw_densities(
    panels: Sequence[tuple[str, Floats, Mapping[str, Floats], tuple[float, float] | None]],
    units: str,
    figure: "Figure",
) -> None:
    for axes, (title, grid, curves, band) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
    ):
        for method, density in curves.items():
            axes.plot(grid, density, label=method)
        if band:
            axes.axvspan(*band, facecolor=SHADE, edgecolor=GREY, linestyle=":", zorder=0)
        axes.set(title=title, xlabel=units, xlim=(grid[0], grid[-1]), ylim=(0, None), yticks=())
        axes.locator_params(axis="x", nbins=4)
    legend(figure)
