import pickle
import re
import runpy
import tomllib
from datetime import date

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

from tests.support import ROOT
from vindima.errors import UsageError, VindimaError
from vindima.estimators.causal.systems import KERNEL
from vindima.studies.copom import STUDY, monthly_findings

QUICK = {"appendices": False, "plan": [], "variants": []}


def run(snapshot, preset=None, **settings):
    return STUDY.run(STUDY.spec(QUICK, settings, preset=preset), snapshot)


def curve(result, outcome, table="responses", column="effect"):
    return result.tables[table].filter(outcome=outcome)[column].to_numpy()


def why_not(result, regressor):
    return result.tables["regressors"].filter(regressor=regressor)["why_not"].item()


@pytest.fixture(scope="module")
def default(demo):
    return STUDY.run(STUDY.spec({"horizon": 18, "draws": 100}), demo)


def test_the_default_runs_to_the_latest_meeting_and_says_what_it_did(default, demo):
    assert default.parameters["last_meeting"] == demo.meetings()["decided"][-1]
    text = " ".join(default.summary)
    assert "changed scenario on 24 December 2020" in text
    assert "why R20 and R21 are left out" in text
    assert why_not(default, "R20") == "missing for 42 of 191 meetings"
    assert default.tables["responses"].columns[:5] == ["outcome", "horizon", "effect", "se", "n"]
    assert default.tables["design"].columns[:3] == ["meeting", "S", "R1"]
    assert default.tables["robustness"]["variant"].n_unique() == 10
    assert default.tables["diagnostics"]["test"].n_unique() == 6


def test_the_headlines_are_those_of_the_full_run(default, demo):
    quick = STUDY.run_headlines(STUDY.spec({"horizon": 18}), demo)
    assert quick == {name: default.metrics[name] for name in STUDY.headlines}


def test_effects_are_the_slopes_on_the_surprises(demo):
    result = run(demo, end="2019-12-31", horizon=1)
    surprises = result.tables["surprises"]
    selic = demo.observations("sgs:432").select(day="period", rate="value")
    rates = [
        surprises.select(day=pl.col("meeting").dt.offset_by(by)).join(selic, on="day", maintain_order="left")[
            "rate"
        ]
        for by in ("1mo", "-2mo")
    ]
    slope = surprises["surprise"].dot(rates[0] - rates[1]) / (surprises["surprise"] ** 2).sum()
    assert result.metrics["selic_3m_1m"] == pytest.approx(0.25 * slope)


def test_the_first_meetings_influence_is_what_a_later_start_loses(default, demo):
    first = default.tables["influence"].filter(outcome="inflation").row(0, named=True)
    later = run(demo, start=default.tables["design"]["meeting"][1], horizon=18)
    assert curve(later, "inflation")[first["horizon"]] == pytest.approx(first["effect_without"])


def test_holding_after_a_rise_keeps_selic_there_and_a_free_copom_goes_on(default):
    assert curve(default, "selic_3m", "plan")[3] == pytest.approx(0.25, abs=0.04)
    assert curve(default, "selic_3m")[3] > 0.33


def test_a_plan_of_one_step_is_the_single_decision(demo):
    result = run(demo, plan=[0.25], horizon=6, draws=20)
    np.testing.assert_allclose(
        result.tables["plan"]["effect"], result.tables["responses"]["effect"], atol=1e-7
    )


def test_a_plan_of_one_step_is_checked_as_the_single_decision_is(demo):
    result = run(
        demo, plan=[0.25], horizon=12, draws=100, variants=[{"start": "2012-01-01"}, {"lags": False}]
    )
    found = {finding.name: finding for finding in result.findings}
    for outcome in ("inflation", "output_gap"):
        plan, single = found[f"plan_{outcome}"], found[f"decision_{outcome}"]
        assert [each.estimate for each in (plan, *plan.variants)] == pytest.approx(
            [each.estimate for each in (single, *single.variants)], abs=1e-6
        )
        ours, theirs = ({check.name: check for check in each.checks} for each in (plan, single))
        assert ours["predictability"] == theirs["predictability"]
        assert ours["leave_out_year"].reason.values["what"] == theirs["leave_out_year"].reason.values["what"]
        assert plan.verdict != "reliable"


