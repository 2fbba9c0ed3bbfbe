"""What the surveys said at each origin, and the credibility indices made from them."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np
import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.data.variables import Variable
from vindima.estimators.arrays import Floats
from vindima.studies.credibility.panel import Origin, band_columns
from vindima.studies.credibility.spec import CredibilitySpec

STALE_AFTER = timedelta(31)
NO_CREDIBILITY = 20.0
"""The expected inflation, in percent, at which two of the indices reach zero."""

INDICES = {
    "cecchetti_krause": "Cecchetti and Krause",
    "de_mendonca": "de Mendonça",
    "de_mendonca_souza": "de Mendonça and Souza",
    "levieuge": "Levieuge, Lucotte and Ringuedé",
    "issler_soares": "Issler and Soares",
}


def has(snapshot: Snapshot, series_id: str) -> bool:
    return bool(series_id) and snapshot.has(series_id)


def rolling_medians(snapshot: Snapshot, series_id: str, frame: pl.DataFrame) -> dict[date, float]:
    """For each month of the sample, the last median of a fixed-horizon survey public on its `day`."""
    if not has(snapshot, series_id):
        return {}
    found = _last_public(frame.select("date", "day"), snapshot.forecasts(series_id), by=None)
    return dict(found["date", "value"].drop_nulls().rows())


def monthly_medians(
    snapshot: Snapshot, series_id: str, frame: pl.DataFrame, offsets: range
) -> dict[date, Floats]:
    """For each month, the last medians public on its `day` for the months `offsets` later; NaN if none."""
    if not has(snapshot, series_id):
        return {month: np.full(len(offsets), np.nan) for month in frame["date"]}
    wanted = frame.select("date", "day").join(pl.DataFrame({"offset": offsets}), how="cross")
    wanted = wanted.with_columns(month=pl.col("date").dt.offset_by(pl.format("{}mo", "offset")))
    rows = snapshot.forecasts(series_id).with_columns(month=pl.col("target").dt.truncate("1mo"))
    values = _last_public(wanted, rows, by="month").sort("date", "offset")["value"].to_numpy()
    return dict(zip(frame["date"], values.reshape(-1, len(offsets)), strict=True))


def _last_public(wanted: pl.DataFrame, rows: pl.DataFrame, by: str | None) -> pl.DataFrame:
    """A survey that had stopped gives null. One of a period that had ended stays good."""
    # A late correction of an old day must not displace the newer days before it.
    newest = pl.col("made").cum_max()
    rows = rows.sort("published", "made").filter(pl.col("made") == (newest.over(by) if by else newest))
    found = wanted.sort("day").join_asof(
        rows, left_on="day", right_on="published", by=by, check_sortedness=False
    )
    fresh = pl.col("made") >= pl.min_horizontal("day", "target") - STALE_AFTER
    return found.with_columns(value=pl.when(fresh).then("value"))


def indices(
    spec: CredibilitySpec, snapshot: Snapshot, origins: Sequence[Origin], expected: Mapping[date, float]
) -> pl.DataFrame:
    """origin, expected_inflation and a column for each index, against the band twelve months ahead."""
    table = pl.DataFrame(
        [(origin.month, expected.get(origin.month)) for origin in origins],
        schema={"origin": pl.Date, "expected_inflation": pl.Float64},
        orient="row",
    ).hstack(band_columns([origin.bands[12] for origin in origins]))
    table = table.select("origin", "expected_inflation", **index_formulas())
    if not has(snapshot, spec.surveys.issler_soares):
        return table
    imported = Variable(series=spec.surveys.issler_soares).read(snapshot)
    return table.join(
        imported.select(origin="date", issler_soares="value"), on="origin", how="left", maintain_order="left"
    )


def index_formulas() -> dict[str, pl.Expr]:
    """Each index, from the columns expected_inflation, target, lower and upper."""
    e, target, lower, upper = map(pl.col, ("expected_inflation", "target", "lower", "upper"))
    beyond = e - e.clip(lower, upper)
    formulas = {
        "cecchetti_krause": 1 - (e - target) / (NO_CREDIBILITY - target),
        "de_mendonca": pl.min_horizontal((e - lower) / (target - lower), (upper - e) / (upper - target)),
        "de_mendonca_souza": pl.when(beyond >= 0)
        .then(1 - beyond / (NO_CREDIBILITY - upper))
        .otherwise(1 + beyond / lower.clip(0)),
        "levieuge": 1 / (beyond.exp() - beyond),
    }
    known = e.is_not_null() & target.is_not_null()
    return {name: pl.when(known).then(formula.clip(0, 1)) for name, formula in formulas.items()}
