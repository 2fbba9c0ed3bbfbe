"""The sources by name. A new provider is one module and one line here."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from vindima.errors import UsageError
from vindima.sources import fred, sgs
from vindima.sources.download import Download, Request
from vindima.sources.http import Client

Fetch = Callable[[Request, Client], Iterator[Download]]
Parse = Callable[[Download], pl.DataFrame]


@dataclass(frozen=True)
class Source:
    """A provider. `fetch` yields the routine download first, then any past vintage asked for."""

    credit: str
    fetch: Fetch


SOURCES: Mapping[str, Source] = {
    "sgs": Source("Banco Central do Brasil (SGS)", sgs.fetch),
    "fred": Source("FRED", fred.fetch),
}

READERS: Mapping[str, Parse] = {
    "sgs": sgs.parse,
    "fred": fred.parse,
}
"""Parsers by `Download.reader`. The raw store records these names, so they never change."""


def source(name: str) -> Source:
    if name not in SOURCES:
        raise UsageError(f"There is no source called '{name}'.", f"Choose from {', '.join(SOURCES)}.")
    return SOURCES[name]


def parse(download: Download) -> pl.DataFrame:
    """The download's rows: the columns of its series' table, and `published` if the provider tells it."""
    return READERS[download.reader](download)