def test_a_plan_that_holds_until_the_horizon_has_no_finding(demo):
    result = run(demo, plan=[0, 0, 0, 0.25], horizon=6, finding_horizon=2, draws=20)
    assert [finding.name for finding in result.findings if "plan" in finding.name] == []


def test_a_variant_too_short_for_the_plan_is_listed_without_an_estimate(demo):
    result = run(demo, plan=[0.25, 0], horizon=3, draws=20, variants=[{"start": "2026-06-01"}])
    assert np.isnan(result.findings[-1].variants[0].estimate)


def test_findings_are_at_the_specs_horizon(demo):
    result = run(demo, horizon=8, finding_horizon=5)
    for finding in result.findings:
        design, _, outcome = finding.name.partition("_")
        row = result.tables["paths"].filter(design=design, outcome=outcome, horizon=5)
        assert (finding.estimate, finding.lower, finding.upper) == pytest.approx(
            row["effect", "lower", "upper"].row(0)
        )
    assert set(result.tables["influence_fixed"]["horizon"]) == {5}


def test_a_cut_mirrors_a_rise(default, demo):
    cut = run(demo, size=-0.5, horizon=18, plan=[-0.5, 0, 0, 0], draws=100)
    for down, up in zip(cut.findings, default.findings, strict=True):
        mirrored = [-2 * up.estimate, -2 * up.upper, -2 * up.lower]
        assert [down.estimate, down.lower, down.upper] == pytest.approx(mirrored)
    bands = cut.tables["responses"]
    assert (bands["simultaneous_lower"] <= bands["lower"]).all() and (bands["lower"] <= bands["upper"]).all()
    assert "a cut of 50 basis points" in " ".join(cut.summary)


def test_a_plan_of_cuts_is_drawn_beside_a_cut(demo):
    result = run(demo, plan=[-0.5], horizon=3, draws=20)
    result.figures["plan"].draw(figure := Figure(layout="constrained"))
    selic = figure.axes[1]
    lines = {line.get_label(): np.asarray(line.get_ydata()) for line in selic.lines}
    once = lines["A cut of 50 basis points, with later decisions left free"]
    assert once[1] < 0
    np.testing.assert_allclose(lines["The plan"], once, atol=1e-7)


def test_a_meeting_is_lost_at_the_horizons_that_touch_the_excluded_months(demo):
    result = run(demo, end="2019-12-31", horizon=12, excluded=[{"start": "2015-01", "end": "2015-06"}])
    days = run(demo, end="2019-12-31", horizon=1).tables["design"]["meeting"]
    clear = [
        ((days > date(2015, 6, 30)) | (days.dt.offset_by(f"{h}mo") < date(2015, 1, 1))).sum()
        for h in range(13)
    ]
    assert curve(result, "inflation", column="n").tolist() == clear
    assert len(days) > clear[0] > clear[12]


def test_the_figures_draw_after_pickling(default):
    figures = pickle.loads(pickle.dumps(default)).figures
    assert next(iter(figures)) == "paths"
    assert all(figures[name].png(dpi=30).startswith(b"\x89PNG") for name in ("paths", "influence"))


def test_a_users_control_is_read_as_it_was_published(demo):
    control = {"name": "activity", "series": "sgs:24364", "transform": "log_diff"}
    outcome = {"name": "industry", "series": "sgs:28503", "transform": "change_12m"}
    settings = {"start": "2015-01-01", "end": "2018-12-31", "horizon": 3, "estimator": "ridge"}
    result = run(demo, extra_controls=[control], extra_outcomes=[outcome], **settings)
    day, value = result.tables["design"].select("meeting", "activity").row(-1)
    assert value == pytest.approx(demo.at(day).observations("sgs:24364")["value"].log().diff()[-1])
    assert "industry_peak" in result.metrics


