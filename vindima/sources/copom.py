"""The meetings and decisions of the Copom."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from vindima.sources import bcb_site
from vindima.sources.download import Download, Request
from vindima.sources.http import Client
from vindima.sources.parsing import dates, numbers


def fetch(request: Request, client: Client) -> Iterator[Download]:
    yield Download(request.series, "copom", request.day, (bcb_site.get(client, "historicotaxasjuros"),))


def parse(download: Download) -> pl.DataFrame:
    """decided, number, kind, value, effective and published: a decision is announced on its day.

    The catalogue starts the series in March 1999. Earlier figures are not the rate that prevailed.
    """
    fields = ("DataReuniaoCopom", "NumeroReuniaoCopom", "MetaSelic", "DataInicioVigencia")
    records = bcb_site.records(download.replies[0], *fields, "ReuniaoExtraordinaria")
    decided, number, value, effective = (
        pl.Series([record[field] for record in records], dtype=pl.String, strict=False) for field in fields
    )
    kinds = [
        "governor"
        if record.get("descisaoMonocraticaPres")  # spelt so by the provider
        else "extraordinary"
        if record["ReuniaoExtraordinaria"]
        else "regular"
        for record in records
    ]
    rows = pl.DataFrame(
        {
            "decided": dates(decided),
            "number": numbers(number).cast(pl.Int32),
            "kind": pl.Series(kinds, dtype=pl.String),
            "value": numbers(value),
            "effective": dates(effective),
        }
    ).filter(pl.col("decided").is_between(download.series.start or date.min, download.day))
    return rows.unique().sort("decided").with_columns(published="decided")
