"""The study on the simulated economy."""

import pickle
import tomllib
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa.api import VAR

from tests.support import ROOT
from vindima.errors import DataError, EstimationError, UsageError
from vindima.studies.outputs import spec_toml
from vindima.studies.qe import STUDY

RETAIL = {"name": "retail", "series": "sgs:28473", "transform": "log", "scale": 100, "block": "activity"}
SERVICES = {
    "name": "services",
    "series": "sgs:10844",
    "transform": "log_index",
    "scale": 100,
    "before": "inflow",
}
QUICK = {"draws": 19, "further": [], "substitutes": [], "other_lags": [], "other_ends": []}


def run(snapshot, **changes):
    return STUDY.run(STUDY.spec(QUICK, changes), snapshot)


def one_round(start, end):
    return {"name": f"from {start}", "start": start, "end": end}


@pytest.fixture(scope="module")
def result(demo):
    return STUDY.run(STUDY.spec({"draws": 39, "further": [RETAIL, SERVICES]}), demo)


def test_channels_add_up_to_every_effect_in_every_month(result):
    tables, keys = result.tables, ["sample", "variable"]
    for parts, totals, by in (
        ("channels", tables["effects"].filter(bps=150, round="mean"), keys),
        ("channels_by_month", tables["effects_by_month"].filter(bps=150, round="QE2"), [*keys, "month"]),
    ):
        sums = tables[parts].group_by(by).agg(pl.col("effect").sum())
        assert_frame_equal(sums, totals.select(*by, "effect"), check_row_order=False, abs_tol=1e-10)
    assert tables["channels"].filter(sample="full", variable="services")["channel"].to_list()[1:4] == [
        "activity",
        "services",
        "inflow",
    ]


def test_a_rounds_effect_is_its_last_months_and_the_mean_is_over_rounds(result):
    keys, values = ["sample", "variable", "bps", "round"], ["effect", "ex_post", "p_value", "low"]
    effects = result.tables["effects"].filter(variable="forex")
    last = (
        result.tables["effects_by_month"].filter(variable="forex").group_by(keys).agg(pl.col(values).last())
    )
    by_round = effects.filter(pl.col("round") != "mean")
    assert_frame_equal(last, by_round.select(*keys, *values), check_row_order=False)
    means = by_round.group_by("sample", "bps", maintain_order=True).agg(pl.col("effect", "ex_post").mean())
    assert_frame_equal(means, effects.filter(round="mean").select(means.columns))


def test_monthly_paths_start_from_the_panel(result):
    rows = result.tables["effects_by_month"].filter(variable="selic").join(result.tables["panel"], on="date")
    assert rows.height == 2 * 7 * 40
    assert (rows["actual"] == rows["selic"]).all()
    assert np.allclose(rows["forecast"] - rows["counterfactual"], rows["effect"])
    spread = result.tables["world_paths"].filter(variable="term_spread")
    assert np.allclose(spread["counterfactual"] - spread["actual"], spread["bps"] / 100)


def test_effects_are_proportional_to_the_grid_and_linear_in_the_prior(result):
    effects = result.tables["effects"].filter(sample="full", variable="inflow", round="mean")
    assert np.allclose(effects["effect"] / effects["bps"], result.metrics["inflow_effect"] / 150)
    priors = result.tables["priors"].filter(sample="full", variable="inflow", world_variable="trade", bps=150)
    one, between, two = priors["effect"]
    assert (one, between) == pytest.approx((result.metrics["inflow_effect"], (one + two) / 2))
    assert two != pytest.approx(2 * one) and two != pytest.approx(one)


def test_false_discoveries_are_controlled_across_variables(result):
    family = result.tables["tests"].filter(sample="crisis", bps=100, method="corrected", test="each")
    assert family.height == 7
    assert family["q_value"].to_numpy() == pytest.approx(multipletests(family["p_value"], method="fdr_bh")[1])


