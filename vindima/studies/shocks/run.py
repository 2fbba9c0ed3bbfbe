"""Estimate the responses every way, and test what each way assumes."""

import numpy as np
import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.errors import EstimationError
from vindima.estimators import treatments
from vindima.estimators.inference import TestResult
from vindima.studies.contract import Result
from vindima.studies.shocks import figures, linear, nonparametric, simulation, summary
from vindima.studies.shocks.panel import Sample, read_sample
from vindima.studies.shocks.spec import ShocksSpec
from vindima.studies.shocks.tables import verdict

HEADLINES = {
    "effect_inflation_12m": "Inflation 12 months after a surprise of 1 point, in points",
    "effect_activity_12m": "Activity 12 months after a surprise of 1 point, in %",
    "effect_exchange_rate_12m": "US dollar 12 months after a surprise of 1 point, in %",
    "effect_selic_12m": "Selic 12 months after a surprise of 1 point, in points",
    "shock_sd": "Standard deviation of the shock, in its own unit",
    "predictability_p_value": "p-value of the test that the past does not predict the shock",
}
HORIZONS = (0, 6, 12, 24)


def compute(spec: ShocksSpec, snapshot: Snapshot) -> Result:
    sample = read_sample(spec, snapshot)
    projected = linear.project(spec, sample)
    assigned = nonparametric.assignment(spec, sample)
    found = nonparametric.Findings(responses=linear.responses(spec, projected))
    extra = {}
    if predictable := _predictability(sample):
        found.tests.append(verdict(predictable))
    try:
        responses, extra["svar_matrices"] = linear.svar(spec, sample)
        found.responses += responses
    except EstimationError as error:
        found.warnings.append(f"The SVAR is left out. {error}")
    nonparametric.weigh_shock(spec, sample, assigned, projected.plain, found)
    if sample.meetings is not None:
        extra["surprises"] = sample.meetings
        if spec.copom.decisions:
            nonparametric.weigh_decisions(spec, sample, sample.meetings, found)
    if spec.instrumented:
        extra["anderson_rubin"] = linear.anderson_rubin(spec, projected)
    if spec.simulation:
        extra["simulated_estimands"] = simulation.estimands(spec.seed)

    tables = _tables(sample, assigned, found) | extra
    report = summary.Report(spec, sample, projected, assigned, tables)
    first, last = sample.span
    return Result(
        summary=summary.paragraphs(report, snapshot),
        metrics=_main_metrics(sample, projected, predictable) | _other_metrics(report),
        tables=tables,
        figures=figures.charts(report),
        parameters={
            "first_shock": first,
            "last_shock": last,
            "shocks": int(sample.occasions.sum()),
            "kind": "discrete" if assigned.discrete else "continuous",
            "contrast": assigned.impulse,
        },
        warnings=list(dict.fromkeys([*sample.warnings, *found.warnings, *summary.warnings(report)])),
    )


def headlines(spec: ShocksSpec, snapshot: Snapshot) -> dict[str, float]:
    sample = read_sample(spec, snapshot)
    return _main_metrics(sample, linear.project(spec, sample), _predictability(sample))


def _predictability(sample: Sample) -> TestResult | None:
    """None if the occasions are too few for the controls, though the months are enough."""
    try:
        return treatments.predictability_test(sample.shock[sample.occasions], sample.past[sample.occasions])
    except EstimationError:
        return None


def _tables(
    sample: Sample, assigned: nonparametric.Assignment, found: nonparametric.Findings
) -> dict[str, pl.DataFrame]:
    stacked = {"responses": found.responses, "randomisation": found.inference, "additivity": found.additivity}
    listed = {"tests": found.tests, "overlap": found.overlap}
    shocks = pl.DataFrame({"date": sample.months, "shock": sample.shock, "treatment": assigned.treatment})
    return {
        **{name: pl.concat(frames, how="diagonal") for name, frames in stacked.items() if frames},
        **{name: pl.DataFrame(rows) for name, rows in listed.items() if rows},
        "shocks": shocks.fill_nan(None).drop_nulls("shock"),
    }


def _main_metrics(
    sample: Sample, projected: linear.Projected, predictable: TestResult | None
) -> dict[str, float]:
    metrics = {"shock_sd": float(np.std(sample.shock[sample.occasions]))}
    for name in sample.outcomes:
        fit = projected.main[name]
        for h in (h for h in HORIZONS if h < len(fit.effect)):
            metrics |= {f"effect_{name}_{h}m": fit.effect[h], f"se_{name}_{h}m": fit.se[h]}
    if predictable:
        metrics["predictability_p_value"] = predictable.p_value
    if stage := projected.first_stage:
        metrics |= {"first_stage_f": stage.first_stage_f[0], "first_stage_robust_f": stage.robust_f[0]}
    return metrics


def _other_metrics(report: summary.Report) -> dict[str, float]:
    metrics = {
        "shocks": float(report.sample.occasions.sum()),
        "excess_kurtosis": report.assigned.excess_kurtosis,
    }
    for test in ("sharp_null", "additivity"):
        metrics |= {f"{test}_p_value_{name}": p for name, p in report.p_values(test).items()}
    if report.sample.meetings is not None:
        surprises = report.sample.meetings["surprise"].drop_nulls()
        metrics |= {"meetings": len(surprises), "meetings_without_surprise": float((surprises == 0).sum())}
    return metrics
