"""Measures of a load against its own past, against what is stored, and against a kindred series."""

from datetime import date

import numpy as np
import polars as pl

from vindima.data.catalogue import Series
from vindima.data.tables import TABLES

RECENT = {"daily": 260}
"""How many of the last observations are searched for a change of unit; 12 unless listed."""

LEVEL_STEP = 7.0
"""No index, price or stock moves by this factor in one period, nor a rate past its five-year extreme."""

RATE_STEP = 30.0
"""Near zero, rates and flows do move by large factors: the federal funds rate fell 19-fold in 2020."""

FEWEST_PAIRS = 36


def unit_jump(series: Series, latest: pl.DataFrame, stored: pl.DataFrame) -> date | None:
    """The recent period, new or revised, from which the values are of another order of magnitude."""
    if series.table != "observations":
        return None
    rows = latest.drop_nulls().sort("period")
    settled = set(rows.join(stored, on=["period", "value"], how="semi")["period"])
    size, recent = rows["value"].abs().to_numpy(), RECENT.get(series.frequency, 12)
    shortest_past = 1 if series.measure == "level" else recent
    for first in range(max(len(size) - recent, shortest_past), len(size)):
        before, after = size[max(first - 5 * recent, 0) : first], size[first:]
        if rows["period"][first] not in settled and _jumps(series, before, after, recent // 2):
            return rows["period"][first]
    return None


def last_move(series: Series, latest: pl.DataFrame) -> float | None:
    """A level's last change, as a multiple of the largest before it."""
    if series.measure != "level" or series.table != "observations":
        return None
    moves = latest.filter(pl.col("value") > 0).sort("period")["value"].log().diff(null_behavior="drop").abs()
    largest = moves.to_numpy()[:-1].max(initial=0.0)
    return moves[-1] / largest if len(moves) > FEWEST_PAIRS and largest else None


def rescaled(series: Series, latest: pl.DataFrame, stored: pl.DataFrame) -> float | None:
    """The power of ten by which three or more stored values, and most of those revised, have changed."""
    if "value" not in latest.columns:
        return None
    pairs = latest.join(stored, on=list(TABLES[series.table].keys))
    powers = pairs.select((pl.col("value") / pl.col("value_right")).log10()).to_series()
    powers = powers.filter(powers.is_finite() & (powers != 0))
    whole = powers.filter(((powers - powers.round()).abs() < 0.01) & (powers.abs() > 0.5)).round()
    return 10 ** whole.mode().sort()[0] if len(whole) >= max(3, len(powers) / 2) else None


def agreement(series: Series, latest: pl.DataFrame, other: pl.DataFrame | None) -> float | None:
    """The rank correlation of the two series' changes, which a few wild values in either cannot sway."""
    if other is None or series.table != "observations":
        return None
    values = pl.col("value", "value_right")
    changes = (
        latest.join(other, on="period")
        .drop_nulls()
        .sort("period")
        .select(values.pct_change() if series.measure == "level" else values.diff())
        .fill_nan(None)
        .drop_nulls()
    )
    if changes.height < FEWEST_PAIRS:
        return None
    return changes.select(pl.corr("value", "value_right", method="spearman").fill_nan(None)).item()


def _jumps(series: Series, before: np.ndarray, after: np.ndarray, neighbours: int) -> bool:
    if series.measure == "level":
        return bool(before[-1] and after[0] and abs(np.log(after[0] / before[-1])) > np.log(LEVEL_STEP))
    now, lately = min(np.median(after[:3]), np.median(after)), before[-neighbours:]
    if min(now, after[0]) > LEVEL_STEP * before.max() > 0:
        return True
    usual = np.median(lately)
    rose = usual > 0 and now > max(RATE_STEP * usual, LEVEL_STEP * lately.max())
    # Taken as a continuously compounded rate, the end of a hyperinflation is no change of unit.
    fell_from = 100 * np.log1p(usual / 100) if series.measure == "rate" else usual
    fell = after.min() > 0 and after.max() < fell_from / RATE_STEP
    return bool(len(after) >= 3 and (rose or fell))