def test_every_sample_and_grid_point_is_a_child_with_the_same_metrics(result):
    assert len({child.name for child in result.children}) == 14
    assert len({tuple(child.metrics) for child in result.children}) == 1
    (child,) = (child for child in result.children if child.parameters == {"sample": "crisis", "bps": 75})
    row = result.tables["effects"].filter(sample="crisis", bps=75, variable="selic", round="mean")
    assert child.metrics["selic_effect"] == pytest.approx(row["effect"].item())


def test_a_sensitivity_row_is_the_run_of_that_spec(result, demo):
    table = result.tables["sensitivity"].filter(sample="full", variable="activity")
    assert set(table["kind"]) == {"baseline", "ordering", "lags", "measure"}
    for variant, changes in {
        "3 lags": {"lags": 3},
        "US term spread first": {"world": ["term_spread", "commodities", "trade", "embi"]},
        "Farm raw materials (IMF)": {"world": ["raw_materials", "trade", "term_spread", "embi"]},
    }.items():
        expected = STUDY.run_headlines(STUDY.spec(changes), demo)["activity_effect"]
        assert table.filter(variant=variant)["effect"].item() == pytest.approx(expected)


def test_a_variant_of_a_finding_is_the_run_of_that_spec(result, demo):
    table = result.tables["variants"].filter(finding="forex_scenario")
    assert "Domestic order reversed" not in table["variant"]  # it could only agree
    for variant, changes in {
        "The economy moves the world": {"world_feedback": True},
        "Crisis sample": {"samples": [{"name": "late", "start": "2006-01"}]},
        "Sample to Dec 2019": {"end": "2019-12"},
        "US 10-year yield": {"variables": {"term_spread": {"minus": None}}},
        "1 lag": {"lags": 1},
    }.items():
        expected = STUDY.run_headlines(STUDY.spec(changes), demo)["forex_scenario"]
        assert table.filter(variant=variant)["estimate"].item() == pytest.approx(expected)
    papers = result.tables["system_effects"].filter(sample="full", variable="forex", bps=150, round="mean")
    ours = table.filter(variant="The economy moves the world")
    assert ours.select("lower", "upper").row(0) == pytest.approx(papers.select("low", "high").row(0))


def test_a_finding_names_its_assumption_and_no_title_claims_an_effect(result):
    assert all("150 basis points lower" in finding.assumption for finding in result.findings)
    assert "reliable" not in result.tables["findings"]["verdict"]
    texts = [STUDY.title, *STUDY.headlines.values(), *result.summary]
    texts += [text for chart in result.figures.values() for text in (chart.title, chart.subtitle)]
    assert [text for text in texts if "effect" in text.lower()] == []


def test_a_future_round_has_the_scenario_of_a_past_one_and_the_forecast_as_its_baseline(demo):
    common = {"world_feedback": True, "dummies": [], "end": "2019-12", "samples": [{"name": "all"}]}
    past = STUDY.run_headlines(STUDY.spec(common, {"rounds": [one_round("2010-01", "2010-06")]}), demo)
    future = run(demo, **common, rounds=[one_round("2020-04", "2020-09")], further=[RETAIL])
    assert {name: future.metrics[name] for name in past} == pytest.approx(past)
    assert future.tables["tests"].is_empty() and future.tables["effects"]["ex_post"].is_null().all()
    assert not any("ex_post" in name for name in future.metrics)

    panel = future.tables["panel"].drop("date")
    expected = (
        VAR(panel.to_numpy()).fit(2).forecast(panel.to_numpy()[-2:], 9)[:, panel.columns.index("selic")]
    )
    path = future.tables["projection"].filter(variable="selic")
    assert path["baseline"].to_numpy() == pytest.approx(expected)
    assert path["scenario"].null_count() == 3 and path["date"][3] == date(2020, 4, 1)
    assert (path["scenario"] - path["baseline"])[-1] == pytest.approx(future.metrics["selic_scenario"])
    assert future.figures["projection"].png(dpi=30)


