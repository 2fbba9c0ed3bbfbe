import json
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from tasks.tracking import Tracker
from tests.promises import surface, workspaces
from tests.support import ingest, vindima
from vindima.studies.registry import STUDIES
from vindima.workspace import FORMAT_VERSION, Workspace


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("python", surface.python),
        ("command", surface.commands),
        ("setting", surface.settings),
        ("deployment", surface.deployments),
    ],
)
def test_promised_names_are_still_there(kind, lines, tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    assert surface.promised(kind) and surface.broken(surface.promised(kind), lines()) == []


def test_promised_sql_is_still_there(demo):
    assert surface.promised("sql") and surface.broken(surface.promised("sql"), surface.sql(demo)) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_promised_outputs_are_still_there(demo, name):
    promises = {line for line in surface.promised("output") if line.split()[1] == name}
    assert promises and surface.broken(promises, surface.outputs(demo, name)) == []


@pytest.mark.parametrize(
    ("now", "kept"),
    [
        ("python f(): x y= z= *a= *b=", True),
        ("python g(): x y= *a=", False),
        ("python f(): x y=", False),
        ("python f(): y= x *a=", False),
        ("python f(): x y *a=", False),
        ("python f(): x y= *a= *b", False),
    ],
)
def test_what_counts_as_a_break(now, kept):
    assert (not surface.broken(["python f(): x y= *a="], [now])) == kept


@pytest.mark.parametrize("version", range(2, FORMAT_VERSION + 1))
def test_a_workspace_of_each_released_format_opens_whole(version, tmp_path):
    with tarfile.open(workspaces.FOLDER / f"format-{version}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    expected = json.loads((tmp_path / "contents.json").read_bytes())
    for command in ("status", "rebuild"):
        assert vindima(command, home=tmp_path).returncode == 0
        assert workspaces.contents(tmp_path) == expected
    tracker = Tracker(Workspace.open(tmp_path))
    (run,) = tracker.runs("credibility")
    metrics = json.loads((Path(tracker.artifacts_of(run.info.run_id)) / "metrics.json").read_bytes())
    assert metrics["phi_1"] == run.data.metrics["phi_1"]
    with closing(sqlite3.connect(tmp_path / "prefect" / "prefect.db")) as history:
        assert history.execute("SELECT state_type FROM flow_run").fetchall() == [("COMPLETED",)]
    assert ingest(Workspace.open(tmp_path), only={"sgs:433"})[0].status == "loaded"
