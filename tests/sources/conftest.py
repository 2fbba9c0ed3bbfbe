from datetime import date

import pytest

from vindima.data.catalogue import catalogue
from vindima.settings import Settings
from vindima.sources import registry
from vindima.sources.download import Request
from vindima.sources.http import Client


@pytest.fixture
def fetch(provider):
    """`fetch(series_id)` gives the downloads of one request to the test's provider."""

    def downloads(series_id, day=date(2026, 10, 10), entry=(), **request):
        series = catalogue([{"id": series_id, "name": "A series", **dict(entry)}])[series_id]
        with Client(Settings.load()) as client:
            return list(registry.source(series.source).fetch(Request(series, day, **request), client))

    return downloads


@pytest.fixture
def rows(fetch):
    """The parsed rows of the last of those downloads."""
    return lambda *arguments, **options: registry.parse(fetch(*arguments, **options)[-1])


@pytest.fixture
def recorded(shared):
    """A provider's recorded reply, whose name holds its status."""
    return lambda name: (int(name.split("_")[1]), (shared / "replies" / name).read_bytes())