def test_a_round_under_way_is_projected_from_before_it_and_leaves_the_past_rounds_tests_alone(demo):
    common = {"end": "2015-03", "seasonal_dummies": True, "domestic": ["selic"], "samples": [{"name": "all"}]}
    done = one_round("2010-01", "2010-06")
    alone = run(demo, **common, rounds=[done])
    both = run(demo, **common, rounds=[one_round("2015-01", "2015-12"), done])
    assert_frame_equal(alone.tables["tests"], both.tables["tests"])
    assert both.metrics["selic_ex_post"] == pytest.approx(alone.metrics["selic_ex_post"])
    panel = both.tables["panel"]
    y, seasons = panel.drop("date").to_numpy(), np.eye(12)[:, 1:]
    fitted = VAR(y, exog=seasons[panel["date"].dt.month().to_numpy() - 1]).fit(2)
    both = run(demo, **common, rounds=[one_round("2015-01", "2015-12")], world_feedback=True)
    baseline = both.tables["projection"].filter(variable="selic")["baseline"].to_numpy()
    assert baseline == pytest.approx(fitted.forecast(y[-5:-3], 12, exog_future=seasons)[:, -1])


def test_another_series_brings_its_own_label_and_the_old_key_sets_the_coverage(demo):
    found = run(demo, domestic=["selic"], variables={"selic": {"series": "fred:FEDFUNDS"}}, level=0.8)
    assert "Selic" not in " ".join([*found.summary, *found.labels.values()])
    assert set(found.tables["rounds_observed"]["unit"]) == {""}
    assert found.findings[0].coverage == STUDY.spec({"coverage": 0.8}).interval == 0.8


def test_headlines_are_the_results_metrics(result, demo):
    assert STUDY.run_headlines(STUDY.spec(), demo) == {name: result.metrics[name] for name in STUDY.headlines}


def test_the_figures_are_drawn_after_pickling(result):
    figures = pickle.loads(pickle.dumps(result)).figures
    assert next(iter(figures)) == "scenario" and len(figures) == 11
    assert "no verdict" in figures["impulse_responses"].caution
    for name in figures.keys() - {"channels_crisis", "variants"}:
        assert figures[name].simulated and figures[name].png(dpi=30).startswith(b"\x89PNG")


def test_the_saved_spec_repeats_the_run():
    spec = STUDY.spec(preset="paper")
    assert STUDY.spec(tomllib.loads(spec_toml(spec))) == spec


def test_the_smallest_policy_study_runs(demo):
    small = run(
        demo,
        world=["term_spread"],
        domestic=["forex"],
        rounds=[one_round("2013-05", "2013-05")],
        samples=[{"name": "all"}],
        grid=[-100],
        seasonal_dummies=True,
    )
    assert small.metrics["forex_effect"] == pytest.approx(small.tables["ardl"]["effect"].item())
    assert "100 basis points higher for 1 month" in " ".join(small.summary)
    assert all(chart.png(dpi=30) for chart in small.figures.values())


def test_one_line_replaces_the_discontinued_spread(demo):
    spec = STUDY.spec({"world": ["commodities", "trade", "term_spread", "baa_spread"]})
    assert "ipeadata:JPM366_EMBI366" not in STUDY.inputs(spec)
    assert STUDY.run_headlines(spec, demo) != STUDY.run_headlines(STUDY.spec(), demo)


def test_on_a_past_date_the_rounds_that_had_not_ended_wait(demo):
    past = run(demo.at("2011-02-28"))
    assert past.parameters["rounds"] == "QE1, QE1ext"
    assert past.tables["panel"]["date"][-1] < date(2011, 1, 1)
    assert sum("is left out: the sample ends" in warning for warning in past.warnings) == 2


