"""The simulated economy in the providers' own formats, so that the demo runs the real parsers."""

import re
from collections.abc import Mapping
from datetime import date, datetime

import httpx
import polars as pl

from vindima.data.catalogue import Series
from vindima.simulated.economy import Economy, economy


class SimulatedProviders(httpx.BaseTransport):
    """Answers requests in this process, with what had been released by `day`. It opens no socket."""

    def __init__(self, catalogue: Mapping[str, Series], day: date, source: Economy | None = None) -> None:
        self.catalogue = catalogue
        self.day = day
        self.economy = source or economy()

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        hosts = {
            "api.bcb.gov.br": self._sgs,
            "fred.stlouisfed.org": self._fred_graph,
            "alfred.stlouisfed.org": self._fred_graph,
        }
        return hosts[request.url.host](request.url) if request.url.host in hosts else httpx.Response(404)

    def _sgs(self, url: httpx.URL) -> httpx.Response:
        series = self.catalogue[f"sgs:{re.findall(r'[0-9]+', url.path)[0]}"]
        rows = self.economy.observations(series, self.day)
        if "dataInicial" in url.params:
            span = (
                datetime.strptime(url.params[key], "%d/%m/%Y").date() for key in ("dataInicial", "dataFinal")
            )
            rows = rows.filter(pl.col("period").is_between(next(span), next(span)))
        if rows.is_empty():
            return httpx.Response(404, json={"erro": {"statusCode": 404, "detail": "Value(s) not found"}})
        body = rows.select(
            data=pl.col("period").dt.strftime("%d/%m/%Y"), valor=pl.col("value").cast(pl.String)
        )
        return httpx.Response(200, text=body.write_json())

    def _fred_graph(self, url: httpx.URL) -> httpx.Response:
        column = url.params["id"]
        series, day = self.catalogue[f"fred:{column}"], self.day
        if "vintage_date" in url.params:
            day = min(day, date.fromisoformat(url.params["vintage_date"]))
            column += f"_{day:%Y%m%d}"
        rows = self.economy.observations(series, day).rename({"period": "observation_date", "value": column})
        return httpx.Response(200, text=rows.write_csv()) if rows.height else httpx.Response(404)
