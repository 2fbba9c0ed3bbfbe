"""The copom study: from a spec and a snapshot to a result."""

from collections.abc import Iterable

import polars as pl

from vindima.data.snapshot import Snapshot
from vindima.errors import EstimationError
from vindima.studies.contract import Result
from vindima.studies.copom import appendices, estimates, figures, summary
from vindima.studies.copom.estimates import Response
from vindima.studies.copom.findings import Findings
from vindima.studies.copom.information import scenario_change
from vindima.studies.copom.panel import Meetings, Panel
from vindima.studies.copom.plan import plan_table
from vindima.studies.copom.simulations import experiments
from vindima.studies.copom.spec import CopomSpec

HEADLINES = {
    "output_gap_trough": "Output gap at its lowest after a Selic rise (% of trend)",
    "inflation_trough": "12-month inflation at its lowest after a Selic rise (points)",
    "real_exchange_rate_trough": "Real dollar at its lowest after a Selic rise (%)",
    "selic_3m_1m": "Selic's 3-month change a month after a rise (points)",
    "surprise_sd": "Typical policy surprise (points)",
}


def headlines(spec: CopomSpec, snapshot: Snapshot) -> dict[str, float]:
    panel = Meetings(spec, snapshot).panel(spec.regressors)
    return _quoted(estimates.responses(spec, panel)) | _variation(estimates.surprises(spec, panel))


def compute(spec: CopomSpec, snapshot: Snapshot) -> Result:
    findings = _find(spec, snapshot)
    panel = findings.panel
    return Result(
        summary=summary.paragraphs(findings),
        metrics=_metrics(findings),
        tables=findings.tables,
        figures=figures.charts(findings),
        parameters={
            "first_meeting": panel.days[0],
            "last_meeting": panel.days[-1],
            "dropped": ", ".join(panel.dropped) or "none",
        },
        warnings=summary.warnings(findings),
    )


def _find(spec: CopomSpec, snapshot: Snapshot) -> Findings:
    meetings = Meetings(spec, snapshot)
    panel = meetings.panel(spec.regressors)
    responses = estimates.responses(spec, panel)
    tables = {
        "responses": estimates.response_table(spec, responses),
        "design": panel.design(),
        "regressors": _regressor_table(panel),
        "surprises": estimates.surprises(spec, panel),
        "influence": estimates.influence(panel, responses),
    }
    plan_failure = ""
    try:
        tables["plan"] = plan_table(spec, panel, responses) if spec.plan else None
    except EstimationError as error:
        plan_failure = str(error)
    variants = appendices.variants(spec, snapshot, meetings, panel) if spec.appendices else []
    if spec.appendices:
        tables |= {
            "robustness": appendices.robustness_table(spec, variants),
            "design_wide": next((v.panel.design() for v in variants if v.panel and v.name == "wide"), None),
            "diagnostics": appendices.diagnostics_table(responses),
            "stationarity": appendices.stationarity_table(panel),
        }
    simulated = experiments(spec.simulations, spec.gam_simulations, spec.seed) if spec.simulations else []
    if simulated:
        tables["simulations"] = pl.concat(experiment.table() for experiment in simulated)
    switch = scenario_change(spec, snapshot, spec.sources.reference)
    made = {name: table for name, table in tables.items() if table is not None}
    spanned = switch if switch and switch <= panel.days[-1] else None
    optional = (
        name for extra in (*spec.extra_controls, *spec.extra_outcomes) for name in extra.optional_plus
    )
    absent = [name for name in optional if not snapshot.has(name)]
    return Findings(spec, panel, responses, variants, simulated, made, spanned, plan_failure, absent)


def _regressor_table(panel: Panel) -> pl.DataFrame:
    rows = [
        (name, text, name in panel.controls, panel.dropped.get(name))
        for name, text in panel.descriptions.items()
    ]
    schema = {"regressor": pl.String, "description": pl.String, "used": pl.Boolean, "why_not": pl.String}
    return pl.DataFrame(rows, schema, orient="row")


def _metrics(findings: Findings) -> dict[str, float]:
    metrics = _quoted(findings.responses) | _variation(findings.tables["surprises"])
    metrics |= {"meetings": len(findings.panel.days), "controls": len(findings.panel.controls)}
    for response in findings.responses:
        name, h = f"{response.outcome.name}_{response.outcome.key}", response.key_horizon
        metrics[f"{name}_se"] = response.se[h]
        if response.outcome.key != "1m":
            metrics[f"{name}_horizon"] = h
    for variant in findings.variants:
        metrics |= {f"{variant.name}_{name}": value for name, value in _quoted(variant.responses).items()}
    return metrics


def _quoted(responses: Iterable[Response]) -> dict[str, float]:
    return {f"{item.outcome.name}_{item.outcome.key}": item.effect[item.key_horizon] for item in responses}


def _variation(surprises: pl.DataFrame) -> dict[str, float]:
    surprise, decision = surprises["surprise"].to_numpy(), surprises["S"].to_numpy()
    return {"surprise_sd": surprise.std(), "surprise_share": surprise.var() / decision.var()}
