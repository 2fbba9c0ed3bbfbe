"""The figures of the credibility study."""

from functools import partial
from typing import TYPE_CHECKING

import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.studies.charts import GREY, INK, WINE, Chart, credit
from vindima.studies.credibility.spec import CredibilitySpec

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MONTHS_SHOWN = 48


def fan(spec: CredibilitySpec, snapshot: Snapshot, history: pl.DataFrame, forecasts: pl.DataFrame) -> Chart:
    recent = history.tail(MONTHS_SHOWN)
    months = [*recent["date"], *forecasts["date"]]
    bands = pl.DataFrame(
        [(month, band.lower, band.upper) for month in months if (band := snapshot.band(month.year))],
        schema=["date", "lower", "upper"],
        orient="row",
    )
    return Chart(
        title=f"{spec.inflation.label} and its target band",
        subtitle=f"Percent. Median and 50, 70 and 90% intervals of a MAR(1,1) fitted from "
        f"{history['date'][0]:%Y-%m} to {history['date'][-1]:%Y-%m}.",
        source=credit(spec.inputs()),
        draw=partial(_draw_fan, recent, forecasts, bands),
    )


def _draw_fan(history: pl.DataFrame, forecasts: pl.DataFrame, bands: pl.DataFrame, figure: "Figure") -> None:
    axes = figure.subplots()
    origin, last = history.row(-1)
    months = [origin, *forecasts["date"]]
    for low, high in (("q05", "q95"), ("q15", "q85"), ("q25", "q75")):
        axes.fill_between(
            months, [last, *forecasts[low]], [last, *forecasts[high]], color=WINE, alpha=0.16, lw=0
        )
    axes.plot(history["date"], history["inflation"], "-", color=INK, label="Outcome")
    axes.plot(months, [last, *forecasts["q50"]], "--", color=WINE, label="Median forecast")
    for limit, label in (("lower", "Target band"), ("upper", None)):
        axes.step(bands["date"], bands[limit], ":", where="post", color=GREY, label=label)
    figure.legend(loc="outside lower left", ncols=3)
