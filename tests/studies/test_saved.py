import os

import pytest

from tasks.tracking import Tracker
from tests import toy
from tests.support import ROOT, vindima
from vindima.errors import UsageError
from vindima.studies import saved
from vindima.studies.registry import STUDIES
from vindima.workspace import Workspace

PLUGIN = """
from vindima.studies.contract import Finding, Result, Spec, Study

def compute(spec, snapshot):
    last = snapshot.observations("sgs:433")["value"][-1]
    words = {"label": "Last print", "question": "what it was", "template": "The last print was {amount}."}
    return Result(findings=[Finding(name="last", estimate=last, unit="%", kind="level", **words)])

MINE = Study("mine", "What was the last print?", "Nobody", Spec, {}, lambda spec: ["sgs:433"], compute)
"""


def save(home, files):
    for name, text in files.items():
        (home / "specs" / name).parent.mkdir(parents=True, exist_ok=True)
        (home / "specs" / name).write_text(text, encoding="utf-8-sig")
    return Workspace.open(home)


def test_saved_specs_follow_their_study_and_can_change_or_stop_the_default(tmp_path, monkeypatch):
    toy.register(monkeypatch)
    files = {
        "toy/b.toml": "weight = 2",
        "toy/default.toml": "fewest = 3",
        "qe/default.toml": "enabled = false",
    }
    workspace = save(
        tmp_path, files | {"toy/a.toml": "enabled = false", "toy/.b.toml": "", "toy/notes.md": ""}
    )
    assert [spec.name for spec in saved.monthly(workspace)] == [*(s for s in STUDIES if s != "qe"), "toy/b"]
    assert [spec.name for spec in saved.monthly(workspace, ["toy/a", "toy"])] == ["toy/a", "toy", "toy/b"]
    assert saved.find(workspace, "toy").spec().fewest == 3
    assert saved.find(workspace, "toy/b").spec() == toy.ToySpec(weight=2)
    with pytest.raises(UsageError, match=r"no saved spec called '\.\./qe'"):
        saved.find(workspace, "toy/../qe")


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("toy/x.toml", "weight = ", "x.toml is not valid TOML"),
        ("toy/x.toml", "wieght = 1", r"x.toml: .*unknown key 'wieght'"),
        ("toy/x.toml", 'enabled = "no"', "true or false"),
        ("toy/x.toml", 'preset = "none such"', "no preset"),
        ("toy/x.toml.txt", "", "not named as a saved spec is"),
        ("tyo/x.toml", "", "no study called 'tyo'"),
    ],
)
def test_a_broken_spec_is_listed_and_names_its_file_and_fault(tmp_path, monkeypatch, name, text, cause):
    toy.register(monkeypatch)
    with pytest.raises(UsageError, match=cause):
        saved.monthly(save(tmp_path, {name: text}))[-1].spec()


@pytest.mark.slow
def test_a_study_of_another_package_is_run_and_refreshed_beside_a_broken_spec(tmp_path, with_servers):
    site = tmp_path / "site"
    (site / "mine-1.dist-info").mkdir(parents=True)
    (site / "mine.py").write_text(PLUGIN)
    (site / "mine-1.dist-info" / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (site / "mine-1.dist-info" / "entry_points.txt").write_text("[vindima.studies]\nmine = mine:MINE\n")
    off = {f"{study}/default.toml": "enabled = false" for study in STUDIES}
    workspace = save(with_servers(tmp_path / "home"), off | {"mine/bad.toml": "seed = -1"}).create(
        simulated=True
    )
    where = {"home": workspace.home, "PYTHONPATH": os.pathsep.join(map(str, (site, ROOT)))}
    done = vindima("refresh", **where)
    assert done.returncode == 1 and "mine/bad failed" in done.stderr and "The last print was" in done.stdout
    page = (workspace.home / "briefings" / "latest.html").read_text("utf-8")
    assert "The last print was" in page and "mine/bad could not be run" in page
    assert vindima("run", "mine", "--as-of", "2020-02-20", "--out", tmp_path / "out", **where).returncode == 0
    assert (tmp_path / "out" / "findings.csv").exists()
    explained = vindima("explain", "mine", "--since", "2019-01-20", **where).stdout
    assert "Last print [Conditional]: " in explained
    assert {run.data.tags["verdict"] for run in Tracker(workspace).runs("mine")} == {"conditional"}
