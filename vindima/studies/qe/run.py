"""The study's result: its metrics, child runs, tables, figures and summary."""

import numpy as np

from vindima.data.snapshot import Snapshot
from vindima.estimators.counterfactual import accumulated
from vindima.studies.contract import Child, Result
from vindima.studies.qe import figures, panel, summary
from vindima.studies.qe.findings import Findings, find
from vindima.studies.qe.panel import Fitted
from vindima.studies.qe.spec import QeSpec
from vindima.studies.qe.tables import BPS_A_POINT

HEADLINES = {
    "activity_effect": "Effect of a round on activity, %",
    "inflow_effect": "Effect of a round on accumulated capital inflows, %",
    "forex_effect": "Effect of a round on the price of the US dollar, %",
    "prices_effect": "Effect of a round on consumer prices, %",
    "selic_effect": "Effect of a round on the Selic rate, points",
}


def compute(spec: QeSpec, snapshot: Snapshot) -> Result:
    found = find(spec, snapshot)
    return Result(
        summary=summary.paragraphs(found, snapshot),
        metrics=_metrics(found),
        tables=found.tables,
        figures=figures.charts(found),
        parameters={f"{core.sample.name}_sample": core.span for core in found.cores}
        | {
            "ends_with": found.data.ends_with,
            "rounds": ", ".join(item.name for item in found.data.rounds),
            "reference_bps": spec.reference,
        },
        warnings=summary.warnings(found),
        children=[_child(found, core, bps) for core in found.cores for bps in spec.grid],
    )


def headlines(spec: QeSpec, snapshot: Snapshot) -> dict[str, float]:
    """They need only the core model of the first sample, and no draws."""
    return _effects(panel.fit(panel.read(spec, snapshot), spec.samples[0]), spec.reference)


def _effects(core: Fitted, bps: int) -> dict[str, float]:
    """Of the core variables, in a round's last month and on average over the rounds."""
    model = core.model
    by_month = np.hstack([model.world_effects, model.effects.ex_ante()])
    means = accumulated(by_month, model.lengths)[-1] * bps / BPS_A_POINT
    return {f"{name}_effect": float(mean) for name, mean in zip(model.var.names, means, strict=True)}


def _of_point(found: Findings, core: Fitted, bps: int) -> dict[str, float]:
    sample, metrics = core.sample.name, _effects(core, bps)
    means, shares = found.means(sample, bps), found.shares(sample)
    tests = found.tables["tests"].filter(sample=sample, bps=bps, method="corrected", test="pooled")
    pooled = dict(tests.select("variable", "p_value").rows())
    for name in found.spec.domestic:
        metrics |= {
            f"{name}_p_value": means[name]["p_value"],
            f"{name}_ex_post": means[name]["ex_post"],
            f"{name}_ex_post_p_value": pooled[name],
            f"{name}_channel_share": shares[name],
        }
    return metrics | {"largest_root": float(core.model.var.roots[0]), "months": len(core.model.var.y)}


def _metrics(found: Findings) -> dict[str, float]:
    """At the reference point. Those of the first sample have no prefix."""
    main, *others = found.cores
    metrics = _of_point(found, main, found.spec.reference)
    for core in others:
        of_sample = _of_point(found, core, found.spec.reference)
        metrics |= {f"{core.sample.name}.{name}": value for name, value in of_sample.items()}
    return metrics | {
        "further_variables": found.tables["effects"]["variable"].n_unique() - len(main.model.domestic)
    }


def _child(found: Findings, core: Fitted, bps: int) -> Child:
    sample = core.sample.name
    return Child(f"{sample}, {bps} bps", {"sample": sample, "bps": bps}, _of_point(found, core, bps))
