import time

import pytest

from vindima.errors import BadRequestError, FormatError, UnavailableError
from vindima.settings import Settings
from vindima.sources import http
from vindima.sources.http import Client


def get(url="https://example.org/a", **settings):
    with Client(Settings.load(**settings)) as client:
        return client.get(url, lambda reply: None)


def test_requests_go_through_the_mirror_and_so_do_redirects(provider):
    provider.serve((302, b"", {"Location": "https://other.org/b"}), (200, b"data"))
    assert get().body == b"data"
    assert provider.asked == ["/example.org/a", "/other.org/b"]


def test_endless_redirects_are_refused(provider):
    provider.serve((302, b"", {"Location": "/a"}))
    with pytest.raises(BadRequestError, match="redirects without end"):
        get()


@pytest.mark.parametrize("status", [420, 429, 500, 502, 504])
def test_a_passing_error_is_retried(provider, status):
    provider.serve((status, b""), (200, b"data"))
    assert get().body == b"data"


def test_a_cut_off_reply_is_never_returned(provider):
    provider.serve((200, b"half", {"Content-Length": 8}))
    with pytest.raises(UnavailableError, match="cut off"):
        get()


def test_waits_double_and_honour_retry_after(provider, monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    provider.serve((502, b""), (502, b""), (429, b"", {"Retry-After": 30}), (200, b"data"))
    get(backoff=4)
    assert [wait for wait in waits if wait] == [4, 8, 30]


def test_requests_are_paced(provider, monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    with Client(Settings.load(pace=1000)) as client:
        for page in "ab":
            client.get(f"https://example.org/{page}", lambda reply: None)
    assert waits[0] == 0 and 900 < waits[1] <= 1000


def test_a_host_that_is_down_costs_one_round_of_retries(provider):
    provider.serve((502, b""))
    with Client(Settings.load()) as client:
        for series in range(40):
            with pytest.raises(UnavailableError, match=r"example\.org is unavailable"):
                client.get(f"https://example.org/{series}", lambda reply: None)
    assert len(provider.asked) == 5 + 2


def test_a_reply_past_the_limit_is_refused_by_its_header(provider):
    provider.serve((200, b"", {"Content-Length": http.MAX_REPLY_BYTES + 1}))
    with pytest.raises(FormatError, match="limit of 200 MB"):
        get()