def test_long_horizons_stop_where_the_rows_run_out(demo):
    result = run(demo.at("2011-01-01"))
    assert result.tables["responses"]["n"].min() >= result.metrics["controls"] + 12
    assert any("too few meetings" in warning for warning in result.warnings)


def test_an_absent_series_drops_its_regressors_by_name(demo):
    result = run(demo, horizon=1, sources={"expected_gdp": "user:absent"}, drop=["R25"])
    assert why_not(result, "R10") == "the warehouse has no user:absent"
    assert "The study ran without user:absent, which the warehouse lacks." in result.warnings
    assert not {"R10", "R11", "R25"} & set(result.tables["design"].columns)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start": "2016-01-01", "end": "2018-01-01"}, "too many regressors for the meetings"),
        ({"start": "2030-01-01"}, "no meeting from 2030"),
        ({"gap_end": "1996-01"}, "output gap is not known"),
        ({"sources": {"gdp": "sgs:433"}}, "not always positive"),
        ({"sources": {"selic": "focus:ipca_12m"}}, "holds forecasts"),
    ],
)
def test_bad_input_names_its_cause(demo, settings, message):
    with pytest.raises(VindimaError, match=message):
        run(demo, **settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"drop": ["R26"]}, "drop names R26"),
        ({"gap_lags": [-1]}, "descends from the decision"),
        ({"variants": [{"name": "a", "lags": False}, {"name": "a"}]}, "same name"),
        ({"size": 0}, "size must not be zero"),
        ({"excluded": [{"start": "2021-01", "end": "2020-01"}]}, "start is after end"),
        ({"end": "2001-01-01"}, "end is before start"),
        ({"extra_controls": [{"name": "S", "series": "sgs:1"}]}, "name S is taken"),
    ],
)
def test_a_bad_spec_is_refused(settings, message):
    with pytest.raises(UsageError, match=message):
        STUDY.spec(settings)


def test_a_decision_that_never_varies_is_refused(first_copies):
    with pytest.raises(VindimaError, match="never varies: it is \\+0 at all 8 meetings"):
        run(first_copies, start="2015-09-01", end="2016-08-01")


@pytest.fixture(scope="module")
def march(first_copies):
    return first_copies.at("2025-03-31")


@pytest.fixture(scope="module")
def brazil(march):
    return run(march, variants=STUDY.spec().model_dump()["variants"])


def test_the_default_bridges_the_real_change_of_scenario(brazil):
    assert brazil.parameters["last_meeting"] == date(2025, 3, 19)
    assert "changed scenario on 17 December 2020" in " ".join(brazil.summary)


def test_brazils_answer_leads_with_the_market_and_quotes_nothing_unidentified(brazil):
    assert [finding.verdict for finding in brazil.findings] == ["fragile"] * 4 + ["not_identified"] * 2
    assert brazil.findings[0].name == "market_inflation"
    assert brazil.tables["variants"].filter(finding="market_inflation").height == 9
    assert brazil.summary[0].startswith("Fragile, because")
    assert "These data cannot say" in brazil.summary[1] and "points" not in brazil.summary[1]
    rate = brazil.cell("paths", "effect", design="decision", outcome="selic", horizon=12)
    assert f"had changed by +{100 * rate:.0f} basis points" in brazil.summary[2]


def test_brazils_plan_and_all_else_from_the_controls_alone_is_marked_not_identified(march):
    result = run(march, plan=[0.5, 0.25], draws=20, horizon=12, appendices=True)
    assert [(f.name, f.verdict) for f in result.findings[-2:]] == [
        ("plan_inflation", "not_identified"),
        ("plan_output_gap", "not_identified"),
    ]
    marked = {name for name, chart in result.figures.items() if chart.caution.startswith("Not identified")}
    assert marked == {"responses", "plan", "robustness", "samples", "influence"}
    assert {finding.verdict for finding in result.behind("inflation_trough")} == {"not_identified"}


