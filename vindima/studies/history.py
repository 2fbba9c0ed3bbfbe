"""A study's real-time history: its numbers as they would have come out at the end of past months."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from textwrap import fill
from typing import TYPE_CHECKING

import polars as pl

from vindima.data.periods import add_months, month_end, months_between
from vindima.errors import UsageError
from vindima.reporting import charts
from vindima.studies import outputs
from vindima.studies.job import Job
from vindima.text import markdown, markdown_table, safe_csv
from vindima.workspace import SIMULATED_NOTICE

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Point:
    """The study on one day. `estimated` are its inputs with estimated publication dates."""

    as_of: date
    fingerprint: str
    metrics: Mapping[str, float]
    estimated: Sequence[str] = ()


@dataclass(frozen=True)
class History:
    """The months that could be computed, in order, and the reason for each that could not."""

    points: Sequence[Point]
    failures: Mapping[date, str]

    @property
    def days(self) -> list[date]:
        return sorted([*(point.as_of for point in self.points), *self.failures])

    def tidy(self) -> pl.DataFrame:
        """as_of, metric, value."""
        rows = [(point.as_of, *item) for point in self.points for item in point.metrics.items()]
        return pl.DataFrame(rows, {"as_of": pl.Date, "metric": pl.String, "value": pl.Float64}, orient="row")


def month_ends(start: date, end: date, today: date) -> list[date]:
    """The last days of months from `start` to `end`, both included, that are not after `today`."""
    if start > end:
        raise UsageError(
            f"The history would start on {start}, after its end on {end}.", "Swap the two dates."
        )
    months = range(months_between(start, min(end, today)) + 1)
    days = [day for count in months if (day := month_end(add_months(start, count))) <= min(end, today)]
    if not days:
        raise UsageError(
            f"No month that is over ends between {start} and {end}.",
            "Widen the range to a past month's last day.",
        )
    return days


def on_day(job: Job, day: date) -> Job:
    return replace(job, snapshot=job.snapshot.at(day))


def point(job: Job, *, headlines_only: bool = False) -> Point:
    """The same numbers that a run of the job records."""
    metrics = job.study.run_headlines(job.spec, job.snapshot) if headlines_only else job.run().metrics
    return Point(
        job.snapshot.as_of,
        job.fingerprint,
        {name: value for name, value in metrics.items() if math.isfinite(value)},
        [item.series_id for item in job.lineage if "estimated" in item.date_kinds],
    )


def files(job: Job, history: History) -> dict[str, bytes]:
    """history.csv, spec.toml and summary.md; history.png and failures.csv if they have anything to show."""
    label = {"simulated": True} if job.snapshot.simulated else {}
    bodies = {
        "history.csv": safe_csv(history.tidy().with_columns(**label)),
        "spec.toml": outputs.spec_toml(job.spec).encode(),
        "summary.md": summary_markdown(job, history).encode(),
    }
    if _shown(job, history):
        bodies["history.png"] = chart(job, history).png()
    if history.failures:
        failures = pl.DataFrame({"as_of": list(history.failures), "reason": list(history.failures.values())})
        bodies["failures.csv"] = safe_csv(failures)
    return bodies


def summary(job: Job, history: History) -> list[str]:
    """How much was computed, where each headline went, and how far the dates can be trusted."""
    days, frame = history.days, history.tidy()
    paragraphs = [
        f"{job.title} on the data known at the end of each month from {days[0]:%Y-%m} to {days[-1]:%Y-%m}: "
        f"{len(history.points)} of {len(days)} computed."
    ]
    for metric, label in _shown(job, history).items():
        path = frame.filter(metric=metric)
        low, high, last = (path.sort(key).row(at) for key, at in (("value", 0), ("value", -1), ("as_of", -1)))
        spread = f" It ranged from {low[2]:.4g} ({low[0]:%Y-%m}) to {high[2]:.4g} ({high[0]:%Y-%m})."
        paragraphs.append(f"{label}: {last[2]:.4g} in {last[0]:%Y-%m}." + spread * (low[2] != high[2]))
    if estimated := sorted({series_id for item in history.points for series_id in item.estimated}):
        paragraphs.append(
            f"No vintage of the day is stored for {', '.join(estimated)} in some or all of these months. "
            "There the first download is used, cut at the usual release lag, so later revisions are in it."
        )
    return paragraphs


def summary_markdown(job: Job, history: History) -> str:
    blocks = [f"# Real-time history: {job.study.title}"]
    blocks += [f"**{SIMULATED_NOTICE}**"] * job.snapshot.simulated
    blocks += map(markdown, summary(job, history))
    if history.failures:
        blocks += ["## Not computed", markdown_table(("As of", "Reason"), history.failures.items())]
    return "\n\n".join(blocks) + "\n"


def chart(job: Job, history: History) -> charts.Chart:
    """A panel for each headline. The line breaks at a month that has no value."""
    shown, days = _shown(job, history), history.days
    known = {item.as_of: item.metrics for item in history.points}
    paths = {
        label: [known.get(day, {}).get(metric, math.nan) for day in days] for metric, label in shown.items()
    }
    subtitle = (
        f"Real-time history: each point uses the data known at that month's end, {days[0]:%Y-%m} to "
        f"{days[-1]:%Y-%m}. Spec: {job.label}. The points are not checked, so none has a verdict."
    )
    subtitle += " Some publication dates are estimated." * any(item.estimated for item in history.points)
    subtitle += " Crosses mark months that could not be computed." * bool(history.failures)
    return charts.Chart(
        job.study.title,
        subtitle,
        charts.credit(item.series_id for item in job.lineage if item.rows),
        partial(_draw, days, paths, list(history.failures)),
        size=(9.0, 1.4 + 2.1 * math.ceil(len(paths) / 2)),
        simulated=job.snapshot.simulated,
    )


def _shown(job: Job, history: History) -> dict[str, str]:
    present = {metric for item in history.points for metric in item.metrics}
    headlines = job.study.headlines or {metric: metric for metric in sorted(present)[:8]}
    return {metric: label for metric, label in headlines.items() if metric in present}


def _draw(days: list[date], paths: Mapping[str, list[float]], failed: list[date], figure: "Figure") -> None:
    from matplotlib.dates import date2num

    columns = min(len(paths), 2)
    grid = figure.add_gridspec(math.ceil(len(paths) / columns), columns)
    x, ticks = date2num(days), slice(None, None, math.ceil(len(days) / 5))
    for index, (label, values) in enumerate(paths.items()):
        axes = figure.add_subplot(grid[index])
        axes.plot(x, values, marker="o", markersize=3.5 if len(days) <= 48 else 1.5)
        if failed:
            at_the_foot = axes.get_xaxis_transform()
            axes.plot(date2num(failed), [0.04] * len(failed), "x", color=charts.INK, transform=at_the_foot)
        axes.set_xticks(x[ticks], [f"{day:%Y-%m}" for day in days[ticks]])
        axes.set_title(fill(label, 112 // columns), size=9)
