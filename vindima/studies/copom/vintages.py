"""A series as a line through its period ends: today's, or the one known on each of many days."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import polars as pl

from vindima.data.catalogue import Series
from vindima.data.periods import MONTHS_IN, period_end
from vindima.data.snapshot import Snapshot
from vindima.errors import DataError
from vindima.estimators.arrays import Floats
from vindima.estimators.hodrick_prescott import hp_cycle

_GRACE_DAYS = 21
_FEWEST_FOR_A_GAP = 12


@dataclass(frozen=True, eq=False)
class Line:
    """`values` sit at `ends`, days since 1970, which are at most `step` apart unless there is a gap."""

    series: Series
    ends: Floats
    values: Floats

    @property
    def step(self) -> int:
        return 31 * MONTHS_IN[self.series.frequency] if self.series.frequency in MONTHS_IN else 7

    def on(self, days: Floats) -> Floats:
        """Linear between period ends. NaN outside the series and inside a gap."""
        if not len(self.ends):
            return np.full(np.shape(days), np.nan)
        after = np.searchsorted(self.ends, days).clip(1, len(self.ends) - 1)
        before, later = self.ends[after - 1], self.ends[after]
        in_gap = (later - before > self.step) & (days != before) & (days != later)
        return np.where(in_gap, np.nan, np.interp(days, self.ends, self.values, np.nan, np.nan))

    def latest_end(self, day: float) -> float:
        """The end of the last period, or NaN if by `day` the next one was overdue."""
        patience = self.step + max(self.series.release_lag, 0) + _GRACE_DAYS * (self.step > 7)
        return self.ends[-1] if len(self.ends) and day - self.ends[-1] <= patience else np.nan

    def between(self, first: float = -np.inf, last: float = np.inf) -> Self:
        kept = (self.ends >= first) & (self.ends <= last)
        return type(self)(self.series, self.ends[kept], self.values[kept])

    def index(self) -> Self:
        """The level that these percent changes compound to."""
        self._require_whole()
        return type(self)(self.series, self.ends, np.cumprod(1 + self.values / 100, dtype=np.float64))

    def gap(self, smoothing: float) -> Self:
        """The HP cycle of 100·log, in percent."""
        if len(self.ends) < _FEWEST_FOR_A_GAP:
            return self.between(np.inf)
        self._require_whole()
        return type(self)(self.series, self.ends, hp_cycle(100 * np.log(self.positive().values), smoothing))

    def positive(self) -> Self:
        if (self.values <= 0).any():
            raise DataError(f"{self.series.id} is not always positive.", "Choose a level or an index.")
        return self

    def _require_whole(self) -> None:
        if (holes := np.diff(self.ends) > self.step).any():
            raise DataError(
                f"{self.series.id} has a gap after {np.datetime64(int(self.ends[holes.argmax()]), 'D')}.",
                f"Load the missing periods with `vindima import FILE --series {self.series.id}`.",
            )


def current(snapshot: Snapshot, series_id: str) -> Line:
    series = snapshot.describe(series_id)
    return line_of(series, snapshot.observations(series_id))


def line_of(series: Series, rows: pl.DataFrame) -> Line:
    """From the columns `period` and `value`."""
    rows = rows.drop_nulls("value")
    ends = rows.select(period_end(pl.col("period"), series.frequency)).to_series()
    return Line(series, day_numbers(ends), rows["value"].to_numpy())


def as_published(snapshot: Snapshot, series_id: str, days: pl.Series) -> list[Line]:
    """For each day, what `snapshot.at(day)` holds of the series, from two queries instead of one a day.

    Days that saw the same figures share one `Line`.
    """
    series, visible = snapshot.describe(series_id), snapshot.observations(series_id)
    # Bounded by the visible rows, so that a snapshot with this series from another date is obeyed.
    last_load = max(snapshot.last_load, visible["load_id"].to_numpy().max())
    days = days.clip(upper_bound=visible.select(pl.max("published")).item())
    rows = snapshot.sql(
        """SELECT track, period, value, published, lead(published, 1, DATE '9999-01-01')
            OVER (PARTITION BY track, period ORDER BY published, load_id) AS replaced
        FROM observations WHERE series_id = ? AND load_id <= ? AND period <= ? ORDER BY period""",
        [series_id, int(last_load), visible["period"][-1]],
    ).drop_nulls("value")
    serving: dict[date, str] = dict(
        snapshot.sql(
            """SELECT day, track FROM (SELECT DISTINCT unnest(?::DATE[]) AS day),
            LATERAL (FROM tracks_as_of(day, last_load := ?) WHERE series_id = ?)""",
            [days.to_list(), int(last_load), series_id],
        ).iter_rows()
    )
    whole = line_of(series, rows)
    published, replaced = day_numbers(rows["published"]), day_numbers(rows["replaced"])
    tracks = {track: (rows["track"] == track).to_numpy() for track in set(serving.values())}
    lines: list[Line] = []
    previous = np.zeros(0, dtype=bool)
    for day, number in zip(days, day_numbers(days), strict=True):
        known = (
            (published <= number) & (number < replaced) & (tracks[serving[day]] if day in serving else False)
        )
        same = lines and np.array_equal(known, previous)
        lines.append(lines[-1] if same else Line(series, whole.ends[known], whole.values[known]))
        previous = known
    return lines


def day_numbers(days: pl.Series) -> Floats:
    return days.cast(pl.Date).to_physical().to_numpy().astype(np.float64)


def months_later(days: Floats, months: int, *, month_ends: bool = False) -> Floats:
    """The same day of the month, or its last if it is shorter or `month_ends` is set. NaN stays NaN."""
    dates = np.nan_to_num(days).astype("datetime64[D]")
    first = dates.astype("datetime64[M]")
    last = (first + months + 1).astype("datetime64[D]") - 1
    moved = last if month_ends else np.minimum((first + months) + (dates - first), last)
    return np.where(np.isnan(days), np.nan, moved.astype(np.float64))