def test_a_further_variable_that_fails_is_listed_and_the_rest_go_on(demo):
    failing = {
        "twin": ({"series": "sgs:4189"}, "failed", "collinear"),
        "negative": ({"series": "sgs:22924", "transform": "log"}, "failed", "log or ratio needs"),
        "late": ({"series": "sgs:24369"}, "failed", "QE1 .* is outside"),
        "quarterly": ({"series": "sgs:22109"}, "failed", "quarterly"),
        "unknown": ({"series": "user:nothing"}, "absent", "no user:nothing"),
    }
    found = run(
        demo, further=[{"name": name} | fields for name, (fields, _, _) in failing.items()] + [RETAIL]
    )
    for name, (_, status, reason) in failing.items():
        row = found.tables["further"].filter(variable=name, status=status)
        assert row["reason"].str.contains(reason).item(), name
    assert found.metrics["further_variables"] == 1
    assert sum("The further variable" in warning for warning in found.warnings) == 4


def test_a_later_sample_that_cannot_be_fitted_is_left_out(demo):
    samples = [{"name": "full"}, {"name": "short", "start": "2010-06"}]
    found = run(demo, samples=samples, end="2012-06", rounds=[one_round("2011-09", "2012-06")])
    assert set(found.tables["effects"]["sample"]) == {"full"}
    assert "The short sample is left out" in found.warnings[0] and "27 coefficients" in found.warnings[0]


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"rounds": [one_round("1995-01", "1995-06")]}, DataError, "outside the full sample, which starts"),
        ({"rounds": [one_round("2004-01", "2004-06")]}, DataError, "outside the crisis sample"),
        (
            {"rounds": [one_round("2026-01", "2030-06") | {"waits": True}]},
            DataError,
            r"outside the sample: \w+ \(.*\) ends in",
        ),
        ({"rounds": [one_round("2060-01", "2060-06")]}, DataError, "over 120 months after the data end"),
        ({"rounds": [one_round("2027-01", "9999-12")]}, UsageError, "lasts more than 240 months"),
        (
            {"rounds": [one_round("2027-01", "2040-12")], "draws": 20_000},
            UsageError,
            "too much time or memory",
        ),
        ({"end": "2011-12"}, UsageError, "Twist .* is outside the sample"),
        (
            {"rounds": [one_round("2010-01", "2010-06"), one_round("2010-06", "2010-09")]},
            UsageError,
            "overlap",
        ),
        ({"rounds": [one_round("2010-06", "2010-01")]}, UsageError, "reversed"),
        ({"rounds": [one_round("2020-04", "2020-06")]}, UsageError, "has a dummy"),
        ({"domestic": ["prices", "wages"]}, UsageError, "'wages' is unknown"),
        ({"domestic": ["prices", "trade"]}, UsageError, "'trade' is repeated"),
        ({"policy": "selic"}, UsageError, "not one of `world`"),
        ({"reference_bps": 130}, UsageError, "not on the grid"),
        ({"orderings": [["prices", "trade"]]}, UsageError, "every core variable once"),
        ({"lags": 40}, EstimationError, "coefficients an equation, and only"),
        ({"variables": {"forex": {"series": "sgs:22924"}}}, DataError, "sgs:22924 is -.* a log"),
        (
            {"variables": {"selic": {"series": "fred:GS10", "minus": "fred:TB3MS"}}},
            EstimationError,
            "collinear: selic",
        ),
        ({"max_root": 0.9}, EstimationError, "full sample.* explosive"),
    ],
)
def test_bad_input_names_its_cause(demo, changes, error, message):
    with pytest.raises(error, match=message):
        run(demo, **changes)


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("qe_*.toml")), ids=lambda path: path.stem)
@pytest.mark.parametrize("data", ["demo", "real"])
def test_the_examples_run(example, data, request):
    spec = STUDY.spec(tomllib.loads(example.read_text(encoding="utf-8")), {"draws": 9, "other_lags": []})
    spec = spec.model_copy(update={"further": spec.further[-2:]})
    found = STUDY.run(spec, request.getfixturevalue(data))
    assert all(np.isfinite(finding.estimate) for finding in found.findings)
    assert set(found.tables["effects"]["round"]) == {*(item.name for item in spec.rounds), "mean"}
