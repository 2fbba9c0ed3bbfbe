"""A desk's month in the browser: every form, the MLflow pages, then a scheduled refresh on other ports.

The tests follow one another in one workspace.
"""

import json
import re
import shutil
import tomllib
import zipfile
from contextlib import ExitStack
from functools import reduce

import httpx
import pytest

from tasks.tracking import Tracker
from tests.deployments.serving import FINAL, Serve, free_ports, until
from tests.support import TODAY
from vindima.studies.registry import STUDIES, study
from vindima.text import markdown
from vindima.workspace import Workspace

pytestmark = pytest.mark.slow

QUICK = "horizon = 3\nhistory = false\n"


@pytest.fixture(scope="module")
def home(tmp_path_factory, demo_home, with_servers):
    home = with_servers(shutil.copytree(demo_home, tmp_path_factory.mktemp("desk") / "home"))
    for name in STUDIES:
        (home / "specs" / name).mkdir(parents=True)
        (home / "specs" / name / "default.toml").write_text("enabled = false", encoding="utf-8")
    (home / "specs" / "credibility" / "services_2.toml").write_text(QUICK, encoding="utf-8")
    return home


@pytest.fixture(scope="module")
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture(scope="module")
def serve(home, stack):
    return stack.enter_context(Serve(home))


def open_form(page, serve, name):
    page.goto(f"{serve.prefect_url}/v2/deployments/deployment/{serve.prefect.deployments()[name]['id']}/run")
    page.get_by_role("button", name="Submit").wait_for()
    page.get_by_text("(Optional)").first.wait_for()


def field(page, name):
    return page.get_by_label(f"{name} (Optional)", exact=True)


def spec_text(page):
    return page.get_by_role("tabpanel", name="TOML").get_by_role("textbox")


def submit(page):
    with page.expect_response("**/create_flow_run") as created:
        page.get_by_role("button", name="Submit").click()
    return created.value


def finished(page, serve, home, name):
    """Submit the form. The run in Prefect, and the one in MLflow."""
    started = submit(page).json()
    page.goto("about:blank")  # Prefect's live pages keep a core busy
    run = serve.prefect.reached(started)
    assert run["state_type"] == "COMPLETED", run["state"]["message"]
    tracker = Tracker(Workspace.open(home))
    found = tracker.client.search_runs(
        [tracker.experiment(name)], f"tags.prefect_flow_run_id = '{run['id']}'"
    )
    return run, found[0]


def spec_that_ran(home, name, tracked):
    written = Tracker(Workspace.open(home)).files(tracked.info.run_id)["spec.toml"]
    return study(name).spec_type.model_validate(tomllib.loads(written.decode()))


@pytest.mark.parametrize("name", STUDIES)
def test_what_each_form_shows_is_the_spec_that_ran(page, serve, home, name):
    open_form(page, serve, name)
    form = page.get_by_role("tabpanel", name="Form")
    assert form.bounding_box()["height"] < 1500
    fields = re.findall(r"^(\S+) \(Optional\)\s+(.*)$", form.inner_text(), re.MULTILINE)[3:-3]
    shown = {key: re.search(r"Default: (.*?)\.( Preset|$)|$", words)[1] for key, words in fields}
    assert list(shown) == list(study(name).common or ["seed"])
    field(page, "as_of").fill("2021-06-30")
    field(page, "as_of").fill("")
    spec_text(page).fill(
        "seed = 3\n" + "history = false" * (name == "credibility" and "history" not in shown)
    )
    page.get_by_role("textbox").first.fill("selic-alta")
    run, tracked = finished(page, serve, home, name)

    assert (run["name"], tracked.data.tags["as_of"]) == ("selic-alta", TODAY)
    ran = spec_that_ran(home, name, tracked).model_dump(mode="json")
    assert ran["seed"] == 3
    for key, said in shown.items():
        value = reduce(lambda part, inner: part and part[inner], key.split("."), ran)
        assert key == "seed" or means(said, value), (key, said, value)


def means(said, value):
    if said is None:
        return value in (None, "", [])
    if said.startswith("a list of "):
        return len(value) == int(said.split()[-1])
    written = value.get("series", value) if isinstance(value, dict) else value
    text = written if isinstance(written, str) else json.dumps(written, ensure_ascii=False)
    return text.startswith(said[:-1]) if said.endswith("…") else text == said


def test_a_day_that_does_not_exist_is_refused_in_the_form(page, serve):
    before = len(serve.prefect.runs("shocks"))
    for typed in ("2021-06-31", "30/06/2021"):
        open_form(page, serve, "shocks")
        field(page, "as_of").fill(typed)
        assert submit(page).status == 409
        page.get_by_text("write a real day").first.wait_for()
    assert len(serve.prefect.runs("shocks")) == before


