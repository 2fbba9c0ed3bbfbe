"""The data of each forecast origin, as it was known when that month's inflation came out."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from vindima.data.periods import add_months, month_end, period_end
from vindima.data.snapshot import Snapshot
from vindima.data.targets import Band
from vindima.data.variables import Variable, panel
from vindima.errors import DataError
from vindima.estimators.arrays import Floats
from vindima.studies.credibility.spec import CredibilitySpec, FixedBand

_NOTHING = pl.DataFrame(schema={"date": pl.Date, "value": pl.Float64})


@dataclass(frozen=True)
class Origin:
    """A last observed month. Surveys are read as of `day`, the usual day of that month's release."""

    month: date
    day: date
    inflation: Floats  # up to `month`
    bands: tuple[Band | FixedBand | None, ...]  # of `month` and each one after it, as they then stood
    seed: int
    rates: Floats | None = None  # the monthly percent changes behind `inflation`, if it is made of them
    known_late: bool = False  # the warehouse has no vintage from within a month of `day`

    def target(self, horizon: int) -> date:
        return add_months(self.month, horizon)


class Vintages:
    """A variable as it was known on past days. The warehouse is read again only where it was revised."""

    def __init__(self, snapshot: Snapshot, variable: Variable, start: date, end: date | None) -> None:
        self._snapshot, self._variable, self._span = snapshot, variable, (start, end)
        values = variable.read(snapshot, start, end)
        rows = pl.concat([snapshot.observations(name) for name in filter(snapshot.has, variable.inputs())])
        dates = rows.group_by(date=pl.col("period").dt.truncate("1mo")).agg(pl.col("published").max())
        dates = dates.sort("date").with_columns(
            settled=pl.col("published").cum_max(),
            due=period_end(pl.col("date"), "monthly") + _release_lag(snapshot, variable),
        )
        self.latest = values.join(dates, on="date", how="left").sort("date")
        self._settled, self._due = (self.latest[name].to_numpy() for name in ("settled", "due"))

    def on(self, day: date) -> pl.DataFrame:
        """date and value."""
        known, due = self._settled <= np.datetime64(day), self._due <= np.datetime64(day)
        if not (due & ~known).any():
            return self.latest[: int(np.flatnonzero(known).max(initial=-1)) + 1, ["date", "value"]]
        try:
            return self._variable.read(self._snapshot.at(day), *self._span)
        except DataError:
            return _NOTHING


def sample(spec: CredibilitySpec, snapshot: Snapshot) -> pl.DataFrame:
    """date, inflation, day (of its usual release), target, lower and upper: the latest vintage."""
    frame = panel(snapshot, {"inflation": spec.inflation}, spec.start, spec.end).frame
    return frame.with_columns(
        day=period_end(pl.col("date"), "monthly") + _release_lag(snapshot, spec.inflation)
    ).hstack(band_columns([band(spec, snapshot, month) for month in frame["date"]]))


def band(spec: CredibilitySpec, snapshot: Snapshot, month: date) -> Band | FixedBand | None:
    return spec.band or snapshot.band(month.year)


def band_columns(bands: list[Band | FixedBand | None]) -> pl.DataFrame:
    names = ("target", "lower", "upper")
    return pl.DataFrame(
        {name: [getattr(item, name, None) for item in bands] for name in names},
        schema=dict.fromkeys(names, pl.Float64),
    )


def latest_origin(spec: CredibilitySpec, snapshot: Snapshot, frame: pl.DataFrame) -> Origin:
    """The last month of the sample, with every revision known today."""
    return _origin(spec, snapshot, frame["date"][-1], frame["day"][-1], frame["inflation"].to_numpy())


def origins(spec: CredibilitySpec, snapshot: Snapshot, frame: pl.DataFrame) -> list[Origin]:
    """Every month from the first that the spec refits at, ending with the latest origin."""
    inflation = Vintages(snapshot, spec.inflation, spec.start, spec.end)
    rates, found = _monthly_rates(spec, snapshot), []
    months = frame.head(-1).filter(pl.col("date") >= min(spec.first_estimate, spec.first_origin))
    for month, day, published in (
        months.join(inflation.latest, on="date")["date", "day", "published"].sort("date").rows()
    ):
        for known_on in (day, published):
            if (y := _up_to(inflation.on(known_on), month)) is not None:
                origin = _origin(spec, snapshot.at(day), month, day, y)
                origin = replace(origin, known_late=known_on > month_end(add_months(day, 1)))
                found.append(_with_rates(spec, origin, rates.on(known_on) if rates else None))
                break
    return [*found, _with_rates(spec, latest_origin(spec, snapshot, frame), rates.latest if rates else None)]


def _origin(spec: CredibilitySpec, snapshot: Snapshot, month: date, day: date, y: Floats) -> Origin:
    # Survey indices look twelve months ahead, whatever the spec's horizon.
    bands = tuple(band(spec, snapshot, add_months(month, h)) for h in range(max(spec.horizon, 12) + 1))
    # Each month has its own stream, so a forecast is the same whichever other origins are run.
    return Origin(month, day, y, bands, seed=spec.seed * 10**6 + month.year * 100 + month.month)


def _up_to(known: pl.DataFrame, month: date) -> Floats | None:
    """The values to `month`, or None if it or an earlier one is missing."""
    rows = known.head(known["date"].search_sorted(month, "right"))
    complete = rows.height and rows["date"][-1] == month and not rows["value"].has_nulls()
    return rows["value"].to_numpy() if complete else None


def _monthly_rates(spec: CredibilitySpec, snapshot: Snapshot) -> Vintages | None:
    monthly = {"compound_12m": "level", "change_12m": "log_diff"}.get(spec.inflation.transform)
    if monthly is None or spec.inflation.scale != 1:
        return None
    variable = spec.inflation.model_copy(update={"transform": monthly})
    return Vintages(snapshot, variable, max(spec.rivals.rates_start, spec.start), spec.end)


def _with_rates(spec: CredibilitySpec, origin: Origin, known: pl.DataFrame | None) -> Origin:
    rates = None if known is None else _up_to(known, origin.month)
    if rates is not None and spec.inflation.transform == "change_12m":
        rates = 100 * np.expm1(rates)
    return replace(origin, rates=rates)


def _release_lag(snapshot: Snapshot, variable: Variable) -> timedelta:
    return timedelta(
        max(snapshot.describe(name).release_lag for name in filter(snapshot.has, variable.inputs()))
    )
