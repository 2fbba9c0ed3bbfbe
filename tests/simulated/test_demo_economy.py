from datetime import date

import numpy as np

from tests.support import ingest
from vindima.data.catalogue import catalogue
from vindima.data.snapshot import Snapshot
from vindima.simulated.economy import Economy
from vindima.workspace import Workspace


def test_every_series_passes_the_real_parsers_and_checks(demo):
    assert demo.simulated
    assert demo.sql("SELECT DISTINCT status FROM loads").rows() == [("loaded",)]
    assert all(demo.has(series_id) for series_id in catalogue())


def test_no_real_projection_enters_the_demo(demo):
    assert not any(url.startswith("vindima:") for (url,) in demo.sql("SELECT unnest(urls) FROM loads").rows())


def test_a_seed_fixes_the_history():
    first, again, other = (Economy(seed).brazil.series["sgs:433"] for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_the_vintages_hold_revisions(demo):
    early, late = (demo.at(day).observations("fred:INDPRO") for day in ("2020-02-20", "2020-12-31"))
    changed = early["value"] != late["value"].head(early.height)
    assert changed.tail(3).all() and not changed.head(-3).any()


def test_a_later_day_adds_and_revises_but_leaves_past_forecasts(tmp_path):
    wanted = {"sgs:24364", "focus:ipca_monthly", "focus:selic_meeting", "reports:focus_ppp"}
    for day in (date(2026, 2, 20), date(2026, 4, 20)):
        ingest(Workspace.open(tmp_path, today=day).create(simulated=True), only=wanted)
    snapshot = Snapshot.open(home=tmp_path)
    assert snapshot.sql("SELECT count(*) - count(DISTINCT period) FROM observations").item() == 3
    assert snapshot.sql("SELECT count(*) FROM forecasts WHERE date_kind = 'seen'").item() == 0
