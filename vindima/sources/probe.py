"""Ask each provider for a little, and report any departure from the format that the parsers expect."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import polars as pl

from vindima.data.catalogue import catalogue
from vindima.data.tables import TABLES
from vindima.errors import BadRequestError, FormatError, NoDataError, UnavailableError, explain
from vindima.settings import Settings
from vindima.sources import focus, registry, reports
from vindima.sources.download import Download, Request
from vindima.sources.http import Client

Status = Literal["as expected", "not checked", "unavailable", "departs"]

SAMPLES = (
    *("sgs:433", "sgs:432"),
    *("focus:ipca_12m", "focus:ipca_monthly", "focus:gdp_quarterly", "focus:exchange_rate_annual"),
    *("focus:selic_meeting", "copom:meetings", "reports:editions", "reports:focus_ppp", "fred:UNRATE"),
    *("ipeadata:JPM366_EMBI366", "cpb:trade_volume", "ramey:RRSHOCK"),
)
"""One series for each endpoint and each layout."""

VINTAGE = date(2010, 6, 1)


@dataclass(frozen=True)
class Finding:
    series_id: str
    status: Status
    detail: str


def probe(settings: Settings) -> Iterator[Finding]:
    """A finding for each sample, as it is made. Nothing is stored."""
    with Client(settings) as client:
        for series_id in SAMPLES:
            series = catalogue()[series_id]
            request = Request(series, settings.day, settings.day - timedelta(365), VINTAGE)
            try:
                details = [_inspect(download) for download in _fetcher(series_id)(request, client)]
                yield Finding(series_id, "as expected", "; ".join(details))
            except _NotCheckedError as error:
                yield Finding(series_id, "not checked", str(error))
            except UnavailableError as error:
                yield Finding(series_id, "unavailable", error.cause)
            except Exception as error:  # a parser that breaks in any way has met a format it does not know
                yield Finding(series_id, "departs", explain(error))


class _NotCheckedError(Exception):
    pass


def _fetcher(series_id: str) -> Callable[[Request, Client], Iterator[Download]]:
    source = series_id.partition(":")[0]
    if series_id == f"reports:{reports.REFERENCE_SCENARIO}":
        return _workbook_of_a_shipped_edition
    return focus.sample if source == "focus" else registry.source(source).fetch


def _workbook_of_a_shipped_edition(request: Request, client: Client) -> Iterator[Download]:
    """Its figures are known, so reading the wrong cells would show."""
    table = Download(request.series, "report_table", request.day, (client.shipped("report_projections.csv"),))
    shipped = registry.parse(table).filter(pl.col("made") == pl.max("made"))
    published = shipped["made"][0]
    try:
        download = reports.workbook(request, client, published.replace(day=1), published)
    except BadRequestError as error:
        raise _NotCheckedError(error.cause) from None
    pairs = registry.parse(download).join(shipped, on="target")
    if pairs.is_empty() or (pairs["value"] - pairs["value_right"]).abs().to_numpy().max() > 0.051:
        raise FormatError(f"The workbook of {published:%Y-%m} gives other figures than the shipped table.")
    yield download


def _inspect(download: Download) -> str:
    series, table, rows = download.series, TABLES[download.series.table], registry.parse(download)
    if rows.is_empty():
        raise NoDataError("The reply has no rows.")
    if rows.select(*table.keys, *{"published"} & set(rows.columns)).is_duplicated().any():
        raise FormatError("The reply repeats a period with different values.")
    if "value" in rows.columns and not rows["value"].is_between(series.low, series.high).all():
        raise FormatError(f"The reply has values outside {series.low:g} to {series.high:g}.")
    vintage = "" if download.track == "routine" else f"{download.track}: "
    return f"{vintage}{rows.height:,} rows to {rows[table.time].sort()[-1]}"