def test_no_text_calls_a_number_an_effect_or_quotes_a_trough(brazil, default):
    titles = [text for chart in default.figures.values() for text in (chart.title, chart.subtitle)]
    texts = [*brazil.summary, *brazil.labels.values(), *titles]
    assert [text for text in texts if re.search("effect|trough|respon", text, re.IGNORECASE)] == []


def test_the_monthly_findings_are_the_runs(brazil, march):
    monthly = monthly_findings(STUDY.spec(), march)
    assert list(monthly) == ["inflation", "output_gap", "real_exchange_rate", "selic"]
    for quick, full in zip(monthly.values(), brazil.findings, strict=False):
        assert (quick.name, quick.verdict) == (full.name, full.verdict)
        assert quick.estimate == pytest.approx(full.estimate)


def test_a_variant_is_the_run_with_its_settings(brazil, march):
    pandemic = [{"start": "2020-03", "end": "2020-12"}]
    other = run(march, add=["selic_level", "world"], excluded=pandemic, horizon=12)
    variants = brazil.tables["variants"].filter(variant="level and world, no pandemic")
    assert variants.height == 6
    for name, estimate in variants["finding", "estimate"].iter_rows():
        assert estimate == pytest.approx(other.metrics[name]), name


def test_without_the_yields_the_controls_answer_alone(march):
    result = run(march, sources={"yields": "user:absent"}, horizon=3)
    assert {(f.name.partition("_")[0], f.horizon) for f in result.findings} == {("decision", 3)}
    assert len(result.findings) == 4 and "The decision is not instrumented" in result.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("data", ["real", "first_copies"])
def test_the_papers_claims_hold_and_every_figure_draws(request, data):
    snapshot = request.getfixturevalue(data)
    result = STUDY.run(STUDY.spec(preset="paper"), snapshot)
    verdicts = [claim.verdict for claim in STUDY.claims(result, snapshot)]
    assert verdicts == ["matched"] * 3 + ["different"] * 5 + ["missed"] * 2

    def mean(experiment, estimator, h):
        return result.cell("simulations", "mean", experiment=experiment, estimator=estimator, horizon=h)

    linear = (0.5, -0.04, 0.0382, 0.03124, 0.03011, 0.02881, 0.02645)
    assert [mean("linear", "truth", h) for h in range(7)] == pytest.approx(linear, abs=1e-5)
    for cell, truth, tolerance in (
        (("linear", "linear", 0), 0.5, 0.01),
        (("nonlinear", "truth", 0), -1.03, 0.03),
        (("against_nothing", "truth", 0), 1.49, 0.05),
        (("against_nothing", "gam", 0), 1.49, 0.1),
        (("rule_plan", "truth", 4), KERNEL[4] - KERNEL[0], 1e-9),
        (("rule_plan", "plan", 4), KERNEL[4] - KERNEL[0], 0.02),
        (("rule_plan", "plan", 12), -KERNEL[0], 0.03),
    ):
        assert mean(*cell) == pytest.approx(truth, abs=tolerance), cell
    assert all(chart.png(dpi=30).startswith(b"\x89PNG") for chart in result.figures.values())


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("copom_*.toml")), ids=lambda path: path.stem)
def test_the_example_specs_run(demo, path):
    result = STUDY.run(STUDY.spec(tomllib.loads(path.read_text(encoding="utf-8"))), demo)
    assert result.metrics["output_gap_trough"] < 0


@pytest.mark.slow
def test_the_example_of_the_papers_systems_runs(capsys):
    runpy.run_path(str(ROOT / "examples" / "copom_systems.py"))
    assert "control for y[t-1], z[t]" in capsys.readouterr().out