def test_typed_values_beat_the_preset_and_name_the_run(page, serve, home):
    open_form(page, serve, "shocks")
    page.get_by_role("tabpanel", name="Form").get_by_text("default", exact=True).click()
    page.get_by_role("option", name="lp_iv").click()
    field(page, "start").fill("1995-03")
    spec_text(page).fill("lags = 2")
    run, tracked = finished(page, serve, home, "shocks")
    assert run["name"] == f"shocks (lp_iv, start=1995-03, lags = 2) {TODAY}"
    assert spec_that_ran(home, "shocks", tracked) == study("shocks").spec(
        {"lags": 2, "start": "1995-03"}, preset="lp_iv"
    )


def test_a_failed_studys_reason_is_in_its_state_its_log_and_its_page(serve, home):
    run = serve.prefect.reached(serve.prefect.start("credibility", as_of="1990-01-31"))
    (tracked,) = Tracker(Workspace.open(home)).runs("credibility", status="FAILED")
    reason = tracked.data.tags["error"]
    assert run["state_type"] == "FAILED" and reason in run["state"]["message"]
    assert markdown(reason) in serve.prefect.artifacts(run)["study-credibility"]
    logs = serve.prefect.logs(run)
    assert any(reason in line["message"].partition("\n")[0] for line in logs if line["task_run_id"])


def test_a_saved_spec_is_reached_from_mlflows_home_page(page, serve, home):
    open_form(page, serve, "credibility")
    field(page, "saved").fill("services_2")
    _, tracked = finished(page, serve, home, "credibility")

    page.goto(serve.mlflow_url)
    page.get_by_role("link", name="View all").click()  # the home page lists five studies
    page.get_by_role("link", name="credibility", exact=True).click()
    page.get_by_role("link", name=f"credibility · services_2 · {TODAY} · simulated").click()
    page.get_by_text(f"vindima --demo run --like {tracked.info.run_id}").wait_for()
    words = page.inner_text("body")
    assert "Verdict: " in words and "**" not in words
    assert (
        "Model registry" in page.locator("aside").first.inner_text()
    )  # the view of language models has none
    page.get_by_text("cmn:targets").first.click()
    (datasets := page.get_by_role("dialog")).get_by_text("sgs:433").first.click()
    datasets.get_by_text("1995-01-01").wait_for()
    assert re.search(r"name: IPCA.*\s+from: 1995-01-01\s+to: 2026-11-01\s+rows: 383", datasets.inner_text())


def test_a_backfills_charts_are_by_date(page, serve, home):
    open_form(page, serve, "backfill")
    page.get_by_label("study", exact=True).fill("credibility/services_2")
    page.get_by_label("start", exact=True).fill("2024-10")
    field(page, "end").fill("2025-02")
    field(page, "headlines_only").click()
    _, tracked = finished(page, serve, home, "credibility")
    address = f"{serve.mlflow_url}/#/experiments/{tracked.info.experiment_id}/runs/{tracked.info.run_id}"
    by_month = re.search(r"by month\]\((.*?)\)", tracked.data.tags["mlflow.note.content"])[1]
    for url in (f"{address}/model-metrics", by_month):
        page.goto("about:blank")
        page.goto(url)
        page.locator(".xtick", has_text="2025").first.wait_for()


def test_the_schedule_fires_and_old_links_follow_new_ports(page, serve, stack, home):
    old = f"127.0.0.1:({'|'.join(map(str, serve.ports))})\\b"
    assert re.search(old, (home / "briefings" / "latest.html").read_text("utf-8"))
    ports = free_ports(2)
    stack.close()
    with Serve(home, ports=ports, VINDIMA_SCHEDULE="* * * * *") as moved:
        prefect, tracker = moved.prefect, Tracker(Workspace.open(home))
        stored = [str(run.data.tags) for run in tracker.everywhere("tags.kind != 'child'")]
        stored += [str(artifact["data"]) for artifact in prefect.post("/artifacts/filter")]
        stored += [httpx.get(moved.link("Latest briefing"), trust_env=False).text]
        with zipfile.ZipFile(home / "briefings" / "latest.xlsx") as workbook:
            stored += [workbook.read(name).decode("latin-1") for name in workbook.namelist()]
        assert not any(re.search(old, text) for text in stored)
        assert all(any(url in text for text in stored) for url in (moved.prefect_url, moved.mlflow_url))

        def scheduled():  # a catch-up comes first, since this schedule fell due under the last one
            started = prefect.runs("refresh", "RUNNING", *FINAL - {"CANCELLED"})
            return [run for run in started if run["auto_scheduled"]]

        (fired, *_) = until(scheduled, "the schedule")
        prefect.api.post(f"/deployments/{fired['deployment_id']}/pause_deployment").raise_for_status()
        assert prefect.reached(fired)["state_type"] == "COMPLETED"
        page.goto(moved.link("Prefect: past runs"))
        page.locator(f"a[href*='{fired['id']}']", has_text=f"refresh {TODAY}").click()
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_text("credibility/services_2").first.click()
        page.get_by_text(f"These findings of {TODAY} stand.").first.wait_for()
        page.goto(page.get_by_role("link", name="Open the run in MLflow").first.get_attribute("href"))
        assert (
            page.get_by_role("link", name="Prefect run").get_attribute("href").startswith(moved.prefect_url)
        )
