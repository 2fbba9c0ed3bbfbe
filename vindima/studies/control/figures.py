"""The figures of each economy, and the one on timing that they share."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from vindima.estimators.arrays import Floats
from vindima.estimators.cointegration import Stability
from vindima.estimators.control import Banded
from vindima.estimators.projections import critical_value
from vindima.reporting import plots
from vindima.reporting.charts import BLUE, GREY, INK, WINE, Chart, credit
from vindima.reporting.language import amount, say
from vindima.studies.control.estimates import OFFSETS, Estimates
from vindima.studies.control.findings import span
from vindima.studies.control.spec import Target

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 8


def figures(found: Estimates) -> dict[str, Chart]:
    return {"experiment": _experiment(found), "stability": _stability(found), "rule": _rule(found)}


def timing(economies: Sequence[Estimates]) -> Chart:
    """A panel for each of the first targets that have a finding."""
    coverage = economies[0].spec.coverage
    shown = [
        (
            say("{economy}: {target}", economy=found.economy.label, target=_titled(found.economy.targets[i])),
            np.array([each.coefficients[i] for each in found.timing.values()]),
            critical_value(coverage) * np.array([each.standard_errors[i] for each in found.timing.values()]),
        )
        for found in economies
        for i in found.economy.reported
    ][:MOST_PANELS]
    return Chart(
        title=say("Does the rate's change come before the outcome's, as a cause must?"),
        subtitle=say(
            "A month's change in each target, per unit of change in the policy rate some months earlier or "
            "later, with {coverage:.0%} intervals. The finding is the point in red. A later change cannot be "
            "a cause, so the points right of 0 show what the bank's reaction alone can produce.",
            coverage=coverage,
        ),
        source=credit(series for found in economies for series in found.economy.series()),
        draw=partial(_draw_timing, shown),
        size=(9.0, 1.5 + 2.0 * -(-len(shown) // 2)),
    )


def _draw_timing(shown: Sequence[tuple[str, Floats, Floats]], figure: "Figure") -> None:
    colours = [WINE if offset == -1 else GREY for offset in OFFSETS]
    for axes, (title, estimates, widths) in zip(_panels(figure, len(shown)), shown, strict=True):
        plots.zero_line(axes)
        axes.vlines(OFFSETS, estimates - widths, estimates + widths, colors=colours, ls="-", lw=1.5)
        axes.scatter(OFFSETS, estimates, c=colours, s=22, zorder=3)
        axes.set_title(title)
        axes.set_xticks(
            [-3, -1, 0, 1, 3], [say("3 earlier"), say("1 earlier"), "0", say("1 later"), say("3 later")]
        )


def _experiment(found: Estimates) -> Chart:
    economy, spec = found.economy, found.spec
    titles = [say("{target:cap}", target=_titled(target)) for target in economy.targets]
    return Chart(
        title=say(
            "{economy}: the model's path after a surprise in {rate}",
            economy=economy.label,
            rate=economy.instrument_title,
        ),
        subtitle=say(
            "Change in each level after a surprise of {size} in month 0, with {coverage:.0%} bootstrap "
            "bands. {span}.",
            size=amount(found.experiment.shock, economy.instrument.unit, signed=True),
            coverage=spec.coverage,
            span=span(found),
        ),
        source=credit(economy.series()),
        draw=partial(_draw_experiment, titles, found.experiment.response),
        size=(9.0, 1.4 + 2.0 * -(-len(titles) // 2)),
    )


def _draw_experiment(titles: list[str], response: Banded, figure: "Figure") -> None:
    months = np.arange(len(response.estimate))
    for i, axes in enumerate(_panels(figure, len(titles))):
        plots.zero_line(axes)
        plots.band(axes, months, response.estimate[:, i], response.lower[:, i], response.upper[:, i])
        axes.set(title=titles[i], xlim=(0, months[-1]))
        axes.locator_params("x", nbins=4, integer=True, steps=[1, 1.2, 2, 3, 6, 10])
        if i >= len(titles) - 2:
            axes.set_xlabel(say("Months after the surprise"))


def _stability(found: Estimates) -> Chart:
    months, lm, critical = found.sample.months, np.full(len(found.sample.months), np.nan), np.nan
    if constancy := found.constancy:
        lm[np.flatnonzero(found.closed_loop.used)[constancy.rows]] = constancy.path
        critical = constancy.critical_value(found.significance)
    return Chart(
        title=say("{economy}: is the system the same throughout?", economy=found.economy.label),
        subtitle=say(
            "Each test rejects at {size:.1%} above its dotted line. The verdicts use the one on the left, "
            "since a change in volatility is enough to fail the one on the right. {span}.",
            size=found.significance,
            span=span(found),
        ),
        source=credit(found.economy.series()),
        draw=partial(_draw_stability, months, lm, critical, found.stability, found.significance),
        size=(9.0, 4.4),
    )


def _draw_stability(
    months: list[date],
    lm: Floats,
    critical: float,
    loops: Mapping[str, Stability],
    size: float,
    figure: "Figure",
) -> None:
    (left, right), days = _panels(figure, 2), np.array(months, "datetime64[D]")
    left.plot(days, lm, "-", color=WINE)
    left.set(title=say("A change in the coefficients (sup-LM)"), xlabel=say("Month of the change"))
    labels = {
        "pi": (say("All re-estimated"), say("Short run held fixed")),
        "pid": (say("With a derivative term"), None),
    }
    for (loop, paths), colour in zip(loops.items(), (WINE, BLUE), strict=True):
        x, r1 = np.full((2, len(months)), np.nan)  # so that the lines break at months left out
        x[paths.starts], r1[paths.starts] = paths.x, paths.r1
        right.plot(days, x, "-", color=colour, lw=1.3, label=labels[loop][0])
        right.plot(days, r1, "--", color=colour, lw=0.9, label=labels[loop][1])
    right.set(title=say("The paper's recursive likelihood"), xlabel=say("First month of the sub-sample"))
    for axes, line in ((left, critical), (right, special.kolmogi(size))):
        axes.axhline(line, ls=":", color=INK, lw=1.2)
        axes.set_ylim(0, (1.4 if axes is right else 1.1) * max(axes.get_ylim()[1], line))
    right.legend(loc="upper left")


def _rule(found: Estimates) -> Chart:
    economy, rule, months = found.economy, found.fit.general_rule.ols, found.sample.months
    actual = found.fit.history.dz[:, 0]
    changes = [months[period] for period in found.breaks.periods]
    return Chart(
        title=say(
            "{economy}: changes in {rate}, and the rule", economy=economy.label, rate=economy.instrument_title
        ),
        subtitle=say(
            "{unit:cap} a month. The fullest monthly rule, which has no forecasts, explains {share:.0%} of "
            "their variance. {span}.",
            unit=economy.instrument.unit or say("change"),
            share=rule.r_squared[0],
            span=span(found),
        ),
        source=credit(economy.series()),
        draw=partial(_draw_rule, months, actual, actual - rule.dated_residuals[:, 0], changes),
        size=(9.0, 4.0),
    )


def _draw_rule(
    months: list[date], actual: Floats, fitted: Floats, changes: list[date], figure: "Figure"
) -> None:
    (axes,), days = _panels(figure, 1), np.array(months, "datetime64[D]")
    axes.fill_between(days, actual, step="mid", color=GREY, alpha=0.55, lw=0, label=say("Actual"))
    axes.plot(days, fitted, "-", color=WINE, lw=1.0, label=say("Rule"))
    if changes:
        dates, height = np.array(changes, "datetime64[D]"), axes.get_xaxis_transform()
        axes.vlines(dates, 0, 1, transform=height, colors=INK, ls="--", lw=1, label=say("Change of rule"))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)


def _panels(figure: "Figure", count: int) -> list["Axes"]:
    """With few ticks, which are most of the cost of drawing."""
    panels = plots.panels(figure, count)
    for axes in panels:
        axes.locator_params("y", nbins=4)
    return panels


def _titled(target: Target) -> str:
    return say("{label}, {unit}", label=target.title, unit=target.unit) if target.unit else target.title
