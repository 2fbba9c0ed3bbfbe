"""Periods and their arithmetic. A period is named by its first day."""

from datetime import date, timedelta
from typing import Literal

import polars as pl

Frequency = Literal["daily", "monthly", "quarterly", "annual", "irregular"]

MONTHS_IN: dict[Frequency, int] = {"monthly": 1, "quarterly": 3, "annual": 12}


def add_months(month: date, count: int) -> date:
    """The first day of the month `count` months after the one holding `month`."""
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def month_end(month: date) -> date:
    return add_months(month, 1) - timedelta(1)


def months_between(first: date, last: date) -> int:
    return (last.year - first.year) * 12 + last.month - first.month


def period_start(day: pl.Expr, frequency: Frequency) -> pl.Expr:
    """The first day of the period holding `day`."""
    return day.dt.truncate(f"{MONTHS_IN[frequency]}mo") if frequency in MONTHS_IN else day


def period_end(period: pl.Expr, frequency: Frequency) -> pl.Expr:
    """The last day of the period that starts on `period`."""
    if frequency not in MONTHS_IN:
        return period
    return period.dt.offset_by(f"{MONTHS_IN[frequency]}mo").dt.offset_by("-1d")
