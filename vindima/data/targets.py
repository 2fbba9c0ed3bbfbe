"""Brazil's inflation targets and tolerance bands, with the dates they were set."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.resources import files

import polars as pl

TARGETS = "cmn:targets"
"""The id under which a study declares that it reads the targets."""


@dataclass(frozen=True)
class Band:
    """The target for one calendar year's 12-month IPCA, in percent. Its limits count as inside."""

    target: float
    lower: float
    upper: float
    set_on: date


@cache
def targets(known_on: date = date.max) -> pl.DataFrame:
    """Every decision taken by `known_on`: first_year, last_year, target, tolerance, set_on, resolution."""
    body = (files("vindima.data") / "targets.csv").read_bytes()
    types = {"target": pl.Float64, "tolerance": pl.Float64, "set_on": pl.Date, "resolution": pl.String}
    return pl.read_csv(body, comment_prefix="#", schema_overrides=types).filter(pl.col("set_on") <= known_on)


@cache
def band(year: int, known_on: date = date.max) -> Band | None:
    """The band for `year` as it stood on `known_on`, or None if none had been set."""
    covering = targets(known_on).filter(
        pl.col("first_year") <= year, pl.col("last_year").fill_null(year) >= year
    )
    if covering.is_empty():
        return None
    row = covering.sort("set_on").row(-1, named=True)
    return Band(
        row["target"], row["target"] - row["tolerance"], row["target"] + row["tolerance"], row["set_on"]
    )
