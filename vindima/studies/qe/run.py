"""The study from snapshot to result, and its headline numbers on their own."""

from collections.abc import Iterable

from vindima.data.snapshot import Snapshot
from vindima.studies.contract import Result
from vindima.studies.qe import estimates, figures, findings, panel, scenario, tables
from vindima.studies.qe.spec import QeSpec

HEADLINES = findings.labels(QeSpec())


def compute(spec: QeSpec, snapshot: Snapshot) -> Result:
    data = panel.read(spec, snapshot)
    report = tables.report(data, snapshot)
    charts = figures.charts(report)
    return Result(
        findings=findings.findings(report),
        notes=findings.notes(report, snapshot),
        warnings=findings.warnings(report),
        labels={name: label for name, label in findings.labels(spec).items() if name in HEADLINES},
        metrics=tables.metrics(report),
        tables=report.tables,
        figures=charts,
        rests_on=_rests_on(spec, charts),
        parameters={f"{core.sample.name}_sample": core.span for core in report.cores}
        | {
            "ends_with": data.ends_with,
            "rounds": ", ".join(item.name for item in data.rounds),
            "reference_bps": spec.reference,
        },
        children=[tables.child(report, core, bps) for core in report.cores for bps in spec.grid],
    )


def _rests_on(spec: QeSpec, charts: Iterable[str]) -> dict[str, list[str]]:
    """All that the paper's model gives is the same scenario."""
    scenarios = {name: f"{name}_scenario" for name in spec.outcomes}
    drawn = {name: list(scenarios.values()) for name in charts if name != "impulse_responses"}
    headlines = {f"{name}_effect": [finding] for name, finding in scenarios.items()}
    return drawn | headlines | {"placebo_datings": [f"{spec.outcomes[0]}_ex_post"]}


def headlines(spec: QeSpec, snapshot: Snapshot) -> dict[str, float]:
    """They need only the first sample, and no draws."""
    core = estimates.fit(panel.read(spec, snapshot), spec.samples[0])
    leading = tables.changes(scenario.model(core), spec.reference, "scenario")
    return leading | tables.changes(core, spec.reference)
